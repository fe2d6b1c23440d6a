package certify

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/control/limits"
	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/parallel"
)

// nest is a limit, with the paid columns that it is the innermost to count, and the limits within it.
type nest struct {
	limits.Row
	columns []*column
	inner   []*nest
}

// nestLimits arranges as many limits as it can in a tree under the budget, and returns the rest.
func nestLimits(rows limits.Rows, paid []*column) (budget *nest, crossing limits.Rows) {
	var nested limits.Rows
	for _, row := range rows[1:] {
		crosses := func(other limits.Row) bool { return !apart(row, other) && !holds(row, other) && !holds(other, row) }
		cuts := func(c *column) bool { return 0 < c.counted(row) && c.counted(row) < 1 }
		if slices.ContainsFunc(nested, crosses) || slices.ContainsFunc(paid, cuts) {
			crossing = append(crossing, row)
		} else {
			nested = append(nested, row)
		}
	}
	// A limit is placed after all that hold it.
	slices.SortStableFunc(nested, func(a, b limits.Row) int {
		widerFirst := cmp.Compare(len(b.Channels), len(a.Channels))
		return cmp.Or(widerFirst, cmp.Compare(a.Start, b.Start), cmp.Compare(b.End, a.End))
	})
	budget = &nest{Row: rows[0]}
	for _, row := range nested {
		outer := budget.innermost(func(other limits.Row) bool { return holds(other, row) })
		outer.inner = append(outer.inner, &nest{Row: row})
	}
	for _, c := range paid {
		home := budget.innermost(func(row limits.Row) bool { return c.counted(row) > 0 })
		home.columns = append(home.columns, c)
	}
	return budget, crossing
}

func holds(outer, inner limits.Row) bool {
	stray := func(k int) bool { return !slices.Contains(outer.Channels, k) }
	return outer.Start <= inner.Start && inner.End <= outer.End && !slices.ContainsFunc(inner.Channels, stray)
}

func apart(a, b limits.Row) bool {
	return !slices.ContainsFunc(a.Channels, func(k int) bool { return covers(b, k, a.Span) })
}

func (n *nest) innermost(fits func(limits.Row) bool) *nest {
	for _, inner := range n.inner {
		if fits(inner.Row) {
			return inner.innermost(fits)
		}
	}
	return n
}

// most is what can be spent within the limit.
func (n *nest) most() float64 {
	total := 0.0
	for _, c := range n.columns {
		total += c.money
	}
	for _, inner := range n.inner {
		total += inner.most()
	}
	return min(total, n.Most)
}

// layout gathers a grid's columns and windows.
type layout struct {
	*grid
	// placed has nil for a column that does nothing.
	placed []*column
	// money is what an amount of 1 costs.
	money float64
	// depth is how many times each channel's window is halved. Below 0, channels have no windows of their own.
	depth int
}

// newGrid divides each channel into windows, so many halvings deep.
func newGrid(s *stack, channels []*channel, depth int) *grid {
	const mostChannelWindows = 128
	var all, paid, free []*column
	for _, c := range channels {
		all = append(all, c.newColumns()...)
	}
	for _, c := range all {
		if c.money > 0 {
			paid = append(paid, c)
		} else {
			free = append(free, c)
		}
	}
	budget, crossing := nestLimits(s.limits, paid)
	l := layout{grid: &grid{stack: s, channels: channels, agents: s.size()}, depth: depth}
	if len(budget.inner) > len(channels) && len(budget.inner)*len(channels) > mostChannelWindows {
		l.depth = -1
	}
	// All that can be spent has one allowance of the total, and what is free on each channel has one more.
	freeByChannel := byChannel(free)
	allowance := 1 / float64(1+len(freeByChannel))
	l.money = budget.most() * (1 + 2*crumb) / allowance
	total := l.open(-1, 1, 1)
	if l.money > 0 {
		l.addNest(total, budget)
	}
	l.addColumn(total, allowance, nil)
	for _, columns := range freeByChannel {
		l.addFree(total, columns, allowance)
	}
	l.close(total)
	if l.money == 0 {
		crossing = nil
	}
	for _, row := range crossing {
		l.limit(row.Least/l.money, row.Most/l.money)
	}
	l.fill(crossing)
	return l.grid
}

// byChannel groups columns that are in order of channel.
func byChannel(columns []*column) (groups [][]*column) {
	for len(columns) > 0 {
		end := slices.IndexFunc(columns, func(c *column) bool { return c.channel != columns[0].channel })
		if end < 0 {
			end = len(columns)
		}
		groups = append(groups, columns[:end])
		columns = columns[end:]
	}
	return groups
}

// limit adds the limits of the next row.
func (l *layout) limit(low, high float64) {
	l.spends.low = append(l.spends.low, low)
	l.spends.high = append(l.spends.high, min(1, high))
}

func (l *layout) open(parent int, low, high float64) int {
	l.windows = append(l.windows, window{from: l.columns(), parent: parent})
	l.limit(low, high)
	return len(l.windows) - 1
}

func (l *layout) close(w int) { l.windows[w].to = l.columns() }

func (l *layout) addColumn(home int, whole float64, c *column) {
	if c != nil {
		c.index = l.columns()
		c.whole = whole
	}
	l.placed = append(l.placed, c)
	l.home = append(l.home, int32(home))
	l.mass = append(l.mass, min(1, whole*(1+crumb)+crumb/16))
}

// addNest fills a limit's window.
func (l *layout) addNest(home int, n *nest) {
	whole := func(c *column) float64 { return c.money / l.money }
	for _, columns := range byChannel(n.columns) {
		own := home
		if l.depth >= 0 && (home == 0 || len(n.Channels) > 1) {
			own = l.open(home, 0, 1)
		}
		l.addHalves(own, columns, whole, l.depth)
		l.close(own)
	}
	for _, inner := range n.inner {
		w := l.open(home, inner.Least/l.money, inner.Most/l.money)
		l.addNest(w, inner)
		l.close(w)
	}
}

// addFree shares an allowance among a channel's free columns, by their pushes.
func (l *layout) addFree(parent int, columns []*column, allowance float64) {
	dose := func(c *column) float64 { return c.room * max(floats.Max(c.push), 1e-200) }
	total := 0.0
	for _, c := range columns {
		total += dose(c)
	}
	outer := l.open(parent, allowance, allowance)
	l.addColumn(outer, allowance, nil)
	own := l.open(outer, 0, allowance)
	l.addHalves(own, columns, func(c *column) float64 { return allowance * dose(c) / total }, l.depth)
	l.close(own)
	l.close(outer)
}

func (l *layout) addHalves(home int, columns []*column, whole func(*column) float64, depth int) {
	if depth <= 0 || len(columns) == 1 {
		for _, c := range columns {
			l.addColumn(home, whole(c), c)
		}
		return
	}
	cut := l.bestCut(columns, whole)
	for _, half := range [][]*column{columns[:cut], columns[cut:]} {
		w := l.open(home, 0, 1)
		l.addHalves(w, half, whole, depth-1)
		l.close(w)
	}
}

// bestCut parts columns so that the spend on each side tells most about its effect.
// What it leaves open is about the side's mass times the distance that the effect travels in it.
func (l *layout) bestCut(columns []*column, whole func(*column) float64) int {
	importance := l.channels[0].importance
	mass, path := make([]float64, len(columns)), make([]float64, len(columns))
	mass[0] = whole(columns[0])
	for j := 1; j < len(columns); j++ {
		mass[j] = mass[j-1] + whole(columns[j])
		path[j] = path[j-1]
		for i, v := range columns[j].effect {
			path[j] += importance[i] * math.Abs(v-columns[j-1].effect[i])
		}
	}
	last := len(columns) - 1
	doubt := make([]float64, last)
	for j := range doubt {
		doubt[j] = mass[j]*path[j] + (mass[last]-mass[j])*(path[last]-path[j+1])
	}
	return floats.MinIdx(doubt) + 1
}

// fill makes the matrix.
func (l *layout) fill(crossing limits.Rows) {
	l.byRow = make([]float64, l.rows()*l.columns())
	l.byColumn = make([]float64, len(l.byRow))
	l.order = make([]uint16, l.agents*l.columns())
	l.unit = make([]float64, l.agents)
	for _, r := range l.stack.readings {
		for _, x := range r.base {
			l.origin = append(l.origin, x+r.blur)
		}
	}
	for _, c := range l.channels {
		c.addSlack(l.origin)
	}
	parallel.Ranges(l.agents, 64, func(lo, hi int) {
		keys := make([]uint64, l.columns())
		for i := lo; i < hi; i++ {
			l.fillAgent(i, keys)
		}
	})
	for w, win := range l.windows {
		for j := win.from; j < win.to; j++ {
			l.set(l.agents+w, j, 1)
		}
	}
	for at, row := range crossing {
		for j, c := range l.placed {
			if c != nil && c.money > 0 {
				l.set(l.agents+len(l.windows)+at, j, c.counted(row))
			}
		}
	}
}

func (l *layout) set(row, column int, entry float64) {
	l.row(row)[column] = entry
	l.column(column)[row] = entry
}

func (l *layout) fillAgent(i int, keys []uint64) {
	row, future := l.row(i), l.stack.readings[i/l.stack.agents].future
	for j, c := range l.placed {
		if c != nil && c.push != nil {
			row[j] = c.effect[i] * c.push[future] * (c.room / c.whole)
		}
	}
	l.unit[i] = max(kernel.Largest(row), 1e-290)
	for j, entry := range row {
		l.set(i, j, entry/l.unit[i])
	}
	rank(l.order[i*len(row):][:len(row)], keys, row)
}
