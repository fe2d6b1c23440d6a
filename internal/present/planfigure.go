package present

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/chart"
	"github.com/ocp/ocp/internal/text"
	"github.com/ocp/ocp/pmp"
)

// Figure is the paper's picture: cost-effectiveness with the water line, the waves, and opinions.
func (p Plan) Figure() (chart.Figure, error) {
	r := p.Result
	curves, err := r.Model.Curves(r.Prices())
	if err != nil {
		return chart.Figure{}, err
	}
	opinions, err := p.opinionPanel()
	if err != nil {
		return chart.Figure{}, err
	}
	value := Values(r.Objective, r.Baseline)
	return chart.Figure{
		Title: p.Title(),
		Subtitle: fmt.Sprintf("A spend of %s takes the %s from %s to %s (%s).",
			text.Number(r.Spend, 5), p.Unit(), value(r.Baseline), value(r.Objective), r.Status),
		SharedX: true,
		Panels:  []chart.Panel{p.curvePanel(curves), p.wavePanel(), opinions},
	}, nil
}

// times are so many even steps, and the extra times that lie within the horizon.
func (p Plan) times(steps int, extra ...float64) []float64 {
	times := slices.Clone(extra)
	for i := range steps {
		times = append(times, p.Horizon*float64(i)/float64(steps))
	}
	times = append(times, p.Horizon)
	slices.Sort(times)
	return slices.Compact(slices.DeleteFunc(times, func(t float64) bool { return t < 0 || t > p.Horizon }))
}

func (p Plan) switches() []float64 {
	var times []float64
	for _, c := range p.Result.Channels {
		for _, w := range c.Waves {
			times = append(times, w.Start, w.End)
		}
	}
	return times
}

// curveTimes crowd towards the horizon, where the costate changes fastest.
func (p Plan) curveTimes() []float64 {
	extra := p.switches()
	for left := p.Horizon / 20; left > p.Horizon/1e4; left *= 0.85 {
		extra = append(extra, p.Horizon-left)
	}
	return p.times(400, extra...)
}

func (p Plan) curvePanel(curves *pmp.Curves) chart.Panel {
	r, times, used := p.Result, p.curveTimes(), bySpend(p.Result)
	hue := hues(len(p.Channels), used)
	var faint, plain, coloured, shades, levels []chart.Mark
	low, high := 0.0, r.WaterLevel
	for k, c := range r.Channels {
		if p.Channels[k].Spend(0, p.Horizon, 1) == 0 {
			continue // a free channel's worth is not per unit of money
		}
		line := chart.Line{Name: c.Name, X: times, Y: make([]float64, len(times)), Color: chart.Color(hue[k]), Width: 1.5}
		for i, t := range times {
			line.Y[i] = curves.CostEffectiveness(k, t)
		}
		low, high = min(low, floats.Min(line.Y)), max(high, floats.Max(line.Y))
		switch {
		case hue[k] < chart.Colors:
			coloured, shades = append(coloured, line), append(shades, shade(line, c.Waves, c.Level)...)
			if len(c.Waves) > 0 && math.Abs(c.Level-r.WaterLevel) > 1e-6*math.Abs(r.WaterLevel) && c.Level != 0 {
				levels = append(levels, chart.Rule{Name: "level of " + c.Name + ", set by its limit", At: c.Level, Color: line.Color})
			}
		case len(c.Waves) > 0:
			line.Name, line.Width = "others in use", 0.7
			plain = append(plain, line)
		default:
			line.Name, line.Width, line.Color = "not used", 0.6, chart.Faint
			faint = append(faint, line)
		}
	}
	water := chart.Rule{Name: "water line, " + text.Number(r.WaterLevel, 3), At: r.WaterLevel}
	if len(coloured) > 4 {
		shades = nil
	}
	return chart.Panel{
		Title: "Cost-effectiveness: a channel runs while its curve is above the water line",
		X:     p.timeAxis(), Y: effectivenessAxis(low, r.WaterLevel, high), Height: 165,
		Marks: slices.Concat(shades, faint, plain, coloured, levels, []chart.Mark{water}),
	}
}

// effectivenessAxis keeps the crossings of the water line in view, however high the peaks or deep the troughs.
func effectivenessAxis(low, water, high float64) chart.Axis {
	const label = "Lift per unit of spend"
	switch {
	case water > 0 && high > 12*water:
		return chart.Axis{Label: label + " (log scale)", Log: true, Min: water / 4, Max: 1.15 * high}
	case high <= 0:
		return chart.Axis{Label: label, Zero: true}
	}
	return chart.Axis{Label: label, Min: max(1.05*low, -0.25*high), Max: 1.05 * high}
}

// shade fills between a curve and its level during each wave.
func shade(line chart.Line, waves []pmp.Wave, level float64) []chart.Mark {
	var marks []chart.Mark
	for _, w := range waves {
		from, _ := slices.BinarySearch(line.X, w.Start)
		to, _ := slices.BinarySearch(line.X, w.End)
		marks = append(marks, chart.Band{
			X: line.X[from : to+1], Low: slices.Repeat([]float64{level}, to+1-from), High: line.Y[from : to+1], Color: chart.Fade(line.Color, 0.16),
		})
	}
	return marks
}

func (p Plan) wavePanel() chart.Panel {
	const mostRows = 45
	r, used := p.Result, bySpend(p.Result)
	hue, money := hues(len(p.Channels), used), text.Column(r.Spend, 4)
	panel := chart.Panel{Title: "Waves: when each channel runs at its full rate, and what it spends", X: p.timeAxis(), Rows: []string{}}
	shown := used[:min(len(used), mostRows)]
	if len(p.Channels) <= chart.Colors {
		shown = upTo(len(p.Channels))
	} else if len(shown) < len(used) {
		panel.Title += fmt.Sprintf(" (the %d dearest of %d in use)", len(shown), len(used))
	}
	for row, k := range shown {
		bars := chart.Bars{Color: chart.Color(hue[k])}
		for _, w := range r.Channels[k].Waves {
			bars.Spans = append(bars.Spans, chart.Span{Row: row, From: w.Start, To: w.End})
		}
		panel.Rows, panel.Notes = append(panel.Rows, r.Channels[k].Name), append(panel.Notes, money(r.Channels[k].Spend))
		panel.Marks = append(panel.Marks, bars)
	}
	return panel
}
