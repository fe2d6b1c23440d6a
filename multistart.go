package ocp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ocp/ocp/internal/curve"
	"github.com/ocp/ocp/internal/parallel"
	"github.com/ocp/ocp/internal/response"
	"github.com/ocp/ocp/internal/search"
	"github.com/ocp/ocp/internal/waterfill"
	"github.com/ocp/ocp/pmp"
	"github.com/ocp/ocp/shooting"
)

// searchStarts is the Auto method: search coarsely from many starts, then polish the best few.
func (s *solver) searchStarts(ctx context.Context) (finding, error) {
	full := s.core()
	if full.Reduced() {
		return finding{Point: full.Evaluate(full.Idle().Filling().Plan), starts: 1, startsAtBest: 1}, nil
	}
	settings := search.Settings{Starts: s.Starts, Seed: s.Seed, Progress: s.reporter.stage("searching from many starts")}
	for _, warm := range s.WarmStarts {
		plan, err := full.Start(response.ConvertPlan[curve.Span](warm))
		if err != nil {
			return finding{}, err
		}
		settings.Warm = append(settings.Warm, plan)
	}
	coarse := search.Sample(ctx, full)
	if coarse == nil {
		return s.fromOneStart(ctx, func(ctx context.Context, start pmp.Plan) (pmp.Plan, error) {
			return shooting.Polish(ctx, s.model, start)
		})
	}
	settings.Sampled = coarse != full
	optima, starts := search.Run(ctx, coarse, settings)
	s.reporter.report(Progress{Stage: "finding exact switching times"})
	points := make([]*response.Point, len(optima))
	parallel.For(len(optima), func(i int) { points[i] = polishOptimum(ctx, coarse, optima[i]) })
	if coarse != full {
		polishOnAll(ctx, full, points)
	}
	best := points[0]
	for _, p := range points {
		best = better(best, p)
	}
	for _, warm := range settings.Warm { // no result is worse than a warm start
		if p := full.Evaluate(warm); p.Value > best.Value {
			best = polish(ctx, full, warm)
		}
	}
	found := finding{Point: best, starts: starts, interrupted: ctx.Err() != nil}
	for i, p := range points {
		if p.Value >= best.Value-1e-6*math.Abs(best.Lift()) {
			found.startsAtBest += optima[i].Starts
		}
	}
	return found, nil
}

func polish(ctx context.Context, m *response.Model, plan waterfill.Plan) *response.Point {
	polished, err := shooting.Polish(ctx, (*pmp.Model)(m), response.ConvertPlan[pmp.Wave](plan))
	if err != nil { // only a malformed plan is refused
		return m.Evaluate(plan)
	}
	return m.Evaluate(response.ConvertPlan[curve.Span](polished))
}

// polishOptimum starts from few waves, and from many if few fall short of what the grid promised.
func polishOptimum(ctx context.Context, m *response.Model, o *search.Optimum) *response.Point {
	p := polish(ctx, m, o.Plan)
	if p.Value < o.Value-5e-4*math.Abs(p.Lift()) || !p.Within(stationaryGap) {
		p = better(p, polish(ctx, m, o.Faithful))
	}
	return p
}

// polishOnAll replaces points found on a sample by those of the whole population, polishing any that could be the best.
func polishOnAll(ctx context.Context, full *response.Model, points []*response.Point) {
	order := make([]int, len(points))
	for i, p := range points {
		order[i], points[i] = i, full.Evaluate(p.Plan)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(points[b].Value, points[a].Value) })
	// What polishing gains is the sample's error squared, so the first tells roughly what the others can gain.
	lead, last, likely := math.Inf(-1), math.Inf(1), 0.0
	for _, i := range order {
		p := points[i]
		repeat := last-p.Value <= 1e-9*math.Abs(p.Lift())
		if last = p.Value; !repeat && p.Value+likely >= lead {
			points[i] = polish(ctx, full, p.Plan)
			lead, likely = max(lead, points[i].Value), max(likely, 5*(points[i].Value-p.Value), 3e-4*math.Abs(p.Lift()))
		}
	}
}

// better prefers the higher value and, where the values cannot be told apart, the fewer waves, and then a.
func better(a, b *response.Point) *response.Point {
	tie := max(1e-11*math.Abs(a.Lift()), a.Noise())
	if math.IsInf(a.Value, -1) || b.Value > a.Value+tie || b.Value >= a.Value-tie && waveCount(b) < waveCount(a) && b.Within(stationaryGap) {
		return b
	}
	return a
}

func waveCount(p *response.Point) int {
	count := 0
	for _, waves := range p.Plan {
		count += len(waves)
	}
	return count
}
