package certify

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// split cuts a region in two along a row.
type split struct {
	made bool
	row  int
	at   float64
	// promise is about how much of the roofs' excess is owed to the row's width.
	promise float64
}

// contrasts returns, for each window and agent, how far the agent's row moves when a unit goes to the
// window from the rest of the one around it or, for a whole channel, from nowhere.
func (g *grid) contrasts() [][]float64 {
	mean := func(row []float64, from, to, without, until int) float64 {
		sum, mass := 0.0, 0.0
		for j := from; j < to; j++ {
			if j < without || j >= until {
				sum, mass = sum+g.mass[j]*row[j], mass+g.mass[j]
			}
		}
		return sum / max(mass, crumb)
	}
	all := make([][]float64, len(g.windows))
	for w, win := range g.windows {
		all[w] = make([]float64, g.agents)
		for i := 0; i < g.agents && w > 0; i++ {
			contrast := mean(g.row(i), win.from, win.to, 0, 0)
			if around := g.windows[win.parent]; win.parent > 0 {
				contrast -= mean(g.row(i), around.from, around.to, win.from, win.to)
			}
			all[w][i] = math.Abs(contrast)
		}
	}
	return all
}

// choose picks a split from the blame. It is not made if no row is wide enough.
func (w *worker) choose(r *region, lessons *lessons) split {
	density := make([]float64, w.agents)
	for i, blame := range w.blame {
		density[i] = blame / (r.high[i] - r.low[i] + tiny)
	}
	var best split
	most := 0.0
	for row, low := range r.low {
		width := r.high[row] - low
		if width < 16*tiny || row < w.agents && w.simplex == nil {
			continue
		}
		promise, edge := 0.0, Tune[6]
		if row < w.agents {
			promise, edge = w.blame[row]*Tune[8], Tune[7]
		} else {
			promise = width * floats.Dot(density, w.contrast[row-w.agents])
		}
		if score := promise * lessons.yield(row); score > most {
			most, best = score, split{true, row, max(low+edge*width, min(r.high[row]-edge*width, w.rowValues()[row])), promise}
		}
	}
	return best
}

// halves uses up the region.
func (r *region) halves(s split) (below, above *region) {
	below, above = r.clone(), r
	below.high[s.row], above.low[s.row] = s.at, s.at
	below.origin, above.origin = s, s
	return below, above
}

// lessons are what splits along each row have done, for each unit that they promised.
type lessons struct {
	sum, count []float64
}

// lesson is one half's fall in bound, over its split's promise.
type lesson struct {
	row   int
	ratio float64
}

func newLessons(rows int) *lessons { return &lessons{make([]float64, rows+1), make([]float64, rows+1)} }

func (l *lessons) learn(one lesson) {
	for _, at := range []int{one.row, len(l.sum) - 1} {
		l.sum[at], l.count[at] = l.sum[at]*Tune[13]+one.ratio, l.count[at]*Tune[13]+1
	}
}

// yield leans on the mean of all rows while a row has had few splits.
func (l *lessons) yield(row int) float64 {
	all := len(l.sum) - 1
	if l.sum[all] == 0 || Tune[12] == 0 {
		return 1
	}
	return (l.sum[row] + Tune[12]*l.sum[all]/l.count[all]) / (l.count[row] + Tune[12])
}
