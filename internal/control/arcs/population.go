package arcs

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/dynamics"
)

// sampled is the task on a sample of a large population, or else the task itself.
func (t *task) sampled(ctx context.Context) *task {
	small := func(traits dynamics.Traits) bool { return traits.Sample == nil }
	// Tilting needs a fixed horizon.
	if t.FreeHorizon() && t.Futures[0].Linear != nil || slices.ContainsFunc(t.traits, small) {
		return t
	}
	later, cancel := outlast(ctx) // without its baseline, a plan cut short would have no lift
	defer cancel()
	return t.rebased(later, func(f int) dynamics.Dynamics { return t.traits[f].Sample() })
}

// finishFromSample takes what was found on a sample to the whole population.
// If ctx ends first, the sample's own values must do.
func (t *task) finishFromSample(ctx context.Context, sample *task, f found, progress func(int)) (*Solution, error) {
	// Past this work, the few passes that describe a plan would not be prompt.
	const prompt = 1e8
	later, cancel := outlastBy(ctx, grace/4) // hubs can make the population far stiffer than its sample
	defer cancel()
	if t.work(len(t.grid)) > prompt {
		later = ctx
	}
	var err error
	t.baseline, err = findBaseline(later, t.Problem, t.finalAccuracy())
	if err == nil && f.state != nil {
		f.state = t.transfer(ctx, sample, t.bestOnAll(ctx, f.rivals, f.state), progress)
	}
	if err == nil {
		var solution *Solution
		solution, err = t.describeState(later, f.state, f.cells)
		if err == nil {
			solution.Interrupted = ctx.Err() != nil
			return solution, nil
		}
	}
	if ctx.Err() == nil {
		return nil, err
	}
	return t.describeBySample(ctx, sample, f)
}

// describeBySample is for a plan that there is no time to describe on the whole population.
func (t *task) describeBySample(ctx context.Context, sample *task, f found) (*Solution, error) {
	solution, err := sample.finish(ctx, f.state, f.cells)
	if err != nil {
		return nil, err
	}
	note := "there was no time to value the plan on all the agents, so its lift is estimated from a sample of them " +
		"and may be off by a tenth or more"
	// A state that the population has valued is the plan itself, unless it has yet to be made feasible or pulsed.
	if f.state != nil && f.x.task == t && f.feasible() && !t.increasingReturns() {
		solution.Baseline, solution.NoBaseline, solution.Baselines = t.reference, t.each == nil, t.each
		solution.record(ctx, f.runs)
		note = "there was no time to value the plan in full, so its lift is good to about four digits, " +
			"and its marginal values are estimated from a sample of the agents"
	} else if len(t.Constraints) > 0 {
		note += ", as may the constraints' totals"
	}
	solution.state = nil // it bounds nothing
	solution.Notes = []string{note + ": allow more time"}
	return solution, nil
}

// bestOnAll values a sample's best few states on the whole population, since the sample may rank them wrongly.
func (t *task) bestOnAll(ctx context.Context, rivals []*state, leader *state) *state {
	const few = 3
	highest := math.Inf(-1)
	for _, s := range rivals[:min(few, len(rivals))] {
		if len(rivals) == 1 || s == nil || !s.feasible() {
			continue
		}
		x := t.transcribe(s.layout, t.reference, searchAccuracy)
		p, err := x.at(ctx, x.start)
		if err != nil {
			continue
		}
		if value, _ := combine(t.Problem, objectives(p.runs)); value > highest {
			leader, highest = s, value
		}
	}
	return leader
}

// transfer carries a sample's best state over to the whole population, whose passes are dear.
// If ctx ends it returns the latest state.
func (t *task) transfer(ctx context.Context, sample *task, best *state, progress func(int)) *state {
	if t.Futures[0].Linear != nil {
		return t.transferByTilting(ctx, sample, best, progress)
	}
	// A sample of agents who interact has too little of the population's curvature to be tilted.
	from := &state{multipliers: best.multipliers, damping: best.damping}
	if !best.feasible() { // its multipliers are only a penalty
		from = &state{}
	}
	from.value = best.value - sample.reference + t.reference
	rough := effort{tolerance: 10 * t.refining().tolerance, accuracy: searchAccuracy, steps: 30}
	whole, err := t.optimise(ctx, best.layout, from, rough)
	if err != nil {
		return best
	}
	progress(0)
	arcs, err := t.structure(ctx, whole)
	if err != nil {
		return whole
	}
	return t.refine(ctx, arcs, progress)
}

// transferByTilting gives the sample, in each pass, the population's value and switching functions at the plan
// in hand. Only the curvature is then estimated, so the tilted sample's optimum is far closer to the true one.
// The state returned is a tilted sample's.
func (t *task) transferByTilting(ctx context.Context, sample *task, best *state, progress func(int)) *state {
	const mostPasses = 8
	var checked *state // the best plan that a pass has valued
	for pass := 0; pass < mostPasses && ctx.Err() == nil; pass++ {
		progress(pass)
		here, err := t.tiltAt(ctx, sample, best)
		if err != nil || checked != nil && !here.beats(checked, 0) {
			break
		}
		if !here.layout.hasCells() {
			checked = here
		}
		next, err := here.x.reoptimise(ctx, here)
		if err != nil {
			break
		}
		best = next
		// A forecast gain is seldom off by a tenth, so the next one is a hundredth of this.
		if checked != nil && next.value-here.value < 20*worthwhile*t.scale(here.value) {
			return next
		}
	}
	if checked == nil {
		return best
	}
	return checked
}

// tiltAt returns a state's plan, as a state of the sample tilted there.
func (t *task) tiltAt(ctx context.Context, sample *task, at *state) (*state, error) {
	whole := t.transcribe(at.layout, t.reference, t.refining().accuracy)
	p, err := whole.at(ctx, whole.start)
	if err != nil {
		return nil, err
	}
	tilts := make([]dynamics.Dynamics, len(t.Futures))
	err = eachFuture(t.Problem, func(f int) (err error) {
		tilts[f], err = p.tilt(ctx, f, sample.Futures[f].Dynamics)
		return err
	})
	if err != nil {
		return nil, err
	}
	corrected := sample.with(func(f int) dynamics.Dynamics { return tilts[f] })
	corrected.baseline = t.baseline
	x, err := corrected.prepare(ctx, at.layout, math.NaN(), corrected.refining().accuracy)
	if err != nil {
		return nil, err
	}
	here := *at
	here.point, err = x.at(ctx, x.start)
	if err != nil {
		return nil, err
	}
	here.value, _ = combine(t.Problem, objectives(p.runs))
	return &here, nil
}

// tilt returns a future's sample, with the value and switching functions that the whole population has at the point.
func (p *point) tilt(ctx context.Context, f int, sample dynamics.Dynamics) (dynamics.Dynamics, error) {
	pushes, weights := p.meshes[f].Pushes, []float64{1}
	lack, err := worthsOf(ctx, p.runs[f], pushes, weights, p.channels)
	if err != nil {
		return nil, err
	}
	run, err := sample.Forward(ctx, pushes, p.x.accuracy)
	if err != nil {
		return nil, err
	}
	own, err := worthsOf(ctx, run, pushes, weights, p.channels)
	if err != nil {
		return nil, err
	}
	for side, values := range own.ends {
		floats.Sub(lack.ends[side], values)
	}
	d := tilted{Dynamics: sample, worths: lack}
	run, err = d.Forward(ctx, pushes, p.x.accuracy)
	if err != nil {
		return nil, err
	}
	d.constant = p.runs[f].Outputs()[0] - run.Outputs()[0]
	return d, nil
}

// reoptimise carries on from a state whose dynamics have changed a little.
func (t *task) reoptimise(ctx context.Context, from *state) (*state, error) {
	if t.Steps != nil && !from.layout.hasCells() {
		return t.optimise(ctx, from.layout, from, t.refining())
	}
	r, _ := from.probe(ctx, from.multipliers) // without it, tidying only knows less
	settled, err := t.widen(ctx, from.layout, from, r)
	if err != nil {
		return nil, err
	}
	return t.refine(ctx, settled, func(int) {}), nil
}
