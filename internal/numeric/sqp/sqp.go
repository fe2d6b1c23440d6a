// Package sqp maximises a smooth function within a box and under smooth constraints, by sequential
// quadratic programming (Nocedal and Wright, Numerical Optimization, chapter 18).
//
// It is made for transcribed control problems. Their Hessian is a banded part that is local in
// time, which the caller supplies, plus a smoothing operator with few large eigenvalues. That
// operator is learnt from BFGS secants, and measured by differences once the secants have cost
// as much. Levenberg's damping stands in for whatever is still unknown.
package sqp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/numeric/kernel"
)

// Range is the values from Least to Most.
type Range struct{ Least, Most float64 }

func (r Range) violation(value float64) float64 { return max(0, r.Least-value, value-r.Most) }

// Side is the end that a multiplier of this sign presses on.
func (r Range) Side(multiplier float64) float64 {
	if multiplier > 0 && !math.IsInf(r.Most, 1) || math.IsInf(r.Least, -1) {
		return r.Most
	}
	return r.Least
}

// Problem is to maximise an objective of unknowns z.
type Problem struct {
	// Box bounds each unknown by a finite range that has some width.
	Box []Range
	// Metric weighs the square of each unknown's change, so that the changes that matter are about 1 in all.
	Metric []float64
	// Rows bound the constraints' values. Those that involve few unknowns should come first.
	Rows []Range
	// Scale is about the change in the objective that matters.
	Scale float64
	// Evaluate is told the point from which a step is taken, or nil. An error marks a step to shorten.
	Evaluate func(ctx context.Context, z []float64, from Point) (Point, error)
}

// Weightless is the Metric of an unknown that only keeps accounts, and has no curvature of its own.
const Weightless = 1e-12

// Point is the problem at some unknowns. The Lagrangian is the objective less the multipliers times the rows.
type Point interface {
	Values() (objective float64, rows []float64)
	// Beside is the point at unknowns a hair away, with no noise in the difference. It is safe for concurrent use.
	Beside(ctx context.Context, z []float64) (Point, error)
	// Stale reports whether the point should be evaluated afresh, having kept too much from the one it stepped from.
	Stale() bool
	Gradients(ctx context.Context) (objective []float64, rows []Sparse, err error)
	LagrangianGradient(ctx context.Context, multipliers []float64) ([]float64, error)
	// LocalCurvature is a positive semidefinite part of minus the Lagrangian's Hessian. It follows Gradients.
	LocalCurvature(multipliers []float64) *Profile
}

// Settings steer [Maximise].
type Settings struct {
	// Tolerance is the gain, as a share of the Scale, that is not worth a step.
	Tolerance float64
	// Steps is the most to take.
	Steps int
	// MostMeasured is the most free unknowns whose Hessian may be measured.
	MostMeasured int
	// DearGradients spares those at trials that have failed, which seldom repay their cost.
	DearGradients bool
	// Damping and Multipliers, if set, carry on from an earlier Result.
	Damping     float64
	Multipliers []float64
	// Polish, if set, carries on from an earlier Result on the same unknowns, while convergence is fast.
	Polish *Learnt
}

// Result is where a search ended.
type Result struct {
	Z     []float64
	Point Point
	// Multipliers are what raising each row's range by a unit would add to the objective.
	Multipliers []float64
	// Violation is the worst row's, as a share of what the unknowns could change in it.
	Violation float64
	Damping   float64
	Learnt    *Learnt
	// Converged is set if no step was worth taking.
	Converged bool
}

// Bounds on the damping, and on the penalty for violating a row.
const (
	leastDamping, mostDamping               = 1e-10, 1e12
	leastPenalty, firstPenalty, lastPenalty = 1e-9, 1e3, 1e11
)

// firstStep is the most that the first step may be long, in the metric. A longer one would leap out of its basin.
const firstStep = 0.1

// solver holds everything in units of its own: the objective over Scale, and each row over its size.
type solver struct {
	*Problem
	Settings
	sizes  []float64
	ranges []Range

	z       []float64
	point   Point
	value   float64
	rows    []float64
	slope   []float64
	normals []Sparse

	multipliers []float64
	// weights are the merit function's on each row's violation. They stay above the multipliers.
	weights []float64
	penalty float64
	// insisted counts the times that the penalty was raised for want of progress.
	insisted int
	// radius is how long a step may be for the sake of violated rows.
	radius float64

	local, measured *Profile
	secants         []secant
	// damping is the curvature assumed where none is known, which secants overrule.
	// restraint is added everywhere, to keep steps as short as the model is good.
	damping, restraint float64
}

// Maximise climbs from z. It fails only if the problem cannot be evaluated there.
// If ctx ends, the result is the last point, which may violate the rows.
func Maximise(ctx context.Context, p *Problem, z []float64, settings Settings) (*Result, error) {
	s, err := newSolver(ctx, p, z, settings)
	if err != nil {
		return nil, err
	}
	if settings.Polish != nil {
		s.recall(settings.Polish)
	}
	converged := len(z) == 0 || s.climb(ctx)
	s.settleMultipliers()
	return &Result{
		Z: s.z, Point: s.point, Multipliers: s.ownMultipliers(),
		Violation: s.violation(), Damping: s.damping, Learnt: s.learnt(), Converged: converged,
	}, nil
}

// climb takes steps, and reports whether it ended because no more were worth taking.
func (s *solver) climb(ctx context.Context) (converged bool) {
	const crawl = 10
	var promises []float64
	quiet := 0 // steps in a row that gained too little
	sinceMeasured := 0
	for range s.Steps {
		if ctx.Err() != nil {
			break
		}
		// Measuring costs a gradient for each free unknown, so it waits until the secants have cost about as much.
		sinceMeasured++
		if free := s.free(); len(free) <= s.MostMeasured && sinceMeasured > 4+len(free)/4 {
			s.measure(ctx, free)
			sinceMeasured = 0
		}
		promise, moved := s.step(ctx)
		quiet++
		if promise > s.Tolerance && moved {
			quiet = 0
		}
		if quiet > 0 && s.insist() {
			quiet, promises = 0, nil
			continue
		}
		if s.Polish != nil && stalls(promises, promise, s.Tolerance) {
			break
		}
		// So many steps that gain so little between them are a crawl along a ridge.
		promises = append(promises, promise)
		recent := promises[max(0, len(promises)-crawl):]
		if len(recent) == crawl && floats.Sum(recent) < 100*s.Tolerance {
			return true
		}
		// A small promise may be the damping's doing, which each quiet step relaxes.
		if quiet < 2 || quiet < 4 && promise > s.Tolerance/100 {
			continue
		}
		return promise <= s.Tolerance
	}
	return false
}

// insist raises the penalty if it is all that keeps the point from its rows, and reports whether it did.
func (s *solver) insist() bool {
	const mostTimes = 4
	if s.violation() < 1e-9 || kernel.Largest(s.multipliers) < 0.99*s.penalty || s.insisted == mostTimes {
		return false
	}
	s.insisted++
	s.penalty = min(lastPenalty, 100*s.penalty)
	return true
}

// settleMultipliers takes least-squares estimates if the damping has grown so heavy as to distort the subproblem's.
func (s *solver) settleMultipliers() {
	if s.damping+s.restraint <= 1 || len(s.z) == 0 || s.violation() > 1e-6 {
		return
	}
	plain := *s
	plain.forget()
	plain.damping = 1
	plain.rows = slices.Clone(s.rows)
	for r, value := range s.rows {
		plain.rows[r] = max(s.ranges[r].Least, min(s.ranges[r].Most, value))
	}
	if _, multipliers, ok := plain.steer(plain.model(), 1e-14); ok {
		s.multipliers = multipliers
	}
}

// forget drops a model that has failed.
func (s *solver) forget() {
	s.secants, s.measured = nil, nil
	s.restraint = 0
}

func newSolver(ctx context.Context, p *Problem, z []float64, settings Settings) (*solver, error) {
	s := &solver{Problem: p, Settings: settings, penalty: firstPenalty, radius: firstStep, damping: settings.Damping}
	point, err := p.Evaluate(ctx, z, nil)
	if err != nil {
		return nil, err
	}
	slope, normals, err := point.Gradients(ctx)
	if err != nil {
		return nil, err
	}
	s.multipliers, s.weights = make([]float64, len(normals)), make([]float64, len(normals))
	for r, normal := range normals {
		size := s.reach(normal)
		if !(size > 1e-300) {
			size = 1
		}
		s.sizes = append(s.sizes, size)
		s.ranges = append(s.ranges, Range{Least: p.Rows[r].Least / size, Most: p.Rows[r].Most / size})
		if settings.Multipliers != nil {
			s.multipliers[r] = settings.Multipliers[r] * size / p.Scale
		}
	}
	s.adopt(z, point, slope, normals)
	if s.damping == 0 {
		// Violated rows call for a step even where the objective is level.
		s.damping = max(1e-3, s.reach(Sparse{Values: s.slope})/firstStep, min(1, 100*s.violation())/firstStep)
	}
	return s, nil
}

// reach is the most that a change of length 1 in the metric does to a function with this gradient.
func (s *solver) reach(gradient Sparse) float64 {
	scaled := make([]float64, len(gradient.Values))
	for at, entry := range gradient.Values {
		if mass := s.Metric[gradient.First+at]; mass > Weightless {
			scaled[at] = entry / math.Sqrt(mass)
		} else {
			scaled[at] = entry
		}
	}
	return floats.Norm(scaled, 2)
}

// adopt makes a point the current one.
func (s *solver) adopt(z []float64, point Point, slope []float64, normals []Sparse) {
	s.z, s.point = z, point
	s.value, s.rows = s.values(point)
	s.slope = floats.ScaleTo(make([]float64, len(z)), 1/s.Scale, slope)
	s.normals = make([]Sparse, len(normals))
	for r, normal := range normals {
		normal.Values = floats.ScaleTo(make([]float64, len(normal.Values)), 1/s.sizes[r], normal.Values)
		s.normals[r] = normal
	}
	s.findLocalCurvature()
}

func (s *solver) findLocalCurvature() {
	s.local = s.point.LocalCurvature(s.ownMultipliers())
	floats.Scale(1/s.Scale, s.local.data)
}

func (s *solver) values(point Point) (value float64, rows []float64) {
	value, rows = point.Values()
	return value / s.Scale, floats.DivTo(make([]float64, len(rows)), rows, s.sizes)
}

// ownMultipliers are in the problem's units.
func (s *solver) ownMultipliers() []float64 {
	multipliers := slices.Clone(s.multipliers)
	for r, size := range s.sizes {
		multipliers[r] *= s.Scale / size
	}
	return multipliers
}

func (s *solver) violation() float64 {
	worst := 0.0
	for r, value := range s.rows {
		worst = max(worst, s.ranges[r].violation(value))
	}
	return worst
}
