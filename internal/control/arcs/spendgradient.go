package arcs

import (
	"slices"

	"github.com/ocp/ocp/internal/numeric/sqp"
)

// spendGradients are those of the limits' rows. Each spans only its own unknowns, since there may be thousands.
func (p *point) spendGradients() []sqp.Sparse {
	rows := make([]sqp.Sparse, len(p.x.limitSlots))
	for r, run := range p.x.limitSlots {
		rows[r] = sqp.Sparse{First: run.first, Values: make([]float64, max(0, run.end-run.first))}
	}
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

// slotRun is the unknowns from first up to end. It is empty unless first < end.
type slotRun struct{ first, end int }

func (r *slotRun) cover(slot int) { r.first, r.end = min(r.first, slot), max(r.end, slot+1) }

// findLimitSlots returns, for each limit, the run that holds its segments' unknowns and a free horizon's.
func (x *transcription) findLimitSlots() []slotRun {
	runs := slices.Repeat([]slotRun{{first: len(x.start)}}, len(x.limited))
	for i, s := range x.segments {
		x.eachSlot(i, func(slot int) {
			for _, r := range s.rows {
				runs[r].cover(slot)
			}
		})
	}
	if x.horizonSlot != none {
		for r := range runs {
			runs[r].cover(x.horizonSlot)
		}
	}
	return runs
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
