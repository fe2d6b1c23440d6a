package arcs

import (
	"context"
	"fmt"
	"math"

	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/dynamics"
	"github.com/ocp/ocp/internal/numeric/curve"
)

// Solution is a plan with its evidence.
type Solution struct {
	Plan    schedule.Schedule
	Horizon float64
	// Value is J under the plan, and Baseline is J without advertising, or 0 if there is NoBaseline.
	Value, Baseline float64
	NoBaseline      bool
	// Outputs has, for each future, its J and its constraints' totals. Baselines has its J without advertising.
	Outputs   [][]float64
	Baselines []float64
	// Weights are those that the Lagrangian gives to the Outputs. They define the costate.
	Weights [][]float64
	// Spends are each channel's. Multipliers are those of the problem's limits, in its order.
	Spends, Multipliers []float64
	Constraints         []Constraint
	// Gap is the maximum principle's residual:
	// the integral of what the best rate at each time would add to the Hamiltonian.
	Gap float64
	// Stationary is set if that principle holds as nearly as it can be made to.
	Stationary bool
	// Interrupted is set if the context ended before the work did.
	Interrupted bool
	Arcs        [][]schedule.Arc
	// Starts were made, and StartsAtBest of them led to this plan.
	Starts, StartsAtBest int
	// Notes are for a person.
	Notes []string

	// branched, if set, is a bound on all plans from branching.
	branched *float64
	state    *state
	residual *residual
}

// Constraint is how a plan meets one, in the future in which it does so worst.
type Constraint struct {
	Value float64
	// Violation is 0 if the constraint is met to within the integrator's error.
	Violation float64
	// Multiplier is what raising the bound by a unit would add to J.
	Multiplier float64
}

// stationaryGap is the most residual, as a share of the lift, at which the maximum principle is said to hold.
const stationaryGap = 1e-6

// describe values a layout to the final accuracy, and probes it under the multipliers,
// which it estimates if they are nil.
func (t *task) describe(ctx context.Context, l *layout, multipliers []float64) (*Solution, error) {
	x := t.transcribe(l, t.reference, t.finalAccuracy())
	p, err := x.at(ctx, x.start)
	if err != nil {
		return nil, err
	}
	s := &Solution{
		Plan: t.plan(l), Horizon: l.horizon,
		Baseline: t.reference, NoBaseline: t.each == nil, Baselines: t.each,
	}
	if multipliers == nil {
		multipliers, err = t.estimate(ctx, l)
		if err != nil {
			return nil, err
		}
	}
	s.state = &state{point: p, multipliers: multipliers}
	multipliers = s.state.dual()
	s.state.multipliers = multipliers
	s.residual, err = p.probe(ctx, multipliers)
	if err != nil {
		return nil, err
	}
	s.Multipliers = make([]float64, len(t.Limits))
	for at, r := range t.limited {
		s.Multipliers[r] = multipliers[at]
	}
	for f := range t.Futures {
		s.Weights = append(s.Weights, x.weights(f, multipliers))
	}
	s.record(ctx, p.runs)
	s.Gap = s.residual.regular + s.residual.singular
	s.Arcs = t.arcs(l, s.residual)
	s.Stationary = s.Gap <= stationaryGap*s.lift()
	return s, nil
}

// lift is the size of J to which the residual is compared.
func (s *Solution) lift() float64 {
	return max(math.Abs(s.Value-s.Baseline), s.state.x.scale(s.Value))
}

// nearlyStationary allows for what no plan of straight pieces can mend, and notes it.
func (s *Solution) nearlyStationary() bool {
	// On a singular arc the loss in J is about the square of the residual.
	const singularGap = 1e-3
	x := s.state.x
	switch {
	case s.residual.singular > singularGap*s.lift():
		return false
	case s.residual.regular <= stationaryGap*s.lift():
		return true
	case x.Steps != nil && x.increasingReturns():
		return true
	case s.residual.regular > singularGap*s.lift():
		return false
	}
	const note = "ever more switches or knots would gain ever less, at most about %.1g of the lift in all: " +
		"the plan stops where a further one was not worth having"
	s.Notes = append(s.Notes, fmt.Sprintf(note, s.residual.regular/s.lift()))
	return true
}

// record takes the values of the plan's runs.
func (s *Solution) record(ctx context.Context, runs []dynamics.Run) {
	const rounding = 1e-8
	x := s.state.x
	s.Value, _ = combine(x.task.Problem, objectives(runs))
	s.Outputs, s.Spends = nil, nil
	s.Constraints = make([]Constraint, len(x.Constraints))
	for k := range x.Channels {
		s.Spends = append(s.Spends, x.Channels[k].Spend(s.Plan[k], curve.Span{End: s.Horizon}))
	}
	for f, run := range runs {
		s.Outputs = append(s.Outputs, run.Outputs())
		for c, bounds := range x.Constraints {
			own, total := &s.Constraints[c], run.Outputs()[1+c]
			own.Multiplier -= s.Weights[f][1+c]
			violation := max(bounds.Least-total, total-bounds.Most)
			if f == 0 || violation > own.Violation {
				own.Value, own.Violation = total, violation
			}
		}
	}
	for c := range s.Constraints {
		own := &s.Constraints[c]
		if own.Violation <= rounding*math.Abs(own.Value) || own.Violation <= rounding*s.state.leverageOn(ctx, c) {
			own.Violation = 0
		}
	}
}

// leverageOn is about how far the plan can move a constraint's total.
func (s *state) leverageOn(ctx context.Context, constraint int) float64 {
	if s.leverages == nil {
		s.leverages = make([]float64, len(s.x.Constraints))
		_, normals, err := s.Gradients(ctx)
		for c := 0; c < len(s.leverages) && err == nil; c++ {
			for _, slope := range normals[s.x.constraintRow(0)+c].Values {
				s.leverages[c] += math.Abs(slope)
			}
		}
	}
	return s.leverages[constraint]
}

// arcs names each part of a layout.
func (t *task) arcs(l *layout, r *residual) [][]schedule.Arc {
	all := make([][]schedule.Arc, len(t.Channels))
	for i, s := range t.segments {
		for _, p := range l.pieces[i] {
			arc := schedule.Arc{Span: t.line(s, p, l.horizon).Span, Kind: schedule.Interior}
			least, most := p.from == 0 && p.to == 0, p.from == 1 && p.to == 1
			runsAnyway := t.Channels[s.channel].Fixed && max(s.most.From, s.most.To) > 0
			switch {
			case most, least && runsAnyway:
				arc.Kind = schedule.Full
			case least:
				arc.Kind = schedule.Off
			case t.Steps == nil && !r.regularIn(i, p.Span):
				arc.Kind = schedule.Singular
			}
			own := all[s.channel]
			if last := len(own) - 1; last >= 0 && (own[last].Kind == arc.Kind || t.instant(s)) {
				own[last].End = arc.End
			} else if arc.Start < arc.End {
				all[s.channel] = append(own, arc)
			}
		}
	}
	return all
}
