package arcs

import (
	"context"
	"math"
	"slices"

	"github.com/ocp/ocp/internal/control/maximiser"
	"github.com/ocp/ocp/internal/dynamics"
	"github.com/ocp/ocp/internal/numeric/curve"
)

// residual is how far a plan is from obeying the maximum principle.
type residual struct {
	// readings has each segment's, in order of time.
	readings [][]reading
	// noise is each channel's greatest regret on a singular arc.
	noise []float64
	// The regret's integral is cut in two. On a singular arc the loss in J is only of the order of its square.
	regular, singular float64
}

// probeTimes are where a layout is read, besides its own edges: quarters of the grid's cells and of the sloped pieces.
func (p *point) probeTimes() []float64 {
	const mostCuts = 512
	x := p.x
	var times []float64
	for c, start := range x.grid[:len(x.grid)-1] {
		times = append(times, x.divide(curve.Span{Start: start, End: x.grid[c+1]}, 2)...)
	}
	for at := range p.strokes {
		if own := p.strokes[at].piece; own.form == sloped && own.width() > 0 {
			times = append(times, x.divide(own.Span, 2)...)
		}
	}
	for _, s := range x.segments {
		times = append(times, s.towardsClosing()...)
	}
	// The integrator's cuts crowd where things change fast.
	for at := 0; at < len(p.cuts[0]); at += 1 + len(p.cuts[0])/mostCuts {
		times = append(times, p.cuts[0][at])
	}
	for at, t := range times {
		times[at] = x.realTime(t, p.layout.horizon)
	}
	return times
}

// towardsClosing returns times that crowd towards an end at which the range of rates closes, if there is one.
// No regret shows at that end itself, yet a curve may make the rates just beside it a poor buy.
func (s *segment) towardsClosing() (times []float64) {
	const farthest, nearest = 0x1p-3, 0x1p-12 // shares of the segment
	if s.straight || s.shut() {
		return nil
	}
	for share := farthest; share >= nearest; share /= 2 {
		if s.least.From == s.most.From {
			times = append(times, s.Start+share*(s.End-s.Start))
		}
		if s.least.To == s.most.To {
			times = append(times, s.End-share*(s.End-s.Start))
		}
	}
	return times
}

// probe reads the maximum principle at both ends of each cell of a fine mesh.
func (p *point) probe(ctx context.Context, multipliers []float64) (*residual, error) {
	x := p.x
	r := &residual{readings: make([][]reading, len(x.segments)), noise: make([]float64, len(x.Channels))}
	r.regular = p.slackness(multipliers)
	if x.Steps != nil {
		steps, err := p.stepTerms(ctx, multipliers)
		for slot, terms := range steps {
			if terms != nil {
				_, best := maximiser.Best(terms)
				r.regular += max(0, best-maximiser.Sum(terms, p.z[slot]))
			}
		}
		return r, err
	}
	fine := p.mesh(nil, p.probeTimes())
	samples := make([][]float64, len(x.Futures))
	err := eachFuture(x.task.Problem, func(f int) (err error) {
		samples[f], err = p.sample(ctx, f, fine, x.weights(f, multipliers))
		return err
	})
	if err != nil {
		return nil, err
	}
	for i, seg := range x.segments {
		if !seg.shut() {
			r.readings[i] = p.read(i, fine, samples, seg.level(multipliers))
		}
	}
	r.total(p)
	return r, nil
}

// slackness is what the multipliers say that the unused room in their rows is worth.
func (p *point) slackness(multipliers []float64) float64 {
	total := 0.0
	for r, multiplier := range multipliers[:p.x.constraintRow(0)] {
		if multiplier != 0 {
			total += multiplier * (p.x.Rows[r].Side(multiplier) - p.rows[r])
		}
	}
	if p.x.risky() {
		for f, run := range p.runs {
			total += p.x.weights(f, multipliers)[0] * run.Outputs()[0]
		}
		value, _ := combine(p.x.task.Problem, objectives(p.runs))
		total -= value
	}
	return max(0, total)
}

// sample returns, for each end of each fine cell and each channel, the switching function,
// or else the Hamiltonian at the trial shares.
func (p *point) sample(ctx context.Context, f int, fine mesh, weights []float64) ([]float64, error) {
	x, future := p.x, p.x.Futures[f]
	m := p.mesh(future.Saturation, slices.Concat(fine.Edges, p.meshes[f].Edges))
	run, err := future.Dynamics.Forward(ctx, m.Pushes, x.accuracy)
	if err != nil {
		return nil, err
	}
	width := p.channels
	if !x.bilinear {
		width *= trials
	}
	samples, pushes := make([]float64, 2*len(fine.parents)*width), make([]float64, p.channels)
	observer := dynamics.Observer{Ends: func(cell int, t float64, h dynamics.Hamiltonian) {
		edge, isRead := slices.BinarySearch(fine.Edges, t)
		if !isRead {
			return
		}
		side := 2 * edge
		if t > m.Edges[cell] {
			side--
		} else if t > p.edges[m.parents[cell]] {
			return // within a piece, the end of the cell before says the same
		}
		m.At(pushes, cell, t)
		own := samples[side*width:][:width]
		if x.bilinear {
			h.Switching(own, pushes)
			return
		}
		for k, at := range p.on(m.parents[cell]) {
			seg := p.strokes[at].segment
			if seg.shut() {
				continue
			}
			for trial, share := range trialShares(p.strokes[at].share(t)) {
				own[k*trials+trial] = valueWith(h, pushes, k, future.Saturation[k].At(seg.rate(share, t)))
			}
		}
	}}
	return samples, run.Adjoint(ctx, weights, observer)
}

// share is the stroke's at a time.
func (s *stroke) share(t float64) float64 {
	if s.piece.form != sloped {
		return s.piece.from
	}
	return s.segment.share(s.At(t), t)
}

// read turns the samples of one segment into readings.
func (p *point) read(i int, fine mesh, samples [][]float64, level float64) []reading {
	seg, k := p.x.segments[i], p.x.segments[i].channel
	first, _ := slices.BinarySearch(fine.Edges, p.strokes[p.offsets[i]].Start)
	end, _ := slices.BinarySearch(fine.Edges, p.strokes[p.offsets[i+1]-1].End)
	readings := make([]reading, 0, 2*(end-first))
	var terms []maximiser.Term
	for side := 2 * first; side < 2*end; side++ {
		cell, t := side/2, fine.Edges[(side+1)/2]
		at := int(p.on(fine.parents[cell])[k])
		weight := (fine.Edges[cell+1] - fine.Edges[cell]) / 2
		if last := len(readings) - 1; side%2 == 0 && last >= 0 && readings[last].piece == at-p.offsets[i] {
			readings[last].weight += weight
			continue
		}
		r := reading{
			t: p.x.nominalTime(t, p.layout.horizon), weight: weight,
			piece: at - p.offsets[i], share: p.strokes[at].share(t),
		}
		cost := maximiser.Term{
			Weight: -level * seg.price.At(t), Curve: seg.cost, Least: seg.least.At(t), Most: seg.most.At(t),
		}
		if p.x.bilinear {
			terms = terms[:0]
			for f, own := range samples {
				push := cost
				push.Weight, push.Curve = own[side*p.channels+k], p.x.Futures[f].Saturation[k]
				terms = addTerm(terms, push)
			}
			terms = append(terms, cost)
			r.fromTerms(terms)
			// At a positive level, a cell's envelope leads to the ideal even so.
			r.stuck = level < 0 && r.fallsFirst(terms)
			r.regular = !seg.straight && (level != 0 || !seg.cost.Linear())
		} else {
			var values [trials]float64
			for trial, share := range trialShares(r.share) {
				values[trial] = maximiser.Sum([]maximiser.Term{cost}, share)
				for _, own := range samples {
					values[trial] += own[(side*p.channels+k)*trials+trial]
				}
			}
			r.fromTrials(values)
		}
		readings = append(readings, r)
	}
	return readings
}

// total integrates the regrets. Beside a singular arc, one no greater than the arc's own is put down to it.
func (r *residual) total(p *point) {
	singular := func(i int, at reading) bool {
		return !at.regular && !at.distant && p.layout.pieces[i][at.piece].form == sloped
	}
	for i, readings := range r.readings {
		for _, at := range readings {
			if k := p.x.segments[i].channel; singular(i, at) {
				r.noise[k] = max(r.noise[k], at.regret)
			}
		}
	}
	for i, readings := range r.readings {
		for _, at := range readings {
			if singular(i, at) || r.faint(p.x.segments[i].channel, at) {
				r.singular += at.weight * at.regret
			} else {
				r.regular += at.weight * at.regret
			}
		}
	}
}

// faint reports whether a regret is no more than the noise of the channel's singular arcs.
func (r *residual) faint(channel int, at reading) bool {
	return !at.regular && !at.distant && at.regret <= 3*r.noise[channel]
}

// within returns the readings of a segment in a span of nominal time, or at least the nearest one.
func (r *residual) within(segment int, span curve.Span) []reading {
	if r == nil || len(r.readings[segment]) == 0 {
		return []reading{{}}
	}
	all, hair := r.readings[segment], 1e-9*(span.End-span.Start)
	lo, _ := slices.BinarySearchFunc(all, span.Start-hair, readingOrder)
	hi, _ := slices.BinarySearchFunc(all, span.End+hair, readingOrder)
	lo = min(lo, len(all)-1)
	return all[lo:max(hi, lo+1)]
}

func readingOrder(r reading, t float64) int {
	if r.t < t {
		return -1
	}
	return 1
}

// regularIn reports whether the Hamiltonian bends in the rate in most of a span.
func (r *residual) regularIn(segment int, span curve.Span) bool {
	readings, count := r.within(segment, span), 0
	for _, at := range readings {
		if at.regular {
			count++
		}
	}
	return 2*count > len(readings)
}

// surplusIn returns the mean of the surpluses that were read in a span, and the largest in size.
func (r *residual) surplusIn(segment int, span curve.Span) (mean, most float64) {
	readings := r.within(segment, span)
	for _, at := range readings {
		mean += at.surplus / float64(len(readings))
		most = max(most, math.Abs(at.surplus))
	}
	return mean, most
}
