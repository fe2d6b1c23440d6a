package present

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/control/compare"
	"github.com/ocp/ocp/internal/write/chart"
	"github.com/ocp/ocp/internal/write/page"
	"github.com/ocp/ocp/internal/write/periods"
	"github.com/ocp/ocp/internal/write/text"
)

// mostPageRows is the longest table of channels, limits or scenarios in a report.
const mostPageRows = 60

// Page is the report on a plan, with its drawing and the rules of thumb to set beside it.
// If ctx has ended it leaves out the channels' returns.
func (p Plan) Page(ctx context.Context, d Drawing, rules []compare.Entry, warnings []string) (page.Page, error) {
	spending, err := p.spendingSection()
	if err != nil {
		return page.Page{}, err
	}
	agents, err := p.agentSections()
	if err != nil {
		return page.Page{}, err
	}
	v, comparison := p.Valuation(), Comparison{Campaign: p.Campaign, Result: p.Result, Others: rules}
	plan := page.Section{Title: "The plan", Figure: figureOf(d.title, sharingTime(d.plan))}
	states := page.Section{Title: "How opinion moves", Figure: figureOf("Opinions over time", sharingTime(d.states))}
	if p.Equations != nil {
		states.Title, states.Figure.Title = "States and costates", "States and costates over time"
		states.Text = []string{"A costate is what a unit more of its state, at that time, would add to the objective."}
	} else if p.agents() == 1 {
		states.Title = "Over time"
	}
	var compared []page.Section
	if len(comparison.Ranking()) > 1 {
		compared = []page.Section{comparison.section()}
	}
	return page.Page{
		Title: p.Title(), Subtitle: p.Outline(),
		Lead:  slices.Concat([]string{p.answer(), p.Certainty()}, p.Remarks()),
		Stats: p.stats(),
		Sections: slices.Concat(
			[]page.Section{plan},
			illustrated(v.returns(ctx, mostPageRows), d.response),
			illustrated(v.limitSections(mostPageRows), v.limitPanels()),
			illustrated(v.scenarioSections(mostPageRows), d.scenarios),
			v.constraintSections(),
			[]page.Section{spending, states}, agents, compared, []page.Section{p.evidence()}),
		Warnings: slices.Concat(warnings, comparison.Warnings()),
	}, nil
}

func figureOf(title string, panels []chart.Panel) *chart.Figure {
	return &chart.Figure{Title: title, Panels: panels}
}

// illustrated gives a section, if there is one, the panels, if there are any.
func illustrated(sections []page.Section, panels []chart.Panel) []page.Section {
	if sections != nil && panels != nil {
		sections[0].Figure = figureOf(sections[0].Title, panels)
	}
	return sections
}

// answer opens the report.
func (p Plan) answer() string {
	r, v := p.Result, p.Valuation()
	value, running := v.values(), v.running()
	switch {
	case len(running) == 0:
		return cmp.Or(v.Idle(), "Nothing of ours runs.") + " The " + p.Unit() + " will be " + value(r.Objective) + "."
	case p.Equations != nil:
		return p.caption()
	}
	waves := ""
	if p.inWaves() {
		waves = ", in " + text.Count(len(p.waves().Rows), "wave") + ","
	}
	return fmt.Sprintf("Spending %s on %s%s takes the %s from %s to %s.",
		text.Number(r.Spend, 5), text.Count(len(running),
			"channel"), waves, p.Unit(), value(r.Baseline), value(r.Objective))
}

// stats are the headline, but for the baseline.
func (p Plan) stats() []page.Stat {
	var stats []page.Stat
	words := p.words()
	for _, row := range p.Headline().Rows {
		stat := page.Stat{Label: row[0], Value: row[1], Note: row[2]}
		switch stat.Label {
		case "Without " + words.advertising:
			continue
		case capital(words.lift):
			stat.Note = cmp.Or(stat.Note, "over "+words.abstaining)
		}
		stats = append(stats, stat)
	}
	return stats
}

func (p Plan) spendingSection() (page.Section, error) {
	const mostColumns = 12
	v := p.Valuation()
	section := page.Section{Title: "The arcs"}
	if p.costly() {
		section.Title = "Spend by " + p.words().channel + " and period"
	}
	section.Text = slices.DeleteFunc([]string{v.Idle(), p.ArcKey()}, func(words string) bool { return words == "" })
	if len(v.running()) == 0 {
		return section, nil
	}
	timings := page.Table{Table: p.Timings()}
	if !p.costly() {
		section.Tables = []page.Table{timings}
		return section, nil
	}
	span := periods.Natural(p.Horizon, p.Dated())
	if p.Rounding != nil && len(p.Rounding.Edges) <= mostColumns+1 {
		span = p.Rounding.Span
	}
	edges, err := span.Edges(p.Start, p.Horizon)
	if err != nil {
		return section, err
	}
	caption := "Spend in each " + span.Name
	if p.Dated() {
		caption += ", from the day shown"
	}
	timings.Caption = "The arcs"
	if p.inWaves() {
		timings.Caption = "The exact waves"
	}
	section.Tables = []page.Table{{Caption: caption, Table: p.periods(edges)}, timings}
	return section, nil
}

func (p Plan) evidence() page.Section {
	r := p.Result
	facts := &text.Table{Rows: [][]string{
		{"Status", string(r.Status)},
		{"Method", fmt.Sprintf("%s, from %s, with %s costates", r.Method, text.Count(r.Starts, "start"), r.Costate)},
		{"Gap in the maximum principle", text.Number(r.PMPGap, 2) + " (0 when it holds exactly)"},
	}}
	if r.UpperBound != nil {
		facts.Add("Proven upper bound", p.Valuation().values()(*r.UpperBound))
	}
	switches := &text.Table{Header: []string{"channel", "switches", "proven most"}, Align: "lrr"}
	for _, c := range r.Channels {
		if len(c.Waves) > 0 && c.SwitchBound.Proven != nil {
			switches.Add(c.Name, strconv.Itoa(c.Switches), strconv.Itoa(*c.SwitchBound.Proven))
		}
	}
	basis := "its gains and its network"
	if p.Equations != nil {
		basis = "its equations"
	}
	section := page.Section{
		Title: "The evidence", Tables: []page.Table{{Table: facts}},
		Text: []string{
			"Every figure here holds for the model as the problem file gives it, and is only as good as " + basis + ".",
		},
	}
	if switches.Rows != nil && r.Status != ocp.Stopped {
		section.Tables = append(section.Tables, page.Table{Caption: "Switches against their bounds", Table: switches})
	}
	return section
}
