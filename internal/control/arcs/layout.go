package arcs

import (
	"slices"
	"sort"

	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/numeric/curve"
)

// form says what is unknown about a piece.
type form int

const (
	// bang stays at a share of 0 or 1.
	bang form = iota
	// cell holds one unknown share between fixed times. Below the knee it stands for time at 0 and time at the knee.
	cell
	// step is a cell that runs at its share indeed.
	step
	// sloped has an unknown share at each end.
	sloped
)

// piece is a span of nominal time in which a channel's rate is straight.
type piece struct {
	curve.Span
	form form
	// from and to are shares of the channel's range.
	from, to float64
	// joined is set if the piece continues a sloped one without a jump, at a knot whose time is fixed.
	joined bool
	// squeezed is set if a junction has come as far into the piece as it may.
	squeezed bool
}

func (p piece) width() float64 { return p.End - p.Start }

func (p piece) flat() bool { return p.form == cell || p.form == step }

func (p piece) at(t float64) float64 {
	return schedule.Line{Span: p.Span, From: p.from, To: p.to}.At(t)
}

// junction reports whether the time at which one piece gives way to the next is unknown.
func junction(before, after piece) bool { return !after.joined && !before.flat() && !after.flat() }

func level(span curve.Span, form form, share float64) piece {
	return piece{Span: span, form: form, from: share, to: share}
}

// layout is a plan in the form in which it is optimised. The pieces of each segment cover it, in order.
type layout struct {
	pieces  [][]piece
	horizon float64
}

func (l *layout) clone() *layout {
	other := &layout{pieces: make([][]piece, len(l.pieces)), horizon: l.horizon}
	for i, pieces := range l.pieces {
		other.pieces[i] = slices.Clone(pieces)
	}
	return other
}

func (l *layout) equal(other *layout) bool {
	return l.horizon == other.horizon && slices.EqualFunc(l.pieces, other.pieces, slices.Equal)
}

func (l *layout) hasCells() bool {
	return slices.ContainsFunc(l.pieces, func(pieces []piece) bool {
		return slices.ContainsFunc(pieces, func(p piece) bool { return p.form == cell })
	})
}

// junctions counts the jumps whose times are unknown.
func (l *layout) junctions() int {
	count := 0
	for _, pieces := range l.pieces {
		for i := 1; i < len(pieces); i++ {
			if junction(pieces[i-1], pieces[i]) {
				count++
			}
		}
	}
	return count
}

// line is a piece's rate in real time.
func (t *task) line(s *segment, p piece, horizon float64) schedule.Line {
	span := curve.Span{Start: t.realTime(p.Start, horizon), End: t.realTime(p.End, horizon)}
	return schedule.Line{Span: span, From: s.rate(p.from, span.Start), To: s.rate(p.to, span.End)}
}

// plan is the schedule that a layout stands for, if it has no cell below its knee.
func (t *task) plan(l *layout) schedule.Schedule {
	plan := make(schedule.Schedule, len(t.Channels))
	for i, s := range t.segments {
		for _, p := range l.pieces[i] {
			plan[s.channel] = plan[s.channel].Extend(t.line(s, p, l.horizon))
		}
	}
	return plan
}

// cells lays the search's shares out on the grid.
func (t *task) cells(shares []float64, horizon float64) *layout {
	l := &layout{pieces: make([][]piece, len(t.segments)), horizon: horizon}
	t.eachCell(func(i, at int, span curve.Span) {
		p := level(span, cell, max(0, min(1, shares[at])))
		if t.segments[i].shut() {
			p = level(span, bang, 0)
		}
		l.pieces[i] = append(l.pieces[i], p)
	})
	return l
}

// eachCell visits the grid's cells, each with its segment and its place among the search's shares.
func (t *task) eachCell(visit func(segment, at int, span curve.Span)) {
	for i, s := range t.segments {
		first, _ := slices.BinarySearch(t.grid, s.Start)
		for c := first; t.grid[c] < s.End; c++ {
			visit(i, s.channel*(len(t.grid)-1)+c, curve.Span{Start: t.grid[c], End: t.grid[c+1]})
		}
	}
}

// trace lays out any plan, its rates cut to their range, with a knot at each edge of the grid.
func (t *task) trace(plan schedule.Schedule) *layout {
	l := &layout{pieces: make([][]piece, len(t.segments)), horizon: t.HorizonOf(plan)}
	grid := make([]float64, len(t.grid))
	for at, edge := range t.grid {
		grid[at] = t.realTime(edge, l.horizon)
	}
	for i, s := range t.segments {
		if s.shut() {
			l.pieces[i] = []piece{level(s.Span, bang, 0)}
			continue
		}
		span := curve.Span{Start: t.realTime(s.Start, l.horizon), End: t.realTime(s.End, l.horizon)}
		first, _ := slices.BinarySearch(grid, span.Start)
		end, _ := slices.BinarySearch(grid, span.End)
		for at, line := range plan[s.channel].Lines(span, grid[first:end]) {
			p := piece{form: sloped, from: s.share(line.From, line.Start), to: s.share(line.To, line.End)}
			p.Span = curve.Span{Start: t.nominalTime(line.Start, l.horizon), End: t.nominalTime(line.End, l.horizon)}
			if s.most.At(line.Start) == s.least.At(line.Start) {
				p.from = p.to
			} else if s.most.At(line.End) == s.least.At(line.End) {
				p.to = p.from
			}
			p.joined = at > 0 && l.pieces[i][at-1].to == p.from
			l.pieces[i] = append(l.pieces[i], p)
		}
	}
	return l
}

// share undoes rate. Rounding does not keep a share from 0 or 1.
func (s *segment) share(rate, t float64) float64 {
	const rounding = 1e-12
	share := (rate - s.least.At(t)) / (s.most.At(t) - s.least.At(t))
	switch {
	case share > 1-rounding:
		return 1
	case share > rounding:
		return share
	}
	return 0
}

// means are a layout's shares on the grid.
func (t *task) means(l *layout) []float64 {
	shares := make([]float64, len(t.Channels)*(len(t.grid)-1))
	t.eachCell(func(i, at int, span curve.Span) {
		pieces := l.pieces[i]
		first := sort.Search(len(pieces), func(j int) bool { return pieces[j].End > span.Start })
		for _, p := range pieces[first:] {
			if p.Start >= span.End {
				break
			}
			if start, end := max(p.Start, span.Start), min(p.End, span.End); start < end {
				shares[at] += p.at((start+end)/2) * ((end - start) / (span.End - span.Start))
			}
		}
	})
	return shares
}

// knotNear returns the coarsest halving of the grid that lies in the middle half of a span.
func (t *task) knotNear(span curve.Span) float64 {
	quarter := (span.End - span.Start) / 4
	middle := span.Start + 2*quarter
	next, _ := slices.BinarySearch(t.grid, middle)
	lo, hi := t.grid[max(next, 1)-1], t.grid[max(next, 1)]
	for range 60 {
		nearer := hi
		if middle-lo <= hi-middle {
			nearer = lo
		}
		if span.Start+quarter <= nearer && nearer <= span.End-quarter {
			return nearer
		}
		if half := (lo + hi) / 2; half < middle {
			lo = half
		} else {
			hi = half
		}
	}
	return middle
}

// divide returns the edges of a span that is halved so many times, at shared knots.
func (t *task) divide(span curve.Span, halvings int) []float64 {
	if halvings == 0 {
		return []float64{span.Start, span.End}
	}
	knot := t.knotNear(span)
	early := t.divide(curve.Span{Start: span.Start, End: knot}, halvings-1)
	return append(early, t.divide(curve.Span{Start: knot, End: span.End}, halvings-1)[1:]...)
}
