package limits

import (
	"cmp"
	"slices"

	"github.com/ocp/ocp/internal/numeric/curve"
)

// Instant is the share of the horizon within which two times differ only by rounding, as 3 × 0.1 and 0.3 do.
const Instant = 1e-12

// Align moves the rows' starts and ends onto any of the times, or of each other, that are only an instant away.
// Otherwise a sliver would lie between two periods, in which no limit holds.
func (r Rows) Align(horizon float64, times []float64) {
	instant := Instant * horizon
	fixed := curve.Mesh(0, horizon, times)
	var edges []*float64
	for i := range r {
		if r[i].End-r[i].Start > 4*instant { // which cannot then close up
			edges = append(edges, &r[i].Start, &r[i].End)
		}
	}
	slices.SortFunc(edges, func(a, b *float64) int { return cmp.Compare(*a, *b) })
	last := 0.0
	for _, edge := range edges {
		_, aligned := slices.BinarySearch(fixed, *edge)
		next, _ := slices.BinarySearch(fixed, *edge-instant)
		switch {
		case aligned:
		case next < len(fixed) && fixed[next] <= *edge+instant:
			*edge = fixed[next]
		case *edge-last <= instant:
			*edge = last
		}
		last = *edge
	}
}
