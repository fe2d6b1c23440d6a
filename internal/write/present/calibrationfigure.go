package present

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/calibrate"
	"github.com/ocp/ocp/internal/write/chart"
	"github.com/ocp/ocp/internal/write/text"
)

// Figure shows the polls with the fit, the spending, the gains with their intervals, and what each channel does.
func (c Calibration) Figure() chart.Figure {
	panels := append([]chart.Panel{c.pollsPanel(), c.spendingPanel(), c.gainsPanel()}, c.channelPanels()...)
	return chart.Figure{Title: c.Title(), Subtitle: c.Outline(), Panels: panels}
}

func (c Calibration) channelPanels() []chart.Panel {
	return slices.Concat([]chart.Panel{c.responsePanel()}, c.fadingPanels(), []chart.Panel{c.sharesPanel()})
}

func (c Calibration) pollsAxis() chart.Axis {
	first, last := c.Record.Span()
	axis := chart.Axis{Label: "Time", Min: first, Max: last}
	if !c.Record.Start.IsZero() && last-first >= 2 {
		axis.Label, axis.Start = "", c.Record.Start
	}
	return axis
}

const mostFigureRows = 30

func (c Calibration) gainsPanel() chart.Panel {
	panel := chart.Panel{Title: "Gains, with 95% intervals (hollow if they may be 0)", X: chart.Axis{Zero: true},
		Marks: []chart.Mark{chart.Rule{Vertical: true, Color: chart.Grey}}}
	add := func(label string, hue int, low, value, high float64, hollow bool) {
		row := len(panel.Rows)
		panel.Rows = append(panel.Rows, label)
		panel.Marks = append(panel.Marks,
			chart.Bars{Spans: []chart.Span{{Row: row, From: low, To: high}}, Color: chart.Color(hue), Thickness: 0.1},
			chart.Points{X: []float64{value}, Y: []float64{float64(row)}, Color: chart.Color(hue), Radius: 3,
				Hollow: hollow})
	}
	families := c.families()
	if len(c.Result.Gains) > mostFigureRows && len(c.Result.Gains) > len(families) {
		panel.Title = "Gains by " + cmp.Or(c.By, "channel") + ": the median, and the middle 90%"
		for hue, f := range families[:min(len(families), mostFigureRows)] {
			add(f.name, hue, f.quantile(0.05), f.quantile(0.5), f.quantile(0.95), false)
		}
		return panel
	}
	for _, g := range c.Result.Gains[:min(len(c.Result.Gains), 2*mostFigureRows)] {
		label, hue := g.Channel, slices.IndexFunc(families, func(f family) bool { return f.name == g.Channel })
		if whose(g) != "" {
			label += ", " + whose(g)
		}
		add(label, hue, g.Low, g.Value, g.High, doubtful(g.Estimate))
	}
	return panel
}

// series is weighted means by period.
type series struct{ weight, time, polled, fitted, unadvertised []float64 }

func newSeries(periods int) series {
	zeros := func() []float64 { return make([]float64, periods) }
	return series{zeros(), zeros(), zeros(), zeros(), zeros()}
}

func (s series) add(period int, weight float64, values ...float64) {
	s.weight[period] += weight
	for i, value := range values {
		[][]float64{s.time, s.polled, s.fitted, s.unadvertised}[i][period] += weight * value
	}
}

// means leaves out the periods without a poll.
func (s series) means(sums []float64) (means []float64) {
	for period, weight := range s.weight {
		if weight > 0 {
			means = append(means, sums[period]/weight)
		}
	}
	return means
}

// pollsPanel shows a few units each by itself, and more as their mean.
func (c Calibration) pollsPanel() chart.Panel {
	const mostUnits, mostPeriods, mostDots = 4, 220, 200
	record, waves, held := c.Record, c.Record.Waves(), c.Result.Holdout
	panel := chart.Panel{
		Title: "Data (dots), the fit (lines), and the fit without advertising (dashed)",
		X:     c.pollsAxis(), Y: chart.Axis{Label: "Outcome"}, Height: 190,
	}
	names, shifts := record.Units, make([]float64, len(record.Units))
	if len(names) > mostUnits || len(names) > 1 && len(record.Answered()) > mostDots {
		names, shifts, panel.Y.Label = []string{""}, c.centring(), "Mean outcome"
	}
	// Where units are polled on different days, a period needs several polls to say much of their mean.
	periods := min(len(waves), mostPeriods)
	if len(names) < len(record.Units) {
		periods = min(periods, max(2, len(record.Answered())/min(len(record.Units), 15)))
	}
	// later has the rows that were held out, with their predictions in place of the fit.
	all, earlier, later := make([]series, len(names)), make([]series, len(names)), make([]series, len(names))
	for s := range all {
		all[s], earlier[s], later[s] = newSeries(periods), newSeries(periods), newSeries(periods)
	}
	for i, p := range record.Polls {
		if p.Unanswered {
			continue
		}
		t, s, shift := p.Time+p.Length/2, p.Unit%len(all), shifts[p.Unit]
		wave, _ := slices.BinarySearch(waves, t)
		period, fitted := wave*periods/len(waves), c.Result.Fitted[i]+shift
		all[s].add(period, p.SampleSize, t, p.Opinion+shift, fitted, fitted-c.Result.Advertised[i])
		if predicted, out := heldOut(held, i); out {
			later[s].add(period, p.SampleSize, t, p.Opinion+shift, predicted+shift)
		} else {
			earlier[s].add(period, p.SampleSize, t, p.Opinion+shift)
		}
	}
	for at, s := range all {
		// From the far end of the palette, since the channels have the near one.
		times, hue, name := s.means(s.time), chart.Color(chart.Colors-1-at), names[at]
		ahead := chart.Line{X: later[at].means(later[at].time), Y: later[at].means(later[at].fitted), Color: hue,
			Dotted: true}
		if len(all) == 1 {
			hue, name = chart.Ink, ""
			ahead.Dotted, ahead.Name = false, "predicted while those were held out"
		}
		panel.Marks = append(panel.Marks,
			chart.Line{X: times, Y: s.means(s.unadvertised), Color: chart.Fade(hue, 0.6), Dashed: true, Width: 0.8},
			chart.Line{Name: name, X: times, Y: s.means(s.fitted), Color: hue, Width: 1.1},
			chart.Points{X: earlier[at].means(earlier[at].time), Y: earlier[at].means(earlier[at].polled),
				Color: chart.Fade(hue, 0.5), Radius: 1.7})
		if held != nil {
			panel.Marks = append(panel.Marks, ahead,
				chart.Points{X: ahead.X, Y: later[at].means(later[at].polled), Color: hue, Radius: 1.9, Hollow: true})
		}
	}
	if held != nil {
		panel.Marks = append(panel.Marks, chart.Rule{At: held.From, Vertical: true, Color: chart.Grey})
		panel.Title = "Data (dots; hollow if held out), the fit (lines), and it without advertising (dashed)"
	}
	return panel
}

func heldOut(h *calibrate.Holdout, poll int) (predicted float64, out bool) {
	if h != nil {
		predicted, out = h.Predicted[poll]
	}
	return predicted, out
}

// centring returns what moves each unit's mean to the overall one, so that who
// happened to be polled in a wave does not move the wave's mean.
func (c Calibration) centring() []float64 {
	units := len(c.Record.Units)
	sums, weights := make([]float64, units), make([]float64, units)
	for i, p := range c.Record.Polls {
		sums[p.Unit] += p.SampleSize * c.Result.Fitted[i]
		weights[p.Unit] += p.SampleSize
	}
	overall := floats.Sum(sums) / floats.Sum(weights)
	for unit, sum := range sums {
		sums[unit] = overall - sum/weights[unit]
	}
	return sums
}

func (c Calibration) spendingPanel() chart.Panel {
	axis := c.pollsAxis()
	panel, rowOf := chart.Panel{Title: "How much the channels spent over time, and in all", X: axis}, map[int]int{}
	families := c.Settings.Families[:min(len(c.Settings.Families), mostFigureRows)]
	for row, f := range families {
		for _, k := range f.Channels {
			rowOf[k] = row
		}
	}
	// Each of so many periods gets a bar, as thick as what was spent in it.
	const periods = 104
	width := (axis.Max - axis.Min) / periods
	spent := make([][periods]float64, len(families))
	for _, s := range c.Record.History {
		row, shown := rowOf[s.Channel]
		for period := 0; shown && s.Amount > 0 && period < periods; period++ {
			start := axis.Min + float64(period)*width
			spent[row][period] += s.Amount * max(0, min(s.End, start+width)-max(s.Start, start)) / (s.End - s.Start)
		}
	}
	for row, f := range families {
		own := spent[row][:]
		panel.Rows = append(panel.Rows, f.Name)
		panel.Notes = append(panel.Notes, text.Number(floats.Sum(own), 3))
		for period, amount := range own {
			if amount > 0 {
				span := chart.Span{Row: row, From: axis.Min + float64(period)*width,
					To: axis.Min + float64(period+1)*width}
				thickness := 0.05 + 0.85*amount/slices.Max(own)
				panel.Marks = append(panel.Marks,
					chart.Bars{Spans: []chart.Span{span}, Color: chart.Color(row), Thickness: thickness})
			}
		}
	}
	return panel
}
