package arcs

import (
	"context"
	"math"
	"slices"

	"github.com/ocp/ocp/internal/numeric/sqp"
)

// effort says how closely to optimise.
type effort struct {
	tolerance, accuracy float64
	steps               int
	// polishing is set if the layout is the last state's own, and is to be sharpened only while that goes fast.
	polishing bool
}

// leniency loosens the tolerances of refinement where each gradient is dear, since the last digits would cost seconds.
func (t *task) leniency() float64 {
	const cheap, knee, most = 1e6, 30, 300 // nanoseconds, and two factors
	if t.linear {
		return 1
	}
	cost := t.work(2*len(t.grid)+2*len(t.Channels)) / cheap
	return max(1, min(cost, math.Sqrt(knee*cost), most))
}

// dear reports whether a gradient takes tens of milliseconds or more.
func (t *task) dear() bool { return t.leniency() >= 30 }

func (t *task) refining() effort {
	leniency := t.leniency()
	return effort{
		tolerance: settled * leniency,
		accuracy:  min(1e-6, refineAccuracy*leniency*leniency),
		steps:     max(25, int(120/math.Sqrt(leniency))),
	}
}

// optimise finds the best plan of a layout's form, carrying on from an earlier state if there is one.
func (t *task) optimise(ctx context.Context, l *layout, from *state, e effort) (*state, error) {
	const mostPasses = 4
	if from == nil {
		from = &state{value: math.NaN()}
	}
	for range mostPasses {
		x, err := t.prepare(ctx, l, from.value, e.accuracy)
		if err != nil {
			return nil, err
		}
		if x.previous == nil && from.point != nil && from.x.task == t && from.x.accuracy == e.accuracy {
			x.previous = from.point
		}
		settings := sqp.Settings{
			Tolerance: e.tolerance, Steps: e.steps, MostMeasured: x.mostMeasured(),
			Damping: from.nextDamping(), Multipliers: from.multipliers, DearGradients: t.dear(),
		}
		if e.polishing && len(x.start) == len(from.z) {
			settings.Polish = from.learnt
		}
		result, err := sqp.Maximise(ctx, &x.Problem, x.start, settings)
		if err != nil {
			return nil, err
		}
		earlier := from.bequeath(len(x.start))
		from = newState(result)
		from.earlier = earlier
		// The scale was chosen for the start, which may have been far from here.
		growth := t.scale(from.value) / x.Scale
		scaled := growth > 1.0/8 && (growth < 1e3 || from.converged)
		// So were the cuts, whose error would blur the ranking of optima.
		accurate := from.age == 0 || from.inaccuracy() <= nearly
		if scaled && accurate || ended(ctx) {
			break
		}
		l = from.layout
	}
	return from, nil
}

// ended reports whether time is up, which is no error to a search that has a plan in hand.
func ended(ctx context.Context) bool { return ctx.Err() != nil }

// prepare transcribes a layout, whose value is about the one given, or unknown if that is NaN.
func (t *task) prepare(ctx context.Context, l *layout, value, accuracy float64) (*transcription, error) {
	if !math.IsNaN(value) && !t.risky() {
		return t.transcribe(l, value, accuracy), nil
	}
	first := t.transcribe(l, t.reference, accuracy)
	start, err := first.at(ctx, first.start)
	if err != nil {
		return nil, err
	}
	values := objectives(start.runs)
	if math.IsNaN(value) {
		value = first.typicalValue(ctx, values)
	}
	x := t.transcribe(l, value, accuracy)
	x.previous = start
	if t.risky() {
		x.fitRisk(values)
	}
	return x, nil
}

// typicalValue is J at the start, or nearby if the start does no more than nothing, which would give no scale.
func (x *transcription) typicalValue(ctx context.Context, values []float64) float64 {
	const nudge, nothing = 0.03, 1e-9
	value, _ := combine(x.task.Problem, values)
	if math.Abs(value-x.reference) > nothing*math.Abs(value) {
		return value
	}
	z := slices.Clone(x.start)
	for i, bounds := range x.Box {
		if x.Metric[i] > sqp.Weightless {
			z[i] += nudge * (bounds.Most - z[i])
		}
	}
	if nearby, err := x.at(ctx, z); err == nil {
		value, _ = combine(x.task.Problem, objectives(nearby.runs))
	}
	return value
}

// mostMeasured is the most unknowns whose Hessian is worth measuring, and its dense factors worth having.
func (x *transcription) mostMeasured() int {
	const mostDense, affordable = 400, 5e8 // nanoseconds
	if x.linear || len(x.start) > mostDense || x.accuracy == searchAccuracy && len(x.start) > 64 {
		return 0
	}
	return int(affordable / x.work(2*len(x.grid)))
}
