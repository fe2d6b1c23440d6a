package search

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ocp/ocp/internal/numeric/parallel"
)

// The gains, as shares of the lift, at which a climb stops.
const (
	passing = 1e-3 // on the way up the ladder
	rough   = 2e-5 // enough to tell optima apart
	careful = 1e-6 // enough to rank close neighbours
	fine    = 1e-8 // enough to show the waves
)

// sameValue is the share of the lift within which rough climbs to one optimum agree.
const sameValue = 1e-3

// A landscape with many optima near the best is searched for longer, unless the best
// keeps being found anew. On 400 made-up problems with steepness up to 300, these
// values halved the misses.
const (
	rivalry        = 0.1 // how near, as a share of the lift
	startsPerRival = 30
	convincing     = 20 // arrivals
)

// defaultWork is about a second, in the nanoseconds of Layout.Work.
const defaultWork = 1e9

// Options steer [Explore]. The zero value works.
type Options struct {
	// Starts is their number, besides the warm ones, or 0 to choose by the landscape.
	Starts int
	// Work caps the starts times Layout.Work, if Starts is 0. The default is about a second.
	Work float64
	// Consensus ends the search if so many first starts all reach one value, and Starts is 0.
	// The default is 6, and a negative number never ends it.
	Consensus int
	Seed      uint64
	// Warm are shares to start from as well.
	Warm [][]float64
	// Sampled is set if the landscape is of a sample, whose noise blurs the ranking of optima.
	Sampled bool
	// Reclimbed is set if the caller climbs each peak again, so that a lone one needs no careful climb here.
	Reclimbed bool
	Progress  func(done, total int)
}

// Peak is a local optimum of a landscape.
type Peak struct {
	Shares []float64
	Value  float64
	// Starts counts those that led here.
	Starts int

	// arrivals are the Starts that were not variations of this same peak.
	arrivals int
	// surveyed is set once each channel has been varied in turn.
	surveyed bool
}

// Explore returns the few peaks that could be the best, best first, and the number of starts made.
// There is at least one even if ctx ends. Its value is -Inf if every climb failed.
//
// Starts are made in rounds. Each start has a generator of its own and depends only on the
// rounds before it, so the result does not depend on the number of cores.
func Explore(ctx context.Context, landscape Landscape, options Options) (peaks []*Peak, starts int) {
	s := explore(ctx, landscape, options)
	return s.finalists(), s.made
}

func explore(ctx context.Context, landscape Landscape, options Options) *explorer {
	s := &explorer{Options: options, space: newSpace(landscape.Layout()), landscape: landscape}
	least, most := s.allowance()
	if agreed := s.scatter(ctx, least); !agreed {
		s.intensify(ctx, least, most)
	}
	return s
}

type explorer struct {
	Options
	*space
	landscape Landscape
	peaks     []*Peak // distinct, best first
	made      int     // starts
}

// allowance is the number of starts for a plain landscape, and for the most rugged.
func (s *explorer) allowance() (least, most int) {
	const fewest = 3
	warm := len(s.Warm)
	if s.Starts > 0 {
		return s.Starts + warm, s.Starts + warm
	}
	most = max(fewest, int(cmp.Or(s.Work, defaultWork)/max(s.Layout.Work, 1e3)))
	least = min(most, 32+10*s.Channels)
	if s.Sampled {
		most = min(most, 3*least)
	}
	return least + warm, most + warm
}

// scatter makes the warm starts and two fifths of the others, each independent of the rest.
// It reports whether it stopped at a consensus.
func (s *explorer) scatter(ctx context.Context, least int) (agreed bool) {
	warm := len(s.Warm)
	count := warm + (2*(least-warm)+4)/5
	if s.Starts == 0 && s.Consensus >= 0 {
		s.round(ctx, min(least, warm+cmp.Or(s.Consensus, 6)), s.independent)
		if !math.IsInf(s.peaks[0].Value, -1) && len(s.within(sameValue)) == len(s.peaks) {
			return true
		}
	}
	s.round(ctx, max(0, count-s.made), s.independent)
	return false
}

// intensify mostly varies the best peaks. Late on, it surveys the neighbours of each new leader.
func (s *explorer) intensify(ctx context.Context, least, most int) {
	neighbours := 2 * s.Channels
	for ctx.Err() == nil {
		leader := s.peaks[0]
		wanted := least
		if leader.arrivals < convincing {
			wanted = max(least, min(most, startsPerRival*len(s.within(rivalry))))
		}
		if s.Progress != nil {
			s.Progress(min(s.made, wanted), wanted)
		}
		switch {
		case !leader.surveyed && 3*s.made >= 2*wanted && s.made+neighbours <= most:
			leader.surveyed = true
			s.round(ctx, neighbours, s.neighbour)
		case s.made < wanted:
			s.round(ctx, min(max(8, wanted/16), wanted-s.made), s.variation)
		default:
			return
		}
	}
}

// attempt is a start and the way up from it.
type attempt struct {
	shares    []float64
	rung      int // the first to be climbed
	tolerance float64
	parent    *Peak // that it varies, if any
}

// round climbs from so many more starts.
func (s *explorer) round(ctx context.Context, count int, start func(c Climber, i int, random *rand.Rand) attempt) {
	found := make([]*Peak, count)
	parallel.With(count, s.landscape.NewClimber, func(c Climber, i int) {
		if s.made+i > 0 && ctx.Err() != nil {
			return
		}
		a := start(c, i, rand.New(rand.NewPCG(s.Seed, uint64(s.made+i))))
		for rung := a.rung; rung < s.top(); rung++ {
			c.Climb(a.shares, rung, passing)
		}
		peak := &Peak{Shares: a.shares, Starts: 1}
		s.finish(c, peak, a.tolerance)
		if a.parent == nil || !s.alike(a.parent, peak) {
			peak.arrivals = 1
		}
		found[i] = peak
	})
	found = slices.DeleteFunc(found, func(p *Peak) bool { return p == nil })
	s.made += len(found)
	s.merge(found)
}

// finish climbs the true objective.
func (s *explorer) finish(c Climber, peak *Peak, tolerance float64) {
	peak.Value = c.Climb(peak.Shares, s.top(), tolerance)
	if math.IsNaN(peak.Value) {
		peak.Value = math.Inf(-1)
	}
}

// merge adds peaks to the list. Of two that are alike it keeps the better.
func (s *explorer) merge(found []*Peak) {
	const kept = 32
	all := slices.Concat(s.peaks, found)
	slices.SortStableFunc(all, func(a, b *Peak) int { return cmp.Compare(b.Value, a.Value) })
	s.peaks = nil
	for _, p := range all {
		at := slices.IndexFunc(s.peaks, func(better *Peak) bool { return s.alike(better, p) })
		if at >= 0 {
			twin := s.peaks[at]
			twin.Starts += p.Starts
			twin.arrivals += p.arrivals
			twin.surveyed = twin.surveyed || p.surveyed
		} else if len(s.peaks) < kept {
			s.peaks = append(s.peaks, p)
		}
	}
}

// alike reports whether two peaks have about the same value and the same spend on every channel.
func (s *explorer) alike(a, b *Peak) bool {
	if math.Abs(a.Value-b.Value) > sameValue*math.Abs(a.Value-s.Reference) {
		return false
	}
	for k := range s.Channels {
		one, other := s.spend(a.Shares, k), s.spend(b.Shares, k)
		if math.Abs(one-other) > 0.15*max(one, other)+1e-3*s.purse {
			return false
		}
	}
	return true
}

// within returns the peaks that lack no more than a share of the best one's lift.
func (s *explorer) within(margin float64) []*Peak {
	best := s.peaks[0].Value
	floor := best - margin*math.Abs(best-s.Reference)
	if end := slices.IndexFunc(s.peaks, func(p *Peak) bool { return p.Value < floor }); end > 0 {
		return s.peaks[:end]
	}
	return s.peaks
}

// finalists climbs with care the peaks that could still be the best.
func (s *explorer) finalists() []*Peak {
	// How far behind the leader, as a share of its lift, a peak may seem and yet be the best.
	margin, most := 0.004, 6
	if s.Sampled {
		margin, most = 0.02, 10
	}
	leaders := s.within(margin + 0.005)
	if s.Reclimbed && len(leaders) == 1 {
		return leaders
	}
	leaders = leaders[:min(2*most, len(leaders))]
	parallel.With(len(leaders), s.landscape.NewClimber, func(c Climber, i int) { s.finish(c, leaders[i], fine) })
	s.peaks = nil
	s.merge(leaders)
	leaders = s.within(margin)
	return leaders[:min(most, len(leaders))]
}
