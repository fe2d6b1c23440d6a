package arcs

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/control/search"
	"github.com/ocp/ocp/internal/numeric/parallel"
)

// Settings steer [Search]. The zero value works.
type Settings struct {
	// Starts is their number, or 0 to choose by the problem.
	Starts int
	Seed   uint64
	// Warm are plans to start from as well. They need not be feasible.
	Warm []schedule.Schedule
	// Progress, if set, is told of each round of starts, and then of refinement with a total of 0.
	Progress func(done, total int)
}

// Search finds the best plan that it can from many starts. If ctx ends, the plan still meets the limits on spend.
func Search(ctx context.Context, p *problem.Problem, settings Settings) (*Solution, error) {
	return run(ctx, p, settings, func(t *task, sampled bool) (found, error) {
		return t.explore(ctx, settings, sampled)
	})
}

// Refine climbs from one plan, which need not be feasible. Without one it starts from even rates.
func Refine(ctx context.Context, p *problem.Problem, start schedule.Schedule) (*Solution, error) {
	if len(start) == 0 {
		return Search(ctx, p, Settings{Starts: 1})
	}
	return run(ctx, p, Settings{}, func(t *task, _ bool) (found, error) {
		best, err := t.arcsOf(ctx, start)
		return found{state: best, cells: t.layoutOf(t.sharesOf(t.trace(start))), starts: 1, arrivals: 1}, err
	})
}

// found is the state from which refinement begins. If there is none, the cells must do.
type found struct {
	*state
	cells *layout
	// rivals are the states of all the peaks, best first on the grid.
	rivals           []*state
	starts, arrivals int
}

// finder gives a task, which may be on a sample, its first state.
type finder func(t *task, sampled bool) (found, error)

// run finds a first state, on a sample if the population is large, and takes it to a solution.
func run(ctx context.Context, p *problem.Problem, settings Settings, find finder) (*Solution, error) {
	whole, err := newTask(p)
	if err != nil {
		return nil, err
	}
	t := whole.sampled(ctx)
	solution, err := runOn(ctx, whole, t, settings, find)
	// A sample may be blind to the few agents whom a constraint is about, or break down where the population does not.
	if t != whole && t.Futures[0].Linear == nil && ctx.Err() == nil && (err != nil || solution.violates()) {
		other, otherErr := runOn(ctx, whole, whole, settings, find)
		if err != nil || otherErr == nil && !other.violates() {
			solution, err = other, otherErr
		}
		if err == nil {
			solution.Interrupted = ctx.Err() != nil
		}
	}
	if errors.Is(err, context.Canceled) { // as the grace ends, whatever ended ctx
		err = cmp.Or(ctx.Err(), err)
	}
	return solution, err
}

func (s *Solution) violates() bool {
	return slices.ContainsFunc(s.Constraints, func(c Constraint) bool { return c.Violation > 0 })
}

// runOn is run with the search on t, which is a sample or the whole task.
func runOn(ctx context.Context, whole, t *task, settings Settings, find finder) (*Solution, error) {
	if t == whole {
		later, cancel := outlast(ctx)
		defer cancel()
		var err error
		t.baseline, err = findBaseline(later, t.Problem, t.finalAccuracy())
		if err != nil {
			return nil, err
		}
	}
	t.cuts = t.countCuts(ctx)
	whole.cuts = t.cuts
	f, err := find(t, t != whole)
	if err != nil && ctx.Err() == nil {
		return nil, err
	}
	progress := func(round int) {
		if settings.Progress != nil {
			settings.Progress(round, 0)
		}
	}
	var branched *float64
	if f.state != nil && t == whole {
		f.state = t.refine(ctx, f.state, progress)
		f.heed(ctx, settings.Warm, progress)
	}
	if f.state != nil && t.discrete() {
		branched = new(float64)
		f.state, *branched = t.branch(ctx, f.state)
	}
	var solution *Solution
	switch {
	case t != whole:
		solution, err = whole.finishFromSample(ctx, t, f, progress)
	case f.state != nil:
		solution, err = t.finish(ctx, t.polish(ctx, f.state), f.cells)
	default:
		solution, err = t.finish(ctx, nil, f.cells)
	}
	if err != nil {
		return nil, err
	}
	solution.Starts, solution.StartsAtBest = f.starts, f.arrivals
	solution.branched = branched
	return solution, nil
}

// explore climbs the landscape from many starts, and gives the few best peaks their structure.
func (t *task) explore(ctx context.Context, settings Settings, sampled bool) (found, error) {
	peaks, starts := search.Explore(ctx, t.landscape(ctx), t.options(settings, sampled))
	states, failures := make([]*state, len(peaks)), make([]error, len(peaks))
	parallel.For(len(peaks), func(i int) {
		if sampled { // the arcs wait until the sample has been tilted
			states[i], failures[i] = t.cellsFrom(ctx, peaks[i].Shares)
		} else {
			states[i], failures[i] = t.arcsFrom(ctx, peaks[i].Shares)
		}
	})
	f := found{cells: t.layoutOf(peaks[0].Shares), rivals: states, starts: starts}
	f.state, f.arrivals = t.bestOf(states, peaks)
	if f.state == nil {
		return f, cmp.Or(failures...)
	}
	return f, nil
}

// heed sees to it that the state is no worse than a warm start.
func (f *found) heed(ctx context.Context, warm []schedule.Schedule, progress func(int)) {
	t := f.x.task
	for _, plan := range warm {
		if !t.promising(ctx, plan, f.state) {
			continue
		}
		other, err := t.arcsOf(ctx, plan)
		if err == nil && other.beats(f.state, settled*t.scale(f.value)) {
			f.state = t.refine(ctx, other, progress)
			f.arrivals = 1
		}
	}
}

func (t *task) options(settings Settings, sampled bool) search.Options {
	// Starts are cheap on a small problem, so more of them must agree before the search ends.
	const consensusWork, fewest, most = 3e8, 4, 24
	options := search.Options{
		Starts: settings.Starts, Seed: settings.Seed, Sampled: sampled, Reclimbed: true, Progress: settings.Progress,
		Consensus: int(max(fewest, min(most, consensusWork/t.climbWork()))),
	}
	if t.linear { // the envelope's problem is concave
		options.Starts = 1
		return options
	}
	for _, warm := range settings.Warm {
		options.Warm = append(options.Warm, t.sharesOf(t.trace(warm)))
	}
	return options
}

// countCuts follows the middle rates, to learn how stiff the dynamics are.
func (t *task) countCuts(ctx context.Context) int {
	if t.Futures[0].Linear != nil {
		return 0
	}
	middle := slices.Repeat([]float64{0.5}, len(t.Channels)*(len(t.grid)-1)+1)
	x := t.transcribe(t.afford(t.layoutOf(middle)), t.reference, searchAccuracy)
	p := x.newPoint(x.start)
	if p.resolve(ctx, 0) != nil {
		return 0
	}
	return len(p.cuts[0])
}

func (t *task) cellsFrom(ctx context.Context, shares []float64) (*state, error) {
	return t.climb(ctx, shares, effort{tolerance: 1e-6, accuracy: searchAccuracy, steps: t.refining().steps})
}

// arcsFrom gives a peak of the landscape its structure.
func (t *task) arcsFrom(ctx context.Context, shares []float64) (*state, error) {
	cells, err := t.cellsFrom(ctx, shares)
	if err != nil {
		return nil, err
	}
	return t.structure(ctx, cells)
}

// arcsOf optimises a plan in its own form, if that is one that the problem allows, and meets the limits that way.
func (t *task) arcsOf(ctx context.Context, plan schedule.Schedule) (*state, error) {
	traced := t.trace(plan)
	if t.Steps == nil {
		s, err := t.settle(ctx, t.afford(t.tidy(traced, nil, false)), nil, nil)
		if err == nil && s.feasible() {
			return s, nil
		}
	}
	return t.arcsFrom(ctx, t.sharesOf(traced))
}

// promising reports whether a plan, as it stands, is worth more than a state.
func (t *task) promising(ctx context.Context, plan schedule.Schedule, best *state) bool {
	if t.linear || !t.affordable(plan, t.HorizonOf(plan)) {
		return false
	}
	value, err := Value(ctx, t.Problem, plan)
	return err == nil && value > best.value
}

// bestOf picks among the states that the peaks led to, and counts the starts that led to one as good.
func (t *task) bestOf(states []*state, peaks []*search.Peak) (best *state, arrivals int) {
	const alike = 1e-4
	for _, s := range states {
		if s != nil && (best == nil || s.beats(best, settled*t.scale(s.value))) {
			best = s
		}
	}
	for i, s := range states {
		if s != nil && !best.beats(s, alike*t.scale(s.value)) {
			arrivals += peaks[i].Starts
		}
	}
	return best, arrivals
}
