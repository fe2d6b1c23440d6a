package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/internal/write/present"
	"github.com/ocp/ocp/pmp"
)

// What the commands that plan make of a problem's calibration.

// planOf is a result's plan.
func planOf(r *ocp.Result) estimate.Plan {
	if problem.Of(r.Model).OnOff != nil {
		return estimate.Plan{Flights: r.Plan().Flights()}
	}
	return estimate.Plan{Rates: r.Schedule()}
}

// lifts is nil unless the problem was calibrated, and has a baseline. A search that was stopped still gets them.
func (c *call) lifts(in *input, model *pmp.Model, noBaseline bool, plans ...estimate.Plan) ([]estimate.Lift, error) {
	if in.file.Uncertainty == nil || noBaseline {
		return nil, nil
	}
	c.begin("finding the lift's interval")
	return in.file.Uncertainty.Lifts(context.WithoutCancel(c.ctx), in.Problem, model, plans...)
}

// doubt returns a plan's interval, which may be nil, and warnings of where the plan outruns its evidence.
func (c *call) doubt(
	in *input, model *pmp.Model, noBaseline bool, plan estimate.Plan,
) (*estimate.Interval, []string, error) {
	lifts, err := c.lifts(in, model, noBaseline, plan)
	if err != nil {
		return nil, nil, err
	}
	var interval *estimate.Interval
	if lifts != nil {
		interval = &lifts[0].Interval
	}
	return interval, append(present.Doubt(interval), in.outruns(model, plan)...), nil
}

// doubtComparison gives the plans their intervals, and returns warnings about the solved one.
func (c *call) doubtComparison(in *input, comparison *present.Comparison) (warnings []string, err error) {
	best := comparison.Result
	plans := []estimate.Plan{planOf(best)}
	for _, e := range comparison.Ranking()[1:] {
		plans = append(plans, estimate.Plan{Flights: e.Flights, Rates: e.Rates})
	}
	if comparison.Lifts, err = c.lifts(in, best.Model, best.NoBaseline, plans...); err != nil {
		return nil, err
	}
	return append(present.Doubt(comparison.Lifts.Interval(0)), in.outruns(best.Model, plans[0])...), nil
}

// doubtFrontier gives the points their intervals, and warns of the first that outruns the evidence.
func (c *call) doubtFrontier(in *input, f *present.Frontier) (warnings []string, err error) {
	points := slices.Clone(f.Points)
	if f.Target != nil {
		points = append(points, f.Target.FrontierPoint)
	}
	var plans []estimate.Plan
	for _, p := range points {
		plan := planOf(p.Result)
		plans = append(plans, plan)
		if beyond := in.outruns(p.Model, plan); warnings == nil && beyond != nil {
			warnings = []string{fmt.Sprintf("at a budget of %g, %s", p.Budget, beyond[0])}
		}
	}
	f.Lifts, err = c.lifts(in, points[0].Model, points[0].NoBaseline, plans...)
	return warnings, err
}

// outruns warns if a plan runs a channel well beyond the rates that its calibration saw.
func (in *input) outruns(model *pmp.Model, plan estimate.Plan) []string {
	if in.file.HighestRates == nil {
		return nil
	}
	rates, _ := plan.On(problem.Of(model)) // the model has accepted it
	return present.Outruns(in.Channels, rates, in.file.HighestRates)
}
