package present

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/control/maximiser"
	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/internal/write/chart"
	"github.com/ocp/ocp/internal/write/text"
)

const curvePoints = 81

// drawn is the number of families whose curves are drawn, each in a colour of its own.
func (c Calibration) drawn() int { return min(len(c.Result.Responses), chart.Colors) }

// responsePanel shows each channel's push against its rate, dashed beyond the rates that were seen.
func (c Calibration) responsePanel() chart.Panel {
	panel := chart.Panel{
		Title: "Response to the rate (dashed beyond the highest in the history)", Height: 150,
		X: chart.Axis{Label: "Rate, as a share of the highest seen", Percent: true, Max: estimate.WellBeyond},
		Y: chart.Axis{Label: "Push", Zero: true},
	}
	for at := range c.drawn() {
		channel, highest := c.typicalChannel(at)
		reached := floats.Count(func(gain float64) bool { return gain != 0 }, channel.Gain)
		gain := floats.Sum(channel.Gain) / float64(max(1, reached))
		saturation := maximiser.Saturation{Half: channel.Saturation.Half, Shape: cmp.Or(channel.Saturation.Shape, 1)}
		line := func(from, to float64) chart.Line {
			l := chart.Line{X: floats.Span(make([]float64, curvePoints), from, to), Color: chart.Color(at)}
			for _, share := range l.X {
				l.Y = append(l.Y, gain*saturation.At(share*highest))
			}
			return l
		}
		seen, beyond := line(0, 1), line(1, estimate.WellBeyond)
		seen.Name, beyond.Dashed, beyond.Width = c.Result.Responses[at].Channel, true, 0.9
		panel.Marks = append(panel.Marks, seen, beyond)
	}
	return panel
}

// fadingPanels shows what is left of each channel's effect over time. There is none if nothing fades.
func (c Calibration) fadingPanels() []chart.Panel {
	const mostBands, halfLivesShown = 4, 3
	halfLives := make([]float64, c.drawn())
	for at := range halfLives {
		channel, _ := c.typicalChannel(at)
		halfLives[at] = channel.HalfLife
	}
	if slices.Max(halfLives) == 0 {
		return nil
	}
	first, last := c.Record.Span()
	times := floats.Span(make([]float64, curvePoints), 0, min(halfLivesShown*slices.Max(halfLives), (last-first)/2))
	left := func(halfLife float64) (shares []float64) {
		for _, t := range times {
			shares = append(shares, math.Exp2(-t/cmp.Or(halfLife, math.Inf(1))))
		}
		return shares
	}
	panel := chart.Panel{
		Title: "Fading", Height: 130, X: chart.Axis{Label: "Time since the spending"},
		Y: chart.Axis{Label: "Effect left", Percent: true, Max: 1},
	}
	if !c.Record.Start.IsZero() {
		panel.X.Label = "Days since the spending"
	}
	for at, halfLife := range halfLives {
		r := c.Result.Responses[at]
		if e := r.HalfLife; e != nil && len(halfLives) <= mostBands {
			panel.Title = "Fading, with 95% intervals"
			band := chart.Band{X: times, Low: left(e.Low), High: left(e.High), Color: chart.Fade(chart.Color(at), 0.14)}
			panel.Marks = append(panel.Marks, band)
		}
		panel.Marks = append(panel.Marks, chart.Line{Name: r.Channel, X: times, Y: left(halfLife),
			Color: chart.Color(at)})
	}
	return []chart.Panel{panel}
}

// sharesPanel shows what each channel added to the polls.
func (c Calibration) sharesPanel() chart.Panel {
	panel := chart.Panel{Title: "What each channel added to the outcome, on average", X: chart.Axis{Zero: true}}
	outcome := c.outcome()
	if outcome > 0 {
		panel.Title += ", and its share of it"
	}
	for row, r := range c.Result.Responses[:min(len(c.Result.Responses), mostFigureRows)] {
		note := text.Number(r.Effect, 3)
		if outcome > 0 {
			note = text.Fixed(100*r.Effect/outcome, 1) + "%"
		}
		panel.Rows = append(panel.Rows, r.Channel)
		panel.Notes = append(panel.Notes, note)
		span := chart.Span{Row: row, From: min(0, r.Effect), To: max(0, r.Effect)}
		panel.Marks = append(panel.Marks, chart.Bars{Spans: []chart.Span{span}, Color: chart.Color(row)})
	}
	return panel
}
