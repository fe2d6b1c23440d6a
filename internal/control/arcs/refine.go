package arcs

import (
	"context"
	"math"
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
		if sharp := t.unramp(ctx, current, r); sharp != nil && sharp.worthMore(best) {
			best, current = sharp, sharp
			continue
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
