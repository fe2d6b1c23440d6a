package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/write/chart"
	"github.com/ocp/ocp/internal/write/text"
)

// plot says what to draw.
type plot struct {
	// x is the place in the grid of the key along the bottom, or -1 without a grid.
	x      int
	panels [][]measure
	// largest adds each cell's largest value.
	largest bool
}

// series is the cells that differ only in the plotted key.
type series struct {
	name  string
	cells []int // by the plotted key's values
}

// curve is one measure along a series. An unknown value is NaN.
type curve struct {
	name                     string
	mean, low, high, largest []float64
}

const mostRows = 40

// Figure draws means and spreads against one key of the grid, with a curve for each setting of the others.
func (s *Summary) Figure() chart.Figure {
	all := s.study.series()
	f := chart.Figure{Title: s.study.Title, SharedX: s.study.continuous()}
	partial := !f.SharedX && len(all[0].cells) > mostRows
	for _, measures := range s.study.plot.panels {
		shown := min(len(all), max(1, chart.Colors/len(measures)))
		partial = partial || shown < len(all)
		f.Panels = append(f.Panels, s.panel(measures, all[:shown]))
	}
	if s.study.replicates > 1 {
		f.Subtitle = fmt.Sprintf("Means of %s, with one standard deviation either way.",
			text.Count(s.study.replicates, "replicate"))
	}
	if s.study.showsLargest() && f.SharedX {
		f.Subtitle += " Dashed lines join the largest values."
	} else if s.study.showsLargest() {
		f.Subtitle += " Rings mark the largest values."
	}
	if partial {
		f.Subtitle = strings.TrimSpace(f.Subtitle + " Only the first part of the grid is drawn: " + SummaryFile +
			" has it all.")
	}
	return f
}

// continuous reports whether the plotted key has several values, all numbers.
func (s *Study) continuous() bool { return s.plot.x >= 0 && len(s.grid[s.plot.x].numbers) > 1 }

func (s *Study) series() (all []series) {
	if s.plot.x < 0 {
		return []series{{cells: []int{0}}}
	}
	for c := range s.cells() {
		choices := s.choices(c)
		if choices[s.plot.x] > 0 {
			continue
		}
		var names []string
		for a, axis := range s.grid {
			if a != s.plot.x && len(axis.labels) > 1 {
				names = append(names, axis.describe(choices[a]))
			}
		}
		one := series{name: strings.Join(names, ", ")}
		for choices[s.plot.x] = range s.grid[s.plot.x].labels {
			one.cells = append(one.cells, s.cellAt(choices))
		}
		all = append(all, one)
	}
	return all
}

func (s *Summary) panel(measures []measure, all []series) chart.Panel {
	var curves []curve
	value := chart.Axis{Percent: true, Zero: true}
	for _, m := range measures {
		value.Percent = value.Percent && m.share
		for _, one := range all {
			c := s.curve(m, one)
			if len(measures) > 1 {
				c.name = strings.TrimSuffix(m.label+", "+c.name, ", ")
			}
			curves = append(curves, c)
		}
	}
	var panel chart.Panel
	if s.study.continuous() {
		panel = s.linePanel(curves, value)
	} else {
		panel = s.rowPanel(curves, value)
	}
	if len(measures) == 1 { // or else the legend names them
		panel.Title = measures[0].label
	}
	return panel
}

func (s *Summary) curve(m measure, one series) curve {
	or := func(x *float64, fallback float64) float64 { return *cmp.Or(x, &fallback) }
	c := curve{name: one.name}
	for _, cell := range one.cells {
		t := s.statistics(cell, m)
		mean, sd, least, most := or(t.Mean, math.NaN()), or(t.SD, 0), or(t.Min, math.NaN()), or(t.Max, math.NaN())
		c.mean = append(c.mean, mean)
		c.largest = append(c.largest, most)
		c.low = append(c.low, max(mean-sd, least))
		c.high = append(c.high, min(mean+sd, most))
	}
	return c
}

func (s *Summary) linePanel(curves []curve, value chart.Axis) chart.Panel {
	const mostDots, manyDecades = 30, 100
	axis := s.study.grid[s.study.plot.x]
	order := num.Indices(len(axis.numbers))
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(axis.numbers[i], axis.numbers[j]) })
	sorted := func(values []float64) (out []float64) {
		for _, i := range order {
			out = append(out, values[i])
		}
		return out
	}
	x := sorted(axis.numbers)
	last := x[len(x)-1]
	panel := chart.Panel{Y: value, X: chart.Axis{
		Label: axis.key, Log: x[0] > 0 && last >= manyDecades*x[0] && x[(len(x)-1)/2] < last/5,
		Whole: !slices.ContainsFunc(x, func(v float64) bool { return v != math.Trunc(v) }),
	}}
	var bands []chart.Mark
	for i, c := range curves {
		colour := chart.Color(i)
		bands = append(bands, chart.Band{
			X: x, Low: sorted(c.low), High: sorted(c.high), Color: chart.Fade(colour, 0.14),
		})
		panel.Marks = append(panel.Marks, chart.Line{Name: c.name, X: x, Y: sorted(c.mean), Color: colour})
		if len(x) <= mostDots {
			panel.Marks = append(panel.Marks, chart.Points{X: x, Y: sorted(c.mean), Color: colour})
		}
		if s.study.showsLargest() {
			panel.Marks = append(panel.Marks, chart.Line{
				X: x, Y: sorted(c.largest), Color: colour, Dashed: true, Width: 0.7,
			})
		}
	}
	panel.Marks = append(bands, panel.Marks...)
	return panel
}

func (s *Study) showsLargest() bool { return s.plot.largest && s.replicates > 1 }

// rowPanel has a row for each of the plotted key's values and each curve.
func (s *Summary) rowPanel(curves []curve, value chart.Axis) chart.Panel {
	panel, labels := chart.Panel{X: value}, []string{"all runs"}
	if s.study.plot.x >= 0 {
		axis := s.study.grid[s.study.plot.x]
		labels = nil
		for choice := range min(len(axis.labels), mostRows) {
			labels = append(labels, axis.describe(choice))
		}
	}
	panel.Rows = make([]string, len(labels)*len(curves))
	for i, c := range curves {
		spreads := chart.Bars{Color: chart.Color(i), Thickness: 0.08}
		var rows []float64
		for at, label := range labels {
			row := at*len(curves) + i
			rows = append(rows, float64(row))
			if i == 0 {
				panel.Rows[row] = label
			}
			if c.low[at] < c.high[at] {
				spreads.Spans = append(spreads.Spans, chart.Span{Row: row, From: c.low[at], To: c.high[at]})
			}
		}
		panel.Marks = append(panel.Marks, spreads, chart.Points{
			Name: c.name, X: c.mean[:len(rows)], Y: rows, Color: chart.Color(i), Radius: 3,
		})
		if s.study.showsLargest() {
			panel.Marks = append(panel.Marks, chart.Points{
				X: c.largest[:len(rows)], Y: rows, Color: chart.Color(i), Radius: 3, Hollow: true,
			})
		}
	}
	return panel
}
