package present

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ocp/ocp/internal/write/text"
	"github.com/ocp/ocp/pmp"
)

// wording has the words that differ between a campaign and a problem of plain optimal control.
type wording struct{ channel, advertising, abstaining, lift, level, waterLine string }

func (c Campaign) words() wording {
	if c.plain() {
		return wording{"control", "control", "no control", "gain", "Budget's multiplier", "budget's multiplier"}
	}
	return wording{"channel", "advertising", "not advertising", "lift", "Water level", "water line"}
}

func capital(word string) string { return strings.ToUpper(word[:1]) + word[1:] }

func (c Campaign) agents() int {
	if c.Network == nil {
		return 1
	}
	return c.Network.Agents()
}

// plain reports whether the problem is equations and nothing more, with no population to advertise to.
func (c Campaign) plain() bool { return c.Equations != nil && c.agents() == 1 }

func (c Campaign) budgeted() bool { return !math.IsInf(c.Budget, 1) }

// theirs reports whether a channel is someone else's.
func (c Campaign) theirs(k int) bool { return c.Channels[k].FixedRate != nil }

// paid reports whether a channel costs money.
func (c Campaign) paid(k int) bool { return c.Channels[k].Spend(0, c.Horizon, 1) != 0 }

// costly reports whether any channel does.
func (c Campaign) costly() bool {
	for k := range c.Channels {
		if c.paid(k) {
			return true
		}
	}
	return false
}

// label is a channel's name, marked if it is someone else's.
func (c Campaign) label(k int) string {
	if c.theirs(k) {
		return c.Channels[k].Name + " (not ours)"
	}
	return c.Channels[k].Name
}

// Outline describes the problem in one line.
func (c Campaign) Outline() string {
	var parts []string
	if !c.plain() {
		parts = append(parts, text.Count(c.agents(), "agent"))
	}
	if c.Equations != nil {
		parts = append(parts, text.Count(len(c.Equations.States), "state"))
	}
	parts = append(parts, text.Count(len(c.Channels), c.words().channel))
	if !c.plain() {
		parts = append(parts, c.ObjectiveType+" objective")
	}
	if c.Scenarios != nil {
		parts = append(parts, text.Count(len(c.Scenarios), "scenario"))
	}
	period := "horizon " + text.Number(c.Horizon, 6)
	if c.Dated() {
		period = c.date(0).Format("2 Jan 2006") + " to " + c.date(math.Ceil(c.Horizon)-1).Format("2 Jan 2006")
	}
	if c.MinHorizon > 0 && c.longest == 0 {
		period = fmt.Sprintf("horizon from %s to %s", text.Number(c.MinHorizon, 6), text.Number(c.Horizon, 6))
	}
	return strings.Join(append(parts, period), ", ")
}

// Unit says what the objective counts.
func (c Campaign) Unit() string {
	const unknown = "objective"
	shares := 0.0
	for _, date := range c.When {
		shares += date.Share
	}
	totalled := c.When != nil && math.Abs(shares-1) > 1e-9
	if totalled || c.plain() || c.Equations != nil && c.Equations.Running != "" {
		return unknown
	}
	units := map[string]string{"linear": "weighted opinion", "sigmoid": "expected votes", "districts": "expected seats"}
	if c.Calibrated {
		units["linear"] = "weighted outcome"
	}
	return cmp.Or(units[c.ObjectiveType], unknown)
}

// overScenarios says how the objective combines the scenarios, or nothing if there are none.
func (c Campaign) overScenarios() string {
	switch {
	case c.Scenarios == nil:
		return ""
	case c.Worst == nil || *c.Worst == 1:
		return "mean over the scenarios"
	case *c.Worst == 0:
		return "worst scenario"
	}
	return "mean over the worst " + text.Percent(*c.Worst)
}

// runs reports whether some rates are ever other than 0.
func runs(rates pmp.PiecewiseRate) bool {
	return slices.ContainsFunc(rates, func(knot pmp.Knot) bool { return knot.Rate != 0 })
}

// joined puts commas between those phrases that are not empty.
func joined(phrases ...string) string {
	return strings.Join(slices.DeleteFunc(phrases, func(phrase string) bool { return phrase == "" }), ", ")
}

// between writes a range, or one number if both ends look alike.
func between(from, to float64, write func(float64) string) string {
	if write(from) == write(to) {
		return write(from)
	}
	return write(from) + " to " + write(to)
}

// rateRange writes a range of rates. One that fades out, to a thousandth of its other end, ends at 0.
func rateRange(low, high float64) string {
	size := max(math.Abs(low), math.Abs(high))
	return between(low, high, func(rate float64) string {
		if math.Abs(rate) < size/1000 {
			return "0"
		}
		return text.Number(rate, 3)
	})
}

// digits returns a way to write numbers that need not line up.
func digits(count int) func(float64) string {
	return func(x float64) string { return text.Number(x, count) }
}

// keepColumns leaves out of a table the columns whose headings are not wanted.
func keepColumns(table *text.Table, wanted map[string]bool) *text.Table {
	for i, heading := range slices.Backward(table.Header) {
		if keep, listed := wanted[heading]; keep || !listed {
			continue
		}
		table.Header = slices.Delete(table.Header, i, i+1)
		table.Align = table.Align[:i] + table.Align[i+1:]
		for j, row := range table.Rows {
			table.Rows[j] = slices.Delete(row, i, i+1)
		}
	}
	return table
}
