package certify

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/dynamics/flow"
	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/internal/numeric/kernel"
)

// effect is what a channel's push does to one reading: the responses, weighted by scale times the time functions.
type effect struct {
	medium    medium
	responses kernel.Matrix
	functions *curve.Set
	scale     float64
	// largest is the largest entry of each response.
	largest []float64
	// blur bounds the flow's error, and negligible is an error that is not worth resolving agent by agent.
	blur, negligible float64
}

// newEffect needs stored responses.
func newEffect(m medium, r *reading, k int, tolerance float64) *effect {
	stored, _ := r.responses.(*flow.Stored)
	e := &effect{medium: m, responses: stored.Channel(k)}
	e.functions, e.scale = m.functions(r)
	for rank := range stored.Rank() {
		e.largest = append(e.largest, kernel.Largest(e.responses.From(rank, 0).Data[:len(r.base)]))
	}
	size := e.scale * kernel.Largest(r.dynamics.Spec().Gains[k])
	e.blur = size * precision(r.dynamics)
	e.negligible = size * tolerance
	return e
}

// bound stores, in zeroed vectors, the ends of a line that lies above each agent's effect in a span, and by
// at most how much. Any line will do, since its error is measured: it takes the chord and raises it.
func (e *effect) bound(span curve.Span, first, last, depth []float64) {
	// Taken from within, the chord misses a jump at either end.
	hair := 1e-9 * (span.End - span.Start)
	start, end := make([]float64, e.functions.Width), make([]float64, e.functions.Width)
	e.functions.AddAt(start, span.Start+hair, e.scale)
	e.functions.AddAt(end, span.End-hair, e.scale)
	kernel.Combine(first, e.responses.Data, e.responses.Stride, start)
	kernel.Combine(last, e.responses.Data, e.responses.Stride, end)

	above, below := make([]float64, len(depth)), depth
	edges := curve.Mesh(span.Start, span.End, e.functions.Edges)
	for p, a := range edges[:len(edges)-1] {
		e.widen(above, below, e.residual(span, start, end, curve.Span{Start: a, End: edges[p+1]}))
	}
	for i, raise := range above {
		first[i] += raise + e.blur
		last[i] += raise + e.blur
		depth[i] += raise + 2*e.blur
	}
}

// residual returns the Chebyshev coefficients, on a panel, of the time functions less their chord over a span.
func (e *effect) residual(span curve.Span, start, end []float64, panel curve.Span) []float64 {
	rank, whole := e.functions.Width, e.medium.metered(span)
	values := make([]float64, curve.Order*rank)
	e.functions.Sample(values, panel.Start, panel.End)
	floats.Scale(e.scale, values)
	for i := range curve.Order {
		along := 0.0
		if whole > 0 {
			soFar := curve.Span{Start: span.Start, End: curve.Node(panel.Start, panel.End, i)}
			along = min(1, e.medium.metered(soFar)/whole)
		}
		kernel.AddScaled(values[i*rank:][:rank], along-1, start)
		kernel.AddScaled(values[i*rank:][:rank], -along, end)
	}
	return curve.Coefficients(values, rank)
}

// widen raises above and below to cover each agent's residual. The first three
// terms of its series are a parabola, and no later one exceeds its coefficient.
func (e *effect) widen(above, below, residual []float64) {
	n, rank := len(above), e.functions.Width
	// The last terms are bounded for all agents at once, as far as that is negligible.
	terms, tail := curve.Order, 0.0
	for ; terms > 3; terms-- {
		size := 0.0
		for r, v := range residual[(terms-1)*rank:][:rank] {
			size += math.Abs(v) * e.largest[r]
		}
		if tail+size > e.negligible {
			break
		}
		tail += size
	}
	series := make([]float64, terms*n)
	coefficients := kernel.Matrix{Data: residual, Stride: rank}
	kernel.MulAdd(kernel.Matrix{Data: series, Stride: n}, coefficients, e.responses, terms, rank, n)
	for i := range n {
		rest := tail
		for j := 3; j < terms; j++ {
			rest += math.Abs(series[j*n+i])
		}
		mean, tilt, bow := series[i], math.Abs(series[n+i]), series[2*n+i]
		above[i] = max(above[i], rest+mean+summit(tilt, bow))
		below[i] = max(below[i], rest-mean+summit(tilt, -bow))
	}
}

// summit is the greatest value of tilt T_1 + bow T_2 on [-1, 1], for a tilt of 0 or more.
func summit(tilt, bow float64) float64 {
	if tilt < -4*bow {
		return -bow - tilt*(tilt/bow)/8
	}
	return tilt + bow
}
