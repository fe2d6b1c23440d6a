package estimate

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/numeric/parallel"
	"github.com/ocp/ocp/pmp"
)

// Interval is the uncertainty of a plan's lift. It holds the truth 95% of the time.
type Interval struct {
	StdError float64 `json:"std_error"`
	Low      float64 `json:"low"`
	High     float64 `json:"high"`
}

// Plan is any plan: its Rates, or else its Flights.
type Plan struct {
	Flights []pmp.Flight
	Rates   pmp.Schedule
}

// Lift is what the errors of the estimates do to a plan's lift.
type Lift struct {
	Interval
	value float64
	// slopes are its derivatives along the sources of error.
	slopes []float64
	reach  float64
}

// Over returns the interval for how much more this plan lifts than another. Their errors largely cancel.
func (l Lift) Over(other Lift) Interval {
	gap, stdError := l.value-other.value, floats.Distance(l.slopes, other.slopes, 2)
	return Interval{stdError, gap - l.reach*stdError, gap + l.reach*stdError}
}

// valuer values some plans under errors of the estimates.
type valuer interface {
	// slopes returns each plan's lift, with its derivative along each source of error.
	slopes(sources int) ([]Lift, error)
	// lift is one plan's when the sources have these sizes.
	lift(plan int, sizes []float64) (float64, error)
}

// Lifts returns the intervals for plans that a problem's model has accepted, and whose baseline has a value.
//
// The standard error is the delta method's. The ends are the lifts themselves where
// the estimates are off by the interval's reach in the direction that matters most.
// That is the same if the lift is linear in them, and otherwise respects its limits:
// no interval promises more votes than there are.
func (u *Uncertainty) Lifts(ctx context.Context, p *pmp.Problem, model *pmp.Model, plans ...Plan) ([]Lift, error) {
	v, err := u.newValuer(ctx, p, problem.Of(model), plans)
	if err != nil {
		return nil, err
	}
	lifts, err := v.slopes(u.sources())
	if err != nil {
		return nil, err
	}
	for plan := range lifts {
		l := &lifts[plan]
		l.reach = Reach(u.Freedom)
		l.Interval = Interval{StdError: floats.Norm(l.slopes, 2), Low: l.value, High: l.value}
		for _, sign := range []float64{1, -1} {
			if l.StdError == 0 {
				break
			}
			end, err := v.lift(plan, floats.ScaleTo(make([]float64, len(l.slopes)), sign*l.reach/l.StdError, l.slopes))
			if err != nil { // a model that cannot be run so far from the estimates
				end = l.value + sign*l.reach*l.StdError
			}
			l.Low, l.High = min(l.Low, end), max(l.High, end)
		}
	}
	return lifts, ctx.Err()
}

func (u *Uncertainty) newValuer(
	ctx context.Context, p *pmp.Problem, core *problem.Problem, plans []Plan,
) (valuer, error) {
	if core.OnOff != nil && u.Stubbornness == nil && !slices.ContainsFunc(plans, Plan.sloped) {
		return u.newTrials(ctx, core.OnOff, plans), nil
	}
	r := rebuilder{Uncertainty: u, ctx: ctx, problem: p}
	// Scenarios that were drawn from these very errors are not doubted a second time.
	if !slices.ContainsFunc(p.Scenarios, func(s pmp.Scenario) bool { return !strings.HasPrefix(s.Name, drawPrefix) }) {
		r.problem = new(*p)
		r.problem.Scenarios, r.problem.Worst = nil, nil
	}
	for _, plan := range plans {
		rates, err := plan.On(core)
		if err != nil {
			return nil, err
		}
		r.plans = append(r.plans, rates)
	}
	return r, nil
}

// sloped reports whether some rate changes other than by a jump.
func (p Plan) sloped() bool {
	for _, knots := range p.Rates {
		for i := 1; i < len(knots); i++ {
			if knots[i].Time > knots[i-1].Time && knots[i].Rate != knots[i-1].Rate {
				return true
			}
		}
	}
	return false
}

// On returns the plan's rates in a problem.
func (p Plan) On(core *problem.Problem) (schedule.Schedule, error) {
	if p.Rates == nil {
		return core.Schedule(problem.Flights(p.Flights)), nil
	}
	return core.Accept(schedule.From(p.Rates))
}

// rebuilder values plans under any problem, by making its model again for each error.
type rebuilder struct {
	*Uncertainty
	ctx     context.Context
	problem *pmp.Problem
	plans   []schedule.Schedule
}

func (r rebuilder) lifts(sizes []float64, plans []schedule.Schedule) ([]float64, error) {
	const accuracy = 1e-9
	p, err := r.Under(r.problem, sizes)
	if err != nil {
		return nil, err
	}
	model, err := pmp.NewModel(r.ctx, p, pmp.ModelSettings{Costate: pmp.MatrixFree})
	if err != nil {
		return nil, err
	}
	core := problem.Of(model)
	var objectives []float64
	for _, plan := range append([]schedule.Schedule{core.Idle()}, plans...) {
		values := make([]float64, len(core.Futures))
		for f := range values {
			run, _, err := core.Follow(r.ctx, f, plan, nil, accuracy)
			if err != nil {
				return nil, err
			}
			values[f] = run.Outputs()[0]
		}
		objectives = append(objectives, floats.Dot(core.Weights(values), values))
	}
	floats.AddConst(-objectives[0], objectives[1:])
	return objectives[1:], nil
}

// slopes takes central differences, since a one-sided one is off in the standard error's fifth digit.
func (r rebuilder) slopes(sources int) ([]Lift, error) {
	const step = 1e-3 // of a standard error
	// Run 2s moves source s up, run 2s+1 moves it down, and the last moves none.
	unmoved := 2 * sources
	values := make([][]float64, unmoved+1)
	failures := make([]error, unmoved+1)
	parallel.For(unmoved+1, func(run int) {
		sizes := make([]float64, sources+1)
		sizes[run/2] = step
		if run%2 == 1 {
			sizes[run/2] = -step
		}
		values[run], failures[run] = r.lifts(sizes, r.plans)
	})
	if err := cmp.Or(failures...); err != nil {
		return nil, err
	}
	lifts := make([]Lift, len(r.plans))
	for plan := range lifts {
		l := &lifts[plan]
		l.value = values[unmoved][plan]
		for s := range sources {
			l.slopes = append(l.slopes, (values[2*s][plan]-values[2*s+1][plan])/(2*step))
		}
	}
	return lifts, nil
}

func (r rebuilder) lift(plan int, sizes []float64) (float64, error) {
	lifts, err := r.lifts(sizes, r.plans[plan:plan+1])
	if err != nil {
		return 0, err
	}
	return lifts[0], nil
}
