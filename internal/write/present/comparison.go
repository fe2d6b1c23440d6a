package present

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/control/compare"
	"github.com/ocp/ocp/internal/write/chart"
	"github.com/ocp/ocp/internal/write/page"
	"github.com/ocp/ocp/internal/write/text"
)

// Comparison is a solved plan beside others.
type Comparison struct {
	Campaign
	Result *ocp.Result
	Others []compare.Entry
	// Lifts are in the order of the Ranking.
	Lifts Lifts
}

// Title names the comparison.
func (c Comparison) Title() string { return "Plans compared for " + c.Name }

// Ranking is the solved plan, and then the others that have a value, best first.
func (c Comparison) Ranking() []compare.Entry {
	others := slices.DeleteFunc(slices.Clone(c.Others), func(e compare.Entry) bool { return e.Skipped })
	slices.SortStableFunc(others, func(a, b compare.Entry) int { return cmp.Compare(b.Objective, a.Objective) })
	return slices.Insert(others, 0, compare.Solved(c.Result))
}

// Table has a row for each plan.
func (c Comparison) Table() *text.Table {
	const relative, spend, remark = "relative", "spend", " "
	r, words := c.Result, c.words()
	table := &text.Table{Header: []string{"plan", c.Unit(), words.lift, relative, spend, remark}, Align: "lrrrrl"}
	most := r.Spend
	if c.budgeted() {
		most = max(most, c.Budget)
	}
	value, money := c.Solved(r).values(), text.Column(most, 4)
	remarked := false
	for _, e := range c.Ranking() {
		flaw := ""
		if e.Infeasible {
			flaw, remarked = "not feasible", true
		}
		table.Add(e.Name, value(e.Objective), signed(value(e.Lift())), share(e.Lift(), r.Lift()),
			money(floats.Sum(e.ChannelSpend)), flaw)
	}
	if !r.NoBaseline {
		table.Add("no "+words.advertising, value(r.Baseline), "", "", money(0), "")
	}
	c.Lifts.addTo(table, 3, value)
	return keepColumns(table, map[string]bool{
		words.lift: !r.NoBaseline, relative: !r.NoBaseline, spend: c.costly(), remark: remarked,
	})
}

// Verdicts say how far ahead the solved plan is, of the simple rules that are feasible and of the user's plans.
func (c Comparison) Verdicts() []string {
	var verdicts []string
	ranking := c.Ranking()
	if at := slices.IndexFunc(ranking, func(e compare.Entry) bool { return e.Static() && !e.Infeasible }); at > 0 {
		verdicts = append(verdicts, c.verdict(ranking[at], "the best rule of thumb ("+ranking[at].Name+")"))
	}
	for _, e := range ranking {
		if e.Kind == compare.Yours {
			verdicts = append(verdicts, c.verdict(e, e.Name))
		}
	}
	return append(verdicts, c.doubtfulLeads()...)
}

func (c Comparison) verdict(e compare.Entry, name string) string {
	r, subject := c.Result, "The best plan"
	if compare.Solved(r).Name != "best plan" {
		subject = "This plan"
	}
	lead := r.Objective - e.Objective
	amount := text.Number(math.Abs(lead), 4)
	switch {
	case math.Abs(lead) <= 1e-6*math.Abs(r.Lift())+1e-13*math.Abs(r.Objective):
		return fmt.Sprintf("%s does no better than %s.", subject, name)
	case lead < 0:
		return fmt.Sprintf("%s is %s behind %s.", subject, amount, name)
	case r.NoBaseline:
	case e.Lift() > 0 && lead < e.Lift():
		return fmt.Sprintf("%s is %s ahead of %s: %s more %s.",
			subject, amount, name, text.Percent(lead/e.Lift()), c.words().lift)
	case e.Lift() > r.Lift()/1000:
		return fmt.Sprintf("%s is %s ahead of %s: %s times the %s.",
			subject, amount, name, text.Number(r.Lift()/e.Lift(), 2), c.words().lift)
	}
	return fmt.Sprintf("%s is %s ahead of %s.", subject, amount, name)
}

// Notes tell of plans that were skipped, estimated or out of bounds.
func (c Comparison) Notes() []string {
	var notes []string
	for _, e := range c.Others {
		if e.Note != "" {
			notes = append(notes, e.Name+": "+e.Note+".")
		}
	}
	return notes
}

// Warnings tell of a feasible plan that beats one which was said to be the best found.
func (c Comparison) Warnings() []string {
	var warnings []string
	for _, e := range c.Others {
		if e.Beats(c.Result) && c.Result.Status == ocp.Stationary {
			warnings = append(warnings, fmt.Sprintf("the plan %q beats the one that was found: "+
				"try more --starts or another --seed", e.Name))
		}
	}
	return warnings
}

// Key explains the rules.
const Key = `Each "by" rule ranks the channels by their gains times that centrality, ` +
	"and runs them throughout until the money is gone. " +
	"The even spread gives every channel the same money, spent throughout."

// Key explains the rules that this problem has.
func (c Comparison) Key() string {
	switch {
	case !c.budgeted() || !c.costly():
		return "Each rule of thumb holds the " + c.words().channel + "s steady throughout."
	case !slices.ContainsFunc(c.Others, func(e compare.Entry) bool { return e.Static() && e.Kind != "even" }):
		return "The even spread gives every " + c.words().channel + " the same money, spent throughout."
	}
	return Key
}

func (c Comparison) liftPanel() chart.Panel {
	value, words := c.Solved(c.Result).values(), c.words()
	unit := strings.TrimSuffix(" in "+c.Unit(), " in objective")
	panel := chart.Panel{X: chart.Axis{Label: capital(words.lift) + unit + " over " + words.abstaining, Zero: true}}
	if c.Result.NoBaseline { // a lift is then the objective itself
		panel.X.Label = capital(c.Unit())
	}
	for row, e := range c.Ranking() {
		bar := chart.Bars{Spans: []chart.Span{{Row: row, To: e.Lift()}}}
		switch {
		case e.Infeasible:
			bar.Name, bar.Color, bar.Thickness = "not feasible", chart.Color(1), 0.1
		case e.Kind == compare.Best:
			bar.Name, bar.Color = "solved", chart.Color(0)
		case e.Kind == compare.Yours:
			bar.Name, bar.Color = "yours", chart.Color(1)
		case e.Static():
			bar.Name, bar.Color = "rule of thumb", chart.Faint
		default:
			bar.Name, bar.Color = "solved for a simpler objective", chart.Grey
		}
		panel.Rows = append(panel.Rows, e.Name)
		panel.Notes = append(panel.Notes, signed(value(e.Lift())))
		panel.Marks = append(panel.Marks, bar)
	}
	panel.Marks = append(panel.Marks, c.Lifts.whiskers()...)
	return panel
}

func (c Comparison) mixPanel() chart.Panel {
	ranking := c.Ranking()
	panel := chart.Panel{Title: "Where each plan puts the money", X: chart.Axis{Label: "Spend", Zero: true}}
	var spends [][]float64
	for _, e := range ranking {
		panel.Rows = append(panel.Rows, e.Name)
		spends = append(spends, e.ChannelSpend)
	}
	for _, layer := range c.stack(spends) {
		bars := chart.Bars{Name: layer.Name, Color: layer.Color}
		for row := range ranking {
			bars.Spans = append(bars.Spans, chart.Span{Row: row, From: layer.Low[row], To: layer.High[row]})
		}
		panel.Marks = append(panel.Marks, bars)
	}
	return panel
}

// Figure shows each plan's lift, and its spend by channel.
func (c Comparison) Figure() chart.Figure {
	lift := c.liftPanel()
	lift.Title = "What each plan gains"
	if c.Result.NoBaseline {
		lift.Title = "What each plan reaches"
	}
	figure := chart.Figure{Title: c.Title(), Subtitle: c.Outline(), Panels: []chart.Panel{lift}}
	if c.costly() {
		figure.Panels = append(figure.Panels, c.mixPanel())
	}
	return figure
}

func (c Comparison) section() page.Section {
	return page.Section{
		Title: "Beside the rules of thumb", Text: slices.Concat(c.Verdicts(), []string{c.Key()}, c.Notes()),
		Figure: &chart.Figure{Title: "How each plan does", Panels: []chart.Panel{c.liftPanel()}},
		Tables: []page.Table{{Table: c.Table()}},
	}
}

// Page is the report on a comparison.
func (c Comparison) Page(warnings []string) page.Page {
	section, plan := c.section(), Plan{Campaign: c.Until(c.Result.Horizon), Result: c.Result}
	section.Text = append([]string{c.Key()}, c.Notes()...)
	section.Figure = new(c.Figure())
	return page.Page{
		Title: c.Title(), Subtitle: c.Outline(), Lead: append(c.Verdicts(), plan.Certainty()), Warnings: warnings,
		Sections: append([]page.Section{section, {
			Title: plan.Title(), Tables: []page.Table{{Table: plan.Timings()}},
			Figure: figureOf("When each "+c.words().channel+" runs", sharingTime(plan.ratePanels())),
		}}, plan.Valuation().terms(mostPageRows)...),
	}
}
