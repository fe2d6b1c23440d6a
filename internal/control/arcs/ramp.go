package arcs

import (
	"context"
	"math"
	"slices"

	"github.com/ocp/ocp/internal/numeric/curve"
)

// A singular arc mostly meets a bound with a jump. If the cells missed the short bang arc there, the knots
// make a steep ramp of it, and ring like a Fourier series. More knots only narrow that, so a jump is tried.

// unramp returns the state with jumps in place of its ramps, or nil if it has none or they cannot be followed.
func (t *task) unramp(ctx context.Context, current *state, r *residual) *state {
	l := current.layout.clone()
	for i, s := range t.segments {
		if s.knee > 0 {
			continue
		}
		singular := func(span curve.Span) bool { return !r.regularIn(i, span) }
		backwards := func(span curve.Span) bool { return singular(curve.Span{Start: -span.End, End: -span.Start}) }
		l.pieces[i] = mirror(jumpAtEnds(mirror(jumpAtEnds(l.pieces[i], singular)), backwards))
	}
	if l.equal(current.layout) {
		return nil
	}
	sharp, err := t.settle(ctx, t.tidy(l, r, false), current, r)
	if err != nil {
		return nil
	}
	return sharp
}

// mirror reverses time, so that what is done to the ends of arcs serves for their starts.
func mirror(pieces []piece) []piece {
	mirrored := make([]piece, len(pieces))
	for i, p := range pieces {
		p.Span = curve.Span{Start: -p.End, End: -p.Start}
		p.from, p.to = p.to, p.from
		p.joined = i+1 < len(pieces) && pieces[i+1].joined
		mirrored[len(pieces)-1-i] = p
	}
	return mirrored
}

// jumpAtEnds replaces the ramp at the end of each singular arc that has one.
func jumpAtEnds(pieces []piece, singular func(curve.Span) bool) []piece {
	var all []piece
	for len(pieces) > 0 {
		count := 1
		for count < len(pieces) && pieces[count].joined {
			count++
		}
		arc := pieces[:count]
		if ramp := rampLength(arc); ramp > 0 && singular(spanOf(arc)) {
			arc = slices.Concat(arc[:count-ramp], jumpFor(arc[count-ramp:]))
		}
		all = append(all, arc...)
		pieces = pieces[count:]
	}
	return all
}

// rampLength counts the last pieces of an arc that swing from a calm share to a bound, or is 0.
func rampLength(arc []piece) int {
	const nearBound, leastJump, longest = 0.1, 0.2, 8
	const calm, steep = 0.1, 0.3 // a piece's change, as a share of the jump
	last := arc[len(arc)-1]
	bound := math.Round(last.to)
	if last.form != sloped || math.Abs(last.to-bound) > nearBound {
		return 0
	}
	change := func(i int) float64 { return math.Abs(arc[i].to - arc[i].from) }
	steepest := 0.0
	for length := 1; length <= longest && length+2 <= len(arc); length++ {
		first := len(arc) - length
		steepest = max(steepest, change(first))
		jump := math.Abs(bound - arc[first].from)
		if jump > leastJump && steepest > steep*jump && max(change(first-1), change(first-2)) < calm*jump {
			return length
		}
	}
	return 0
}

// jumpFor holds a ramp's first share, and then its bound for as long as keeps its area.
func jumpFor(ramp []piece) []piece {
	span, inner, bound := spanOf(ramp), ramp[0].from, math.Round(ramp[len(ramp)-1].to)
	atBound := 0.0
	for _, p := range ramp {
		atBound += p.width() * ((p.from+p.to)/2 - inner) / (bound - inner)
	}
	at := span.End - atBound
	if at <= span.Start || at >= span.End {
		return ramp
	}
	held := level(curve.Span{Start: span.Start, End: at}, sloped, inner)
	held.joined = true
	return []piece{held, level(curve.Span{Start: at, End: span.End}, bang, bound)}
}
