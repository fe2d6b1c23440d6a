// Package search looks for the best of an objective's many local optima.
//
// It sweeps from many starts on a coarse copy of the problem, where a sweep costs
// microseconds, and hands the few best optima on to be polished. The first start
// raises the steepness gradually. Others put the budget on a few channels or
// agents. The rest vary the best optima so far, a channel at a time.
package search

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ocp/ocp/internal/curve"
	"github.com/ocp/ocp/internal/parallel"
	"github.com/ocp/ocp/internal/response"
	"github.com/ocp/ocp/internal/waterfill"
)

// The gains, as shares of the lift, at which a climb stops.
const (
	passing = 1e-3 // on the way up the ladder
	rough   = 2e-5 // enough to tell optima apart
	fine    = 1e-8 // enough to show the waves
)

// Settings steer a search.
type Settings struct {
	// Starts is their number, or 0 to choose by the problem's size.
	Starts int
	Seed   uint64
	// Warm are feasible plans to start from as well.
	Warm []waterfill.Plan
	// Margin is how far below the best, as a share of its lift, an optimum is still reported.
	Margin   float64
	Progress func(done, total int)
}

// Optimum is a local optimum of the coarse problem.
type Optimum struct {
	// Plan has few waves. Faithful has many, and is closer to the optimum on the grid.
	Plan, Faithful waterfill.Plan
	Value          float64
	// Starts counts those that led here.
	Starts int

	shares []float64
}

// Run returns the best few optima, best first, and the number of starts made.
// The model must have stored responses. If ctx ends, there is still at least one.
func Run(ctx context.Context, m *response.Model, settings Settings) (optima []*Optimum, starts int) {
	g := newGrid(m)
	s := searcher{grid: g, Settings: settings, ladder: g.ladder()}
	least, most := s.Starts, s.Starts
	if s.Starts == 0 {
		least, most = g.defaultStarts()
	}
	// Each round depends only on those before it, so the result does not depend on the cores.
	total, size := least+len(s.Warm), (least*2+4)/5+len(s.Warm)
	for starts < total && (starts == 0 || ctx.Err() == nil) {
		starts += s.round(ctx, starts, min(size, total-starts))
		total, size = max(total, min(most, startsPerRival*len(s.within(rivalry)))), max(8, total/16)
		if s.Progress != nil {
			s.Progress(starts, total)
		}
	}
	return s.finalists(), starts
}

// A landscape with many optima near the best is searched for longer. On 400 made-up
// problems with steepness up to 300, these values cut the lift lost to a third.
const (
	rivalry        = 0.1 // how near, as a share of the lift
	startsPerRival = 30
)

// defaultStarts grow with the channels, but not past about a second's work.
func (g *grid) defaultStarts() (least, most int) {
	const affordable = 1e8 // entries of the responses, times starts
	most = max(8, int(affordable/float64(len(g.rows.Data)+1)))
	return min(most, 32+12*g.model.Channels()), most
}

type searcher struct {
	*grid
	Settings
	ladder []stage
	optima []*Optimum // distinct, best first
}

// round climbs from so many starts, numbered from first, and returns how many it made.
func (s *searcher) round(ctx context.Context, first, count int) (made int) {
	found := make([]*Optimum, count)
	parallel.With(count, s.newClimber, func(c *climber, i int) {
		if first+i == 0 || ctx.Err() == nil {
			shares, ladder := s.start(c, first+i)
			found[i] = &Optimum{Value: c.ascend(shares, ladder), Starts: 1, shares: shares}
		}
	})
	found = slices.DeleteFunc(found, func(o *Optimum) bool { return o == nil })
	s.merge(found)
	return len(found)
}

// start returns the shares and the ladder of a numbered start.
func (s *searcher) start(c *climber, number int) ([]float64, []stage) {
	random := rand.New(rand.NewPCG(s.Seed, uint64(number)))
	top := len(s.ladder) - 1
	// Most starts climb the true objective at once. The rest first cross a softer one, which has wider basins.
	ladder := s.ladder[top:]
	if top > 0 && random.IntN(3) == 0 {
		ladder = s.ladder[max(0, top-1-random.IntN(max(2, top-3))):]
	}
	switch number -= len(s.Warm); {
	case number < 0:
		return s.shares(s.Warm[-1-number]), s.ladder[top:]
	case number == 0:
		return curve.Ones(len(s.mass)), s.ladder
	case number == 1:
		return curve.Ones(len(s.mass)), s.ladder[top:]
	case len(s.optima) > 0 && random.IntN(8) > 0:
		const elite = 4
		rank := min(random.IntN(elite), random.IntN(elite), len(s.optima)-1)
		return c.vary(s.optima[rank].shares, random), ladder
	case number%4 == 3:
		return c.courting(random), ladder
	}
	return c.fresh((number-number/4)%len(c.limits), random), ladder
}

// merge adds optima to the list. Of two that are alike it keeps the better.
func (s *searcher) merge(found []*Optimum) {
	const kept = 32
	all := append(s.optima, found...)
	slices.SortStableFunc(all, func(a, b *Optimum) int { return cmp.Compare(b.Value, a.Value) })
	s.optima = nil
	for _, o := range all {
		if at := slices.IndexFunc(s.optima, func(better *Optimum) bool { return s.alike(better, o) }); at >= 0 {
			s.optima[at].Starts += o.Starts
		} else if len(s.optima) < kept {
			s.optima = append(s.optima, o)
		}
	}
}

// alike reports whether two optima have about the same value and the same spend on every channel.
func (s *searcher) alike(a, b *Optimum) bool {
	if a.Value-b.Value > 1e-3*math.Abs(a.Value-s.model.Baseline()) {
		return false
	}
	for k := range s.model.Channels() {
		one, other := s.spend(a.shares, k), s.spend(b.shares, k)
		if math.Abs(one-other) > 0.15*max(one, other)+1e-3*s.model.Market().Budget {
			return false
		}
	}
	return true
}

// within returns the optima that lack no more than a share of the best one's lift.
func (s *searcher) within(margin float64) []*Optimum {
	floor := s.optima[0].Value - margin*math.Abs(s.optima[0].Value-s.model.Baseline())
	if end := slices.IndexFunc(s.optima, func(o *Optimum) bool { return o.Value < floor }); end > 0 {
		return s.optima[:end]
	}
	return s.optima
}

// finalists refines the optima that could still be the best, and rounds them to waves.
func (s *searcher) finalists() []*Optimum {
	const most = 6
	leaders := s.within(s.Margin + 0.005)
	leaders = leaders[:min(2*most, len(leaders))]
	parallel.With(len(leaders), s.newClimber, func(c *climber, i int) {
		leaders[i].Value = c.climb(leaders[i].shares, s.ladder[len(s.ladder)-1], fine)
	})
	s.optima = nil
	s.merge(leaders)
	leaders = s.within(s.Margin)
	leaders = leaders[:min(most, len(leaders))]
	for _, o := range leaders {
		o.Plan, o.Faithful = s.plan(o.shares, response.Gather), s.plan(o.shares, response.Chatter)
	}
	return leaders
}
