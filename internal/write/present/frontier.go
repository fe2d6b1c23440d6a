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

// Frontier is value against budget. It has at least one point.
type Frontier struct {
	Campaign
	Points []ocp.FrontierPoint
	Target *Target
	// Lifts are those of the Points, and then of any Target.
	Lifts Lifts
}

// Target is a value to reach, with the least budget found that does, or else the nearest that any budget comes.
type Target struct {
	Value   float64
	Reached bool
	ocp.FrontierPoint
}

// Title names the frontier.
func (f Frontier) Title() string { return "Value against budget for " + f.Name }

func (f Frontier) values() func(float64) string {
	return f.Solved(f.Points[len(f.Points)-1].Result).values()
}

// Spends lists what each channel spends under a result.
func Spends(r *ocp.Result) []float64 {
	spends := make([]float64, len(r.Channels))
	for k, c := range r.Channels {
		spends[k] = c.Spend
	}
	return spends
}

// Table has a row for each budget, with as much of its channel mix as fits so many columns.
func (f Frontier) Table(width int) *text.Table {
	const horizon = "horizon"
	lift := f.words().lift
	table := &text.Table{Header: []string{"budget", f.Unit(), lift, "marginal", horizon}, Align: "rrrrr"}
	steepest := 0.0
	for _, p := range f.Points {
		steepest = max(steepest, p.WaterLevel)
	}
	value, slope, money := f.values(), text.Column(steepest, 4), text.Column(f.Points[len(f.Points)-1].Budget, 4)
	for _, p := range f.Points {
		if missesAny(p.Constraints) {
			table.Add(money(p.Budget), "", "", "", "")
			continue
		}
		table.Add(money(p.Budget), value(p.Objective), signed(value(p.Lift())),
			slope(p.WaterLevel), text.Column(f.Horizon, 4)(p.Horizon))
	}
	f.Lifts.addTo(table, 3, value)
	keepColumns(table, map[string]bool{lift: !f.Points[0].NoBaseline, horizon: f.MinHorizon > 0})
	width -= printedWidth(table) + len("  ")
	table.Header = append(table.Header, "mix")
	for i, p := range f.Points {
		remark := mix(p.Result, max(width, 24))
		if missesAny(p.Constraints) {
			remark = "misses the constraints"
		}
		table.Rows[i] = append(table.Rows[i], remark)
	}
	return table
}

// mix names the dearest channels with their shares of the spend.
func mix(r *ocp.Result, width int) string {
	var parts []string
	for _, k := range bySpend(r) {
		if c := r.Channels[k]; c.Spend > 0 {
			percent := fmt.Sprintf("%.0f%%", 100*c.Spend/r.Spend)
			if percent == "0%" {
				percent = "<1%"
			}
			parts = append(parts, text.Shorten(text.Printable(c.Name), width-9)+" "+percent)
		}
	}
	line := strings.Join(parts, ", ")
	for shown := min(len(parts)-1, width); shown > 0 && text.Width(line) > width; shown-- {
		line = fmt.Sprintf("%s +%d", strings.Join(parts[:shown], ", "), len(parts)-shown)
	}
	return line
}

// Findings are the target's answer, where money stops helping, and how sure the curve is.
func (f Frontier) Findings() []string {
	var findings []string
	if f.Target != nil {
		findings = append(findings, f.targetFinding())
	}
	leavesMoney := func(p ocp.FrontierPoint) bool { return p.UnspentReason != "" && p.Status != ocp.Stopped }
	if at := slices.IndexFunc(f.Points, leavesMoney); at >= 0 {
		p := f.Points[at]
		findings = append(findings, fmt.Sprintf("Of a budget of %s only %s is spent: %s.",
			text.Number(p.Budget, 5), text.Number(p.Spend, 5), p.UnspentReason))
	}
	if slices.ContainsFunc(f.Points, func(p ocp.FrontierPoint) bool { return p.Status != ocp.Optimal }) {
		return append(findings, "Each point is the best plan found for its budget, and the curve is not proven best.")
	}
	return append(findings, "Every point is proven optimal.")
}

func (f Frontier) targetFinding() string {
	t, goal := f.Target, text.Number(f.Target.Value, 10)
	value, found := Values(t.Objective, t.Baseline), " found"
	if t.Status == ocp.Optimal {
		found = ""
	}
	switch {
	case !t.Reached:
		return fmt.Sprintf("No plan%s reaches %s. The nearest is %s, for a spend of %s.",
			found, goal, value(t.Objective), text.Number(t.Spend, 6))
	case t.Budget == 0:
		return fmt.Sprintf("%s is reached with no budget at all.", goal)
	}
	// Rounded up, unless by less than the search's tolerance, so that the budget as printed is enough.
	unit := math.Pow(10, math.Floor(math.Log10(t.Budget))-5)
	return fmt.Sprintf("The least budget%s that reaches %s is %s (%s).", found, goal,
		text.Number(math.Ceil(t.Budget/unit-0.002)*unit, 6), mix(t.Result, 60))
}

// Figure shows value, marginal value and the channel mix.
func (f Frontier) Figure() chart.Figure {
	points := slices.Clone(f.Points)
	if t := f.Target; t != nil && t.Reached {
		at, _ := slices.BinarySearchFunc(points, t.Budget,
			func(p ocp.FrontierPoint, b float64) int { return cmp.Compare(p.Budget, b) })
		points = slices.Insert(points, at, t.FrontierPoint)
	}
	var budgets, values, slopes []float64
	var spends [][]float64
	for _, p := range points {
		value, slope := p.Objective, p.WaterLevel
		if missesAny(p.Constraints) {
			value, slope = math.NaN(), math.NaN() // which are not drawn
		}
		budgets = append(budgets, p.Budget)
		values = append(values, value)
		slopes = append(slopes, slope)
		spends = append(spends, Spends(p.Result))
	}
	x := chart.Axis{Label: "Budget", Min: budgets[0], Max: floats.Max(budgets)}
	curve := func(y []float64) []chart.Mark {
		marks := []chart.Mark{chart.Line{X: budgets, Y: y, Color: chart.Ink},
			chart.Points{X: budgets, Y: y, Color: chart.Ink, Radius: 1.7}}
		if x.Min < f.Budget && f.Budget < x.Max {
			marks = append(marks, chart.Rule{At: f.Budget, Vertical: true, Color: chart.Grey})
		}
		return marks
	}
	value := chart.Panel{Title: "What the best plan reaches", X: x,
		Y: chart.Axis{Label: capital(f.Unit())}, Marks: curve(values)}
	if x.Min < f.Budget && f.Budget < x.Max {
		value.Marks[2] = chart.Rule{Name: "the problem's budget, " + text.Number(f.Budget, 6),
			At: f.Budget, Vertical: true, Color: chart.Grey}
	}
	if t := f.Target; t != nil && t.Reached {
		value.Marks = append(value.Marks, chart.Points{
			Name: "the target, at " + text.Number(t.Budget,
				4), X: []float64{t.Budget}, Y: []float64{t.Objective}, Color: chart.Color(1), Radius: 3.4,
		})
	}
	value.Marks = append(f.band(), value.Marks...)
	slope := chart.Panel{Title: "What one more unit of budget adds", X: x,
		Y: chart.Axis{Label: "Marginal value", Zero: true}, Height: 95, Marks: curve(slopes)}
	channels := chart.Panel{Title: "Where the money goes", X: x, Y: chart.Axis{Label: "Spend", Zero: true}, Height: 115}
	for _, layer := range f.stack(spends) {
		layer.X = budgets
		channels.Marks = append(channels.Marks, layer)
	}
	return chart.Figure{Title: f.Title(), Subtitle: f.Outline(), SharedX: true,
		Panels: []chart.Panel{value, slope, channels}}
}

// Page is the report on a frontier.
func (f Frontier) Page(warnings []string) page.Page {
	first, last := f.Points[0], f.Points[len(f.Points)-1]
	lead := f.Findings()
	if len(f.Points) > 1 && !missesAny(first.Constraints) {
		lead = slices.Insert(lead, 0, fmt.Sprintf("Raising the budget from %s to %s takes the %s from %s to %s.",
			text.Number(first.Budget, 6), text.Number(last.Budget,
				6), f.Unit(), f.values()(first.Objective), f.values()(last.Objective)))
	}
	report := page.Page{
		Title: f.Title(), Subtitle: f.Outline(), Lead: lead, Warnings: warnings,
		Sections: []page.Section{
			{Title: "The frontier", Figure: new(f.Figure())},
			{Title: "Each budget", Text: []string{MarginalKey}, Tables: []page.Table{{Table: f.Table(95)}}},
		},
	}
	for _, p := range f.Points {
		if p.Budget != f.Budget || missesAny(p.Constraints) {
			continue
		}
		report.Stats = []page.Stat{
			{Label: "At a budget of " + text.Number(p.Budget, 6), Value: f.values()(p.Objective), Note: f.Unit()},
			{Label: "Marginal value", Value: text.Number(p.WaterLevel, 3), Note: levelNote},
		}
		if words := f.words(); !p.NoBaseline {
			lift := page.Stat{Label: capital(words.lift),
				Value: signed(f.values()(p.Lift())), Note: "over " + words.abstaining}
			report.Stats = slices.Insert(report.Stats, 1, lift)
		}
	}
	return report
}

// MarginalKey explains the frontier's table.
const MarginalKey = "The marginal value is what one more unit of budget would add."
