package present

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/write/chart"
	"github.com/ocp/ocp/internal/write/text"
	"github.com/ocp/ocp/pmp"
)

// marginTimes crowd towards the horizon, where the costate changes fastest, and lie on both sides of a limit's edges.
func (p Plan) marginTimes() []float64 {
	extra := p.switches()
	for left := p.Horizon / 20; left > p.Horizon/1e4; left *= 0.85 {
		extra = append(extra, p.Horizon-left)
	}
	for _, l := range p.Result.Limits {
		if l.Multiplier != 0 && !papersForm(p.Result.Model) {
			extra = append(extra, l.Start-1e-6*p.Horizon, l.Start, l.End-1e-6*p.Horizon, l.End)
		}
	}
	return p.times(400, extra...)
}

// levels are what a unit of a channel's spend must buy at some ascending times:
// the sum of the multipliers of the limits on it then.
func (p Plan) levels(k int, times []float64) []float64 {
	r := p.Result
	if papersForm(r.Model) {
		return slices.Repeat([]float64{r.Channels[k].Level}, len(times))
	}
	levels := make([]float64, len(times))
	if !p.paid(k) {
		return levels
	}
	for _, l := range r.Limits {
		if l.Multiplier == 0 || !slices.Contains(l.Channels, k) {
			continue
		}
		from, _ := slices.BinarySearch(times, l.Start)
		to, _ := slices.BinarySearch(times, l.End)
		if l.End >= p.Horizon {
			to = len(times)
		}
		floats.AddConst(l.Multiplier, levels[from:to])
	}
	return levels
}

// marginPanels show the maximum principle at work: on the channels that cost money, and on those that do not.
func (p Plan) marginPanels(c course) ([]chart.Panel, error) {
	times := p.marginTimes()
	margins, err := c.margins(times)
	if err != nil {
		return nil, err
	}
	var paid, free []int
	hue := hues(len(p.Channels), bySpend(p.Result))
	byHue := func(a, b int) int { return hue[a] - hue[b] }
	for _, k := range slices.SortedStableFunc(slices.Values(num.Indices(len(hue))), byHue) {
		if p.paid(k) {
			paid = append(paid, k)
		} else if !p.theirs(k) {
			free = append(free, k)
		}
	}
	var panels []chart.Panel
	if paid != nil || papersForm(p.Result.Model) {
		panels = append(panels, p.effectivenessPanel(paid, times, margins))
	}
	if free != nil && !papersForm(p.Result.Model) {
		panels = append(panels, p.switchingPanel(free, times, margins))
	}
	return panels, nil
}

func (p Plan) switchingPanel(channels []int, times []float64, margins [][]float64) chart.Panel {
	panel := chart.Panel{
		Title: "Switching function: full rate above 0, least below it, between on it",
		X:     p.timeAxis(), Y: chart.Axis{Label: "dH/du", Zero: true}, Height: 80,
	}
	if !p.has(schedule.Off) && !p.has(schedule.Full) && p.Valuation().Idle() == "" { // all that is left is the error
		panel.Title = "Residual of the maximum principle: dH/du would be 0 if the rates were exact"
	}
	colours := p.colours()
	for _, k := range channels {
		line := chart.Line{X: times, Y: margins[k], Color: colours[k]}
		if len(p.Channels) > 1 && colours[k] != chart.Grey {
			line.Name = p.label(k)
		}
		panel.Marks = append(panel.Marks, line)
	}
	panel.Marks = append(panel.Marks, chart.Rule{})
	return panel
}

func (p Plan) effectivenessPanel(channels []int, times []float64, margins [][]float64) chart.Panel {
	const mostShaded = 4
	r, colours, waves := p.Result, p.colours(), papersForm(p.Result.Model)
	var idle, others, shades []chart.Mark
	var coloured []chart.Line
	var all, running []float64 // the curves' extremes
	for _, k := range channels {
		c, line := r.Channels[k], chart.Line{X: times, Y: margins[k], Color: colours[k], Width: 1.5}
		extremes := p.marginExtremes(k, times, line.Y)
		all = append(all, extremes...)
		if len(c.Waves) > 0 {
			running = append(running, extremes...)
		}
		switch {
		case colours[k] != chart.Grey:
			line.Name = c.Name
			coloured = append(coloured, line)
			shades = append(shades, shade(line, c.Waves, p.levels(k, times))...)
		case len(c.Waves) > 0:
			line.Width = 0.7
			others = append(others, line)
		default:
			line.Width, line.Color = 0.6, chart.Faint
			idle = append(idle, line)
		}
	}
	if len(bySpend(r)) > mostShaded || p.Steps != nil {
		shades = nil
	}
	axis := effectivenessAxis(capital(p.words().lift)+" per unit of spend", r.WaterLevel, running, all)
	// The grey curves are drawn first and named last.
	marks := slices.Concat(shades, idle, others)
	for _, line := range coloured {
		if axis.Min < axis.Max && floats.Max(line.Y) < axis.Min {
			line.Name += " (below the axis)"
		}
		marks = append(marks, line)
	}
	if others != nil {
		marks = append(marks, chart.Line{Name: "others in use", Color: chart.Grey, Width: 0.7})
	}
	if idle != nil {
		marks = append(marks, chart.Line{Name: "not used", Color: chart.Faint, Width: 0.6})
	}
	panel := chart.Panel{X: p.timeAxis(), Y: axis, Height: 165,
		Marks: append(marks, p.levelMarks(channels, times, margins)...)}
	switch {
	case waves:
		panel.Title = "Cost-effectiveness: a channel runs while its curve is above the water line"
	case p.Steps != nil:
		panel.Title, panel.Height = "Cost-effectiveness at the margin: each step's rate follows its mean", 115
	default:
		panel.Title = "Cost-effectiveness at the margin: full rate above the dashed line, least below it, between on it"
		panel.Height = 115
	}
	return panel
}

// marginExtremes are those that the axis must show. A convex cost makes a first unit nearly free, and so
// gives a channel that is off, or nearly so, a margin without bound: values far from the level are left out.
func (p Plan) marginExtremes(k int, times, margins []float64) []float64 {
	const far = 100
	limit := math.MaxFloat64
	if level := floats.Max(p.levels(k, times)); level > 0 && !papersForm(p.Result.Model) {
		limit = far * level
	}
	shown := slices.DeleteFunc(slices.Clone(margins), func(margin float64) bool { return !(math.Abs(margin) <= limit) })
	if len(shown) == 0 {
		return nil
	}
	return []float64{floats.Min(shown), floats.Max(shown)}
}

// levelMarks draw the water line, and the other levels that limits give to some channels or times.
func (p Plan) levelMarks(channels []int, times []float64, margins [][]float64) []chart.Mark {
	r, colours := p.Result, p.colours()
	water := chart.Rule{Name: p.words().waterLine + ", " + text.Number(r.WaterLevel, 3), At: r.WaterLevel}
	if !p.budgeted() {
		water.Name = ""
	}
	marks := []chart.Mark{water}
	drawn := [][]float64{slices.Repeat([]float64{r.WaterLevel}, len(times))}
	for _, k := range channels {
		levels := p.levels(k, times)
		alike := func(other []float64) bool {
			return floats.Distance(levels, other, math.Inf(1)) <= 1e-6*math.Abs(r.WaterLevel)
		}
		crossed := floats.Min(margins[k]) <= floats.Max(levels) && floats.Min(levels) <= floats.Max(margins[k])
		if colours[k] == chart.Grey || len(r.Channels[k].Waves) == 0 || !crossed || slices.ContainsFunc(drawn, alike) {
			continue
		}
		drawn = append(drawn, levels)
		line := chart.Line{Name: p.label(k) + " at its spend limit", X: times,
			Y: levels, Color: colours[k], Dashed: true, Width: 0.9}
		if slices.ContainsFunc(channels, func(other int) bool { return other != k && alike(p.levels(other, times)) }) {
			line.Name, line.Color = "with the limits on spend", chart.Grey
		}
		marks = append(marks, line)
	}
	return marks
}

// effectivenessAxis keeps the crossings of the water line in view, however high
// the peaks, deep the troughs or close the curves of the channels that run.
func effectivenessAxis(label string, water float64, running, all []float64) chart.Axis {
	low, high := floats.Min(append(all, 0)), floats.Max(append(all, water))
	floor := floats.Min(append(running, water))
	switch spread := high - floor; {
	case high <= 0:
		return chart.Axis{Label: label, Zero: true}
	case water > 0 && high > 12*water:
		return chart.Axis{Label: label + " (log scale)", Log: true, Min: water / 4, Max: 1.15 * high}
	case floor > high/3 && spread > high/100:
		return chart.Axis{Label: label, Min: floor - spread/3, Max: high + spread/20}
	}
	return chart.Axis{Label: label, Min: 1.05 * max(low, min(floor, -high/4), -high), Max: 1.05 * high}
}

// shade fills between a curve and its levels during each wave, whose ends must be among the curve's times.
func shade(line chart.Line, waves []pmp.Wave, levels []float64) []chart.Mark {
	var marks []chart.Mark
	for _, w := range waves {
		from, _ := slices.BinarySearch(line.X, w.Start)
		to, _ := slices.BinarySearch(line.X, w.End)
		to = min(to+1, len(line.X))
		marks = append(marks, chart.Band{X: line.X[from:to], Low: levels[from:to],
			High: line.Y[from:to], Color: chart.Fade(line.Color, 0.16)})
	}
	return marks
}
