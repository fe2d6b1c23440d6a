package certify

import "math"

// turn is a variable's move along one segment of its roof. It moves the line in hand
// by pull for each unit that the variable rises, and loses cost for each unit of the line.
type turn struct {
	cost, pull      float64
	variable, place int32
}

// segment is the corner at which the turn's segment starts.
func (t turn) segment() int32 {
	if t.pull < 0 {
		return t.place - 1
	}
	return t.place
}

// turns is a heap, cheapest first. It is the proof's inner loop, where container/heap's indirect calls would tell.
type turns []turn

func (h turns) order() {
	for at := len(h)/2 - 1; at >= 0; at-- {
		h.sink(at, h[at])
	}
}

// replace puts a turn in place of the cheapest, unless its cost is infinite.
func (h *turns) replace(t turn) {
	if last := len(*h) - 1; !(t.cost <= math.MaxFloat64) {
		if t, *h = (*h)[last], (*h)[:last]; last == 0 {
			return
		}
	}
	h.sink(0, t)
}

func (h turns) sink(at int, t turn) {
	for child := 2*at + 1; child < len(h); child = 2*at + 1 {
		if child+1 < len(h) && h[child+1].cost < h[child].cost {
			child++
		}
		if t.cost <= h[child].cost {
			break
		}
		h[at], at = h[child], child
	}
	h[at] = t
}
