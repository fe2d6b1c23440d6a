package switching

import (
	"cmp"
	"context"
	"slices"

	"github.com/ocp/ocp/internal/control/waterfill"
	"github.com/ocp/ocp/internal/dynamics/response"
	"github.com/ocp/ocp/internal/numeric/curve"
)

// Shares of the lift.
const (
	// settled is the gap below which no wave is worth opening.
	settled = 1e-9
	// roughly is the gain below which Newton's steps pause for a look at the curves.
	roughly = 1e-7
	// exactly is the gain whose step is the last: the next would gain its square.
	exactly = 1e-14
)

// Polish climbs from a feasible plan to a local optimum, with exact switching times.
// The result is feasible even if ctx ends.
func Polish(ctx context.Context, start *response.Point) *response.Point {
	return simplify(ctx, polish(ctx, start, nil), nil)
}

// Approach climbs from a feasible plan until its gap is a share of the lift, which is enough to rank it.
func Approach(ctx context.Context, p *response.Point, share float64) *response.Point {
	const mostRounds = 8
	p = newton(ctx, p, p.Plan, nil, share/10)
	for round := 0; round < mostRounds && ctx.Err() == nil && !p.Within(share); round++ {
		waves, _ := withOpenings(p, nil, false)
		p = newton(ctx, p, waves, nil, share/10)
	}
	return p
}

// polish alternates Newton's method with opening the waves and gaps that the curves ask for.
// The steps are rough while the structure still changes, and exact once it has stopped.
func polish(ctx context.Context, p *response.Point, most switchLimits) *response.Point {
	const mostRounds, carefulRounds = 40, 8
	p = newton(ctx, p, p.Plan, most, roughly)
	for round, exact := 0, false; round < mostRounds && ctx.Err() == nil; round++ {
		waves, opened := withOpenings(p, most, round >= carefulRounds)
		if exact && (!opened && p.Within(settled)) {
			break
		}
		before, share := p, exactly
		if opened {
			share = roughly
		}
		p = newton(ctx, p, waves, most, share)
		if p.Value-before.Value <= p.Noise() && exact {
			break
		}
		exact = !opened || p.Value-before.Value <= p.Noise()
	}
	return p
}

// opening is a place where the curve asks for a wave or a gap that moving a switch would not give.
type opening struct {
	at, promise float64
}

// withOpenings returns p's waves with, in each channel that needs it, the most promising wave
// or gap added at no width. That keeps a singular arc from chattering. But a curve that
// oscillates may ask for hundreds, so in haste a channel gets one more for every two waves it has.
func withOpenings(p *response.Point, most switchLimits, hasty bool) (plan waterfill.Plan, opened bool) {
	const crowded = 600 // switches, beyond which Newton's steps are too dear to be hasty with
	if p.Within(settled) {
		return p.Plan, false
	}
	hasty = hasty && most == nil && totalSwitches(p) < crowded
	plan = slices.Clone(p.Plan)
	for k, t := range p.Model.Admissible().Tariffs {
		spare := most.of(k) - t.Choices(plan[k])
		found := slices.DeleteFunc(openings(p, k), func(o opening) bool {
			return spare < 1 || spare < 2 && o.at > 0 && o.at < t.Horizon
		})
		slices.SortStableFunc(found, func(a, b opening) int { return cmp.Compare(b.promise, a.promise) })
		count := 1
		if hasty {
			count += len(plan[k]) / 2
		}
		for _, o := range found[:min(count, len(found))] {
			plan[k] = split(plan[k], o.at)
			opened = true
		}
	}
	return plan, opened
}

// openings looks where channel k's waves differ from those of water-filling at p's prices.
func openings(p *response.Point, k int) []opening {
	f, c, t := p.Filling(), p.Curves()[k], p.Model.Admissible().Tariffs[k]
	var found []opening
	unwanted, lacking := curve.Subtract(p.Plan[k], f.Plan[k]), curve.Subtract(f.Plan[k], p.Plan[k])
	for side, differences := range [][]curve.Span{unwanted, lacking} {
		for _, d := range bySegment(t, differences) {
			at, value := c.Peak(d, sign(side))
			near := func(w curve.Span) bool { // a switch that could move there instead
				return w.Start == at && (at > 0 || side == 0) || w.End == at && (at < t.Horizon || side == 0)
			}
			if !slices.ContainsFunc(p.Plan[k], near) {
				found = append(found, opening{at, (sign(side)*(value-f.Levels[k]) + c.Noise) * t.Metered(d)})
			}
		}
	}
	return found
}

// bySegment cuts spans where the rate jumps or stops, and keeps the parts in which it is above 0.
func bySegment(t *waterfill.Tariff, spans []curve.Span) (parts []curve.Span) {
	for _, s := range spans {
		for s.Start < s.End {
			segment := t.Segment(s.Start, true)
			part := curve.Span{Start: t.Inside(segment, s.Start), End: t.Inside(segment, min(s.End, segment.End))}
			s.Start = segment.End
			if t.Metered(part) > 0x1p-46*t.Capacity {
				parts = append(parts, part)
			}
		}
	}
	return parts
}

// split adds two switches at one time: an empty wave, or an empty gap.
func split(waves []curve.Span, at float64) []curve.Span {
	waves = slices.Clone(waves)
	i, _ := slices.BinarySearchFunc(waves, at, func(w curve.Span, at float64) int { return cmp.Compare(w.End, at) })
	added := curve.Span{Start: at, End: at}
	if i < len(waves) && waves[i].Start < at {
		added.Start = waves[i].Start
		waves[i].Start = at
	}
	return slices.Insert(waves, i, added)
}
