package arcs

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ocp/ocp/internal/control/limits"
	"github.com/ocp/ocp/internal/control/maximiser"
	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/dynamics"
	"github.com/ocp/ocp/internal/numeric/curve"
)

// coarseCells is about how many cells the search cuts the horizon into.
const coarseCells = 20

// task is a problem, cut into segments. Once its baseline and cuts are found, it never changes.
//
// Its times are nominal: they run to the longest horizon. If a shorter one is chosen,
// all that follows the last break shrinks in proportion.
type task struct {
	*problem.Problem
	traits []dynamics.Traits // of each future
	// bilinear and linear are the traits that every future has.
	bilinear, linear bool
	// breaks are the dynamics', and lastBreak is the latest of any kind before the horizon.
	breaks    []float64
	lastBreak float64
	// grid has the edges of the search's cells. Every later knot halves one of these, again and again,
	// so that the channels share their knots and the dynamics take few steps.
	grid []float64
	// segments are in order of their starts, so that a limit on a short span touches neighbouring unknowns.
	segments  []*segment
	byChannel [][]int
	// limited lists the limits that can bind, in order of their ends, and then shortest first.
	limited []int
	// cuts is about how many more cells the dynamics need than the plan has. Only a search counts them.
	cuts int
	baseline
}

// segment is a span in which nothing about one channel jumps or bends. Its rate may jump at either end.
type segment struct {
	curve.Span
	channel int
	// least, most and price are in real time.
	least, most, price schedule.Line
	cost               maximiser.Cost
	paid               bool
	// straight is set if the push and the cost are both the rate itself.
	straight bool
	// knee is the share up to which returns increase.
	knee float64
	// mass is the channel's weight in the metric of steps: its share of the money that could be spent.
	mass float64
	// rows are places in task.limited, of the limits that cover the segment.
	rows []int
}

func (s *segment) rate(share, t float64) float64 {
	least, most := s.least.At(t), s.most.At(t)
	if share == 1 {
		return most
	}
	return least + share*(most-least)
}

// shut reports whether there is no rate to choose.
func (s *segment) shut() bool { return s.least.From == s.most.From && s.least.To == s.most.To }

func (s *segment) steadyRange() bool { return s.least.From == s.least.To && s.most.From == s.most.To }

// instant reports whether a segment lies between two breaks that differ only by rounding.
func (t *task) instant(s *segment) bool { return s.End-s.Start <= limits.Instant*t.Horizon }

// uncutTask knows its dynamics' traits, but has no segments yet.
func uncutTask(p *problem.Problem) *task {
	t := &task{Problem: p, bilinear: true, linear: true}
	for _, future := range p.Futures {
		traits := future.Dynamics.Traits()
		t.traits = append(t.traits, traits)
		t.bilinear = t.bilinear && traits.Bilinear
		t.linear = t.linear && traits.Linear
		t.breaks = append(t.breaks, traits.Breaks...)
	}
	t.breaks = curve.Mesh(0, p.Horizon, t.breaks)
	return t
}

// newTask leaves the baseline to be found.
func newTask(p *problem.Problem) (*task, error) {
	t := uncutTask(p)
	t.chooseLimits()
	t.cutSegments()
	if p.FreeHorizon() && t.lastBreak > p.Shortest {
		return nil, fmt.Errorf("a limit, step, date or knot at time %g lies after the shortest horizon of %g: "+
			"move it earlier, raise the horizon's minimum, or fix the horizon", t.lastBreak, p.Shortest)
	}
	t.weighChannels()
	return t, nil
}

func (t *task) chooseLimits() {
	for r, row := range t.Limits {
		if row.Least > 0 || !math.IsInf(row.Most, 1) {
			t.limited = append(t.limited, r)
		}
	}
	slices.SortStableFunc(t.limited, func(a, b int) int {
		one, other := t.Limits[a], t.Limits[b]
		return cmp.Or(cmp.Compare(one.End, other.End), cmp.Compare(other.Start, one.Start))
	})
}

func (t *task) cutSegments() {
	var all []float64
	for k := range t.Channels {
		breaks := slices.Concat(t.breaks, t.Steps, t.Channels[k].Breaks())
		var covering []int
		for at, r := range t.limited {
			if row := t.Limits[r]; t.Channels[k].Price != nil && slices.Contains(row.Channels, k) {
				covering = append(covering, at)
				breaks = append(breaks, row.Start, row.End)
			}
		}
		breaks = curve.Mesh(0, t.Horizon, breaks)
		own := make([]*segment, len(breaks)-1)
		for i := range own {
			own[i] = t.newSegment(k, curve.Span{Start: breaks[i], End: breaks[i+1]})
		}
		for _, at := range covering {
			row := t.Limits[t.limited[at]]
			first, _ := slices.BinarySearch(breaks, row.Start)
			for i := first; i < len(own) && own[i].End <= row.End; i++ {
				own[i].rows = append(own[i].rows, at)
			}
		}
		t.segments = append(t.segments, own...)
		all = append(all, breaks...)
	}
	slices.SortStableFunc(t.segments, func(a, b *segment) int { return cmp.Compare(a.Start, b.Start) })
	t.byChannel = make([][]int, len(t.Channels))
	for i, s := range t.segments {
		t.byChannel[s.channel] = append(t.byChannel[s.channel], i)
	}
	all = curve.Mesh(0, t.Horizon, all)
	t.lastBreak = all[len(all)-2]
	t.grid = all
	if t.Steps == nil {
		t.grid = coarseGrid(all)
	}
}

func (t *task) newSegment(k int, span curve.Span) *segment {
	c := &t.Channels[k]
	s := &segment{
		Span: span, channel: k, cost: c.Cost, paid: c.Price != nil,
		least: c.Least.Over(span), most: c.Most.Over(span), price: c.Price.Over(span),
	}
	if !s.paid {
		s.cost = maximiser.Cost{Exponent: 1}
	}
	s.straight = s.cost.Linear()
	for _, future := range t.Futures {
		s.straight = s.straight && future.Saturation[k].Half == 0
	}
	s.knee = t.knee(s)
	return s
}

// knee is a segment's, on average over the futures.
func (t *task) knee(s *segment) float64 {
	knee, most := 0.0, max(s.most.From, s.most.To)
	for _, future := range t.Futures {
		knee += future.Chance * maximiser.Knee(future.Saturation[s.channel], s.cost, s.least.From, most)
	}
	if knee > 1-1e-9 {
		return 1
	}
	return knee
}

// coarseGrid divides the spans between breaks evenly, and the last cell further,
// since a deadline concentrates the action.
func coarseGrid(breaks []float64) []float64 {
	horizon := breaks[len(breaks)-1]
	var cuts []float64
	for i, start := range breaks[:len(breaks)-1] {
		width := breaks[i+1] - start
		parts := math.Ceil(width/horizon*coarseCells - 1e-9)
		for part := 1.0; part < parts; part++ {
			cuts = append(cuts, start+width*part/parts)
		}
	}
	grid := curve.Mesh(0, horizon, breaks, cuts)
	return curve.Mesh(0, horizon, grid, []float64{(grid[len(grid)-2] + horizon) / 2})
}

func (t *task) weighChannels() {
	const leastMass = 1e-3 // of an equal share
	capacities, total := make([]float64, len(t.Channels)), 0.0
	for _, s := range t.segments {
		capacity := t.capacity(s, s.Span)
		capacities[s.channel] += capacity
		total += capacity
	}
	equal := 1 / float64(len(t.Channels))
	for _, s := range t.segments {
		s.mass = equal
		if capacities[s.channel] > 0 {
			s.mass = max(leastMass*equal, capacities[s.channel]/total)
		}
	}
}

// capacity is what the full rate costs over the least, in part of a segment.
func (t *task) capacity(s *segment, span curve.Span) float64 {
	c := &t.Channels[s.channel]
	return c.Spend(c.Most, span) - c.Spend(c.Least, span)
}

// with returns the task under other dynamics of the same shape, or under none.
func (t *task) with(change func(future int) dynamics.Dynamics) *task {
	other, p := *t, *t.Problem
	other.Problem = &p
	if change == nil {
		p.Futures, p.Constraints = nil, nil
		p.Worst = 1
		return &other
	}
	p.Futures = slices.Clone(p.Futures)
	other.traits = nil
	for f := range p.Futures {
		p.Futures[f].Dynamics = change(f)
		other.traits = append(other.traits, p.Futures[f].Dynamics.Traits())
	}
	return &other
}

// risky reports whether J is other than the mean of the futures.
func (t *task) risky() bool { return t.Worst < 1 && len(t.Futures) > 1 }

// realTime maps a nominal time to the real one under a chosen horizon.
func (t *task) realTime(nominal, horizon float64) float64 {
	switch {
	case nominal <= t.lastBreak || horizon == t.Horizon:
		return nominal
	case nominal == t.Horizon:
		return horizon
	}
	return min(horizon, t.lastBreak+(nominal-t.lastBreak)*t.stretch(nominal, horizon))
}

// nominalTime undoes realTime.
func (t *task) nominalTime(at, horizon float64) float64 {
	switch {
	case at <= t.lastBreak || horizon == t.Horizon:
		return at
	case at >= horizon:
		return t.Horizon
	}
	return min(t.Horizon, t.lastBreak+(at-t.lastBreak)/t.stretch(at, horizon))
}

// stretch is the real time for each unit of nominal time, just after a time.
func (t *task) stretch(at, horizon float64) float64 {
	if at < t.lastBreak {
		return 1
	}
	return (horizon - t.lastBreak) / (t.Horizon - t.lastBreak)
}

// shortest is the least horizon that leaves some time after the last break.
func (t *task) shortest() float64 { return max(t.Shortest, t.lastBreak+1e-9*(t.Horizon-t.lastBreak)) }

// work is about the nanoseconds of one gradient on so many cells.
func (t *task) work(cells int) float64 {
	const perPush = 150
	total := 0.0
	for _, traits := range t.traits {
		total += traits.Work.Fixed + float64(cells+t.cuts)*(traits.Work.PerCell+perPush*float64(len(t.Channels)))
	}
	return total * (1 + float64(len(t.Constraints))/2)
}

// scale is the size of J to which tolerances are relative: the lift, or J itself if a plan brings
// a cost most of the way to 0. Under constraints, which doing nothing ignores, the lift may mean little.
func (t *task) scale(value float64) float64 {
	lift, size := math.Abs(value-t.reference), math.Abs(value)
	scale := max(min(lift, size), lift/100, 1e-7*size, 1e-300)
	if lift == 0 && size == 0 { // any scale will do
		return 1
	}
	if len(t.Constraints) > 0 {
		return max(scale, size/10)
	}
	return scale
}
