package present

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/write/chart"
	"github.com/ocp/ocp/internal/write/page"
	"github.com/ocp/ocp/internal/write/text"
)

// terms say how a plan fares under the problem's limits, scenarios and constraints, in so many rows each.
func (v Valuation) terms(most int) []page.Section {
	return slices.Concat(v.limitSections(most), v.scenarioSections(most), v.constraintSections())
}

// someScenarios are all of them, or else so many spread evenly from the worst to the best.
func (v Valuation) someScenarios(most int) []ocp.ScenarioResult {
	if len(v.scenarios) <= most {
		return v.scenarios
	}
	ranked := slices.SortedStableFunc(slices.Values(v.scenarios), func(a, b ocp.ScenarioResult) int {
		return cmp.Compare(a.Objective, b.Objective)
	})
	some := make([]ocp.ScenarioResult, most)
	for i := range some {
		some[i] = ranked[i*(len(ranked)-1)/(most-1)]
	}
	return some
}

func (v Valuation) scenarioSections(most int) []page.Section {
	if v.scenarios == nil {
		return nil
	}
	const without = "without"
	value, lift := v.values(), v.words().lift
	table := &text.Table{Header: []string{"scenario", "chance", "with this plan", without, lift}, Align: "lrrrr"}
	for _, s := range v.someScenarios(most) {
		table.Add(brief(s.Name), share(s.Chance, 1),
			value(s.Objective), value(s.Baseline), signed(value(s.Objective-s.Baseline)))
	}
	keepColumns(table, map[string]bool{without: !v.noBaseline, lift: !v.noBaseline})
	section := page.Section{Title: "The plan in each scenario", Tables: []page.Table{{Table: table}}}
	if len(v.scenarios) > most {
		section.Text = []string{fmt.Sprintf("These are %d of %d scenarios, evenly from the worst to the best; "+
			"--json has them all.",
			most, len(v.scenarios))}
	}
	return []page.Section{section}
}

// scenarioPanels show where the plan takes the objective in each scenario. Without scenarios there is none.
func (v Valuation) scenarioPanels() []chart.Panel {
	const mostRows = 14
	if v.scenarios == nil {
		return nil
	}
	panel := chart.Panel{Title: "The plan in each scenario, with its chance", X: chart.Axis{Label: capital(v.Unit())}}
	if len(v.scenarios) > mostRows {
		panel.Title += fmt.Sprintf(" (%d of %d, from the worst to the best)", mostRows, len(v.scenarios))
	}
	with := chart.Points{Name: "with the plan", Color: chart.Color(0), Radius: 3}
	without := chart.Points{Name: "without " + v.words().advertising, Color: chart.Ink, Radius: 3, Hollow: true}
	moves := chart.Bars{Color: chart.Faint, Thickness: 0.1}
	for row, s := range v.someScenarios(mostRows) {
		panel.Rows = append(panel.Rows, s.Name)
		panel.Notes = append(panel.Notes, text.Percent(s.Chance))
		with.X = append(with.X, s.Objective)
		with.Y = append(with.Y, float64(row))
		without.X = append(without.X, s.Baseline)
		moves.Spans = append(moves.Spans, chart.Span{Row: row, From: s.Baseline, To: s.Objective})
	}
	without.Y = with.Y
	if !v.noBaseline {
		panel.Marks = []chart.Mark{moves, without}
	}
	panel.Marks = append(panel.Marks, with, chart.Rule{Name: v.overScenarios(), At: v.objective, Vertical: true})
	return []chart.Panel{panel}
}

func (v Valuation) constraintSections() []page.Section {
	if v.constraints == nil {
		return nil
	}
	const missedBy, worth = "missed by", "multiplier"
	table := &text.Table{Header: []string{"at the horizon", "must be", "is", missedBy, worth}, Align: "llrrr"}
	met := v.meetsConstraints()
	for _, c := range v.constraints {
		least, most := math.Inf(-1), math.Inf(1)
		if c.AtLeast != nil {
			least = *c.AtLeast
		}
		if c.AtMost != nil {
			most = *c.AtMost
		}
		value, miss := c.Value, text.Number(c.Violation, 3)
		if c.Violation == 0 { // so that a miss within rounding does not look like one
			value, miss = min(max(value, least), most), ""
		}
		total := brief(c.Total)
		table.Add(total, bounds(least, most), text.Number(value, 6), miss, multiplier(c.Multiplier))
	}
	keepColumns(table, map[string]bool{missedBy: !met, worth: v.solved && met})
	section := page.Section{Title: "The constraints", Tables: []page.Table{{Table: table}}}
	if v.solved && met {
		section.Text = []string{"A multiplier is what raising the bound by one unit would add."}
	}
	return []page.Section{section}
}

func (v Valuation) meetsConstraints() bool { return !missesAny(v.constraints) }

func missesAny(constraints []ocp.ConstraintResult) bool {
	return slices.ContainsFunc(constraints, func(c ocp.ConstraintResult) bool { return c.Violation != 0 })
}
