package arcs

import (
	"context"
	"math"
	"time"

	"github.com/ocp/ocp/internal/numeric/sqp"
)

// grace is how long the passes without which no plan can be described may outlast their context.
const grace = 5 * time.Second

// outlast returns a context that ends some time after another.
func outlast(ctx context.Context) (context.Context, context.CancelFunc) { return outlastBy(ctx, grace) }

func outlastBy(ctx context.Context, delay time.Duration) (context.Context, context.CancelFunc) {
	later, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() {
		timer := time.AfterFunc(delay, cancel)
		context.AfterFunc(later, func() { timer.Stop() })
	})
	return later, func() {
		stop()
		cancel()
	}
}

// polish takes a state to the limit of the integrator's accuracy, if that is cheap, to sharpen its junctions.
func (t *task) polish(ctx context.Context, best *state) *state {
	if !best.feasible() || t.leniency() > 1 {
		return best
	}
	// A linear objective's proof needs every digit, however slowly it comes.
	utmost := effort{tolerance: exact, accuracy: fullAccuracy, steps: 12, polishing: !t.linear}
	polished, err := t.optimise(ctx, best.layout, best, utmost)
	if err != nil {
		return best
	}
	rougher := polished.layout.swing() > best.layout.swing()+slightSwing
	if rougher || best.beats(polished, worthwhile*t.scale(best.value)) {
		return best
	}
	polished.converged = polished.converged || best.converged
	return polished
}

// finish is describeState, given a little longer than ctx allows.
func (t *task) finish(ctx context.Context, best *state, cells *layout) (*Solution, error) {
	interrupted := ctx.Err() != nil
	later, cancel := outlast(ctx)
	defer cancel()
	solution, err := t.describeState(later, best, cells)
	if err == nil {
		solution.Interrupted = interrupted
	}
	return solution, err
}

// describeState meets the rows to rounding, and describes the plan. Without a state it makes do with some cells.
func (t *task) describeState(ctx context.Context, best *state, cells *layout) (*Solution, error) {
	l := cells.asSteps()
	if best == nil {
		best = &state{value: math.NaN()}
	} else {
		l = t.spendAsBefore(t.trim(best.layout.asSteps()), best)
	}
	l = t.affordSurely(t.meet(ctx, l, best.value))
	solution, err := t.describe(ctx, l, best.multipliers)
	if err != nil {
		return nil, err
	}
	for _, multipliers := range [][]float64{best.earlier.ofCells, best.earlier.ofKnots} {
		if solution.Stationary || !differ(best.multipliers, multipliers) {
			continue
		}
		other, err := t.describe(ctx, l, multipliers)
		if err == nil && other.Gap < solution.Gap/2 {
			solution = other
		}
	}
	solution.Stationary = solution.Stationary || best.converged && solution.nearlyStationary()
	return solution, nil
}

// differ reports whether other multipliers, if there are any, are more than a rough estimate of the same ones.
func differ(multipliers, others []float64) bool {
	const rough = 0.01
	for r, other := range others {
		if math.Abs(other-multipliers[r]) > rough*math.Abs(other) {
			return true
		}
	}
	return false
}

// spendAsBefore brings a trimmed layout back to the limits that bind a state.
// Money left over would lose J at first order, where the trimming itself loses only at second.
func (t *task) spendAsBefore(l *layout, before *state) *layout {
	const binding = 1e-7
	x := t.with(nil).transcribe(l, 1, searchAccuracy)
	for r, row := range x.Rows {
		side := row.Side(before.multipliers[r])
		if before.multipliers[r] != 0 && math.Abs(before.rows[r]-side) <= binding*side {
			x.Rows[r] = sqp.Range{Least: side, Most: side}
		}
	}
	return x.restored()
}

// trim drops the pieces that have no width,
// and closes the slight jump that a line's fit leaves where a rate reaches its bound.
func (t *task) trim(l *layout) *layout {
	// So slight a share of the change along a piece is worth less than the line's own misfit.
	const slight, most = 0.02, 5e-4
	trimmed := l.clone()
	for i, s := range t.segments {
		pieces := tidier{segment: s, horizon: t.Horizon}.dropEmpty(l.pieces[i])
		pieces[0].joined = false
		for j := 1; j < len(pieces); j++ {
			before, after := &pieces[j-1], &pieces[j]
			after.joined = after.joined && before.form == sloped
			jump := math.Abs(before.to - after.from)
			negligibleBeside := func(p *piece) bool { return jump < min(most, slight*math.Abs(p.to-p.from)) }
			switch {
			case before.form == bang && after.form == sloped && negligibleBeside(after):
				after.from = before.to
			case before.form == sloped && after.form == bang && negligibleBeside(before):
				before.to = after.from
			}
		}
		trimmed.pieces[i] = t.straighten(s, pieces, l.horizon)
	}
	return trimmed
}

// straighten drops the knots at which a rate does not bend.
func (t *task) straighten(s *segment, pieces []piece, horizon float64) []piece {
	const rounding = 1e-7
	kept := pieces[:1]
	for _, p := range pieces[1:] {
		last := &kept[len(kept)-1]
		both := *last
		both.End, both.to = p.End, p.to
		knot := t.line(s, p, horizon)
		if p.joined && math.Abs(t.line(s, both, horizon).At(knot.Start)-knot.From) <= rounding*math.Abs(knot.From) {
			*last = both
		} else {
			kept = append(kept, p)
		}
	}
	return kept
}

// meet brings a layout within the constraints, to the final accuracy, or as near as it can.
func (t *task) meet(ctx context.Context, l *layout, value float64) *layout {
	if len(t.Constraints) == 0 {
		return l
	}
	mean, plain := *t.Problem, *t
	mean.Worst = 1
	plain.Problem = &mean
	x, err := plain.prepare(ctx, l, value, t.finalAccuracy())
	if err != nil {
		return l
	}
	result, err := sqp.Restore(ctx, &x.Problem, x.start)
	if err != nil {
		return l
	}
	return x.layoutAt(result.Z)
}
