package present

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// visitor is given a vector at a time: state s of agent i is at s*agents + i. It may keep it, but not change it.
type visitor = func(t float64, x []float64)

// path visits a vector at some ascending times, in either order.
type path func(times []float64, visit visitor) error

// future is what follows from the plan in one scenario.
type future struct {
	name   string
	chance float64
	// idle is the states without advertising, or nil if there is no baseline.
	states, idle, costates path
}

// course is what follows from the plan.
type course struct {
	futures []future
	// margins are each channel's cost-effectiveness at some ascending times.
	margins func(times []float64) ([][]float64, error)
}

// stateNames are those of a model, or else the one opinion.
func (c Campaign) stateNames() []string {
	if c.Equations == nil {
		return []string{"opinion"}
	}
	var names []string
	for _, s := range c.Equations.States {
		names = append(names, s.Name)
	}
	return names
}

// follow takes no context, since a plan's files are wanted even after an interrupt.
func (p Plan) follow() (course, error) {
	if papersForm(p.Result.Model) {
		return p.followWaves(), nil
	}
	ctx, r := context.Background(), p.Result
	planned, err := r.Course(ctx)
	if err != nil {
		return course{}, err
	}
	c := course{margins: func(times []float64) ([][]float64, error) {
		_, margins, err := planned.Worth(ctx, times)
		return margins, err
	}}
	for o, outcome := range planned.Outcomes {
		f := future{name: outcome.Name, chance: 1}
		if r.Scenarios != nil {
			f.chance = r.Scenarios[o].Chance
		}
		f.states = func(times []float64, visit visitor) error { return planned.States(ctx, o, times, visit) }
		f.costates = func(times []float64, visit visitor) error { return planned.Costates(ctx, o, times, visit) }
		c.futures = append(c.futures, f)
	}
	if r.NoBaseline {
		return c, nil
	}
	idle, err := r.Model.Follow(ctx, nil)
	for o := range c.futures {
		c.futures[o].idle = func(times []float64, visit visitor) error { return idle.States(ctx, o, times, visit) }
	}
	return c, err
}

// followWaves needs no run of the plan, since the prices are known.
func (p Plan) followWaves() course {
	r := p.Result
	only := future{
		chance: 1,
		states: func(times []float64,
			visit visitor) error {
			return r.Model.Opinions(r.Plan().Flights(), times, visit)
		},
		idle:     func(times []float64, visit visitor) error { return r.Model.Opinions(nil, times, visit) },
		costates: func(times []float64, visit visitor) error { return r.Model.Costates(r.Prices(), times, visit) },
	}
	return course{futures: []future{only}, margins: func(times []float64) ([][]float64, error) {
		curves, err := r.Model.Curves(r.Prices())
		if err != nil {
			return nil, err
		}
		margins := make([][]float64, len(p.Channels))
		for k := range margins {
			for _, t := range times {
				margins[k] = append(margins[k], curves.CostEffectiveness(k, t))
			}
		}
		return margins, nil
	}}
}

// The ways to sum a quantity over the futures. States are weighted by chance. A costate has its future's weight in it.
func (f future) meanStates() (path, float64)    { return f.states, f.chance }
func (f future) meanIdle() (path, float64)      { return f.idle, f.chance }
func (f future) totalCostates() (path, float64) { return f.costates, 1 }

// sum adds up over the futures what digest keeps of a quantity, at each of some ascending times.
// It is nil if the futures do not have that quantity.
func (c course) sum(
	quantity func(future) (path, float64), times []float64, digest func(x []float64) []float64,
) ([][]float64, error) {
	sums := make([][]float64, len(times))
	for _, f := range c.futures {
		walk, weight := quantity(f)
		if walk == nil {
			return nil, nil
		}
		err := walk(times, func(t float64, x []float64) {
			at, _ := slices.BinarySearch(times, t)
			kept := digest(x)
			if sums[at] == nil {
				sums[at] = make([]float64, len(kept))
			}
			floats.AddScaled(sums[at], weight, kept)
		})
		if err != nil {
			return nil, err
		}
	}
	return sums, nil
}

// at is the whole of a quantity at one time, or nil.
func (c course) at(quantity func(future) (path, float64), t float64) ([]float64, error) {
	sums, err := c.sum(quantity, []float64{t}, func(x []float64) []float64 { return x })
	if sums == nil {
		return nil, err
	}
	return sums[0], nil
}

// alone is the course on which this future is sure.
func (f future) alone() course {
	f.chance = 1
	return course{futures: []future{f}}
}
