package nonlinear

import (
	"context"
	"math"
	"slices"
)

// A run's Error is asked after nearly every Forward, so it must cost a fraction of one. Every rule's
// last stage is itself a step across the cell, of a lower order. How far that lands from the step's
// end ranks the cells for nothing, and only the roughest are then stepped through again by halves.

// roughness holds, for each cell and each row, the gap between the step's end and its last stage.
type roughness struct {
	gaps, scale []float64
}

// note adds a cell, from its records and the state at its end.
func (r *roughness) note(g *gauge, records, end []float64) {
	if r.scale == nil {
		r.scale = make([]float64, len(g.scale))
		g.widen(r.scale, g.start)
	}
	g.widen(r.scale, end)
	r.gaps = append(r.gaps, make([]float64, len(r.scale))...)
	g.widen(r.gaps[len(r.gaps)-len(r.scale):], g.difference(end, records[len(records)-g.record:]))
}

// Error implements [dynamics.Run]. It is about the sum of the worst few steps' errors.
func (r *run) Error() float64 {
	if !r.measured {
		r.estimate = r.probe()
		r.measured = true
	}
	return r.estimate
}

// endOf is the state at the end of a cell whose segment is loaded.
func (r *run) endOf(cell int) []float64 {
	if next := cell + 1; next < r.cells() && next%r.stride != 0 {
		return r.recordsOf(next)[:r.width]
	}
	return r.checkpoint(cell/r.stride + 1)
}

func (r *run) probe() float64 {
	const cellsPerProbe, mostCounted = 24, 4
	w := r.worker(r.tolerance)
	defer w.release()
	r.borrow()
	defer r.setDown()
	g := newGauge(w, r.tolerance)
	for cell := len(r.rough.gaps) / len(g.scale); cell < r.cells(); cell++ {
		r.rough.note(g, r.recordsOf(cell), r.endOf(cell))
	}
	ranks := make([]float64, r.cells())
	for cell := range ranks {
		ranks[cell], _ = g.relative(r.rough.gaps[cell*len(g.scale):], r.rough.scale)
	}
	roughest := slices.Max(ranks)
	if roughest == 0 {
		return 0
	}
	// The true errors fall faster than the gaps, so the other cells add little.
	counted := 0.0
	for _, rank := range ranks {
		counted += (rank / roughest) * (rank / roughest)
	}
	worst := 0.0
	for range 1 + r.cells()/cellsPerProbe {
		cell := slices.Index(ranks, slices.Max(ranks))
		ranks[cell] = -1
		worst = max(worst, r.stepError(g, cell))
	}
	return worst * min(counted, mostCounted)
}

// stepError compares a cell's step with two of half its length.
func (r *run) stepError(g *gauge, index int) float64 {
	_ = r.load(context.Background(), g.worker, index/r.stride) // only a context can fail it
	c, start := r.cell(index), r.recordsOf(index)
	halved := g.costate
	copy(halved, start)
	if !g.halves(halved, c, &r.source) {
		return math.Inf(1)
	}
	errors := make([]float64, len(g.scale))
	g.widen(errors, g.difference(halved, r.endOf(index)))
	estimate, _ := g.relative(errors, r.rough.scale)
	if estimate > r.tolerance {
		g.listen(start, &c, &r.source)
		estimate, _ = g.relative(errors, r.rough.scale)
	}
	return estimate
}
