package arcs

import (
	"slices"

	"github.com/ocp/ocp/internal/numeric/sqp"
)

// spendGradients are those of the limits' rows. Each spans only its own unknowns, since there may be thousands.
func (p *point) spendGradients() []sqp.Sparse {
	rows := p.x.blankSpendGradients()
	own := make([]float64, len(p.z))
	for i, s := range p.x.segments {
		if s.rows == nil {
			continue
		}
		p.addSpendGradient(own, i, 1)
		p.x.eachSlot(i, func(slot int) {
			for _, r := range s.rows {
				rows[r].Values[slot-rows[r].First] += own[slot]
			}
			own[slot] = 0
		})
	}
	return rows
}

// blankSpendGradients have room for the unknowns of each limit's segments, and for a free horizon.
func (x *transcription) blankSpendGradients() []sqp.Sparse {
	firsts, ends := slices.Repeat([]int{len(x.start)}, len(x.limited)), make([]int, len(x.limited))
	cover := func(r, slot int) { firsts[r], ends[r] = min(firsts[r], slot), max(ends[r], slot+1) }
	for i, s := range x.segments {
		x.eachSlot(i, func(slot int) {
			for _, r := range s.rows {
				cover(r, slot)
			}
		})
	}
	rows := make([]sqp.Sparse, len(x.limited))
	for r := range rows {
		if x.horizonSlot != none {
			cover(r, x.horizonSlot)
		}
		rows[r] = sqp.Sparse{First: firsts[r], Values: make([]float64, max(0, ends[r]-firsts[r]))}
	}
	return rows
}

// eachSlot visits the unknowns of a segment, some of them twice.
func (x *transcription) eachSlot(segment int, visit func(slot int)) {
	for _, slots := range x.slots[segment] {
		for _, slot := range [...]int{slots.from, slots.to, slots.end} {
			if slot != none {
				visit(slot)
			}
		}
	}
}

// addSpendGradient adds a multiple of the gradient of one segment's spend.
func (p *point) addSpendGradient(gradient []float64, i int, factor float64) {
	seg := p.x.segments[i]
	for at := p.offsets[i]; at < p.offsets[i+1]; at++ {
		s := &p.strokes[at]
		var d sensitivity
		if s.piece.form != bang {
			s.quadrature(func(t, weight float64) { d.note(s, t, weight*seg.price.At(t)*slopeAlong(s, seg.cost, t)) })
		}
		if s.slots.start != none {
			d.jump = seg.price.At(s.Start) * (seg.cost.At(p.strokes[at-1].To) - seg.cost.At(s.From))
		}
		p.chain(gradient, at, d, factor)
	}
}
