package arcs

import (
	"cmp"
	"math"
	"slices"

	"github.com/ocp/ocp/internal/numeric/curve"
)

// mostKnots is the most that a channel may have within its segments, and still be given more.
const mostKnots = 240

// opener gives a layout the freedom that its residual asks for.
type opener struct {
	*task
	residual *residual
	// target is the regret to be left in all. A sloped piece may keep so much of it, by its kind.
	target, regularShare, singularShare float64
}

// open adds knots where a line fits its arc worst, and cells or lines where a bang arc breaks the
// maximum principle. A singular arc's regret overstates its loss, so it gets knots only if they may gain enough.
func (t *task) open(l *layout, r *residual, multipliers []float64, target, enough float64) *layout {
	o := opener{task: t, residual: r, target: target}
	o.apportion(l, enough)
	opened := l.clone()
	for k, segments := range t.byChannel {
		count := 0
		for _, i := range segments {
			count += len(l.pieces[i]) - 1
		}
		for _, i := range segments {
			if count > mostKnots || r.readings[i] == nil {
				continue
			}
			opened.pieces[i] = nil
			for j, readings := range byPiece(r.readings[i], len(l.pieces[i])) {
				var parts []piece
				if p := l.pieces[i][j]; p.form == bang {
					parts = o.openBang(k, p, readings)
				} else {
					parts = o.openSloped(t.segments[i], p, readings, t.segments[i].level(multipliers))
				}
				opened.pieces[i] = append(opened.pieces[i], parts...)
			}
			for j := range opened.pieces[i] {
				p := &opened.pieces[i][j]
				p.joined = p.joined && opened.pieces[i][j-1].form == sloped
			}
		}
	}
	return opened
}

func byPiece(readings []reading, pieces int) [][]reading {
	groups := make([][]reading, pieces)
	for start := 0; start < len(readings); {
		end := start + 1
		for end < len(readings) && readings[end].piece == readings[start].piece {
			end++
		}
		groups[readings[start].piece] = readings[start:end]
		start = end
	}
	return groups
}

// misfit is the regret of a sloped piece that more knots could mend.
func misfit(readings []reading) (regret float64, regular bool) {
	for _, r := range readings {
		if !r.distant {
			regret += r.weight * r.regret
		}
	}
	return regret, len(readings) > 0 && readings[len(readings)/2].regular
}

// apportion spreads the target evenly over the pieces to come. A regular piece's regret R falls with the fifth
// power of its width, so it becomes (R/share)^(1/5) pieces, and the target is share times their number.
func (o *opener) apportion(l *layout, enough float64) {
	var roots, singular, singularLoss, singulars float64
	for i, all := range o.residual.readings {
		for j, readings := range byPiece(all, len(l.pieces[i])) {
			switch regret, regular := misfit(readings); {
			case l.pieces[i][j].form != sloped:
			case regular:
				roots += math.Pow(regret, 0.2)
			default:
				singular += regret
				singularLoss += regret * correction(l.pieces[i], j)
				singulars++
			}
		}
	}
	o.regularShare, o.singularShare = math.Inf(1), math.Inf(1)
	if o.residual.regular > o.target {
		o.regularShare = math.Pow(o.target/2/roots, 1.25)
	}
	if singularLoss > enough {
		o.singularShare = singular / singulars / 3
	}
}

// correction is about the most by which further knots would move a sloped piece's share. Regret is what moving
// it all the way to a bound would gain at first order, so their product is about what the knots would gain.
// The bends at the piece's ends tell how far the arc is from straight. With no bend to go by, it may be anything.
func correction(pieces []piece, j int) float64 {
	const least = 0.02 // since knots also let a junction move
	own := pieces[j]
	bendTo := func(other piece) float64 {
		return math.Abs(own.to - own.from - (other.to-other.from)*own.width()/other.width())
	}
	joinedAfter := j+1 < len(pieces) && pieces[j+1].joined
	bend := 0.0
	if own.joined {
		bend = bendTo(pieces[j-1])
	}
	if joinedAfter {
		bend = max(bend, bendTo(pieces[j+1]))
	}
	if !own.joined && !joinedAfter || !(bend < 1) {
		return 1
	}
	return max(least, bend/4)
}

func (o *opener) openSloped(s *segment, p piece, readings []reading, level float64) []piece {
	regret, regular := misfit(readings)
	if s.knee > 0 && level >= 0 && regret > o.target/20 && wrongBranch(s, readings) > regret/2 {
		return o.cellsOver(p.Span, 1, p.at)
	}
	if s.knee > 0 && level < 0 && regret > o.target/20 && slices.ContainsFunc(readings, farFromIdeal) {
		// Money that must be wasted is best wasted where returns increase, which no cell can stand for.
		return o.linesOver(p.Span, 1, idealAmong(readings))
	}
	halvings := 0
	if regular && regret > o.regularShare {
		halvings = int(min(2, math.Round(math.Log2(regret/o.regularShare)/5+0.2)))
	} else if !regular && regret > o.singularShare {
		halvings = 1
	}
	if halvings == 0 {
		return []piece{p}
	}
	parts := o.linesOver(p.Span, halvings, p.at)
	parts[0].joined = p.joined
	return parts
}

// wrongBranch is the regret that no knot can mend: where the rate should be 0, or lies where returns still increase.
func wrongBranch(s *segment, readings []reading) float64 {
	total := 0.0
	for _, r := range readings {
		if r.ideal < s.knee/2 || r.share < s.knee/2 {
			total += r.weight * r.regret
		}
	}
	return total
}

// openBang frees each stretch of a bang piece in which the Hamiltonian would rather have another rate.
func (o *opener) openBang(channel int, p piece, readings []reading) []piece {
	var parts []piece
	now := p.Start
	for start := 0; start < len(readings); start++ {
		end := start
		for end < len(readings) && readings[end].regret > 0 {
			end++
		}
		wrong := readings[start:end]
		regret := 0.0
		for _, r := range wrong {
			regret += r.weight * r.regret
		}
		plain := slices.ContainsFunc(wrong, func(r reading) bool { return !o.residual.faint(channel, r) })
		span := curve.Span{Start: now, End: p.End}
		if start > 0 {
			span.Start = max(now, readings[start-1].t)
		}
		if end < len(readings) {
			span.End = min(p.End, readings[end].t)
		}
		start = end
		if !plain || regret <= o.target/20 || span.Start >= span.End {
			continue
		}
		if now < span.Start {
			parts = append(parts, level(curve.Span{Start: now, End: span.Start}, bang, p.from))
		}
		parts = append(parts, o.free(span, p.from, wrong)...)
		now = span.End
	}
	if now < p.End {
		parts = append(parts, level(curve.Span{Start: now, End: p.End}, bang, p.from))
	}
	return parts
}

// free returns the pieces that replace a bang rate in a span where it is wrong.
func (o *opener) free(span curve.Span, share float64, wrong []reading) []piece {
	worst := slices.MaxFunc(wrong, func(a, b reading) int { return cmp.Compare(a.regret, b.regret) })
	switch {
	case worst.stuck: // no small change helps, so try a brief large one
		eighth := (span.End - span.Start) / 8
		at := max(span.Start+2*eighth, min(span.End-2*eighth, worst.t))
		return []piece{
			level(curve.Span{Start: span.Start, End: at - eighth}, bang, share),
			level(curve.Span{Start: at - eighth, End: at + eighth}, sloped, worst.ideal),
			level(curve.Span{Start: at + eighth, End: span.End}, bang, share),
		}
	case worst.regular && 0 < worst.ideal && worst.ideal < 1:
		return o.linesOver(span, 2, idealAmong(wrong))
	}
	return o.cellsOver(span, 2, func(float64) float64 { return share })
}

func farFromIdeal(r reading) bool { return math.Abs(r.ideal-r.share) > max(r.ideal, r.share)/2 }

// idealAmong is the ideal share at the next of some readings.
func idealAmong(readings []reading) func(t float64) float64 {
	return func(t float64) float64 {
		next, _ := slices.BinarySearchFunc(readings, t, readingOrder)
		return readings[min(next, len(readings)-1)].ideal
	}
}

func (t *task) cellsOver(span curve.Span, halvings int, share func(t float64) float64) []piece {
	edges := t.divide(span, halvings)
	cells := make([]piece, len(edges)-1)
	for i := range cells {
		cells[i] = level(curve.Span{Start: edges[i], End: edges[i+1]}, cell, share((edges[i]+edges[i+1])/2))
	}
	return cells
}

func (t *task) linesOver(span curve.Span, halvings int, share func(t float64) float64) []piece {
	edges := t.divide(span, halvings)
	lines := make([]piece, len(edges)-1)
	for i := range lines {
		own := curve.Span{Start: edges[i], End: edges[i+1]}
		lines[i] = piece{Span: own, form: sloped, from: share(own.Start), to: share(own.End), joined: i > 0}
	}
	return lines
}
