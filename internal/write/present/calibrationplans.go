package present

import (
	"fmt"
	"slices"

	"github.com/ocp/ocp/internal/control/compare"
	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/internal/write/chart"
	"github.com/ocp/ocp/internal/write/text"
	"github.com/ocp/ocp/pmp"
)

// What a calibration's errors add to the accounts of plans.

// Lifts are those of some plans under a calibration's errors. They are nil without one.
type Lifts []estimate.Lift

// Interval is that of the plan at a place, or nil if there is none.
func (l Lifts) Interval(at int) *estimate.Interval {
	if at < 0 || at >= len(l) {
		return nil
	}
	return &l[at].Interval
}

// Lead is the interval for the first plan's lead over another, or nil.
func (l Lifts) Lead(at int) *estimate.Interval {
	if at < 1 || at >= len(l) {
		return nil
	}
	return new(l[0].Over(l[at]))
}

// addTo gives a table, whose first rows are the plans, a column of their intervals at a place.
func (l Lifts) addTo(table *text.Table, column int, value func(float64) string) {
	if l == nil {
		return
	}
	table.Header = slices.Insert(table.Header, column, "95% interval")
	table.Align = table.Align[:column] + "r" + table.Align[column:]
	for at, row := range table.Rows {
		cell := ""
		if at < len(l) {
			cell = value(l[at].Low) + " to " + value(l[at].High)
		}
		table.Rows[at] = slices.Insert(row, column, cell)
	}
}

// whiskers draws the intervals across a panel's first rows.
func (l Lifts) whiskers() []chart.Mark {
	if l == nil {
		return nil
	}
	bars := chart.Bars{Name: "95% interval", Color: chart.Ink, Thickness: 0.08}
	for row, lift := range l {
		bars.Spans = append(bars.Spans, chart.Span{Row: row, From: lift.Low, To: lift.High})
	}
	return []chart.Mark{bars}
}

// band draws the intervals of a frontier's points, above their baselines.
func (f Frontier) band() []chart.Mark {
	if f.Lifts == nil {
		return nil
	}
	band := chart.Band{Name: "95% interval", Color: chart.Fade(chart.Grey, 0.2)}
	for at, p := range f.Points {
		band.X = append(band.X, p.Budget)
		band.Low = append(band.Low, p.Baseline+f.Lifts[at].Low)
		band.High = append(band.High, p.Baseline+f.Lifts[at].High)
	}
	return []chart.Mark{band}
}

// Place is an entry's in the ranking, and so among the Lifts, or -1 if it was skipped.
func (c Comparison) Place(e compare.Entry) int {
	return slices.IndexFunc(c.Ranking(),
		func(other compare.Entry) bool { return other.Kind == e.Kind && other.Name == e.Name })
}

// doubtfulLeads says which plans the calibration's errors leave as good as the solved one.
func (c Comparison) doubtfulLeads() []string {
	if c.Lifts == nil {
		return nil
	}
	var alike []string
	for at, e := range c.Ranking() {
		if lead := c.Lifts.Lead(at); lead != nil && lead.Low <= 0 {
			alike = append(alike, e.Name)
		}
	}
	if alike == nil {
		return []string{"Its lead over every other plan is beyond the calibration's errors."}
	}
	return []string{"Within the calibration's errors, these may do as well: " + text.Few(alike, 10) + "."}
}

// liftNote puts a lift's interval, if there is one, into words.
func liftNote(interval *estimate.Interval, value func(float64) string, otherwise string) string {
	if interval == nil {
		return otherwise
	}
	return "95% interval " + value(interval.Low) + " to " + value(interval.High)
}

// Doubt is a warning if the polls leave it open whether a plan helps.
func Doubt(interval *estimate.Interval) []string {
	if interval == nil || interval.Low > 0 || interval.High <= 0 {
		return nil
	}
	return []string{"the lift cannot be told from zero, given the errors of the calibrated gains: more data or " +
		"more varied spending would narrow them"}
}

// Outruns is a warning if a plan runs some of our channels well beyond the highest rates that were seen, where those
// are not 0.
func Outruns(channels []pmp.Channel, plan schedule.Schedule, highest []float64) []string {
	var names []string
	farthest := 0.0
	for k, rates := range plan {
		most := 0.0
		for _, knot := range rates {
			most = max(most, knot.Rate)
		}
		if channels[k].FixedRate == nil && highest[k] > 0 && most > 1.001*estimate.WellBeyond*highest[k] {
			names = append(names, channels[k].Name)
			farthest = max(farthest, most/highest[k])
		}
	}
	if names == nil {
		return nil
	}
	return []string{fmt.Sprintf("the plan runs %s at up to %s times the highest rate in the history, well beyond "+
		"what the calibration has seen, and no interval allows for that: lower the max_rate, or test such rates first",
		text.Few(names, 6), text.Number(farthest, 2))}
}
