package arcs

import (
	"cmp"
	"context"
	"math"

	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/dynamics"
	"github.com/ocp/ocp/internal/numeric/parallel"
)

// The relative errors to which the dynamics are followed.
const (
	searchAccuracy = 1e-5
	refineAccuracy = 1e-7
	fullAccuracy   = problem.FullAccuracy
)

// finalAccuracy is that of the values reported. It is less where a pass takes a good part of a second.
func (t *task) finalAccuracy() float64 {
	const dear = 1e8 // nanoseconds
	if t.Futures[0].Linear == nil && t.work(max(coarseCells, len(t.breaks))) > dear {
		return 1e-9
	}
	return fullAccuracy
}

// Value is J under any plan, whose last knot is at the horizon if that is free.
func Value(ctx context.Context, p *problem.Problem, plan schedule.Schedule) (float64, error) {
	runs, err := follow(ctx, p, plan, uncutTask(p).finalAccuracy())
	if err != nil {
		return 0, err
	}
	value, _ := combine(p, objectives(runs))
	return value, nil
}

// follow runs a plan in every future.
func follow(ctx context.Context, p *problem.Problem, plan schedule.Schedule, accuracy float64) (
	runs []dynamics.Run, err error,
) {
	runs = make([]dynamics.Run, len(p.Futures))
	err = eachFuture(p, func(f int) (err error) {
		runs[f], _, err = p.Follow(ctx, f, plan, nil, accuracy)
		return err
	})
	return runs, err
}

// eachFuture returns the first future's error, if any fails.
func eachFuture(p *problem.Problem, job func(f int) error) error {
	if len(p.Futures) == 1 {
		return job(0)
	}
	failures := make([]error, len(p.Futures))
	parallel.For(len(failures), func(f int) { failures[f] = job(f) })
	return cmp.Or(failures...)
}

func objectives(runs []dynamics.Run) []float64 {
	values := make([]float64, len(runs))
	for f, run := range runs {
		values[f] = run.Outputs()[0]
	}
	return values
}

// combine returns the mean over the worst share of the futures, and the best value within that share.
func combine(p *problem.Problem, values []float64) (mean, level float64) {
	level = math.Inf(-1)
	for f, weight := range p.Weights(values) {
		if weight > 0 {
			mean += weight * values[f]
			level = max(level, values[f])
		}
	}
	return mean, level
}

// baseline is what comes of not advertising.
type baseline struct {
	// reference is J then, and each is J in each future. They are 0 and nil if there is no such J.
	reference float64
	each      []float64
}

// findBaseline fails only if ctx ends.
func findBaseline(ctx context.Context, p *problem.Problem, accuracy float64) (baseline, error) {
	if p.FreeHorizon() {
		return baseline{}, nil
	}
	runs, err := follow(ctx, p, p.Idle(), accuracy)
	if err != nil { // the model may need its controls to stay finite
		return baseline{}, ctx.Err()
	}
	b := baseline{each: objectives(runs)}
	b.reference, _ = combine(p, b.each)
	return b, nil
}
