package present

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/write/chart"
	"github.com/ocp/ocp/internal/write/page"
	"github.com/ocp/ocp/internal/write/text"
)

// limitSeries is one limit alone, or the same limit on each of several periods in a row.
type limitSeries []ocp.LimitResult

// limitSeries groups the limits other than the budget.
func (v Valuation) limitSeries() []limitSeries {
	const fewest = 4 // periods that are worth a summary
	limits := v.limits
	if v.budgeted() && limits != nil {
		limits = limits[1:]
	}
	var all []limitSeries
	for len(limits) > 0 {
		count := 1
		for count < len(limits) && repeats(limits[count-1], limits[count]) {
			count++
		}
		if count < fewest {
			count = 1
		}
		all = append(all, limits[:count])
		limits = limits[count:]
	}
	return all
}

// repeats reports whether b is the same limit as a, on the next period.
func repeats(a, b ocp.LimitResult) bool {
	subjectA, _ := splitName(a)
	subjectB, _ := splitName(b)
	return a.End == b.Start && subjectA == subjectB && slices.Equal(a.Channels, b.Channels) &&
		a.MinSpend == b.MinSpend && ceiling(a) == ceiling(b)
}

// splitName parts the name of a limit for one period, as in "weekly cap from 0 to 7".
func splitName(l ocp.LimitResult) (subject, period string) {
	at := strings.LastIndex(l.Name, " from ")
	if at < 0 {
		return l.Name, ""
	}
	return l.Name[:at], l.Name[at+len(" from "):]
}

func ceiling(l ocp.LimitResult) float64 {
	if l.MaxSpend == nil {
		return math.Inf(1)
	}
	return *l.MaxSpend
}

// binds reports whether a limit is reached, or broken.
func binds(l ocp.LimitResult) bool {
	const rounding = 1e-6
	return l.Spend >= ceiling(l)*(1-rounding) || l.MinSpend > 0 && l.Spend <= l.MinSpend*(1+rounding)
}

// bounds writes a range, either side of which may be infinite.
func bounds(least, most float64) string {
	write := digits(6)
	switch {
	case least == most:
		return "exactly " + write(most)
	case math.IsInf(least, -1):
		return "at most " + write(most)
	case math.IsInf(most, 1):
		return "at least " + write(least)
	}
	return between(least, most, write)
}

func (s limitSeries) bounds() string {
	if s[0].MinSpend == 0 {
		return bounds(math.Inf(-1), ceiling(s[0]))
	}
	return bounds(s[0].MinSpend, ceiling(s[0]))
}

// tightest is the limit whose change is worth most.
func (s limitSeries) tightest() ocp.LimitResult {
	return slices.MaxFunc(s, func(a, b ocp.LimitResult) int {
		return cmp.Compare(math.Abs(a.Multiplier), math.Abs(b.Multiplier))
	})
}

func (s limitSeries) binding() limitSeries {
	return slices.DeleteFunc(slices.Clone(s), func(l ocp.LimitResult) bool { return !binds(l) })
}

func (s limitSeries) name() string {
	name := s[0].Name
	if len(s) > 1 {
		name, _ = splitName(s[0])
	}
	return name
}

// briefName shortens the name for a table, but never its period, which may be all that tells two limits apart.
func (s limitSeries) briefName() string {
	const longestPeriod = len("30 Sep 2027 12:00 to 30 Nov 2027 12:00")
	subject, period := splitName(s[0])
	if len(s) > 1 || period == "" || len(period) > longestPeriod {
		return brief(s.name())
	}
	return brief(subject) + " from " + text.Printable(period)
}

// row is the name, the bounds, and the spends and multipliers of the periods that bind.
func (s limitSeries) row() []string {
	var spends, multipliers []float64
	for _, l := range s.binding() {
		spends = append(spends, l.Spend)
		multipliers = append(multipliers, l.Multiplier)
	}
	return []string{
		s.briefName(), s.bounds(),
		between(floats.Min(spends), floats.Max(spends), digits(5)),
		between(floats.Min(multipliers), floats.Max(multipliers), multiplier),
	}
}

func multiplier(worth float64) string {
	if worth == 0 {
		return "0"
	}
	return signed(text.Number(worth, 3))
}

const oneMore = "one more adds"

// limitSections list so many of the limits that bind, and name those that do not.
func (v Valuation) limitSections(most int) []page.Section {
	var binding []limitSeries
	var slack, notes []string
	for _, s := range v.limitSeries() {
		if len(s.binding()) > 0 {
			binding = append(binding, s)
		} else {
			slack = append(slack, s.name())
		}
	}
	if len(binding) > most {
		notes = append(notes,
			fmt.Sprintf("Of %d limits that bind, these matter most; --json has them all.", len(binding)))
		slices.SortStableFunc(binding, func(a, b limitSeries) int {
			return cmp.Compare(math.Abs(b.tightest().Multiplier), math.Abs(a.tightest().Multiplier))
		})
		binding = binding[:most]
	}
	table := &text.Table{Header: []string{"limit reached", "allows", "spend", oneMore}, Align: "llrr"}
	for _, s := range binding {
		table.Add(s.row()...)
		if len(s) == 1 {
			continue
		}
		note := fmt.Sprintf("%q is reached in %d of its %d periods", s.name(), len(s.binding()), len(s))
		if _, period := splitName(s.tightest()); v.solved && s.tightest().Multiplier != 0 {
			note += ", and costs most in that from " + period
		}
		notes = append(notes, note+".")
	}
	if slack != nil {
		notes = append(notes, "Limits not reached: "+text.Few(slack, mostNamed)+".")
	}
	section := page.Section{Title: "The limits", Text: []string{strings.Join(notes, " ")}}
	switch {
	case binding != nil:
		section.Tables = []page.Table{{Table: keepColumns(table, map[string]bool{oneMore: v.solved})}}
	case slack == nil || papersForm(v.model):
		return nil
	}
	if notes == nil {
		section.Text = nil
	}
	return []page.Section{section}
}

// limitPanels draw the first few limits that repeat and bind: the spend in each period, and what more would add.
func (v Valuation) limitPanels() []chart.Panel {
	const mostDrawn, height = 3, 70
	var panels []chart.Panel
	for _, s := range v.limitSeries() {
		if len(s) == 1 || len(s.binding()) == 0 || len(panels) == 2*mostDrawn {
			continue
		}
		spend := chart.Panel{Title: s.name() + ": spend, " + s.bounds(), X: v.timeAxis(),
			Y: chart.Axis{Zero: true}, Height: height, Half: true}
		worth := spend
		worth.Title = "What one more unit would add"
		for _, l := range s {
			colour := chart.Faint
			if binds(l) {
				colour = chart.Grey
			}
			gap := (l.End - l.Start) / 12
			column := chart.Band{X: []float64{l.Start + gap, l.End - gap}, Low: []float64{0, 0}, Color: colour}
			column.High = []float64{l.Spend, l.Spend}
			spend.Marks = append(spend.Marks, column)
			column.High = []float64{l.Multiplier, l.Multiplier}
			worth.Marks = append(worth.Marks, column)
		}
		spend.Marks = append(spend.Marks, chart.Rule{At: ceiling(s[0])})
		if s[0].MinSpend > 0 {
			spend.Marks = append(spend.Marks, chart.Rule{At: s[0].MinSpend})
		}
		panels = append(panels, spend, worth)
	}
	return panels
}
