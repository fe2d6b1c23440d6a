package ocp_test

import (
	"cmp"
	"context"
	"flag"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/testkit/reference"
	"github.com/ocp/ocp/network"
	"github.com/ocp/ocp/objectives"
	"github.com/ocp/ocp/pmp"
)

var seeds = flag.Uint64("seeds", 60, "random problems for each property")

func solve(t testing.TB, p *pmp.Problem, settings ocp.Settings) *ocp.Result {
	t.Helper()
	r, err := ocp.Solve(t.Context(), p, settings)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// solveInWaves keeps to waves at full rate, even where a minimum spend makes a lower rate better.
func solveInWaves(t testing.TB, p *pmp.Problem, settings ocp.Settings) *ocp.Result {
	t.Helper()
	settings.MaxSwitches = cmp.Or(settings.MaxSwitches, new(math.MaxInt))
	return solve(t, p, settings)
}

// A minimum spend may force a channel with a concave cost to do harm. A low rate then beats any waves.

func runsAtPartRate(c ocp.ChannelResult) bool {
	return slices.ContainsFunc(c.Arcs, func(arc ocp.Arc) bool { return arc.Kind == "interior" })
}

func warnsOfALowRate(r *ocp.Result) bool {
	return slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, "a low rate") })
}

// audit recomputes what a result claims, by dense simulation and quadrature.
func audit(t *testing.T, label any, p *pmp.Problem, r *ocp.Result) {
	t.Helper()
	if slices.ContainsFunc(r.Channels, runsAtPartRate) {
		auditRates(t, label, p, r)
		return
	}
	total := 0.0
	for k, c := range r.Channels {
		spend, last := 0.0, math.Inf(-1)
		for _, w := range c.Waves {
			if !(last < w.Start && 0 <= w.Start && w.Start < w.End && w.End <= p.Horizon) {
				t.Errorf("%v: %s has waves %v", label, c.Name, c.Waves)
			}
			spend, last = spend+reference.Spend(p.Channels[k], w.Start, w.End), w.End
		}
		slack, limits := 1e-9*p.Budget, p.Channels[k]
		if math.Abs(spend-c.Spend) > slack || spend < limits.MinSpend-slack || limits.MaxSpend != nil && spend > *limits.MaxSpend+slack {
			t.Errorf("%v: %s spends %g, and claims %g", label, c.Name, spend, c.Spend)
		}
		if c.SwitchBound.Proven != nil && c.Switches > *c.SwitchBound.Proven {
			t.Errorf("%v: %s has %d switches, above its bound of %d", label, c.Name, c.Switches, *c.SwitchBound.Proven)
		}
		total += spend
	}
	if total > p.Budget*(1+1e-9) {
		t.Errorf("%v: spends %.15g of %.15g", label, total, p.Budget)
	}
	x := reference.Simulate(p, r.Plan().Flights())
	value, baseline := p.Objective.Value(x), p.Objective.Value(reference.Simulate(p, nil))
	if slack := 1e-10 * (1 + math.Abs(value)); math.Abs(value-r.Objective) > slack || math.Abs(baseline-r.Baseline) > slack {
		t.Errorf("%v: claims %.14g over %.14g, and is worth %.14g over %.14g", label, r.Objective, r.Baseline, value, baseline)
	}
	if got := r.Opinions(); !floats.EqualApprox(got, x, 1e-10) {
		t.Errorf("%v: final opinions %v, want %v", label, got, x)
	}
}

func TestRandomProblemsSatisfyTheMaximumPrinciple(t *testing.T) {
	for seed := range *seeds {
		p := reference.Assorted(seed)
		r := solveInWaves(t, p, ocp.Settings{})
		audit(t, seed, p, r)
		_, linear := p.Objective.(objectives.Linear)
		if provable := linear && !warnsOfALowRate(r); r.Status != ocp.Optimal && (provable || r.Status != ocp.Stationary) {
			t.Errorf("%d: status %s, gap %g of lift %g", seed, r.Status, r.PMPGap, r.Lift())
		}
		prices, moved := r.Prices(), r.Opinions()
		floats.Sub(moved, reference.Simulate(p, nil))
		own, rival := floats.Dot(prices, moved), reference.BestOnGrid(p, prices, 300)
		if rival > own+2e-5*(math.Abs(own)+math.Abs(r.Lift()))+1e-13 {
			t.Errorf("%d: at its own prices the plan is worth %.10g, and one on a grid %.10g", seed, own, rival)
		}
	}
}

func TestEveryMethodIsHonest(t *testing.T) {
	for seed := range *seeds / 3 {
		p := reference.Assorted(2 * seed)
		best := solveInWaves(t, p, ocp.Settings{})
		for _, method := range []ocp.Method{ocp.Sweep, ocp.Shooting, ocp.Switching, ocp.LateDeciders} {
			r := solveInWaves(t, p, ocp.Settings{Method: method})
			audit(t, []any{2 * seed, method}, p, r)
			slack := 1e-6*math.Abs(best.Lift()) + 1e-13
			if r.Objective > best.Objective+slack || method == ocp.Switching && r.Objective < best.Objective-slack {
				t.Errorf("%d: %s reaches %.10g, and the default %.10g", 2*seed, method, r.Objective, best.Objective)
			}
			if r.Status == ocp.Stationary && r.PMPGap > 1e-6*math.Abs(r.Lift())+1e-10 || r.Status == ocp.Stopped && method != ocp.Sweep {
				t.Errorf("%d: %s is %s with a gap of %g", 2*seed, method, r.Status, r.PMPGap)
			}
		}
	}
}

func TestLimitsOnSwitchesHoldAndCost(t *testing.T) {
	for seed := range *seeds / 3 {
		p := reference.Assorted(seed)
		for k := range p.Channels {
			p.Channels[k].MinSpend = 0
		}
		best, last := solveInWaves(t, p, ocp.Settings{}), math.Inf(-1)
		slack := 1e-6*math.Abs(best.Lift()) + 1e-13
		for limit := range 3 {
			r := solveInWaves(t, p, ocp.Settings{MaxSwitches: &limit})
			audit(t, []any{seed, limit}, p, r)
			if slices.ContainsFunc(r.Channels, func(c ocp.ChannelResult) bool { return c.Switches > limit }) {
				t.Errorf("%d: more than %d switches in %v", seed, limit, r.Plan())
			}
			if r.Objective < last-slack || r.Objective > best.Objective+slack {
				t.Errorf("%d: %d switches reach %.10g; fewer %.10g, and any number %.10g", seed, limit, r.Objective, last, best.Objective)
			}
			if r.Objective < best.Objective-slack && (r.Status != ocp.Approximate || r.Method != ocp.Switching || *r.FullObjective != best.Objective) {
				t.Errorf("%d: a limit of %d binds, but the status is %s", seed, limit, r.Status)
			}
			last = r.Objective
		}
	}
}

func TestMoreBudgetNeverHurts(t *testing.T) {
	for seed := range *seeds / 2 {
		p := reference.Assorted(seed)
		poor := solveInWaves(t, p, ocp.Settings{})
		extra := 1e-5 * p.Budget
		p.Budget += extra
		if gain, want := solveInWaves(t, p, ocp.Settings{}).Objective-poor.Objective, poor.WaterLevel*extra; math.Abs(gain-want) > 0.01*want+1e-9*math.Abs(poor.Lift())+1e-14 {
			t.Errorf("%d: a little more budget gains %g, and the water level promised %g", seed, gain, want)
		}
		p.Budget *= 1.3
		if rich := solveInWaves(t, p, ocp.Settings{}); rich.Objective < poor.Objective-1e-8*math.Abs(poor.Lift()) {
			t.Errorf("%d: %.10g with more budget, %.10g with less", seed, rich.Objective, poor.Objective)
		}
	}
}

// recast returns a trap problem with its agents reversed, and time, money and votes in other units.
func recast(t *testing.T, p *pmp.Problem, time, money, votes float64) *pmp.Problem {
	n := p.Network.Agents()
	flip := func(v []float64, scale float64) []float64 {
		v = floats.ScaleTo(make([]float64, n), scale, v)
		slices.Reverse(v)
		return v
	}
	var edges []network.Edge
	for i := range n {
		for j, w := range p.Network.Heeds(i) {
			edges = append(edges, network.Edge{From: n - 1 - i, To: n - 1 - j, Weight: w / time})
		}
	}
	graph, err := network.New(n, edges, network.Options{Direction: network.Listens})
	if err != nil {
		t.Fatal(err)
	}
	s := p.Objective.(objectives.Sigmoid)
	other := &pmp.Problem{
		Network: graph, Horizon: p.Horizon * time, Budget: p.Budget * money, Opinion: flip(p.Opinion, 1),
		Objective: objectives.Sigmoid{Weight: flip(s.Weight, votes), Threshold: flip(s.Threshold, 1), Steepness: flip(s.Steepness, 1)},
	}
	for _, c := range p.Channels {
		c.Gain, c.Cost = flip(c.Gain, 1/time), pmp.PowerCost{Price: c.Cost.At(1) * money / time}
		other.Channels = append(other.Channels, c)
	}
	return other
}

func TestUnitsAndLabelsDoNotChangeThePlan(t *testing.T) {
	for seed := range *seeds / 6 {
		p := reference.Trap(seed, 16, 4, 6)
		time, money, votes := 86400.0, 1e9, 1e-12
		if seed%2 == 1 {
			time, money, votes = 1/time, 1/money, 1/votes
		}
		want, got := solveInWaves(t, p, ocp.Settings{}), solveInWaves(t, recast(t, p, time, money, votes), ocp.Settings{})
		same := slices.EqualFunc(got.Plan().Flights(), want.Plan().Flights(), func(a, b pmp.Flight) bool {
			return a.Channel == b.Channel && math.Abs(a.Start/time-b.Start)+math.Abs(a.End/time-b.End) < 1e-7
		})
		if !same || math.Abs(got.WaterLevel*money/votes/want.WaterLevel-1) > 1e-7 {
			t.Errorf("%d: %v at level %g, want %v at %g", seed, got.Plan(), got.WaterLevel, want.Plan(), want.WaterLevel)
		}
	}
}

func TestCoresDoNotChangeTheResult(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, p := range []*pmp.Problem{reference.Trap(1, 24, 4, 8), reference.Crowd(1, 9000, 3, true)} {
		var results []*ocp.Result
		for _, cores := range []int{1, 3} {
			runtime.GOMAXPROCS(cores)
			results = append(results, solveInWaves(t, p, ocp.Settings{Seed: 5}))
		}
		if a, b := results[0], results[1]; a.Objective != b.Objective || !reflect.DeepEqual(a.Channels, b.Channels) {
			t.Errorf("%d agents: %v on one core, %v on three", p.Network.Agents(), a.Channels, b.Channels)
		}
	}
}

func TestTheMemoryLimitChangesOnlyTheSpeed(t *testing.T) {
	for _, directed := range []bool{false, true} {
		p := reference.Crowd(2, 5000, 3, directed)
		want, got := solveInWaves(t, p, ocp.Settings{}), solveInWaves(t, p, ocp.Settings{MemoryLimit: 1})
		if math.Abs(got.Objective-want.Objective) > 1e-9*want.Lift() || got.Status == ocp.Stopped || len(got.Warnings) != len(want.Warnings)+1 {
			t.Errorf("on the graph: %s %.12g %q; stored: %.12g", got.Status, got.Objective, got.Warnings, want.Objective)
		}
	}
}

func TestAnEndedContextStillGivesAFeasiblePlan(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, method := range []ocp.Method{ocp.Auto, ocp.Sweep, ocp.Shooting, ocp.Switching, ocp.LateDeciders} {
		p := reference.Trap(3, 24, 4, 8)
		r, err := ocp.Solve(ctx, p, ocp.Settings{Method: method})
		if err != nil || r.Status != ocp.Stopped || r.Spend == 0 {
			t.Fatalf("%s: %+v, %v", method, r, err)
		}
		audit(t, method, p, r)
	}
}

// plain hides all of an objective but its value and gradient.
type plain struct{ objectives.Objective }

func TestAnObjectiveNeedsOnlyAValueAndAGradient(t *testing.T) {
	for seed := range *seeds / 6 {
		p := reference.Assorted(seed)
		want := solveInWaves(t, p, ocp.Settings{})
		p.Objective = plain{p.Objective}
		if got := solveInWaves(t, p, ocp.Settings{}); math.Abs(got.Objective-want.Objective) > 1e-8*math.Abs(want.Lift())+1e-13 {
			t.Errorf("%d: %.12g, want %.12g", seed, got.Objective, want.Objective)
		}
	}
}

// With so many waves the optima are ranked roughly, and only the best is polished.
func TestAPlanOfManyWavesIsPolishedToo(t *testing.T) {
	p := reference.Trap(4, 90, 90, 30)
	p.Budget *= 3
	r := solveInWaves(t, p, ocp.Settings{Starts: 12})
	audit(t, 3, p, r)
	if waves := len(r.Plan().Flights()); waves < 50 || r.PMPGap > 1e-9*r.Lift() {
		t.Errorf("%d waves leave a gap of %g in a lift of %g", waves, r.PMPGap, r.Lift())
	}
}
