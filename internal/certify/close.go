package certify

import (
	"cmp"
	"context"
	"math"
	"math/bits"

	"github.com/ocp/ocp/internal/response"
)

// Close branches until the proof's plan, or a better one that it meets, is proven within
// the gap. If it falls short, the error says why, and the proof is as far as it got.
func Close(ctx context.Context, reach *Reach, proof Proof, settings Settings) (Proof, error) {
	const mostGrids = 4
	c := closer{proof, settings}
	m := proof.Best.Model
	if !c.Within(settings.Gap) && (m.Reduced() || reach.concave(ctx, true)) {
		c.consider(settings.Polish(c.Best.Plan))
		if c.offer(tangentBound(c.Best)); m.Reduced() && !c.Within(settings.Gap) {
			return c.Proof, cmp.Or(ctx.Err(), errResolution)
		}
	}
	res := resolution{cells: int(Tune[18]), depth: int(Tune[17]), tolerance: 1 / Tune[19]}
	for grids := 0; !c.Within(settings.Gap); grids++ {
		if ctx.Err() != nil || grids == mostGrids {
			return c.Proof, cmp.Or(ctx.Err(), errResolution)
		}
		x, err := newRelaxation(c.Best, settings.Gap, res, func() limits { return reach.close(ctx) })
		if err != nil {
			return c.Proof, err
		}
		c.branch(ctx, x, grids+1 == mostGrids)
		res.cells, res.tolerance = 2*res.cells, res.tolerance/2
	}
	return c.Proof, nil
}

type closer struct {
	Proof
	settings Settings
}

func (c *closer) consider(p *response.Point) {
	if p.Value > c.Best.Value+1e-9*math.Abs(c.Best.Lift()) {
		c.Best = p
	}
}

// cutoff is a hair inside the gap, so that the gap holds however it is worked out.
func (c *closer) cutoff() float64 {
	return c.Best.Value + 0.999*max(c.settings.Gap*math.Abs(c.Best.Lift()), 2*noise(c.Best))
}

// branch works on one grid. Unless that is the last, it gives up once the grid proves too coarse.
func (c *closer) branch(ctx context.Context, x *relaxation, last bool) {
	x.contrast = x.layout.contrasts()
	t := newTree(x, x.root(c.Best), cmp.Or(c.settings.Memory, mostOpenBytes))
	tried, fresh := math.Inf(-1), sighting{value: math.Inf(-1)}
	for round := uint(1); t.open() > 0 && !c.Within(c.settings.Gap) && ctx.Err() == nil; round++ {
		seen, examined := t.round(ctx, c.cutoff())
		if seen.value > fresh.value {
			fresh = seen
		}
		// Climb from any solution that looks better than the plan in hand, and now and then from the best of the rest.
		promising := fresh.value > max(tried, c.Best.Value)+x.margin/8
		if fresh.amounts != nil && (promising || round >= 8 && bits.OnesCount(round) == 1) {
			c.consider(c.settings.Polish(x.layout.plan(fresh.amounts)))
			tried, fresh = max(tried, fresh.value), sighting{value: math.Inf(-1)}
		}
		c.Regions += examined
		if c.offer(t.bound()); c.settings.Progress != nil {
			c.settings.Progress(c.Proof)
		}
		if !last && max(t.closed, tried+x.margin/4) > c.cutoff() {
			return
		}
	}
}
