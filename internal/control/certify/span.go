package certify

// A nonlinear objective's mean over a span is not a function of finitely many opinions. So the span is
// cut into panels, and each is read as the objective of its mean opinions, which are affine in the pushes.
// What that misses is Jensen's gap. If an opinion moves no faster than V, its variance over a panel of
// width h is at most (V h)^2 / 12. A term whose second derivative is at most M then has a mean of at most
//
//	term(mean opinion) + M (V h)^2 / 24.
//
// That excess is added to the bound, and the panels are made narrow enough for it not to matter.

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/dynamics/flow"
	"github.com/ocp/ocp/internal/dynamics/response"
	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/internal/numeric/kernel"
)

// firstPanels is how many a span has until a gap is asked for.
const firstPanels = 4

// panelSamples is the number of instants from which a panel's mean base is taken. Their
// mean misses by at most the base's speed times a quarter of their spacing.
const panelSamples = 64

// logisticBend is the greatest second derivative of the logistic curve.
var logisticBend = 1 / (6 * math.Sqrt(3))

func (r *reading) width() float64 { return r.End - r.Start }

// samples are the instants whose mean stands for a reading.
func (r *reading) samples() []float64 {
	if r.width() == 0 {
		return []float64{r.End}
	}
	half := r.width() / panelSamples / 2
	return floats.Span(make([]float64, panelSamples), r.Start+half, r.End-half)
}

func (s *stack) spanned() bool {
	return slices.ContainsFunc(s.readings, func(r reading) bool { return r.width() > 0 })
}

// cut returns a date as it is if it is an instant, and else its panels.
func cut(date response.Date, panels int) []response.Date {
	if date.Instant() {
		return []response.Date{date}
	}
	edges := floats.Span(make([]float64, panels+1), date.Start, date.End)
	edges[panels] = date.End
	parts := make([]response.Date, panels)
	for at := range parts {
		panel := curve.Span{Start: edges[at], End: edges[at+1]}
		parts[at] = response.Date{Span: panel, Share: date.Share / float64(panels)}
	}
	return parts
}

// resolveSpans cuts the spans finely enough for an excess of about tolerance, as far as the simplex method allows.
func (p *Prover) resolveSpans(ctx context.Context, tolerance float64) error {
	s := p.stack
	if !s.spanned() {
		return nil
	}
	worst := 0.0
	t, err := p.newTally(ctx)
	if err != nil {
		return err
	}
	for f, excess := range t.byFuture(func(g int) float64 { return t.groups[g].excess }) {
		worst += excess * t.mostWeight(f)
	}
	finer := min(math.Sqrt(worst/tolerance), mostSimplexAgents/float64(s.size()))
	if panels := int(math.Ceil(finer * float64(s.panels))); finer > 1.1 {
		return p.restack(ctx, panels)
	}
	return nil
}

// spanExcess is Jensen's gap for each agent of a reading.
func (p *Prover) spanExcess(ctx context.Context, at int) []float64 {
	s, r := p.stack, &p.stack.readings[at]
	excess := make([]float64, s.agents)
	switch {
	case r.width() == 0:
		return excess
	case r.goal.Votes != nil:
		for i, alpha := range r.goal.Votes.Steepness {
			excess[i] = logisticBend * r.goal.Votes.Weight[i] * alpha * alpha
		}
	case r.goal.Formula != nil:
		const pieces = 256
		box, encloser := p.closeBox(ctx), r.goal.Formula.Encloser()
		for i, speed := range r.speeds {
			stray := speed * r.width() / 2 // from the mean
			edges := floats.Span(make([]float64, pieces+1), s.part(box.low, at)[i]-stray, s.part(box.high, at)[i]+stray)
			for piece := range pieces {
				_, bend := encloser.Over(i, edges[piece], edges[piece+1])
				excess[i] = max(excess[i], bend.High)
			}
		}
	}
	for i, speed := range r.speeds {
		excess[i] = jensen(excess[i], speed, r.width())
	}
	return excess
}

func jensen(bend, speed, width float64) float64 { return bend * (speed * width) * (speed * width) / 24 }

// variation bounds, for each agent, how far a channel's effect rises and falls in all as time passes
// after a push of 1. It starts from 0 by a jump to the gain. The responses must be stored.
func variation(d *response.Dynamics, k int) (rise, fall []float64) {
	stored, _ := d.Responses().(*flow.Stored)
	gains := d.Spec().Gains[k]
	total, net := make([]float64, len(gains)), slices.Clone(gains)
	for i, gain := range gains {
		total[i] = math.Abs(gain)
	}
	functions := d.TimeFunctions(curve.Span{Start: d.Horizon(), End: d.Horizon()}, k)
	series := make([]float64, curve.Order*len(gains))
	for panel := range functions.Panels() {
		clear(series)
		stored.Mix(kernel.Matrix{Data: series, Stride: len(gains)}, k, functions.Panel(panel))
		// Chebyshev's polynomial of degree j varies by 2 j, and time runs backwards here.
		for j := 1; j < curve.Order; j++ {
			for i, coefficient := range series[j*len(gains):][:len(gains)] {
				total[i] += 2 * float64(j) * math.Abs(coefficient)
				net[i] -= 2 * float64(j%2) * coefficient
			}
		}
	}
	// The series' own error may oscillate, once for each of its terms.
	floats.AddConst(precision(d)*kernel.Largest(gains)*float64(2*curve.Order*functions.Panels()), total)
	rise, fall = make([]float64, len(gains)), make([]float64, len(gains))
	for i := range gains {
		rise[i] = (total[i] + net[i]) / 2
		fall[i] = (total[i] - net[i]) / 2
	}
	return rise, fall
}

// speeds bounds how fast each opinion moves in a future, if no rate is outside the least ones and some others.
func (s *stack) speeds(d *response.Dynamics, future int, most schedule.Schedule) []float64 {
	up, down := make([]float64, s.agents), make([]float64, s.agents)
	for k, c := range s.problem.Channels {
		var highest, lowest float64
		for _, knot := range slices.Concat(c.Least, most[k]) {
			push := s.problem.Futures[future].Saturation[k].At(knot.Rate)
			highest = max(highest, push)
			lowest = min(lowest, push)
		}
		rise, fall := variation(d, k)
		for i := range up {
			up[i] += highest*rise[i] - lowest*fall[i]
			down[i] += highest*fall[i] - lowest*rise[i]
		}
	}
	free := freeSpeed(d.Spec())
	for i := range up {
		up[i] = free + max(up[i], down[i])
	}
	return up
}

// freeSpeed bounds how fast any opinion moves if no channel pushes. The velocity obeys the same
// flow, which never raises a largest entry, so it is at most its first value plus the drift's variation.
func freeSpeed(spec *response.Spec) float64 {
	first := velocity(spec, spec.Opinion, 0)
	speed := 0.0
	for k, carried := range spec.Carryover {
		if carried != nil {
			speed += kernel.Largest(velocity(spec, carried, spec.Fading[k]))
		}
	}
	for _, push := range spec.Drift {
		for _, pulse := range push.Pulses {
			changes := shapeVariation(push.Shape)
			if pulse.End >= spec.Horizon && push.Shape == nil {
				changes-- // it is never turned off
			}
			if pulse.Start <= 0 && push.Shape == nil {
				floats.AddScaled(first, pulse.Scale, push.Vector)
				changes--
			}
			speed += changes * math.Abs(pulse.Scale) * kernel.Largest(push.Vector)
		}
	}
	return speed + kernel.Largest(first)
}

// velocity is -(A + fading) x, where nil stands for 0.
func velocity(spec *response.Spec, x []float64, fading float64) []float64 {
	heeds, degree := spec.Graph.Heeds(), spec.Graph.Degree()
	v := make([]float64, len(degree))
	for i, own := range x {
		v[i] = -(degree[i] + fading) * own
		if spec.Stubbornness != nil {
			v[i] -= spec.Stubbornness[i] * own
		}
		for e := heeds.Start[i]; e < heeds.Start[i+1]; e++ {
			v[i] += heeds.Weight[e] * x[heeds.Index[e]]
		}
	}
	return v
}

// shapeVariation bounds that of a shape, or of 1 for nil, which is turned on and off at any two times.
func shapeVariation(shape *curve.Set) float64 {
	if shape == nil {
		return 2
	}
	var total, largest, last float64
	for panel := range shape.Panels() {
		var start, size float64
		for j, coefficient := range shape.Panel(panel) {
			total += 2 * float64(j) * math.Abs(coefficient)
			start += float64(1-2*(j%2)) * coefficient
			size += math.Abs(coefficient)
		}
		total += math.Abs(start - last)
		last = floats.Sum(shape.Panel(panel))
		largest = max(largest, size)
	}
	return total + 2*largest
}
