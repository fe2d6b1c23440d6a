package nonlinear

import (
	"context"
	"math"
	"slices"

	"github.com/ocp/ocp/internal/dynamics"
	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/numeric/parallel"
)

// gauge measures errors, each on the scale of its own state.
// A row is one state of all the agents, or the integral of J.
type gauge struct {
	*worker
	tolerance float64
	// scale is each row's largest magnitude so far, and noise how far rounding alone may move it.
	scale, noise []float64
}

func newGauge(w *worker, tolerance float64) *gauge {
	rows := len(w.Spec.States) + min(1, w.width-w.size)
	return &gauge{w, tolerance, make([]float64, rows), make([]float64, rows)}
}

func (g *gauge) row(x []float64, row int) []float64 {
	if row*g.agents == g.size {
		return x[g.size+accrued:][:1]
	}
	return x[row*g.agents:][:g.agents]
}

// widen raises each row's entry of most to its largest magnitude in x.
func (g *gauge) widen(most, x []float64) {
	for row := range most {
		most[row] = max(most[row], largest(g.row(x, row)))
	}
}

// largest is [kernel.Largest], without its overhead on a few values, and on all cores for many.
func largest(values []float64) float64 {
	if len(values) > 2*band {
		return largestOfBands(values)
	}
	if len(values) >= 8 {
		return kernel.Largest(values)
	}
	most := 0.0
	for _, v := range values {
		most = max(most, math.Abs(v))
	}
	return most
}

func largestOfBands(values []float64) float64 {
	parts := make([]float64, parallel.Count(len(values), band))
	parallel.Ranges(len(values), band, func(lo, hi int) { parts[lo/band] = kernel.Largest(values[lo:hi]) })
	return kernel.Largest(parts)
}

// difference returns a - b, which is valid until the worker next evaluates anything.
func (g *gauge) difference(a, b []float64) []float64 {
	if g.width <= 2*band {
		kernel.Blend(g.gradient, 1, a, -1, b)
	} else {
		parallel.Ranges(g.width, band, func(lo, hi int) { kernel.Blend(g.gradient[lo:hi], 1, a[lo:], -1, b[lo:]) })
	}
	return g.gradient
}

// relative returns the worst of the rows' errors over their scales, and its row.
func (g *gauge) relative(errors, scale []float64) (worst float64, at int) {
	const rounding = 0x1p-49
	for row, size := range scale {
		excess := errors[row] - rounding*size
		if excess <= 0 {
			continue
		}
		ratio := excess / max(size, g.noise[row]/g.tolerance)
		if ratio > worst {
			worst, at = ratio, row
		}
	}
	return worst, at
}

// listen finds how much the changes at a cell's start move when the last digits of x do. A
// state that is 0 but for such rounding, as at an equilibrium, has no digits to get right.
func (g *gauge) listen(x []float64, c *cell, pushes *dynamics.Pushes) {
	const nudge = 0x1p-50
	horizon := pushes.Edges[len(pushes.Edges)-1]
	record := g.recordAt(x, c.start, c)
	pushes.At(g.pushesIn(record), c.index, c.start)
	g.derive(g.costate, record, c)
	for i := range g.size {
		record[i] *= 1 + 4*nudge*irregular(i)
	}
	record[g.width] *= 1 + nudge
	g.derive(g.seed, record, c)
	moved := g.difference(g.seed, g.costate)
	for row := range g.noise {
		if noise := horizon * kernel.Largest(g.row(moved, row)); num.Finite(noise) {
			g.noise[row] = max(g.noise[row], noise)
		}
	}
}

// halves takes two steps across a cell, and reports whether x stays finite.
func (g *gauge) halves(x []float64, c cell, pushes *dynamics.Pushes) bool {
	first, second := c, c
	first.end = (c.start + c.end) / 2
	second.start = first.end
	return g.step(x, &first, pushes) && g.step(x, &second, pushes)
}

// measure estimates the error of a run by a second one with half the steps' lengths. So it sees
// what became of each step's error, whether that faded or grew. It is +Inf if either run fails or ctx ends.
// If there is a pacer, it also reports whether any step is too long for the costate.
func (g *gauge) measure(ctx context.Context, pushes dynamics.Pushes, pace *pacer) (estimate float64, tooLong bool) {
	// J counts on its own scale, unless it is so near 0 that this asks too much more of the states.
	const mostMagnified, listenings = 1e3, 4
	m := g.newMesh(pushes.Edges)
	coarse, fine := slices.Clone(g.start), slices.Clone(g.start)
	errors := make([]float64, len(g.scale))
	clear(g.scale)
	clear(g.noise)
	g.widen(g.scale, fine)
	var objectiveError, objectiveScale float64
	for i := range m.cells() {
		c := m.cell(i)
		if (m.cells()-1-i)%(m.cells()/listenings+1) == 0 {
			g.listen(fine, &c, &pushes)
		}
		if ctx.Err() != nil || !g.step(coarse, &c, &pushes) || !g.halves(fine, c, &pushes) {
			return math.Inf(1), false
		}
		tooLong = tooLong || pace != nil && c.end-c.start > leeway*pace.longest(m.horizon())
		g.widen(g.scale, fine)
		g.widen(errors, g.difference(coarse, fine))
		if share := m.share(i + 1); share != 0 {
			value := share * g.objective(g.recordAt(fine, c.end, &c))
			objectiveError += share*g.objective(g.recordAt(coarse, c.end, &c)) - value
			objectiveScale += math.Abs(value)
		}
	}
	if g.width > g.size {
		objectiveError += coarse[g.size+accrued] - fine[g.size+accrued]
		objectiveScale += math.Abs(fine[g.size+accrued])
	}
	worst, _ := g.relative(errors, g.scale)
	if ratio := math.Abs(objectiveError) / objectiveScale; ratio > worst {
		return min(ratio, mostMagnified*worst), tooLong
	}
	return worst, tooLong
}
