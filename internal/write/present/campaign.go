// Package present turns results into words, tables, figures and pages. The
// terminal and the report share its wording.
package present

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/write/chart"
	"github.com/ocp/ocp/internal/write/text"
	"github.com/ocp/ocp/pmp"
)

// Campaign is a problem with what its file says about it.
type Campaign struct {
	*pmp.Problem
	// Name is the file's.
	Name          string
	ObjectiveType string
	// Weight is how much each agent matters to the objective, or nil if that is unknown.
	Weight []float64
	// Start is the date of t = 0, or zero if the problem has no dates.
	Start time.Time
	// Calibrated says that the problem was fitted to data, which may be of sales as well as of opinion.
	Calibrated bool

	// longest is the most that a free horizon could have been, once it is chosen.
	longest float64
}

// Dated reports whether times are days from a date.
func (c Campaign) Dated() bool { return !c.Start.IsZero() }

// Until is the campaign as a plan has it: up to the horizon that was chosen, if that was free.
func (c Campaign) Until(horizon float64) Campaign {
	if c.MinHorizon > 0 {
		c.longest = max(c.longest, c.Horizon)
		c.Problem = new(*c.Problem)
		c.Horizon = horizon
	}
	return c
}

// Agent is an agent's id.
func (c Campaign) Agent(i int) string {
	if c.AgentNames == nil {
		return fmt.Sprint(i)
	}
	return c.AgentNames[i]
}

// date is the moment of a time, to the minute.
func (c Campaign) date(t float64) time.Time {
	days := math.Floor(t)
	return c.Start.AddDate(0, 0, int(days)).Add(time.Duration(math.Round((t-days)*24*60)) * time.Minute)
}

func (c Campaign) dayLayout() string {
	if c.Horizon > 300 {
		return "2 Jan 2006"
	}
	return "2 Jan"
}

// moment writes a time as a date and an hour. An end at midnight belongs to the day before.
func (c Campaign) moment(t float64, end bool) string {
	date := c.date(t)
	if end && t > 0 && date.Hour()+date.Minute() == 0 {
		return date.AddDate(0, 0, -1).Format(c.dayLayout()) + " 24:00"
	}
	return date.Format(c.dayLayout() + " 15:04")
}

// period names the time between two edges, briefly.
func (c Campaign) period(start, end float64) string {
	if !c.Dated() {
		return text.Number(start, 5) + "–" + text.Number(end, 5)
	}
	return c.date(start).Format(c.dayLayout())
}

func (c Campaign) timeAxis() chart.Axis {
	if c.Dated() && c.Horizon >= 2 {
		return chart.Axis{Max: c.Horizon, Start: c.Start}
	}
	return chart.Axis{Label: "Time", Max: c.Horizon}
}

// Values returns a way to write objectives with the digits that show a lift.
func Values(objective, baseline float64) func(float64) string {
	size, lift := max(math.Abs(objective), math.Abs(baseline)), math.Abs(objective-baseline)
	digits := 5
	if lift > 0 {
		digits = min(max(digits, 4+int(math.Log10(size/lift))), 12)
	}
	return text.Column(size, digits)
}

// amounts returns a way to write parts of a total so that they line up, but none looks like nothing.
func amounts(total float64, digits int) func(float64) string {
	column := text.Column(total, digits)
	return func(x float64) string {
		if x != 0 && column(x) == column(0) {
			return text.Number(x, 1)
		}
		return column(x)
	}
}

func signed(number string) string {
	if number[0] == '-' {
		return number
	}
	return "+" + number
}

// share writes a part of a whole, or nothing if there is no whole.
func share(part, whole float64) string {
	if !(whole > 0) {
		return ""
	}
	return text.Fixed(100*part/whole, 1) + "%"
}

// bySpend lists the channels that run, the dearest first.
func bySpend(r *ocp.Result) []int {
	var used []int
	for k, c := range r.Channels {
		if runs(c.Rates) {
			used = append(used, k)
		}
	}
	slices.SortStableFunc(used, func(a, b int) int { return cmp.Compare(r.Channels[b].Spend, r.Channels[a].Spend) })
	return used
}

// hues gives each channel its place in the palette. With few channels that is
// its place in the file, so that every picture agrees; with many, the leading ones get the colours.
func hues(channels int, leading []int) []int {
	places := make([]int, channels)
	for k := range places {
		places[k] = k
		if channels > chart.Colors {
			places[k] = chart.Colors
		}
	}
	if channels > chart.Colors {
		for place, k := range leading {
			places[k] = min(place, chart.Colors)
		}
	}
	return places
}

// mostNamed is the longest list of names in a sentence.
const mostNamed = 6

// stack piles up the channels' spends under several plans, without their X.
// The channels that spend most get a colour each, and the rest share one layer.
func (c Campaign) stack(spends [][]float64) []chart.Band {
	totals := make([]float64, len(c.Channels))
	for _, plan := range spends {
		floats.Add(totals, plan)
	}
	hue := hues(len(totals), top(num.Indices(len(totals)), totals, chart.Colors))
	var layers []chart.Band
	level := make([]float64, len(spends))
	for place := range chart.Colors + 1 {
		layer := chart.Band{Name: "other channels", Low: slices.Clone(level), Color: chart.Faint}
		for k := range totals {
			if hue[k] != place {
				continue
			}
			if place < chart.Colors {
				layer.Name, layer.Color = c.Channels[k].Name, chart.Color(place)
			}
			for i, plan := range spends {
				level[i] += plan[k]
			}
		}
		layer.High = slices.Clone(level)
		if !slices.Equal(layer.Low, layer.High) {
			layers = append(layers, layer)
		}
	}
	return layers
}
