package ocp_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/testkit/testgraph"
	"github.com/ocp/ocp/network"
	"github.com/ocp/ocp/objectives"
	"github.com/ocp/ocp/pmp"
)

// heavyListeners is a made-up problem in which three agents heed a third of the others each, very closely.
func heavyListeners() *pmp.Problem {
	const agents = 1500
	r := rand.New(rand.NewPCG(1, 1))
	var edges []network.Edge
	for i := range agents {
		edges = append(edges, network.Edge{From: i % 3, To: i, Weight: 5},
			network.Edge{From: i, To: r.IntN(agents), Weight: 0.2}, network.Edge{From: i, To: r.IntN(30), Weight: 0.1})
	}
	p := &pmp.Problem{
		Network: testgraph.Must(agents, edges, network.Options{Direction: network.Listens}), Horizon: 10, Budget: 4,
	}
	draw := func() []float64 {
		v := make([]float64, agents)
		for i := range v {
			v[i] = r.Float64()
		}
		return v
	}
	p.Channels = []pmp.Channel{{Gain: draw()}, {Gain: draw()}}
	p.Objective = objectives.Linear{Weight: draw()}
	return p
}

func TestAnInterruptDuringTheFirstPassGivesAPlanAndItsError(t *testing.T) {
	p := heavyListeners()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	result, err := ocp.Solve(ctx, p, ocp.Settings{Progress: func(ocp.Progress) { cancel() }})
	if err != nil {
		t.Fatal(err)
	}
	if result.Status != ocp.Stopped || result.UpperBound != nil || result.Spend > p.Budget*(1+1e-12) {
		t.Fatalf("the status is %s, the bound %v and the spend %g", result.Status, result.UpperBound, result.Spend)
	}
	var estimate float64
	_, figure, _ := strings.Cut(result.Warnings[0], "off by about ")
	if _, err := fmt.Sscan(figure, &estimate); err != nil {
		t.Fatalf("the warnings are %q", result.Warnings)
	}
	truth, err := ocp.Simulate(t.Context(), p, result.Plan().Flights(), ocp.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	if miss := math.Abs(truth.Lift() - result.Lift()); miss > estimate || estimate > truth.Lift()/100 {
		t.Errorf("the lift is %g, give or take %g, and truly %g", result.Lift(), estimate, truth.Lift())
	}
}

func TestAnInterruptedFrontierMarksEveryPointOfItsStandIn(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	frontier, err := ocp.NewFrontier(ctx, heavyListeners(), ocp.Settings{Progress: func(ocp.Progress) { cancel() }})
	if err != nil {
		t.Fatal(err)
	}
	points, err := frontier.Trace(t.Context(), []float64{2, 4})
	if err != nil || len(points) != 2 {
		t.Fatalf("there are %d points, and the error is %v", len(points), err)
	}
	for _, point := range points {
		warned := len(point.Warnings) > 0 && strings.Contains(point.Warnings[0], "off by about")
		if point.Status != ocp.Stopped || point.UpperBound != nil || !warned {
			t.Errorf("a budget of %g is %s, with the warnings %q", point.Budget, point.Status, point.Warnings)
		}
	}
}
