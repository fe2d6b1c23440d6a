package ocp_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"strings"
	"testing"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/testkit/reference"
	"github.com/ocp/ocp/internal/testkit/testgraph"
	"github.com/ocp/ocp/network"
	"github.com/ocp/ocp/pmp"
)

func TestTheDefaultModelAsFormulasGivesTheLinearPlan(t *testing.T) {
	for seed := range *seeds / 15 {
		p := reference.Assorted(seed)
		written := *p
		written.Equations = &pmp.Equations{States: []pmp.State{{
			Name: "x", Start: p.Opinion, Change: "peers(peer.x - x) - stubbornness * (x - opinion) + drift + push",
		}}}
		want, got := solve(t, p, ocp.Settings{}), solve(t, &written, ocp.Settings{})
		if !near(got.Objective, want.Objective, want, 1e-5) || got.Status == ocp.Stopped {
			t.Errorf("%d: formulas are %s at %.10g, and the linear model reaches %.10g", seed, got.Status, got.Objective, want.Objective)
		}
		for k, c := range want.Channels {
			if math.Abs(got.Channels[k].Spend-c.Spend) > 1e-2*p.Budget && !c.Singular {
				t.Errorf("%d: %s spends %g under formulas, and %g without", seed, c.Name, got.Channels[k].Spend, c.Spend)
			}
		}
	}
}

// cart starts at rest, and must end at rest a unit further on, as soon as it can. That takes a time of 2.
func cart() *pmp.Problem {
	return &pmp.Problem{
		MinHorizon: 0.5, Horizon: 5, Budget: math.Inf(1),
		Channels: []pmp.Channel{{Name: "force", MinRate: -1, Cost: pmp.PowerCost{}}},
		Equations: &pmp.Equations{
			States:  []pmp.State{{Name: "place", Change: "speed"}, {Name: "speed", Change: "force"}},
			Running: "-1",
		},
		Constraints: []pmp.Constraint{
			{Total: "place", AtLeast: new(1.0), AtMost: new(1.0)},
			{Total: "speed", AtLeast: new(0.0), AtMost: new(0.0)},
		},
	}
}

// With equations of its own, a problem needs no network and no budget.
func ExampleSolve_equations() {
	result, err := ocp.Solve(context.Background(), cart(), ocp.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, in a time of %.4f\n", result.Status, result.Horizon)
	for _, arc := range result.Channels[0].Arcs {
		fmt.Printf("%s from %.4f to %.4f\n", arc.Kind, arc.Start, arc.End)
	}
	// Output:
	// stationary, in a time of 2.0000
	// full from 0.0000 to 1.0000
	// off from 1.0000 to 2.0000
}

func TestAConstraintThatIsNotMetStopsTheResult(t *testing.T) {
	p := cart()
	r := solve(t, p, ocp.Settings{Starts: 1})
	// The least time to go a distance d is 2 sqrt(d).
	if !r.NoBaseline || r.Limits != nil || r.UnspentReason != "" || math.Abs(r.Constraints[0].Multiplier+1) > 1e-4 {
		t.Errorf("%+v", r)
	}
	if s, err := ocp.SimulateSchedule(t.Context(), p, r.Schedule(), ocp.Settings{}); err != nil || s.Warnings != nil || s.Horizon != r.Horizon {
		t.Errorf("%+v, %v", s, err)
	}
	p.Horizon = 1.5
	r = solve(t, p, ocp.Settings{Starts: 1})
	missed := r.Constraints[0].Violation + r.Constraints[1].Violation
	if r.Status != ocp.Stopped || missed < 0.1 || !strings.Contains(r.Warnings[0], "misses its constraint") {
		t.Errorf("%s, with violations of %g: %v", r.Status, missed, r.Warnings)
	}
	if _, err := ocp.Solve(t.Context(), p, ocp.Settings{Gap: 0.01}); err == nil {
		t.Error("a gap was accepted, though none can be proven")
	}
}

// A leaky tank gains most from a late fill, so a budget b leaves it at 1 - exp(-b). At least 0.5 must be poured.
func TestAFrontierPassesOverBudgetsThatMissAConstraint(t *testing.T) {
	p := &pmp.Problem{
		Horizon: 2, Budget: math.Inf(1), Channels: []pmp.Channel{{Name: "tap"}},
		Equations: &pmp.Equations{
			States: []pmp.State{{Name: "level", Change: "tap - level"}, {Name: "poured", Change: "tap"}},
			Each:   "level",
		},
		Constraints: []pmp.Constraint{{Total: "poured", AtLeast: new(0.5)}},
	}
	frontier := newFrontier(t, p)
	points, err := frontier.Trace(t.Context(), []float64{0, 0.25, 1})
	if err != nil {
		t.Fatal(err)
	}
	for _, point := range points {
		if short := point.Budget < 0.5; short != (point.Status == ocp.Stopped) {
			t.Errorf("a budget of %g is %s", point.Budget, point.Status)
		}
	}
	for _, c := range [][2]float64{{0.5, math.Ln2}, {0.1, 0.5}} {
		target, want := c[0], c[1]
		point, reached, err := frontier.Reach(t.Context(), target)
		if err != nil || !reached || math.Abs(point.Budget-want) > 1e-6 || point.Status == ocp.Stopped {
			t.Errorf("%g takes %g, want %g: %s, %v", target, point.Budget, want, point.Status, err)
		}
	}
}

func TestALeastRateBindsOnlyUntilTheChosenHorizon(t *testing.T) {
	p := &pmp.Problem{
		MinHorizon: 1, Horizon: 10, Budget: 2, Channels: []pmp.Channel{{Name: "tap", MinRate: 0.5}},
		Equations: &pmp.Equations{States: []pmp.State{{Name: "clock", Change: "1"}, {Name: "poured", Change: "tap"}}, Each: "clock"},
	}
	if r := solve(t, p, ocp.Settings{Starts: 1}); math.Abs(r.Horizon-4) > 1e-6 {
		t.Errorf("the money lasts until 4, but the horizon is %g", r.Horizon)
	}
}

// tanks has a tap for some marked tanks, which count against J, and one for the rest.
// A unit of budget raises a level by 1.
func tanks(marked int) *pmp.Problem {
	const agents = 8200 // enough to be sampled
	mark := make([]float64, agents)
	for i := range marked {
		mark[5+7*i] = 1
	}
	return &pmp.Problem{
		Network: testgraph.Must(agents, nil, network.Options{}), Horizon: 1, Budget: 1, Steps: []float64{0.5},
		Channels: []pmp.Channel{{Name: "rest"}, {Name: "marked"}},
		Equations: &pmp.Equations{
			States:  []pmp.State{{Name: "level", Change: "(1 - mark) * rest + mark * marked"}},
			Columns: map[string][]float64{"mark": mark},
			Each:    "level * (1 - 2 * mark)",
		},
	}
}

func TestALargePopulationMeetsAConstraintThatItsSampleMayNotSee(t *testing.T) {
	for _, marked := range []int{1, 1000} {
		p := tanks(marked)
		p.Constraints = []pmp.Constraint{{Total: "mark * level", AtLeast: new(0.25 * float64(marked))}}
		r := solve(t, p, ocp.Settings{Starts: 1})
		if r.Status == ocp.Stopped || math.Abs(r.Channels[1].Spend-0.25) > 1e-6 || math.Abs(r.Spend-1) > 1e-6 {
			t.Errorf("with %d marked, the plan is %s and spends %g on them: %v",
				marked, r.Status, r.Channels[1].Spend, r.Warnings)
		}
	}
}

func TestAnInterruptedLargePopulationGetsAPlanAndItsLift(t *testing.T) {
	p := tanks(1000)
	p.Constraints = []pmp.Constraint{{Total: "level", AtMost: new(1e5)}}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	r, err := ocp.Solve(ctx, p, ocp.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	want := 7200*r.Channels[0].Spend - 1000*r.Channels[1].Spend
	if r.Status != ocp.Stopped || r.NoBaseline || r.Spend > 1+1e-9 || math.Abs(r.Lift()-want) > 0.2*math.Abs(want) {
		t.Errorf("the plan is %s, spends %g and lifts by %g, which is truly %g", r.Status, r.Spend, r.Lift(), want)
	}
}
