package calibrate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/dynamics"
	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/lsq"
	"github.com/ocp/ocp/network"
	"github.com/ocp/ocp/objectives"
	"github.com/ocp/ocp/pmp"
)

// Under a problem's own equations the polls read the first state, and are not linear in the gains or the starts.
// A design is then the linearisation about some unknowns, and an attempt repeats it until those are its solution.

// linearisation is the unknowns about which a design is made, with the rows that they give.
type linearisation struct{ unknowns, rows []float64 }

// spelledOut returns a problem with the network and the gains that equations may leave out.
func spelledOut(p *pmp.Problem) *pmp.Problem {
	if p.Equations == nil {
		return p
	}
	next := *p
	if next.Network == nil {
		next.Network, _ = network.New(1, nil, network.Options{})
	}
	next.Channels = slices.Clone(p.Channels)
	for k := range next.Channels {
		if c := &next.Channels[k]; c.Gain == nil {
			c.Gain = curve.Ones(next.Network.Agents())
		}
	}
	return &next
}

// givenStart is the problem's own first opinions, or nil.
func givenStart(p *pmp.Problem) []float64 {
	if p.Equations != nil {
		return p.Equations.States[0].Start
	}
	return p.Opinion
}

// past is the problem that ran from the origin under some unknowns, with nothing but its dynamics.
func (d *design) past(unknowns []float64) *pmp.Problem {
	given, equations := d.problem, *d.problem.Equations
	p := &pmp.Problem{
		Network: given.Network, Horizon: d.span(), Budget: math.Inf(1), AgentNames: given.AgentNames,
		Equations: &equations,
		Opinion:   given.Opinion, Stubbornness: given.Stubbornness, Drift: given.Drift,
		Objective: objectives.Linear{Weight: curve.Ones(d.agents)},
	}
	equations.Each, equations.Running, equations.States = "", "", slices.Clone(equations.States)
	equations.States[0].Start = d.start(unknowns)
	if given.Opinion == nil || slices.Equal(given.Opinion, givenStart(given)) {
		p.Opinion = equations.States[0].Start
	}
	for k, c := range given.Channels {
		gain := make([]float64, d.agents)
		copy(gain, d.sources[k].pattern.Vector(d.agents, unknowns))
		p.Channels = append(p.Channels, pmp.Channel{Name: c.Name, Symbol: c.Symbol, Gain: gain})
	}
	if d.settings.FitDrift {
		p.Drift = make([]float64, d.agents)
		copy(p.Drift, given.Drift)
		floats.AddConst(unknowns[len(d.gains)], p.Drift)
	}
	return p
}

// integrate returns the rows, and all the states at the gauge's stop.
func (d *design) integrate(unknowns []float64) (rows, last []float64, err error) {
	model, err := pmp.NewModel(d.ctx, d.past(unknowns), pmp.ModelSettings{})
	if err != nil {
		return nil, nil, err
	}
	edges := curve.Mesh(0, d.span(), d.breaks())
	pushes := dynamics.Pushes{Edges: edges, At: func(dst []float64, cell int, _ float64) {
		middle := (edges[cell] + edges[cell+1]) / 2
		for k := range dst {
			s := d.sources[k]
			at := sort.Search(len(s.rates), func(i int) bool { return s.rates[i].End > middle })
			dst[k] = 0
			if at < len(s.rates) && s.rates[at].Start <= middle {
				dst[k] = s.saturation.At(s.rates[at].Scale)
			}
		}
	}}
	rows, at := make([]float64, len(d.opinion)), 0
	err = problem.Of(model).Futures[0].Dynamics.States(d.ctx, pushes, nil, d.quadrature().times,
		func(t float64, x, _ []float64) {
			d.read(rows, at, x)
			at++
			if t == d.stop {
				last = x
			}
		})
	if err != nil {
		return nil, nil, fmt.Errorf("the model cannot be run over the history, whose time 0 is its first row: %w", err)
	}
	return rows, last, nil
}

// linearise makes the design that about some unknowns.
func (d *design) linearise(unknowns []float64) error {
	rows, _, err := d.integrate(unknowns)
	d.about = &linearisation{unknowns, rows}
	return err
}

// derivative is that of the rows along a change in the unknowns, by a difference. The units of the unknowns are
// anyone's guess, so the step is sought at which the rows move by a share of the polls' size well above their rounding.
func (d *design) derivative(change []float64) ([]float64, error) {
	const wanted, slack, mostTries = 1e-6, 100, 4
	target, step := wanted*cmp.Or(kernel.Largest(d.opinion), 1), wanted
	if kernel.Largest(change) == 0 {
		return make([]float64, len(d.opinion)), nil
	}
	if along := math.Abs(kernel.Dot(change, d.about.unknowns)) / kernel.Dot(change, change); along > 0 {
		step *= along
	}
	for try := 1; ; try++ {
		rows, _, err := d.integrate(floats.AddScaledTo(make([]float64, len(change)), d.about.unknowns, step, change))
		if err != nil && try < mostTries {
			step /= -slack // the edge of a domain may lie on this side only
			continue
		} else if err != nil {
			return nil, err
		}
		floats.Sub(rows, d.about.rows)
		moved := kernel.Largest(rows)
		if moved == 0 || try == mostTries || moved > target/slack && moved < target*slack {
			floats.Scale(1/step, rows)
			return rows, nil
		}
		step *= min(target/moved, slack*slack)
	}
}

// firstUnknowns returns the best of the problem's own gains or none, from the first answers or the problem's own start.
func (d *design) firstUnknowns() (best []float64, lowest float64, err error) {
	lowest = math.Inf(1)
	for _, gain := range []float64{1, 0} {
		for _, own := range []bool{false, true} {
			unknowns := make([]float64, d.unknowns())
			for _, f := range d.families {
				floats.AddConst(gain, unknowns[f.first:f.slopes])
			}
			for unit := 0; own && givenStart(d.given) != nil && unit < len(d.members); unit++ {
				unknowns[d.coefficients+unit] = d.mean(unit, givenStart(d.given)) - d.mean(unit, d.guess)
			}
			rows, _, failure := d.integrate(unknowns)
			if failure != nil {
				err = cmp.Or(err, failure)
			} else if miss := rms(d.Root, minus(d.opinion, rows)); miss < lowest {
				best, lowest = unknowns, miss
			}
		}
	}
	if best == nil {
		return nil, lowest, err
	}
	return best, lowest, nil
}

// roughTheta finds the parameters under which the first unknowns fit best, by a compass search. To solve for the
// starts under parameters that are far off would lead to ones that mean nothing, and that no step leads away from.
func (c *calibration) roughTheta(l *layout) []float64 {
	const mostSweeps = 6
	miss := func(theta []float64) float64 {
		d, err := newDesign(c.ctx, l, theta, c.limits)
		if err != nil {
			return math.Inf(1)
		}
		_, lowest, _ := d.firstUnknowns()
		return lowest
	}
	best, lowest := l.theta, miss(l.theta)
	for _, stride := range []float64{1.4, 0.7, 0.3} {
		for sweep, moved := 0, true; moved && sweep < mostSweeps; sweep++ {
			moved = false
			for turn := range 2 * len(best) {
				theta, j := slices.Clone(best), turn/2
				theta[j] = l.parameters[j].limit(theta[j] + stride*float64(2*(turn%2)-1))
				if next := miss(theta); next < 0.99*lowest {
					best, lowest, moved = theta, next, true
				}
			}
		}
	}
	return best
}

// converge solves an attempt under equations by Gauss-Newton steps, from an earlier one's unknowns if they fit.
func (a *attempt) converge(earlier *attempt) (err error) {
	const mostSteps, alike = 12, 1e-4
	if earlier == nil || earlier.unknowns() != a.unknowns() || a.linearise(earlier.values) != nil {
		unknowns, _, err := a.firstUnknowns()
		if err != nil {
			return err
		}
		if err := a.linearise(unknowns); err != nil {
			return err
		}
	}
	for range mostSteps {
		if a.solver, err = a.newSolver(nil); err != nil {
			return err
		}
		if a.solution, err = a.solver.solve(); err != nil {
			return err
		}
		// The solution stands once the true rows leave as much unexplained as the linearised ones.
		before, foreseen := a.misfit(a.about.rows), math.Sqrt(a.dense().all.squares(a.values[:a.coefficients]))
		rounding := 1e-9 * lsq.Norm(times(a.root, a.opinion))
		step, from := minus(a.values, a.about.unknowns), a.about.unknowns
		for length := 1.0; ; length /= 3 {
			err = a.linearise(floats.AddScaledTo(make([]float64, len(step)), from, length, step))
			if err == nil && length == 1 && math.Abs(a.misfit(a.about.rows)-foreseen) <= alike*foreseen+rounding {
				return nil
			}
			if err == nil && a.misfit(a.about.rows) < before {
				break
			}
			if length < 1e-3 || a.ctx.Err() != nil {
				return a.stopAt(from, before)
			}
		}
	}
	a.settled = false
	return a.stopAt(a.about.unknowns, a.misfit(a.about.rows))
}

// stopAt takes some unknowns for the solution, since no step from them helps, with their true misfit.
func (a *attempt) stopAt(unknowns []float64, misfit float64) error {
	a.values = unknowns
	a.excess = max(0, misfit*misfit-a.dense().all.squares(unknowns[:a.coefficients]))
	return a.linearise(unknowns)
}

// misfit is the length of what some rows leave of the polls, in the regression's units.
func (a *attempt) misfit(rows []float64) float64 {
	few, _ := a.dense().starts.(*fewStarts) // no more are allowed under equations
	white, _ := few.weigh(minus(a.opinion, rows))
	return lsq.Norm(white)
}
