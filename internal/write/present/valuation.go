package present

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/write/page"
	"github.com/ocp/ocp/internal/write/periods"
	"github.com/ocp/ocp/internal/write/text"
	"github.com/ocp/ocp/pmp"
)

// Valuation is what any plan comes to, whether it was solved for or given.
type Valuation struct {
	Campaign
	objective, baseline float64
	noBaseline          bool
	// solved is set if the multipliers are the solver's, and so say what a change of a bound is worth.
	solved      bool
	model       *pmp.Model
	rates       pmp.Schedule
	spends      []float64
	limits      []ocp.LimitResult
	scenarios   []ocp.ScenarioResult
	constraints []ocp.ConstraintResult
	lifts       func(context.Context) ([]float64, error)
}

// Solved is the valuation in a result.
func (c Campaign) Solved(r *ocp.Result) Valuation {
	return Valuation{
		Campaign: c.Until(r.Horizon), objective: r.Objective, baseline: r.Baseline, noBaseline: r.NoBaseline,
		solved: true, model: r.Model, rates: r.Schedule(), spends: Spends(r), lifts: r.ChannelLifts,
		limits: r.Limits, scenarios: r.Scenarios, constraints: r.Constraints,
	}
}

// Simulated is the valuation in a plan's simulation.
func (c Campaign) Simulated(s *ocp.Simulation, plan pmp.Schedule) Valuation {
	return Valuation{
		Campaign: c.Until(s.Horizon), objective: s.Objective, baseline: s.Baseline, noBaseline: s.NoBaseline,
		model: s.Model, rates: plan, spends: s.ChannelSpend, lifts: s.ChannelLifts,
		limits: s.Limits, scenarios: s.Scenarios, constraints: s.Constraints,
	}
}

// papersForm reports whether a model's best plans are waves at full rate above one water line.
func papersForm(model *pmp.Model) bool { return problem.Of(model).OnOff != nil }

// onOff reports whether each of our channels is always either off or at its full rate.
func (v Valuation) onOff() bool {
	if v.solved && papersForm(v.model) {
		return true
	}
	rows := periods.Rows(v.Problem, v.rates, v.Horizon)
	return !slices.ContainsFunc(rows, func(row periods.Row) bool { return row.Rated })
}

func (v Valuation) ratesOf(k int) schedule.Rates { return schedule.From(v.rates[k : k+1])[0] }

func (v Valuation) values() func(float64) string {
	if v.Equations != nil && (v.noBaseline || v.plain()) {
		return text.Column(max(v.objective, -v.objective), 7) // enough to set beside a published optimum
	}
	return Values(v.objective, v.baseline)
}

// Headline is the figures that a plan is judged by. The lift's interval may be nil.
func (v Valuation) Headline(lift *estimate.Interval) *text.Table {
	value, words := v.values(), v.words()
	table := &text.Table{Align: "lrl"}
	table.Add("With this plan", value(v.objective),
		joined(strings.TrimSuffix(v.Unit(), "objective"), v.overScenarios()))
	if !v.noBaseline {
		table.Add("Without "+words.advertising, value(v.baseline), "")
		table.Add(capital(words.lift), signed(value(v.objective-v.baseline)), liftNote(lift, value, ""))
	}
	if spend := text.Number(floats.Sum(v.spends), 5); v.budgeted() {
		table.Add("Spend", spend, "of a budget of "+text.Number(v.Budget, 8))
	} else if v.costly() {
		table.Add("Spend", spend, "with no budget set")
	}
	if v.MinHorizon > 0 {
		table.Add("Horizon", text.Number(v.Horizon, 6), "chosen from "+between(v.MinHorizon, v.longest, digits(6)))
	}
	return table
}

// Idle names those of our channels that never run.
func (v Valuation) Idle() string {
	var names []string
	ours := 0
	for k, channel := range v.Channels {
		if v.theirs(k) {
			continue
		}
		ours++
		if !runs(v.rates[k]) {
			names = append(names, channel.Name)
		}
	}
	switch {
	case names == nil:
		return ""
	case len(names) == len(v.Channels):
		return "No " + v.words().channel + " runs."
	case len(names) == ours:
		return "None of our " + v.words().channel + "s runs."
	}
	return "Not used: " + text.Few(names, mostNamed) + "."
}

// running lists those of our channels that ever run.
func (v Valuation) running() []int {
	return slices.DeleteFunc(num.Indices(len(v.Channels)), func(k int) bool { return v.theirs(k) || !runs(v.rates[k]) })
}

// Summary is what a terminal shows of the channels' returns, the limits, the scenarios and
// the constraints. Returns are left out if ctx has ended, or if they would take long beside the solve.
func (v Valuation) Summary(ctx context.Context) []page.Section {
	const mostRows, mostValued = 8, 16
	var returns []page.Section
	if !papersForm(v.model) || len(v.running()) <= mostValued {
		returns = v.returns(ctx, mostValued)
	}
	return slices.Concat(returns, v.terms(mostRows))
}

// returns give the lift and the return of so many channels. There are none without a
// baseline, or under constraints, which a plan that lacks a channel would not meet.
func (v Valuation) returns(ctx context.Context, most int) []page.Section {
	running, words := v.running(), v.words()
	if running == nil || v.noBaseline || v.constraints != nil || v.plain() && len(running) == 1 {
		return nil
	}
	lifts, err := v.lifts(ctx)
	if err != nil {
		return nil
	}
	running = slices.DeleteFunc(running, func(k int) bool { return !num.Finite(lifts[k]) })
	if len(running) == 0 {
		return nil
	}
	key := fmt.Sprintf("A %s's %s is what is lost without it, if the others stay as they are.",
		words.channel, words.lift)
	if len(running) > most {
		key += fmt.Sprintf(" These are the %d greatest of %d.", most, len(running))
		running = top(running, lifts, most)
	}
	const perUnit = "per unit spent"
	table := &text.Table{Header: []string{words.channel, words.lift, perUnit}, Align: "lrr"}
	value, ratio := v.values(), amounts((v.objective-v.baseline)/floats.Sum(v.spends), 4)
	for _, k := range running {
		cell := ""
		if v.spends[k] > 0 {
			cell = ratio(lifts[k] / v.spends[k])
		}
		table.Add(brief(v.Channels[k].Name), signed(value(lifts[k])), cell)
	}
	keepColumns(table, map[string]bool{perUnit: v.costly()})
	return []page.Section{
		{Title: "What each " + words.channel + " adds", Text: []string{key}, Tables: []page.Table{{Table: table}}},
	}
}

// DistanceFromBest speaks of the best plan itself only if a simulation's gap is exact: the distance to it.
func (v Valuation) DistanceFromBest(s *ocp.Simulation, exact bool) string {
	holds, gap := s.PMPGap <= 1e-6*math.Abs(s.Lift()), text.Number(s.PMPGap, 4)
	nearly := s.PMPGap <= 1e-3*math.Abs(s.Lift()) && !papersForm(v.model) && !v.onOff()
	if s.Lift() > 0 && s.PMPGap < 0.995*s.Lift() && !s.NoBaseline {
		gap += " (" + text.Percent(s.PMPGap/s.Lift()) + " of the " + v.words().lift + ")"
	}
	change := "moving money to the most cost-effective times"
	if !v.costly() {
		change = "maximising the Hamiltonian at every time"
	}
	switch {
	case len(s.Warnings) > 0:
		return "The plan breaks the problem's limits, so it cannot be judged against the best plan within them."
	case holds && exact:
		return "The maximum principle holds, and the objective is linear: no plan does better."
	case holds:
		return "The maximum principle holds: no small change helps, though a very different plan might. " +
			"ocp compare looks for one."
	case nearly: // straight pieces only come close to a curved rate
		return "The maximum principle nearly holds: its residual is " + gap + ". ocp compare sets this plan beside " +
			"the best."
	case exact:
		return "The maximum principle does not hold: the best plan adds " + gap + ". ocp solve finds it."
	}
	return "The maximum principle does not hold: to first order, " + change + " would add " + gap +
		". ocp compare sets this plan beside the best."
}

// brief is a name short enough for a table that must fit a terminal.
func brief(name string) string { return text.Shorten(text.Printable(name), 36) }
