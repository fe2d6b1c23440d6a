package solve

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/numeric/num"
)

// Frontier solves one problem at many budgets. It pays for the graph once, and
// starts each budget from its neighbours' plans. It is not safe for concurrent use.
type Frontier struct {
	solver *Solver
	// starts is the number for each search after the problem's own.
	starts int
	// known ascends in budget, and never falls in value.
	known []*foothold
	// climbs counts the searches, so that each has a seed of its own.
	climbs uint64
}

// FrontierPoint is the best plan found for a budget.
type FrontierPoint struct {
	Budget float64
	*Answer
}

// foothold is the best finding so far at a budget.
type foothold struct {
	budget float64
	*Solver
	Finding
	// settled is set once the budget has had its second search.
	settled bool
}

// NewFrontier solves the problem at its own budget, by the Auto method. If Starts is 0,
// later budgets get fewer than the first, since they learn from each other.
func NewFrontier(ctx context.Context, s *Solver) (*Frontier, error) {
	const fewer, fewest = 10, 6
	if math.IsInf(s.Problem.Limits.Budget(), 1) { // the search for a target needs a finite bracket
		_, most := budgetRange(s.Problem)
		ample, err := s.withBudget(most)
		if err != nil {
			return nil, err
		}
		s = ample
	}
	own, err := s.foothold(ctx)
	if err != nil {
		return nil, err
	}
	// The first search may have gone on longer for being hard, which the others need not be.
	starts := min(max(own.Solution.Starts/fewer, fewest), fewest+2*len(s.Problem.Channels))
	return &Frontier{solver: s, starts: cmp.Or(s.Starts, starts), known: []*foothold{own}}, nil
}

func (s *Solver) foothold(ctx context.Context) (*foothold, error) {
	found, err := s.findAndProve(ctx)
	if err != nil {
		return nil, err
	}
	if math.IsInf(found.Value, -1) {
		return nil, errNotFinite
	}
	return &foothold{budget: s.Problem.Limits.Budget(), Solver: s, Finding: found}, nil
}

// Range returns the least budget that meets the limits, and the most that the channels could spend within them.
func (f *Frontier) Range() (least, most float64) { return budgetRange(f.solver.Problem) }

func budgetRange(p *problem.Problem) (least, most float64) {
	if p.OnOff == nil {
		return p.Limits.BudgetRange(p.Channels, p.Horizon, p.Steps)
	}
	for _, t := range p.OnOff.Admissible().Tariffs {
		least += t.MinSpend
		if !t.Free {
			most += min(t.Capacity, t.MaxSpend)
		}
	}
	return least, max(least, most)
}

// Trace returns a point for each distinct budget, in ascending order. The
// objective never falls along them. If ctx ends, the budgets not yet tried are left out.
func (f *Frontier) Trace(ctx context.Context, budgets []float64) ([]FrontierPoint, error) {
	budgets = slices.Compact(slices.Sorted(slices.Values(budgets)))
	for _, budget := range budgets {
		if _, err := f.solver.withBudget(budget); err != nil {
			return nil, err
		}
	}
	progress := f.solver.Reporter.Stage("tracing the frontier")
	for i := 0; i < len(budgets) && ctx.Err() == nil; i++ {
		progress(i, 2*len(budgets))
		if err := f.visit(ctx, budgets[i], f.starts); err != nil {
			return nil, err
		}
	}
	// A good kind of plan that was first seen at a high budget may suit the lower ones.
	for i := len(budgets) - 1; i >= 0 && ctx.Err() == nil; i-- {
		progress(2*len(budgets)-1-i, 2*len(budgets))
		if err := f.revisit(ctx, budgets[i]); err != nil {
			return nil, err
		}
	}
	f.keepRising(ctx)
	var points []FrontierPoint
	for _, h := range f.known {
		if _, asked := slices.BinarySearch(budgets, h.budget); asked {
			points = append(points, h.point(ctx))
		}
	}
	return points, nil
}

// noSearch, as a number of starts, polishes the neighbours' plans and no more.
const noSearch = -1

// visit solves at a budget, unless that is done.
func (f *Frontier) visit(ctx context.Context, budget float64, starts int) error {
	at, present := f.place(budget)
	if present {
		return nil
	}
	h, err := f.climb(ctx, budget, starts, f.known[max(at-1, 0):min(at+1, len(f.known))])
	if err == nil {
		f.known = slices.Insert(f.known, at, h)
		f.keepRising(ctx)
	}
	return err
}

// revisit searches a known budget again, now that it has neighbours on both sides.
func (f *Frontier) revisit(ctx context.Context, budget float64) error {
	const reach = 2
	at, _ := f.place(budget)
	old := f.known[at]
	if old.settled || old.linear() || old.proven(old.Finding) {
		return nil
	}
	h, err := f.climb(ctx, budget, f.starts, f.known[max(at-reach, 0):min(at+reach+1, len(f.known))])
	if err == nil && !h.Interrupted && h.beats(old.Finding) {
		f.known[at] = h
	}
	f.known[at].settled = true
	return err
}

func (f *Frontier) place(budget float64) (at int, present bool) {
	return slices.BinarySearchFunc(f.known, budget, func(h *foothold, b float64) int {
		return cmp.Compare(h.budget, b)
	})
}

// climb solves at a budget from the neighbours' plans and so many starts of its own.
func (f *Frontier) climb(ctx context.Context, budget float64, starts int, neighbours []*foothold) (*foothold, error) {
	s, err := f.solver.withBudget(budget)
	if err != nil {
		return nil, err
	}
	f.climbs++
	s.Reporter = nil
	s.Starts = max(starts, 0)
	s.Seed += f.climbs
	s.WarmWaves, s.WarmRates = nil, nil
	if starts == noSearch && !s.linear() {
		s.Method = Shooting
		neighbours = neighbours[len(neighbours)-1:]
	}
	for _, neighbour := range neighbours {
		if neighbour.Point != nil {
			s.WarmWaves = append(s.WarmWaves, neighbour.Point.Plan)
		} else {
			s.WarmRates = append(s.WarmRates, neighbour.Plan)
		}
	}
	h, err := s.foothold(ctx)
	if err != nil {
		return nil, fmt.Errorf("at a budget of %g, %w", budget, err)
	}
	s.Method = Auto
	return h, nil
}

// keepRising uses the fact that a plan for one budget is feasible at any higher one.
func (f *Frontier) keepRising(ctx context.Context) {
	for i, h := range f.known[1:] {
		below := f.known[i]
		if below.beats(h.Finding) {
			h.learn(ctx, below)
		}
		if h.standing() < below.standing() {
			h.borrow(ctx, below)
		}
	}
}

// borrow takes a lower budget's plan as it is.
func (h *foothold) borrow(ctx context.Context, below *foothold) {
	same, err := h.revalue(ctx, below.Finding)
	if err != nil {
		return
	}
	// A plan judged afresh gets no allowance for its singular arcs, which a search has already made.
	tied := h.Stationary && !same.beats(h.Finding)
	sated := below.Stationary && below.WaterLevel() == 0
	same.Stationary = same.Stationary || same.Point == nil && (tied || sated)
	h.Finding = h.adopt(same)
}

// learn refines a neighbour's plan at this budget, and keeps it if it is better.
func (h *foothold) learn(ctx context.Context, neighbour *foothold) {
	if ctx.Err() != nil || h.linear() {
		return
	}
	learnt, err := h.refine(ctx, neighbour.Finding)
	if err != nil || ctx.Err() != nil || !learnt.beats(h.Finding) {
		return
	}
	h.Finding = h.adopt(learnt)
	h.Solution.Starts++
	h.StartsAtBest = 1
}

func (h *foothold) point(ctx context.Context) FrontierPoint {
	return FrontierPoint{h.budget, h.answer(ctx, h.Finding)}
}

// linear reports whether J is linear in the pushes in every future, so that where a search starts does not matter.
func (s *Solver) linear() bool {
	return !slices.ContainsFunc(s.Problem.Futures, func(f problem.Future) bool { return !f.Dynamics.Traits().Linear })
}

// withBudget returns a solver of the same problem under another budget.
func (s *Solver) withBudget(budget float64) (*Solver, error) {
	if !(budget >= 0) || !num.Finite(budget) {
		return nil, fmt.Errorf("the budget is %g: use a finite amount, 0 or more", budget)
	}
	p, err := s.Problem.WithBudget(budget)
	if err != nil {
		return nil, err
	}
	other := *s
	other.Problem = p
	return &other, nil
}
