package present

import (
	"fmt"
	"image/color"
	"slices"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/write/chart"
	"github.com/ocp/ocp/internal/write/periods"
	"github.com/ocp/ocp/internal/write/text"
)

// ratePanels draw the plan: as waves on the paper's form, and else as rates, in a panel each if few run.
func (p Plan) ratePanels() []chart.Panel {
	const mostPanels = 3
	if papersForm(p.Result.Model) {
		return []chart.Panel{p.wavePanel()}
	}
	drawn := slices.Sorted(slices.Values(bySpend(p.Result)))
	if len(drawn) == 0 || len(drawn) > mostPanels {
		return []chart.Panel{p.ridgePanel()}
	}
	var panels []chart.Panel
	for _, k := range drawn {
		panels = append(panels, p.ratePanel(k))
	}
	return panels
}

// colours are the channels'. Those that are someone else's are grey.
func (p Plan) colours() []color.NRGBA {
	colours := make([]color.NRGBA, len(p.Channels))
	for k, hue := range hues(len(p.Channels), bySpend(p.Result)) {
		colours[k] = chart.Color(hue)
		if p.theirs(k) {
			colours[k] = chart.Grey
		}
	}
	return colours
}

// rows are the channels that get a row in a panel, and a remark for its title if some that run do not.
func (p Plan) rows() (shown []int, remark string) {
	const mostRows = 45
	if len(p.Channels) <= chart.Colors {
		return num.Indices(len(p.Channels)), ""
	}
	used := bySpend(p.Result)
	if len(used) > mostRows {
		return used[:mostRows], fmt.Sprintf(" (the %d dearest of %d in use)", mostRows, len(used))
	}
	return used, ""
}

func (p Plan) wavePanel() chart.Panel {
	r, colours := p.Result, p.colours()
	money := amounts(r.Spend, 4)
	shown, remark := p.rows()
	panel := chart.Panel{
		Title: "Waves: when each channel runs at its full rate, and what it spends" + remark,
		X:     p.timeAxis(), Rows: []string{},
	}
	for row, k := range shown {
		bars := chart.Bars{Color: colours[k]}
		for _, w := range r.Channels[k].Waves {
			bars.Spans = append(bars.Spans, chart.Span{Row: row, From: w.Start, To: w.End})
		}
		panel.Rows = append(panel.Rows, r.Channels[k].Name)
		panel.Notes = append(panel.Notes, money(r.Channels[k].Spend))
		panel.Marks = append(panel.Marks, bars)
	}
	return panel
}

// opacities tell the kinds of arc apart.
var opacities = map[schedule.Kind]float64{schedule.Full: 0.8,
	schedule.Interior: 0.42, schedule.Singular: 0.18, schedule.Off: 0.08}

// arcsOf are a channel's arcs. Someone else's has no choice, and so one of no kind.
func (p Plan) arcsOf(k int) []ocp.Arc {
	if p.theirs(k) {
		return []ocp.Arc{{End: p.Horizon}}
	}
	return p.Result.Channels[k].Arcs
}

// outline is the corners of some rates within a span, each at its height.
func outline(rates schedule.Rates, span curve.Span, height func(rate float64) float64) (x, y []float64) {
	for _, line := range rates.Lines(span) {
		x = append(x, line.Start, line.End)
		y = append(y, height(line.From), height(line.To))
	}
	return x, y
}

// rateMarks draw a channel's rates as a line, filled by the kind of each arc.
func (p Plan) rateMarks(
	v Valuation, k int, colour color.NRGBA, width float64, height func(rate float64) float64,
) []chart.Mark {
	const plainOpacity = 0.25
	var marks []chart.Mark
	rates := v.ratesOf(k)
	for _, arc := range p.arcsOf(k) {
		opacity, named := opacities[schedule.Kind(arc.Kind)]
		if !named {
			opacity = plainOpacity
		}
		x, y := outline(rates, curve.Span{Start: arc.Start, End: arc.End}, height)
		marks = append(marks, chart.Band{X: x, Low: slices.Repeat([]float64{height(0)}, len(x)),
			High: y, Color: chart.Fade(colour, opacity)})
	}
	x, y := outline(rates, curve.Span{End: p.Horizon}, height)
	return append(marks, chart.Line{X: x, Y: y, Color: colour, Width: width})
}

// ratePanel is one channel's rate, with the name of each arc above it.
func (p Plan) ratePanel(k int) chart.Panel {
	const headroom, nearby = 0.24, 1.6
	v, whole := p.Valuation(), curve.Span{End: p.Horizon}
	same := func(rate float64) float64 { return rate }
	panel := chart.Panel{Title: "Rate of " + p.label(k), X: p.timeAxis(), Height: 62}
	if p.plain() {
		panel.Title = "Control " + p.label(k)
	}
	if p.paid(k) {
		panel.Title += ", for a spend of " + text.Number(v.spends[k], 4)
	}
	low, high := v.extremes(k, whole)
	low, high = min(low, 0), max(high, 0)
	// The full rate is drawn if it would not dwarf the plan.
	if x, y := outline(periods.Full(p.Channels[k]), whole, same); !p.theirs(k) && slices.Max(y) <= nearby*high {
		high = max(high, slices.Max(y))
		panel.Marks = append(panel.Marks, chart.Line{X: x, Y: y, Color: chart.Grey, Dotted: true, Width: 0.8})
	}
	panel.Y = chart.Axis{Min: 1.08 * low, Max: high + headroom*(high-low)}
	panel.Marks = append(panel.Marks, p.rateMarks(v, k, p.colours()[k], 1.3, same)...)
	for _, arc := range p.arcsOf(k) {
		panel.Marks = append(panel.Marks, chart.Caption{Text: p.kind(k, arc), From: arc.Start, To: arc.End})
	}
	return panel
}

// ridgePanel has a row for each channel, whose rate fills it at its peak.
func (p Plan) ridgePanel() chart.Panel {
	const filled, roomyRows = 0.86, 12
	v, colours := p.Valuation(), p.colours()
	money := amounts(p.Result.Spend, 4)
	shown, remark := p.rows()
	panel := chart.Panel{
		Title: "Rates, each to its own scale" + remark, X: p.timeAxis(), Rows: []string{}, Ridges: true,
	}
	panel.Height = 22 * float64(len(shown))
	if len(shown) > roomyRows {
		panel.Height = 13 * float64(len(shown))
	}
	for _, kind := range []schedule.Kind{schedule.Full, schedule.Interior, schedule.Singular} {
		if p.has(kind) && !v.onOff() {
			panel.Marks = append(panel.Marks,
				chart.Band{Name: string(kind), Color: chart.Fade(chart.Ink, opacities[kind])})
		}
	}
	for row, k := range shown {
		panel.Rows = append(panel.Rows, p.label(k))
		if !runs(v.rates[k]) {
			panel.Notes = append(panel.Notes, "not used")
			continue
		}
		low, high := v.extremes(k, curve.Span{End: p.Horizon})
		low, high = min(low, 0), max(high, 0)
		note := "peak " + text.Number(high, 3)
		if low < 0 {
			note = rateRange(low, high)
		}
		if p.paid(k) {
			note += ", spend " + money(v.spends[k])
		}
		panel.Notes = append(panel.Notes, note)
		height := func(rate float64) float64 { return float64(row) + 0.5 - filled*(rate-low)/(high-low) }
		panel.Marks = append(panel.Marks, p.rateMarks(v, k, colours[k], 0.8, height)...)
	}
	return panel
}
