package present

import (
	"fmt"
	"math"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/internal/write/periods"
	"github.com/ocp/ocp/internal/write/text"
)

// Plan is a solved campaign.
type Plan struct {
	Campaign
	Result *ocp.Result
	// Gap is the share of the lift that proof was asked for, or 0.
	Gap float64
	// Rounding is set if the plan was asked for by period.
	Rounding *Rounding
	// Interval is the lift's, if the gains were calibrated.
	Interval *estimate.Interval
}

// Rounding is a plan made level within each period.
type Rounding struct {
	Span      periods.Span
	Edges     []float64
	Rows      []periods.Row
	Objective float64
}

// Valuation is what the plan comes to.
func (p Plan) Valuation() Valuation { return p.Solved(p.Result) }

// Title says what kind of plan this is.
func (p Plan) Title() string {
	switch {
	case missesAny(p.Result.Constraints):
		return "Nearest plan found for " + p.Name
	case p.Result.Status == ocp.Stopped:
		return "Best plan so far for " + p.Name
	case p.Result.Status == ocp.Approximate:
		return "Approximate plan for " + p.Name
	}
	return "Best plan for " + p.Name
}

const (
	levelNote    = "what one more unit of budget would add"
	residualNote = "0 if the maximum principle holds exactly"
)

// Headline is the figures that a plan is judged by.
func (p Plan) Headline() *text.Table {
	table := p.Valuation().Headline(p.Interval)
	if p.budgeted() {
		table.Add(p.words().level, text.Number(p.Result.WaterLevel, 4), levelNote)
	}
	if p.Equations != nil {
		table.Add("Residual", text.Number(p.Result.PMPGap, 2), residualNote)
	}
	return table
}

// measure names what a gap or a loss is a share of.
func (p Plan) measure() string {
	if p.Result.NoBaseline {
		return "objective"
	}
	return p.words().lift
}

// Certainty says how sure the answer is, starting with its status.
func (p Plan) Certainty() string {
	r, value := p.Result, p.Valuation().values()
	bound, gap := "", 0.0
	if r.UpperBound != nil {
		gap = *r.UpperBound - r.Objective
		bound = " No plan can reach more than " + value(*r.UpperBound) +
			more(gap, r.Lift(), ", or %s more "+p.measure()) + "."
	}
	switch {
	case missesAny(r.Constraints):
		return "Infeasible: this plan does not meet the constraints, and none was found that does."
	case r.Status == ocp.Optimal && r.Lift() != 0 && gap > max(p.Gap, 1e-6)*math.Abs(r.Lift()):
		return "Optimal: no other plan does better by more than the error of the arithmetic, at most " +
			text.Number(gap, 2) + "."
	case r.Status == ocp.Optimal && r.Lift() != 0 && gap > 1e-6*math.Abs(r.Lift()):
		return "Optimal: proven to within the gap asked for." + bound
	case r.Status == ocp.Optimal:
		return "Optimal: it is proven that no other plan does better."
	case r.Status == ocp.Approximate && r.FullObjective == nil:
		return "Approximate, as asked." + bound
	case r.Status == ocp.Approximate:
		loss := *r.FullObjective - r.Objective
		return "Approximate, as asked: the full solve reaches " + value(*r.FullObjective) +
			more(loss, *r.FullObjective-r.Baseline, ", so this plan gives up %s of its "+p.measure()) + "." + bound
	case r.Status == ocp.Stopped:
		return "Stopped short: the plan is feasible, but there may be a better one." + bound
	}
	agreement := ""
	if r.Starts > 1 && r.StartsAtBest > 0 {
		agreement = fmt.Sprintf(", and %d of %d starts led to it", r.StartsAtBest, r.Starts)
	}
	remedy := ": --gap 0.01 --time-limit 1m tries for proof to within 1%."
	if r.UpperBound == nil && !papersForm(r.Model) { // there is no bound for --gap to tighten
		remedy = ": more --starts search further."
	} else if r.UpperBound != nil && *r.UpperBound-r.Objective < 0.01*r.Lift() {
		gap := max((*r.UpperBound-r.Objective)/r.Lift(), 1e-6)
		closer := math.Pow10(int(math.Floor(math.Log10(gap))))
		remedy = fmt.Sprintf(": --gap %g --time-limit 1m tries for a closer proof.", closer)
	}
	return "Stationary: this is the best plan found. The maximum principle holds" + agreement + "." + bound +
		" It is not proven best" + remedy
}

// more puts a share of the lift into a phrase, if there is a lift.
func more(part, lift float64, phrase string) string {
	if lift == 0 {
		return ""
	}
	return fmt.Sprintf(phrase, text.Percent(part/math.Abs(lift)))
}

// Remarks are what else a person should know about the plan.
func (p Plan) Remarks() []string {
	r := p.Result
	var remarks, singular []string
	if r.UnspentReason != "" {
		remarks = append(remarks, text.Number(p.Budget-r.Spend, 5)+" of the budget is left: "+r.UnspentReason+".")
	}
	for _, c := range r.Channels {
		if c.Singular && len(c.Waves) > 0 && p.Equations == nil { // under a model a singular rate is the only one
			singular = append(singular, c.Name)
		}
	}
	if singular != nil {
		remarks = append(remarks, "For a while the cost-effectiveness of "+text.Few(singular, mostNamed)+
			" lies on the water line, so other timings, or other channels on that line, may do as well.")
	}
	if p.Rounding != nil {
		remarks = append(remarks, p.roundingCost())
	}
	return remarks
}

func (p Plan) roundingCost() string {
	r, rounded := p.Result, p.Rounding.Objective
	if !p.costly() && !papersForm(r.Model) {
		return "Nothing is spent, so there is nothing to spread: " +
			"for the best plan that is steady through each period, set step."
	}
	effect := "loses nothing"
	if loss := r.Objective - rounded; math.Abs(loss) > 1e-9*math.Abs(r.Lift()) && r.Lift() != 0 {
		effect = "loses " + more(loss, r.Lift(), "%s of the "+p.measure())
		if loss < 0 {
			effect = "adds " + more(-loss, r.Lift(), "%s to the "+p.measure())
		}
	}
	return fmt.Sprintf("Spending evenly within each %s gives %s, which %s.",
		p.Rounding.Span.Name, p.Valuation().values()(rounded), effect)
}
