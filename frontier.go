package ocp

import (
	"context"

	"github.com/ocp/ocp/internal/control/solve"
	"github.com/ocp/ocp/pmp"
)

// Frontier solves one problem at many budgets. It pays for the graph once, and
// starts each budget from its neighbours' plans. It is not safe for concurrent use.
type Frontier struct {
	problem *pmp.Problem
	inner   *solve.Frontier
	// rough is set if the frontier is that of a stand-in.
	rough *standIn
}

// FrontierPoint is the best plan found for a budget. Its WaterLevel is the
// frontier's slope. It has no switch bounds, which would cost as much as the plan.
type FrontierPoint struct {
	Budget float64
	*Result
}

// NewFrontier solves the problem at its own budget. Of the settings it heeds
// Costate, Starts, Seed, MemoryLimit, the warm starts and Progress. If Starts is 0,
// later budgets get fewer than the first, since they learn from each other.
// If ctx ends first, it may be the frontier of a stand-in network, as for [Solve]. Every point then says so.
func NewFrontier(ctx context.Context, problem *pmp.Problem, settings Settings) (*Frontier, error) {
	settings.Method, settings.MaxSwitches, settings.Gap = Auto, nil, 0
	f, rough, err := inTime(ctx, problem, settings, newExactFrontier)
	if err != nil {
		return nil, err
	}
	f.rough = rough
	return f, nil
}

func newExactFrontier(ctx context.Context, problem *pmp.Problem, settings Settings) (*Frontier, error) {
	solver, err := newSolver(ctx, problem, settings)
	if err != nil {
		return nil, err
	}
	inner, err := solve.NewFrontier(ctx, solver)
	if err != nil {
		return nil, err
	}
	return &Frontier{problem: problem, inner: inner}, nil
}

// Range returns the least budget that pays the minimum spends and rates, and the most that the channels could spend.
func (f *Frontier) Range() (least, most float64) { return f.inner.Range() }

// Trace returns a point for each distinct budget, in ascending order. The
// objective never falls along those that meet the constraints.
// If ctx ends, the budgets not yet tried are left out.
func (f *Frontier) Trace(ctx context.Context, budgets []float64) ([]FrontierPoint, error) {
	found, err := f.inner.Trace(ctx, budgets)
	var points []FrontierPoint
	for _, point := range found {
		points = append(points, f.describe(ctx, point))
	}
	return points, err
}

// Reach finds the least budget at which the objective reaches a target. If none
// does, it returns the best plan that any budget buys, with what that costs.
// Unless the objective is concave, "least" and "best" are among the plans found.
func (f *Frontier) Reach(ctx context.Context, target float64) (point FrontierPoint, reached bool, err error) {
	found, reached, err := f.inner.Reach(ctx, target)
	if err != nil {
		return FrontierPoint{}, false, err
	}
	return f.describe(ctx, found), reached, nil
}

func (f *Frontier) describe(ctx context.Context, point solve.FrontierPoint) FrontierPoint {
	r := describe(f.problem, point.Answer)
	for k := range r.Channels {
		r.Channels[k].SwitchBound.Reason = "a frontier leaves the bounds out: solve at this budget for them"
	}
	f.rough.mark(ctx, r)
	return FrontierPoint{point.Budget, r}
}
