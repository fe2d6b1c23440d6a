package arcs

import (
	"context"
	"math"
	"slices"

	"github.com/ocp/ocp/internal/numeric/sqp"
)

// Shares of the scale of J.
const (
	// settled is the gain below which a step is not worth taking, and exact the same for the last polish.
	settled, exact = 2e-9, 1e-13
	// targetRegret is a quarter of what a proof of optimality allows.
	targetRegret = 2.5e-7
	// worthwhile is the gain for which knots on a singular arc are doubled, or a further switch is made.
	worthwhile = 3e-7
)

// slightSwing is a share of a channel's range that a plan may swing further, and be as simple.
const slightSwing = 0.05

// feasibleViolation is the most by which a search may miss a row, as a share of what the plan could change in it.
const feasibleViolation = 1e-5

// state is a layout at its optimum.
type state struct {
	*point
	// value is J, corrected to first order for what the rows still lack.
	value       float64
	multipliers []float64
	earlier     earlierMultipliers
	violation   float64
	damping     float64
	// converged is set if the optimiser ended because no step was worth taking.
	converged bool
	// learnt is what the optimiser knew of the curvature when it ended.
	learnt *sqp.Learnt
	// leverages are worked out by leverageOn.
	leverages []float64
}

// nextDamping is where to begin on a changed layout, whose curvature is still to be learnt.
// 0 leaves it to the optimiser.
func (s *state) nextDamping() float64 {
	if s.damping == 0 {
		return 0
	}
	return max(1e-4, min(1, 10*s.damping))
}

// earlierMultipliers come from layouts on the way to a state. A bang arc has no unknown,
// so a layout may leave multipliers undetermined that unknowns resting on their bounds did confine.
type earlierMultipliers struct {
	// ofCells are the latest cells', and ofKnots those of the latest arcs that then lost unknowns.
	ofCells, ofKnots []float64
}

// bequeath returns the earlier multipliers of a next state, which has so many unknowns.
func (s *state) bequeath(unknowns int) earlierMultipliers {
	earlier := s.earlier
	switch {
	case s.point == nil:
	case s.layout.hasCells():
		earlier.ofCells = s.multipliers
	case len(s.z) > unknowns:
		earlier.ofKnots = s.multipliers
	}
	return earlier
}

func (s *state) feasible() bool { return s.violation <= feasibleViolation }

// beats reports whether one state is better than another by more than a margin.
func (s *state) beats(other *state, margin float64) bool {
	if !s.feasible() || !other.feasible() {
		return s.violation < other.violation
	}
	return s.value > other.value+margin
}

// effort says how closely to optimise.
type effort struct {
	tolerance, accuracy float64
	steps               int
	// polishing is set if the layout is the last state's own, and is to be sharpened only while that goes fast.
	polishing bool
}

// leniency loosens the tolerances of refinement where each gradient is dear, since the last digits would cost seconds.
func (t *task) leniency() float64 {
	const cheap, knee, most = 1e6, 30, 300 // nanoseconds, and two factors
	if t.linear {
		return 1
	}
	cost := t.work(2*len(t.grid)+2*len(t.Channels)) / cheap
	return max(1, min(cost, math.Sqrt(knee*cost), most))
}

// dear reports whether a gradient takes tens of milliseconds or more.
func (t *task) dear() bool { return t.leniency() >= 30 }

func (t *task) refining() effort {
	leniency := t.leniency()
	return effort{
		tolerance: settled * leniency,
		accuracy:  min(1e-6, refineAccuracy*leniency*leniency),
		steps:     max(25, int(120/math.Sqrt(leniency))),
	}
}

// noWorse reports whether a state is as good and as simple as another.
func (s *state) noWorse(other *state) bool {
	simple := s.layout.junctions() <= other.layout.junctions() && s.layout.swing() <= other.layout.swing()+slightSwing
	return simple && !other.beats(s, s.x.scale(s.value)*s.x.refining().tolerance)
}

// worthMore reports whether a state gains enough over another for its further swings and junctions.
func (s *state) worthMore(other *state) bool {
	swings := max(0, s.layout.swing()-other.layout.swing())
	junctions := float64(max(0, s.layout.junctions()-other.layout.junctions()))
	return s.beats(other, s.x.scale(s.value)*(s.x.refining().tolerance+worthwhile*(swings+junctions/20)))
}

// optimise finds the best plan of a layout's form, carrying on from an earlier state if there is one.
func (t *task) optimise(ctx context.Context, l *layout, from *state, e effort) (*state, error) {
	const mostPasses = 4
	if from == nil {
		from = &state{value: math.NaN()}
	}
	for range mostPasses {
		x, err := t.prepare(ctx, l, from.value, e.accuracy)
		if err != nil {
			return nil, err
		}
		if x.previous == nil && from.point != nil && from.x.task == t && from.x.accuracy == e.accuracy {
			x.previous = from.point
		}
		settings := sqp.Settings{
			Tolerance: e.tolerance, Steps: e.steps, MostMeasured: x.mostMeasured(),
			Damping: from.nextDamping(), Multipliers: from.multipliers, DearGradients: t.dear(),
		}
		if e.polishing && len(x.start) == len(from.z) {
			settings.Polish = from.learnt
		}
		result, err := sqp.Maximise(ctx, &x.Problem, x.start, settings)
		if err != nil {
			return nil, err
		}
		earlier := from.bequeath(len(x.start))
		from = newState(result)
		from.earlier = earlier
		// The scale was chosen for the start, which may have been far from here.
		growth := t.scale(from.value) / x.Scale
		scaled := growth > 1.0/8 && (growth < 1e3 || from.converged)
		// So were the cuts, whose error would blur the ranking of optima.
		accurate := from.age == 0 || from.inaccuracy() <= nearly
		if scaled && accurate || ended(ctx) {
			break
		}
		l = from.layout
	}
	return from, nil
}

// ended reports whether time is up, which is no error to a search that has a plan in hand.
func ended(ctx context.Context) bool { return ctx.Err() != nil }

// prepare transcribes a layout, whose value is about the one given, or unknown if that is NaN.
func (t *task) prepare(ctx context.Context, l *layout, value, accuracy float64) (*transcription, error) {
	if !math.IsNaN(value) && !t.risky() {
		return t.transcribe(l, value, accuracy), nil
	}
	first := t.transcribe(l, t.reference, accuracy)
	start, err := first.at(ctx, first.start)
	if err != nil {
		return nil, err
	}
	values := objectives(start.runs)
	if math.IsNaN(value) {
		value = first.typicalValue(ctx, values)
	}
	x := t.transcribe(l, value, accuracy)
	x.previous = start
	if t.risky() {
		x.fitRisk(values)
	}
	return x, nil
}

// typicalValue is J at the start, or nearby if the start does no more than nothing, which would give no scale.
func (x *transcription) typicalValue(ctx context.Context, values []float64) float64 {
	const nudge, nothing = 0.03, 1e-9
	value, _ := combine(x.task.Problem, values)
	if math.Abs(value-x.reference) > nothing*math.Abs(value) {
		return value
	}
	z := slices.Clone(x.start)
	for i, bounds := range x.Box {
		if x.Metric[i] > sqp.Weightless {
			z[i] += nudge * (bounds.Most - z[i])
		}
	}
	if nearby, err := x.at(ctx, z); err == nil {
		value, _ = combine(x.task.Problem, objectives(nearby.runs))
	}
	return value
}

// mostMeasured is the most unknowns whose Hessian is worth measuring, and its dense factors worth having.
func (x *transcription) mostMeasured() int {
	const mostDense, affordable = 400, 5e8 // nanoseconds
	if x.linear || len(x.start) > mostDense || x.accuracy == searchAccuracy && len(x.start) > 64 {
		return 0
	}
	return int(affordable / x.work(2*len(x.grid)))
}

func newState(result *sqp.Result) *state {
	p, _ := result.Point.(*point)
	s := &state{
		point: p, multipliers: result.Multipliers, violation: result.Violation,
		damping: result.Damping, converged: result.Converged, learnt: result.Learnt,
	}
	s.value, _ = combine(p.x.task.Problem, objectives(p.runs))
	if !s.feasible() {
		return s
	}
	for r, multiplier := range s.multipliers[:p.x.constraintRow(len(p.runs))] {
		bounds := p.x.Rows[r]
		s.value -= multiplier * (p.rows[r] - max(bounds.Least, min(bounds.Most, p.rows[r])))
	}
	return s
}

// settle optimises arcs, and lays them out anew for as long as junctions run up against knots or arcs close.
func (t *task) settle(ctx context.Context, l *layout, from *state, r *residual) (*state, error) {
	const mostLayouts = 10
	var last *state
	for range mostLayouts {
		current, err := t.optimise(ctx, l, from, t.refining())
		if err != nil && last == nil {
			return nil, err
		}
		if err != nil {
			return last, nil //nolint:nilerr // the last layout's optimum stands
		}
		scale, cramped := t.scale(current.value), current.x.cramped(current.z)
		if last != nil && last.beats(current, worthwhile*scale) && !last.x.cramped(last.z) {
			break
		}
		// Without a gain, a junction is only drifting.
		cramped = cramped && (last == nil || current.beats(last, 10*t.refining().tolerance*scale))
		crawling := t.dear() && last != nil && !current.beats(last, worthwhile*t.leniency()/10*scale)
		last, from = current, current
		l = t.tidy(current.layout, r, false)
		if ended(ctx) || crawling || l.equal(current.layout) && !cramped {
			break
		}
	}
	return last, nil
}

// refine improves a state of arcs until the maximum principle holds,
// or further knots and switches are not worth having.
func (t *task) refine(ctx context.Context, best *state, progress func(round int)) *state {
	const mostRounds, patience = 24, 2
	gain, idle := math.Inf(1), 0
	current := best
	for round := 0; round < mostRounds && idle < patience && t.Steps == nil && ctx.Err() == nil; round++ {
		progress(round)
		scale := t.scale(current.value)
		r, err := current.probe(ctx, current.multipliers)
		if err != nil {
			break
		}
		enough := worthwhile * t.leniency() * scale
		wanted := enough
		if gain <= enough { // the last knots did not keep their promise
			wanted = math.Inf(1)
		}
		opened := t.open(current.layout, r, current.multipliers, targetRegret*scale, wanted)
		if opened.equal(current.layout) && current.converged {
			break
		}
		next, err := t.widen(ctx, opened, current, r)
		if err != nil {
			break
		}
		gain = next.value - best.value
		switch {
		case next.worthMore(best):
			best = next
			idle = 0
		case next.noWorse(best):
			best = next
			idle++
		default:
			idle++
		}
		current = next
		if t.leniency() > 1 && gain < enough {
			break
		}
	}
	return best
}

// widen optimises a layout that has been opened.
func (t *task) widen(ctx context.Context, opened *layout, from *state, r *residual) (*state, error) {
	if !opened.hasCells() {
		return t.settle(ctx, opened, from, r)
	}
	cells, err := t.optimise(ctx, opened, from, t.refining())
	if err != nil {
		return nil, err
	}
	return t.structure(ctx, cells)
}
