package certify

import (
	"math"
	"sort"
	"sync"

	"github.com/ocp/ocp/internal/dynamics/formula"
	"github.com/ocp/ocp/internal/numeric/parallel"
)

// tables are a formula's terms: for each agent, a line through points that interval
// arithmetic proves to lie above the term, and that never falls. So a term need not
// be proven to rise, nor be defined beyond the agent's reach.
type tables struct {
	sum    *formula.Sum
	reach  interval
	points int // the most for one agent
	// Each level is 8 times as close as the one before, and is made when first needed.
	coarsest float64
	levels   [12]func() [][]corner
	// closest is the level from which values are read.
	closest int
}

// newTables returns nil if some term cannot be bounded.
func newTables(sum *formula.Sum, reach interval, coarsest, finest float64, points int) *tables {
	t := &tables{sum: sum, reach: reach, points: points, coarsest: coarsest}
	for level := range t.levels {
		t.levels[level] = sync.OnceValue(func() [][]corner { return t.tabulate(math.Ldexp(coarsest, -3*level)) })
	}
	t.closest = t.level(finest)
	for _, points := range t.levels[t.closest]() {
		if !(points[len(points)-1].height <= math.MaxFloat64) {
			return nil
		}
	}
	return t
}

func (t *tables) level(tolerance float64) int {
	level := 0
	for level+1 < len(t.levels) && math.Ldexp(t.coarsest, -3*level) > tolerance {
		level++
	}
	return level
}

func (t *tables) tabulate(tolerance float64) [][]corner {
	all := make([][]corner, len(t.reach.low))
	parallel.Ranges(len(all), 16, func(lo, hi int) {
		encloser := t.sum.Encloser()
		for i := lo; i < hi; i++ {
			// A line of n pieces errs by about 1/n^2 of its rise.
			// A table that runs out of points is made again, less close.
			low, _ := encloser.Over(i, t.reach.low[i], t.reach.low[i])
			high, _ := encloser.Over(i, t.reach.high[i], t.reach.high[i])
			own := max(tolerance, 8*math.Abs(high.High-low.High)/float64(t.points*t.points))
			for tries := range 8 {
				tracer := tracer{
					Encloser: encloser, agent: i, tolerance: math.Ldexp(own, 4*tries), spare: t.points,
					points: []corner{{at: t.reach.low[i], height: math.Inf(-1)}},
				}
				tracer.trace(t.reach.low[i], t.reach.high[i])
				all[i] = tracer.points
				if tracer.spare > 0 {
					break
				}
			}
		}
	})
	return all
}

// tracer makes one agent's table.
type tracer struct {
	*formula.Encloser
	agent     int
	tolerance float64
	points    []corner
	spare     int // halvings
}

// trace halves an interval until it is covered closely. On a piece of width h,
// a term whose second derivative is at least -M stays within M h^2 / 8 above its chord.
func (t *tracer) trace(low, high float64) {
	value, bend := t.Over(t.agent, low, high)
	sag := (high - low) * (high - low) / 8
	bySlope, byLevel := sag*max(-bend.Low, bend.High), value.High-value.Low
	covered := bySlope <= t.tolerance || byLevel <= t.tolerance
	mid := (low + high) / 2
	if !covered && t.spare > 0 && low < mid && mid < high {
		t.spare--
		t.trace(low, mid)
		t.trace(mid, high)
		return
	}
	first, last := value.High, value.High
	if bySlope < byLevel {
		start, _ := t.Over(t.agent, low, low)
		end, _ := t.Over(t.agent, high, high)
		raise := sag * max(0, -bend.Low)
		first, last = start.High+raise, end.High+raise
	}
	before := &t.points[len(t.points)-1]
	before.height = max(before.height, first)
	t.points = append(t.points, corner{at: high, height: max(before.height, last)})
}

// read returns a table's height at x, and the first point beyond x.
func read(points []corner, x float64) (height float64, next int) {
	next = sort.Search(len(points), func(c int) bool { return points[c].at > x })
	if next == 0 || next == len(points) {
		return points[max(0, next-1)].height, next
	}
	a, b := points[next-1], points[next]
	return a.height + (b.height-a.height)*(x-a.at)/(b.at-a.at), next
}

func (t *tables) value(agent int, x float64) float64 {
	height, _ := read(t.levels[t.closest]()[agent], x)
	return height
}

func (t *tables) slope(agent int, x float64) float64 {
	points := t.levels[t.closest]()[agent]
	_, next := read(points, x)
	return rise(points, max(1, min(len(points)-1, next)))
}

func (t *tables) threshold(agent int) float64 {
	points := t.levels[t.closest]()[agent]
	steepest := 1
	for c := 2; c < len(points); c++ {
		if rise(points, c) > rise(points, steepest) {
			steepest = c
		}
	}
	return (points[steepest-1].at + points[steepest].at) / 2
}

// rise is the slope of the piece that ends at a point, or 0 if that has no width.
func rise(points []corner, end int) float64 {
	a, b := points[end-1], points[end]
	if b.at <= a.at {
		return 0
	}
	return (b.height - a.height) / (b.at - a.at)
}

func (t *tables) outline(points []corner, agent int, low, high, tolerance float64) []corner {
	table := t.levels[min(t.closest, t.level(tolerance))]()[agent]
	if !(table[len(table)-1].height <= math.MaxFloat64) {
		table = t.levels[t.closest]()[agent]
	}
	first, from := read(table, low)
	last, to := read(table, high)
	points = append(append(points, corner{at: low, height: first}), table[from:to]...)
	return append(points, corner{at: high, height: last})
}
