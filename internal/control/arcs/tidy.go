package arcs

import (
	"math"
	"slices"

	"github.com/ocp/ocp/internal/numeric/curve"
)

// onBound is how near 0 or 1 a share is taken to be there.
const onBound = 1e-7

// tidier reads the structure of one segment's arcs off its pieces.
type tidier struct {
	*segment
	index    int
	horizon  float64
	residual *residual // may be nil
	// faithful follows the cells closely, at the price of more knots or switches.
	faithful bool
}

// tidy turns cells into arcs, and drops the pieces and knots that have had their day.
func (t *task) tidy(l *layout, r *residual, faithful bool) *layout {
	tidy := &layout{pieces: make([][]piece, len(l.pieces)), horizon: l.horizon}
	latest := make([]float64, len(t.Channels)) // share of each channel
	for i, s := range t.segments {
		if t.instant(s) { // no optimiser would move its rate, which would then pass for a singular arc's
			tidy.pieces[i] = []piece{level(s.Span, bang, math.Round(latest[s.channel]))}
			continue
		}
		d := tidier{segment: s, index: i, horizon: t.Horizon, residual: r, faithful: faithful}
		pieces := d.dropEmpty(l.pieces[i])
		d.freeze(pieces)
		tidy.pieces[i] = d.mend(d.resolve(d.dropSqueezed(d.dropOvershoots(pieces))))
		latest[s.channel] = tidy.pieces[i][len(tidy.pieces[i])-1].to
	}
	return tidy
}

func (d tidier) dropEmpty(pieces []piece) []piece {
	var kept []piece
	for _, p := range pieces {
		if p.width() > 1e-12*min(d.horizon, 1e3*(d.End-d.Start)) {
			kept = append(kept, p)
		}
	}
	for i := range kept {
		kept[i].Start = d.Start
		if i > 0 {
			kept[i].Start = kept[i-1].End
		}
	}
	kept[len(kept)-1].End = d.End
	return kept
}

// resting returns the bound on which a piece lies throughout, if it does.
func resting(p piece) (share float64, rests bool) {
	share = math.Round(p.from)
	return share, math.Abs(p.from-share) <= onBound && math.Abs(p.to-share) <= onBound
}

// between reports whether there is such a piece, and it does not rest on a bound.
func between(pieces []piece, i int) bool {
	if i < 0 || i >= len(pieces) || pieces[i].form == bang {
		return false
	}
	_, rests := resting(pieces[i])
	return !rests
}

// overshoots reports whether a piece that rests on a bound is only part of a singular arc, whose rate
// overshoots near a junction that is not yet in its place. The Hamiltonian holds a true bang arc
// to its bound with several times the force that it wavers by on the singular arc.
func (d tidier) overshoots(pieces []piece, i int) bool {
	const firmly = 3
	own := pieces[i].Span
	if !between(pieces, i-1) || !between(pieces, i+1) || d.knee > 0 || d.residual.regularIn(d.index, own) {
		return false
	}
	wavering := math.Inf(1)
	for _, inner := range []int{i - 2, i + 2} {
		if between(pieces, inner) {
			_, most := d.residual.surplusIn(d.index, pieces[inner].Span)
			wavering = min(wavering, most)
		}
	}
	force, _ := d.residual.surplusIn(d.index, own)
	return math.Abs(force) <= firmly*wavering
}

// freeze makes bang pieces of those that rest on a bound.
func (d tidier) freeze(pieces []piece) {
	var frozen []int
	for i, p := range pieces {
		if _, rests := resting(p); rests && p.form != bang && !d.overshoots(pieces, i) {
			frozen = append(frozen, i)
		}
	}
	for _, i := range frozen {
		share, _ := resting(pieces[i])
		pieces[i] = level(pieces[i].Span, bang, share)
	}
	for i := range pieces {
		pieces[i].joined = pieces[i].joined && i > 0 && pieces[i-1].form == sloped
	}
}

// dropOvershoots gives a singular arc the time of a bang piece that is closing beside it.
// Left to itself, that piece would only halve with each layout, and never go.
func (d tidier) dropOvershoots(pieces []piece) []piece {
	singular := func(p piece) bool { return p.form == sloped && !d.residual.regularIn(d.index, p.Span) }
	for i := 1; i+1 < len(pieces); i++ {
		p, before, after := pieces[i], &pieces[i-1], &pieces[i+1]
		switch {
		case p.form != bang || !p.squeezed || d.knee > 0:
			continue
		case singular(*after):
			after.Start = p.Start
		case singular(*before):
			before.End = p.End
		default:
			continue
		}
		pieces = slices.Delete(pieces, i, i+1)
	}
	return pieces
}

// dropSqueezed removes the knot that a junction has run up against, or makes a cell of an arc that has no other.
func (d tidier) dropSqueezed(pieces []piece) []piece {
	const thin, vanishing = 0.15, 1e-4
	for i := 0; i < len(pieces); i++ {
		p := pieces[i]
		if p.form != sloped {
			continue
		}
		joinedAfter := i+1 < len(pieces) && pieces[i+1].joined
		switch {
		case i > 0 && !p.joined && joinedAfter && (p.squeezed || p.width() < thin*pieces[i+1].width()):
			next := &pieces[i+1]
			next.Start = p.Start
			next.joined = false
			pieces = slices.Delete(pieces, i, i+1)
		case i+1 < len(pieces) && p.joined && !joinedAfter && (p.squeezed || p.width() < thin*pieces[i-1].width()):
			pieces[i-1].End = p.End
			pieces = slices.Delete(pieces, i, i+1)
		case p.squeezed && !p.joined && !joinedAfter && p.width() < vanishing*d.horizon:
			pieces[i] = level(p.Span, bang, 0)
			if i > 0 && pieces[i-1].form == bang {
				pieces[i] = level(p.Span, bang, pieces[i-1].to)
			}
		case p.squeezed && !p.joined && !joinedAfter && !d.residual.regularIn(d.index, p.Span):
			pieces[i] = level(p.Span, cell, (p.from+p.to)/2)
		}
	}
	return pieces
}

// diluted reports whether a cell stands for time at 0 and time at the knee.
func (d tidier) diluted(p piece) bool { return p.from < d.knee-onBound }

// resolve replaces each run of cells by switches or by a line through knots.
func (d tidier) resolve(pieces []piece) []piece {
	var arcs []piece
	for i := 0; i < len(pieces); {
		if pieces[i].form != cell {
			arcs = append(arcs, pieces[i])
			i++
			continue
		}
		end := i + 1
		for end < len(pieces) && pieces[end].form == cell && d.diluted(pieces[end]) == d.diluted(pieces[i]) {
			end++
		}
		run := pieces[i:end]
		if d.diluted(run[0]) && d.faithful {
			run = run[:1]
		}
		if d.diluted(run[0]) || d.knee == 0 && d.isSwitch(run) {
			arcs = append(arcs, d.gather(run, arcs, pieces[i+len(run):])...)
		} else {
			arcs = append(arcs, d.smoothBetween(run, arcs, pieces[i+len(run):])...)
		}
		i += len(run)
	}
	return arcs
}

func spanOf(run []piece) curve.Span { return curve.Span{Start: run[0].Start, End: run[len(run)-1].End} }

// isSwitch reports whether a run of partly filled cells is only the blur of a bang-bang control on the grid.
func (d tidier) isSwitch(run []piece) bool {
	const longestBlur, tie = 2, 1e-4
	if d.faithful || len(run) > longestBlur || d.residual.regularIn(d.index, spanOf(run)) {
		return false
	}
	readings := d.residual.within(d.index, spanOf(run))
	return slices.ContainsFunc(readings, func(r reading) bool {
		return math.Abs(r.surplus-readings[0].surplus) > tie*r.size
	})
}

// gather replaces a run of cells by one wave or one gap with as much in it: beside a
// neighbour that runs, or else at the centre of mass.
func (d tidier) gather(run, before, after []piece) []piece {
	span, high := spanOf(run), 1.0
	if d.knee > 0 {
		high = d.knee
	}
	var on, moment float64
	for _, p := range run {
		part := p.width() * p.from / high
		on += part
		moment += part * ((p.Start+p.End)/2 - span.Start)
	}
	// At the segment's end, the Hamiltonian says which way to lean.
	readings := d.residual.within(d.index, span)
	falling := readings[0].surplus >= readings[len(readings)-1].surplus
	onBefore, onAfter := falling, !falling
	if len(before) > 0 {
		onBefore = before[len(before)-1].to > high/2
	}
	if len(after) > 0 {
		onAfter = after[0].from > high/2
	}
	piecesAt := func(edges ...float64) (pieces []piece) { // alternately off and on
		for i, start := range edges[:len(edges)-1] {
			p := level(curve.Span{Start: start, End: edges[i+1]}, bang, float64(i%2)*high)
			if p.from > 0 && p.from < 1 {
				p.form = sloped
			}
			if p.width() > 0 {
				pieces = append(pieces, p)
			}
		}
		return pieces
	}
	whole := span.End - span.Start
	centred := func(size, moment float64) (start, end float64) {
		start = span.Start + max(0, min(whole-size, moment/size-size/2))
		return start, min(span.End, start+size)
	}
	switch {
	case !(on > 0) || on >= whole:
		return piecesAt(span.Start, span.End-math.Round(on/whole)*whole, span.End)
	case onBefore && onAfter:
		start, end := centred(whole-on, whole*whole/2-moment)
		return piecesAt(span.Start, span.Start, start, end, span.End)
	case onBefore:
		return piecesAt(span.Start, span.Start, span.Start+on, span.End)
	case onAfter:
		return piecesAt(span.Start, span.End-on, span.End)
	}
	start, end := centred(on, moment)
	return piecesAt(span.Start, start, end, span.End)
}

// smoothBetween is smooth, with a first guess at the junctions of a singular arc. The rate jumps there, and the two
// cells nearest to the jump blur it and overshoot. They become the arc's own rate, for as long as keeps their area.
func (d tidier) smoothBetween(run, before, after []piece) []piece {
	const blurred, shortestSharp = 2, 5
	if len(run) < shortestSharp || d.residual.regularIn(d.index, spanOf(run)) {
		return d.smooth(run)
	}
	// length is how long the inner share must last, beside a bang piece, to match some cells.
	length := func(cells []piece, inner float64, neighbours []piece) (float64, bool) {
		if len(neighbours) == 0 || neighbours[0].form != bang {
			return 0, false
		}
		area, outer := 0.0, neighbours[0].from
		for _, p := range cells {
			area += p.width() * (p.from - outer)
		}
		whole := spanOf(cells).End - spanOf(cells).Start
		long := min(whole, area/(inner-outer))
		return long, long > whole/4
	}
	var head, tail []piece
	last := len(run) - blurred
	early, late := (run[blurred-1].from+3*run[blurred].from)/4, (run[last].from+3*run[last-1].from)/4
	middle := slices.Clone(run)
	if long, sharp := length(run[last:], late, after); sharp {
		end := run[last].Start + long
		tail = []piece{level(curve.Span{Start: end, End: spanOf(run).End}, bang, after[0].from)}
		middle = append(middle[:last], level(curve.Span{Start: run[last].Start, End: end}, cell, late))
	}
	if long, sharp := length(run[:blurred], early, before[max(0, len(before)-1):]); sharp {
		start := run[blurred].Start - long
		head = []piece{level(curve.Span{Start: run[0].Start, End: start}, bang, before[len(before)-1].to)}
		first := level(curve.Span{Start: start, End: run[blurred].Start}, cell, early)
		middle = slices.Replace(middle, 0, blurred, first)
	}
	return slices.Concat(head, d.smooth(middle), tail)
}

// smooth draws a line through a run of cells, with a knot at each edge.
func (d tidier) smooth(run []piece) []piece {
	knots := make([]float64, len(run)+1)
	for i := 1; i < len(run); i++ {
		early, late := run[i-1], run[i]
		knots[i] = (early.from*late.width() + late.from*early.width()) / (early.width() + late.width())
	}
	last := len(run)
	knots[0], knots[last] = run[0].from, run[last-1].from
	if last > 1 && d.residual.regularIn(d.index, spanOf(run)) {
		knots[0] = max(d.knee, min(1, 2*run[0].from-knots[1]))
		knots[last] = max(d.knee, min(1, 2*run[last-1].from-knots[last-1]))
	}
	pieces := make([]piece, len(run))
	for i, p := range run {
		pieces[i] = piece{Span: p.Span, form: sloped, from: knots[i], to: knots[i+1], joined: i > 0}
	}
	return pieces
}

// mend merges bang pieces that are alike, and joins sloped ones that hardly jump.
func (d tidier) mend(pieces []piece) []piece {
	const slight = 0.1 // of the higher share
	mended := pieces[:0]
	for _, p := range pieces {
		p.squeezed = false
		if len(mended) == 0 {
			p.joined = false
			mended = append(mended, p)
			continue
		}
		last := &mended[len(mended)-1]
		if p.form == bang && last.form == bang && p.from == last.to {
			last.End = p.End
			continue
		}
		bothSloped := p.form == sloped && last.form == sloped
		p.joined = bothSloped && (p.joined || math.Abs(p.from-last.to) <= slight*max(p.from, last.to))
		if p.joined && p.from != last.to {
			p.from = (p.from + last.to) / 2
			last.to = p.from
		}
		mended = append(mended, p)
	}
	return mended
}
