package arcs

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/control/maximiser"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/numeric/sqp"
)

// LocalCurvature implements [sqp.Point]. With the costate held, the Lagrangian is the integral of
//
//	phi(u, t) = h(t) g(u) - level price(t) c(u),
//
// which bends in u where a curve does, and at a junction by how fast the jump in phi changes.
// It is all of the Hessian if J is linear.
func (p *point) LocalCurvature(multipliers []float64) *sqp.Profile {
	local := sqp.NewProfile(p.x.first)
	f := frozen{point: p, multipliers: multipliers, sums: make([][]float64, len(p.areas))}
	for future, areas := range p.areas {
		f.sums[future] = make([]float64, len(p.running))
		for o, weight := range p.x.weights(future, multipliers) {
			floats.AddScaled(f.sums[future], weight, areas[o])
		}
	}
	for cell := range len(p.edges) - 1 {
		for _, at := range p.on(cell) {
			if s := &p.strokes[at]; s.piece.form != bang && !s.segment.straight && !s.diluted {
				f.addBend(local, s, cell)
			}
		}
	}
	for at := range p.strokes {
		if slot := p.strokes[at].slots.start; slot != none {
			local.Add(slot, slot, f.turn(at))
		}
	}
	p.addRoughnessCurvature(local)
	return local
}

// frozen is a point with its costate held.
type frozen struct {
	*point
	multipliers []float64
	// sums[f][cell*channels+k] is the integral of the Lagrangian's h_k over a cell, in future f.
	sums [][]float64
}

// addBend adds -phi_uu times the square of the change in a stroke's rate, over one cell, by Gauss's two points.
func (f frozen) addBend(local *sqp.Profile, s *stroke, cell int) {
	seg, width := s.segment, f.edges[cell+1]-f.edges[cell]
	l, pace := s.leverage(), f.pace(s)
	slots := [...]int{s.slots.from, s.slots.to, s.slots.start, s.slots.end}
	for _, share := range gaussPair {
		t := f.edges[cell] + share*width
		rate, late := s.clearOfZero(t), s.progress(t)
		bend := seg.level(f.multipliers) * seg.price.At(t) * seg.cost.Bend(rate) * width
		bend -= f.pushBend(seg.channel, cell, rate)
		if !(bend > 0) || !num.Finite(bend) {
			continue
		}
		changes := [...]float64{(1 - late) * l.from, late * l.to, (1 - late) * l.start * pace, late * l.end * pace}
		if slots[0] == slots[1] {
			local.Add(slots[0], slots[0], bend/2*(changes[0]+changes[1])*(changes[0]+changes[1]))
			continue
		}
		for i, one := range slots {
			for j, other := range slots[:i+1] {
				if one != none && other != none {
					local.Add(one, other, bend/2*changes[i]*changes[j])
				}
			}
		}
	}
}

// pushBend is the sum over the futures of the saturation's bend times the integral of h over a cell.
func (f frozen) pushBend(k, cell int, rate float64) float64 {
	var saturation maximiser.Saturation // mostly the same in every future
	total, bend := 0.0, 0.0
	for future, sums := range f.sums {
		if own := f.x.Futures[future].Saturation[k]; own != saturation {
			saturation, bend = own, own.Bend(rate)
		}
		total += sums[cell*f.channels+k] * bend
	}
	return total
}

// turn is the size of the second derivative by the time of the junction at a stroke's start.
func (f frozen) turn(at int) float64 {
	before, after := &f.strokes[at-1], &f.strokes[at]
	seg := after.segment
	early, late := f.window(after, -1), f.window(after, 1)
	if early[0] == early[1] || late[0] == late[1] {
		return 0
	}
	apart := (f.edges[late[0]] + f.edges[late[1]] - f.edges[early[0]] - f.edges[early[1]]) / 2
	turn := -seg.level(f.multipliers) * slopeOf(seg.price) * (seg.cost.At(before.To) - seg.cost.At(after.From))
	for future := range f.sums {
		saturation := f.x.Futures[future].Saturation[seg.channel]
		slope := (f.mean(future, seg.channel, late) - f.mean(future, seg.channel, early)) / apart
		turn += slope * (saturation.At(before.To) - saturation.At(after.From))
	}
	return math.Abs(turn) * f.pace(after) * f.pace(after)
}

// window returns the edges of a few cells on one side of a stroke's start, within its segment.
func (f frozen) window(s *stroke, side int) [2]int {
	const wide = 1e-3 // of the horizon, so that rounding in a thin cell does not count
	near := f.cellAt(s.Start)
	start, end := f.x.realTime(s.segment.Start, f.layout.horizon), f.x.realTime(s.segment.End, f.layout.horizon)
	far := near
	for far+side >= 0 && far+side < len(f.edges) && start <= f.edges[far+side] && f.edges[far+side] <= end {
		far += side
		if math.Abs(f.edges[far]-s.Start) > wide*f.layout.horizon {
			break
		}
	}
	return [2]int{min(near, far), max(near, far)}
}

func (f frozen) mean(future, k int, window [2]int) float64 {
	total := 0.0
	for cell := window[0]; cell < window[1]; cell++ {
		total += f.sums[future][cell*f.channels+k]
	}
	return total / (f.edges[window[1]] - f.edges[window[0]])
}
