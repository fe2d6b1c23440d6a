package arcs

import "github.com/ocp/ocp/internal/numeric/sqp"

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
