package certify

import (
	"math"
	"slices"
)

// region is a part of all plans, told by limits on the grid's rows. It carries what its solution starts from.
type region struct {
	limits
	bound              float64
	prices, votePrices []float64
	held, free         []int32
	// origin is the split that made it.
	origin split
}

func (r *region) clone() *region {
	return &region{
		limits: r.limits.clone(), bound: r.bound,
		prices: slices.Clone(r.prices), votePrices: slices.Clone(r.votePrices), held: slices.Clone(r.held), free: slices.Clone(r.free),
	}
}

// worker bounds one region at a time. Nothing carries over from one to the next.
type worker struct {
	*relaxation
	*program
	simplex   *simplex // nil if there are too many agents for it
	buyer     *buyer
	inner     limits
	seatRoofs []roof
	// blame is how much each agent's roof overstates at the solution.
	blame []float64
}

func (x *relaxation) newWorker() *worker {
	g := x.layout
	w := &worker{
		relaxation: x, program: g.newProgram(x.margin / 200), buyer: g.newBuyer(), inner: g.spends.clone(),
		seatRoofs: make([]roof, x.districts.count()), blame: make([]float64, g.agents),
	}
	if g.agents <= mostSimplexAgents {
		w.simplex = newSimplex(w.program)
	}
	return w
}

// confine narrows the agents' limits to what the windows' allow, and reports whether any plan is left.
func (w *worker) confine(r *region, tolerance float64) bool {
	if !w.reconcile(r.from(w.agents), w.inner) {
		return false
	}
	w.buyer.setLimits(r.from(w.agents))
	for i := range w.agents {
		if r.origin.made && w.stake(r, i) <= tolerance {
			continue
		}
		r.low[i], r.high[i] = max(r.low[i], w.extreme(w.buyer, i, true)), min(r.high[i], w.extreme(w.buyer, i, false))
		if r.low[i] > r.high[i] {
			return false
		}
	}
	return true
}

// scale multiplies an agent's term.
func (w *worker) scale(r *region, i int) float64 {
	if w.districts == nil {
		return 1
	}
	return r.votePrices[w.districts.of[i]]
}

func (w *worker) term(r *region, i int, row float64) float64 {
	return w.scale(r, i) * w.terms.value(i, w.opinion(i, row))
}

// stake is how much an agent's term can vary.
func (w *worker) stake(r *region, i int) float64 {
	return w.term(r, i, r.high[i]) - w.term(r, i, r.low[i])
}

// cover makes the rows' roofs.
func (w *worker) cover(r *region, tolerance float64) {
	w.clearRows()
	for row, low := range r.low {
		// Limits that merely follow from others would make the simplex method stall on ties.
		low, high, first := low-2*tiny, r.high[row]+2*tiny, len(w.corners)
		if row >= w.agents {
			w.corners = append(w.corners, corner{at: low}, corner{at: high})
			w.endRoof()
			continue
		}
		scale := w.scale(r, row)
		w.corners = w.terms.outline(w.corners, row, w.opinion(row, low), w.opinion(row, high), tolerance/scale)
		points := w.corners[first:]
		for c, p := range points {
			points[c] = corner{at: max(low, min(high, (p.at-w.origin[row])/w.unit[row])), height: p.height * scale}
		}
		points[0].at, points[len(points)-1].at = low, high
		w.corners = hull(w.corners, first)
		w.endRoof()
	}
}

// examine lowers a region's bound and narrows it, keeping every plan that is worth more than cutoff.
// It reports whether there may be any. If so, the program holds the solution.
func (w *worker) examine(r *region, cutoff float64, rounds int) bool {
	copy(w.rowPrices(), r.prices)
	if w.simplex != nil {
		w.simplex.basis.restore(r.held, r.free, w.simplex.scratch)
	}
	for round, spendsMoved := 1, !r.origin.made || r.origin.row >= w.agents; ; round++ {
		// Far from the cutoff, rough roofs do as well as fine ones.
		tolerance := max(w.margin*Tune[1], min(r.bound-cutoff, w.lift/4)*Tune[2])
		each := tolerance / float64(w.agents)
		if spendsMoved && !w.confine(r, each) {
			return false
		}
		surplus := w.coverDistricts(r, tolerance)
		w.cover(r, each)
		bound := w.solve(r, cutoff-surplus) + surplus
		if r.bound = min(r.bound, bound); r.bound <= cutoff {
			return false
		}
		if round == rounds {
			break
		}
		progress := 0.0
		if w.simplex != nil {
			if progress, spendsMoved = w.narrow(r, bound-cutoff, each); progress < 0 {
				return false
			}
		}
		if w.districts != nil && (round < 3 || progress > Tune[3]) {
			w.repriceVotes(r, 1/float64(round+1))
		} else if progress <= Tune[3] {
			break
		}
	}
	copy(r.prices, w.rowPrices())
	if w.simplex != nil {
		r.held, r.free = append(r.held[:0], w.simplex.basis.held...), append(r.free[:0], w.simplex.basis.free...)
	}
	return true
}

func (w *worker) solve(r *region, cutoff float64) float64 {
	if w.simplex == nil || w.rough {
		return w.ascend(w.buyer, cutoff, int(Tune[11]))
	}
	return w.simplex.solve(cutoff, 20*w.rows())
}

// narrow cuts from the limits what cannot be within slack of the bound. It returns about the share by which
// that shrinks the roofs' excess, or less than 0 if nothing is left, and whether the windows moved much.
func (w *worker) narrow(r *region, slack, tolerance float64) (progress float64, spendsMoved bool) {
	w.assignBlame(r)
	total, spendShrink := 0.0, 0.0
	for _, blame := range w.blame {
		total += blame
	}
	for row, low := range r.low {
		width := r.high[row] - low
		if width < 8*tiny || row < w.agents && w.blame[row] <= max(tolerance/4, Tune[4]*total/float64(w.agents)) {
			continue
		}
		least, most := w.simplex.span(row, slack)
		if r.low[row], r.high[row] = max(low, least), min(r.high[row], most); r.low[row] > r.high[row] {
			return -1, false
		}
		if shrink := 1 - (r.high[row]-r.low[row])/width; row < w.agents {
			progress += shrink * w.blame[row] / total
		} else {
			spendShrink = max(spendShrink, shrink)
		}
	}
	return progress, spendShrink > Tune[5]
}

// assignBlame returns the objective on the grid at the solution.
func (w *worker) assignBlame(r *region) (value float64) {
	for i, row := range w.rowValues()[:w.agents] {
		own := w.term(r, i, row)
		value, w.blame[i] = value+own, math.Max(0, w.roof(w.columns()+i).height(row)-own)
	}
	if w.districts != nil {
		return w.blameDistricts(r)
	}
	return value
}
