package solve

import (
	"context"
	"math"
	"slices"

	"github.com/ocp/ocp/internal/control/search"
	"github.com/ocp/ocp/internal/control/switching"
	"github.com/ocp/ocp/internal/control/waterfill"
	"github.com/ocp/ocp/internal/dynamics/response"
	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/numeric/parallel"
)

// searchStarts is the Auto method: search coarsely from many starts, then polish the best few.
func (s *Solver) searchStarts(ctx context.Context) (Finding, error) {
	full := s.Problem.OnOff
	if full.Goal().Linear {
		exact := full.Evaluate(full.Idle().Filling().Plan)
		return s.fromWaves(context.WithoutCancel(ctx), exact), nil
	}
	settings := search.Settings{Starts: s.Starts, Seed: s.Seed, Progress: s.Reporter.Stage(searching)}
	for _, warm := range s.warmWaves() {
		plan, err := full.Start(warm)
		if err != nil {
			return Finding{}, err
		}
		settings.Warm = append(settings.Warm, plan)
	}
	coarse := full.Sample(ctx)
	if coarse == nil {
		return s.fromOneStart(ctx, switching.Polish)
	}
	settings.Sampled = coarse != full
	searched := search.Run(ctx, coarse, settings)
	optima := worthPolishing(coarse, searched.Optima)
	s.Reporter.Report(Progress{Stage: "finding exact switching times"})
	points := polishOptima(ctx, coarse, optima)
	if coarse != full {
		polishOnAll(ctx, full, coarse, points)
	}
	best := points[0]
	for _, p := range points {
		best = better(best, p)
	}
	for _, warm := range settings.Warm { // no result is worse than a warm start
		if p := full.Evaluate(warm); p.Value > best.Value {
			best = switching.Polish(ctx, p)
		}
	}
	found := s.fromWaves(ctx, best)
	found.Starts = searched.Starts
	found.StartsAtBest = 0
	if coarse == full {
		found.rivals = searched.Rivals
	}
	for i, p := range points {
		if p.Value >= best.Value-1e-6*math.Abs(best.Lift()) {
			found.StartsAtBest += optima[i].Starts
		}
	}
	return found, nil
}

// polish climbs from any plan, which is first made to fit the limits.
func polish(ctx context.Context, m *response.Model, plan waterfill.Plan) *response.Point {
	return switching.Polish(ctx, m.Evaluate(m.Afford(plan)))
}

// affordablePolishes is how many plans like this one can be polished in a few seconds, by their counted work.
func affordablePolishes(m *response.Model, plan waterfill.Plan) float64 {
	const allowed, steps = 4e9, 100 // the first is in nanoseconds
	ends := float64(2 * waveCount(plan))
	perStep := ends * ends * (ends + float64(len(m.Free()))/8) / 2
	return allowed / (steps * perStep)
}

// worthPolishing keeps the best optima that are affordable, and at least two.
func worthPolishing(m *response.Model, optima []*search.Optimum) []*search.Optimum {
	most := max(2, affordablePolishes(m, optima[0].Plan))
	return optima[:int(min(float64(len(optima)), most))]
}

// polishOptima returns a point for each optimum. A Newton step costs the cube of the switches,
// so where those are many, the optima are first ranked roughly, and only the best is polished.
func polishOptima(ctx context.Context, m *response.Model, optima []*search.Optimum) []*response.Point {
	const manyWaves, rough = 50, 1e-5
	points := make([]*response.Point, len(optima))
	if len(optima) == 1 || waveCount(optima[0].Plan) < manyWaves {
		parallel.For(len(optima), func(i int) { points[i] = polishOptimum(ctx, m, optima[i]) })
		return points
	}
	parallel.For(len(optima), func(i int) {
		points[i] = switching.Approach(ctx, m.Evaluate(m.Afford(optima[i].Plan)), rough)
		if fallsShort(points[i], optima[i]) && affordablePolishes(m, optima[i].Faithful) >= 1 {
			faithful := switching.Approach(ctx, m.Evaluate(m.Afford(optima[i].Faithful)), rough)
			points[i] = better(points[i], faithful)
		}
	})
	lead := 0
	for i, p := range points {
		if p.Value > points[lead].Value {
			lead = i
		}
	}
	points[lead] = switching.Polish(ctx, points[lead])
	for i, p := range points {
		if i != lead && !p.Within(rough) && p.Value+p.Gap() > points[lead].Value {
			points[i] = switching.Polish(ctx, p)
		}
	}
	return points
}

// fallsShort reports whether a point is worth clearly less than the grid promised.
func fallsShort(p *response.Point, o *search.Optimum) bool {
	return p.Value < o.Value-5e-4*math.Abs(p.Lift())
}

// polishOptimum starts from few waves, and from many if few fall short of what the grid promised.
func polishOptimum(ctx context.Context, m *response.Model, o *search.Optimum) *response.Point {
	p := polish(ctx, m, o.Plan)
	if fallsShort(p, o) || !p.Within(stationaryGap) {
		p = better(p, polish(ctx, m, o.Faithful))
	}
	return p
}

// polishOnAll replaces points found on a sample by those of the whole population.
// Passes over the population are dear, so the corrected sample forecasts where
// polishing would lead, and only points that could come out best are polished.
func polishOnAll(ctx context.Context, full, sample *response.Model, points []*response.Point) {
	forecasts := make([]*response.Point, len(points))
	values, hopes := make([]float64, len(points)), make([]float64, len(points))
	for i, p := range points {
		points[i] = full.Evaluate(p.Plan)
		forecasts[i] = polish(ctx, sample.CorrectedAt(points[i]), p.Plan)
		values[i] = forecasts[i].Value
		// A forecast gain is seldom off by a tenth, and is allowed to be off by half.
		hopes[i] = values[i] + (values[i]-points[i].Value)/2
	}
	order := num.SortByFalling(num.Indices(len(points)), values)
	lead := points[order[0]]
	for rank, i := range order {
		if rank > 0 && sameWaves(forecasts[i].Plan, lead.Plan, full.Horizon()) {
			points[i] = lead
		} else if rank == 0 || hopes[i] > lead.Value {
			points[i] = better(polish(ctx, full, forecasts[i].Plan), points[i])
			lead = better(lead, points[i])
		}
	}
}

// sameWaves reports whether two plans differ by no more than a hundredth of the horizon at any switch.
func sameWaves(a, b waterfill.Plan, horizon float64) bool {
	return slices.EqualFunc(a, b, func(a, b []curve.Span) bool {
		return slices.EqualFunc(a, b, func(a, b curve.Span) bool {
			return max(math.Abs(a.Start-b.Start), math.Abs(a.End-b.End)) <= horizon/100
		})
	})
}

// better prefers the higher value and, where the values cannot be told apart, the fewer waves, and then a.
func better(a, b *response.Point) *response.Point {
	tie := max(1e-11*math.Abs(a.Lift()), a.Noise())
	if math.IsInf(a.Value, -1) || b.Value > a.Value+tie {
		return b
	}
	if b.Value >= a.Value-tie && waveCount(b.Plan) < waveCount(a.Plan) && b.Within(stationaryGap) {
		return b
	}
	return a
}

func waveCount(plan waterfill.Plan) int {
	count := 0
	for _, waves := range plan {
		count += len(waves)
	}
	return count
}
