package ocp_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/network"
	"github.com/ocp/ocp/objectives"
	"github.com/ocp/ocp/pmp"
)

// chain is a made-up leader who sways a deputy, who sways a voter.
func chain() *pmp.Problem {
	edges := []network.Edge{{From: 0, To: 1, Weight: 1}, {From: 1, To: 2, Weight: 1}}
	graph, err := network.New(3, edges, network.Options{Direction: network.Influences})
	if err != nil {
		log.Fatal(err)
	}
	return &pmp.Problem{
		Network: graph, Horizon: 6, Budget: 3, Opinion: []float64{-1, -1, -1},
		Channels: []pmp.Channel{
			{Name: "leader", Gain: []float64{1, 0, 0}, Cost: pmp.PowerCost{Price: 2}},
			{Name: "voter", Gain: []float64{0, 0, 1}},
		},
		Objective: objectives.Sigmoid{Weight: []float64{0, 0, 1}, Threshold: []float64{0, 0, 0}, Steepness: []float64{4, 4, 4}},
	}
}

func ExampleSolve() {
	result, err := ocp.Solve(context.Background(), chain(), ocp.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("votes: %.3f, up from %.3f\n", result.Objective, result.Baseline)
	for _, c := range result.Channels {
		fmt.Printf("%s: %.3f\n", c.Name, c.Waves)
	}
	// Output:
	// votes: 0.923, up from 0.018
	// leader: [{0.000 1.130}]
	// voter: [{5.261 6.000}]
}

// weakest is a smooth minimum of the opinions: an objective that is no sum over agents.
type weakest struct{}

func (weakest) Value(x []float64) float64 {
	sum := 0.0
	for _, opinion := range x {
		sum += math.Exp(-opinion)
	}
	return -math.Log(sum)
}

func (w weakest) Gradient(dst, x []float64) {
	value := w.Value(x)
	for i, opinion := range x {
		dst[i] = math.Exp(value - opinion)
	}
}

// Any increasing objective, drift, concave cost and rate can be given as functions.
func ExampleSolve_ownFunctions() {
	problem := chain()
	problem.Objective = weakest{}
	problem.DriftFunc = func(dst []float64, t float64) { dst[2] = -0.1 * math.Sin(t) }
	problem.Channels[0].Cost = pmp.CostFunc(func(rate float64) float64 { return 3 * math.Log1p(rate) })
	problem.Channels[0].MaxRate = pmp.RateFunc(func(t float64) float64 { return 1 - math.Exp(-t) })

	result, err := ocp.Solve(context.Background(), problem, ocp.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: lift %.4f, plan %.3f\n", result.Status, result.Lift(), result.Plan())
	// Output:
	// stationary: lift 1.3277, plan [[{1.330 2.932}] []]
}

// The curves show why: a channel runs while its cost-effectiveness is above the water level.
func ExampleResult_Prices() {
	result, err := ocp.Solve(context.Background(), chain(), ocp.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	curves, err := result.Model.Curves(result.Prices())
	if err != nil {
		log.Fatal(err)
	}
	for _, t := range []float64{0, result.Channels[0].Waves[0].End, 4} {
		fmt.Printf("at %.3f: %.4f times the level\n", t, curves.CostEffectiveness(0, t)/result.WaterLevel)
	}
	// Output:
	// at 0.000: 1.0290 times the level
	// at 1.130: 1.0000 times the level
	// at 4.000: 0.6220 times the level
}

func ExampleSimulate() {
	evenly := []pmp.Flight{{Channel: 1, Start: 0, End: 6, Share: 0.5}}
	simulation, err := ocp.Simulate(context.Background(), chain(), evenly, ocp.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("spend %.1f, lift %.3f\n", simulation.Spend, simulation.Lift())
	// Output:
	// spend 3.0, lift 0.101
}

// Media that saturate and fade are best run at part rate, here with a cap on early spending.
func ExampleSolve_media() {
	problem := chain()
	problem.Objective = objectives.Linear{Weight: []float64{1, 1, 1}}
	for k := range problem.Channels {
		problem.Channels[k].Saturation = pmp.Saturation{Half: 0.5}
		problem.Channels[k].HalfLife = 4
	}
	problem.Limits = []pmp.Limit{{Name: "the first half", End: 3, MaxSpend: new(1.0)}}
	result, err := ocp.Solve(context.Background(), problem, ocp.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	lifts, err := result.ChannelLifts(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, with a lift of %.3f\n", result.Status, result.Lift())
	for k, c := range result.Channels {
		fmt.Printf("%s: %.2f buys %.2f, and ends at a rate of %.2f\n", c.Name, c.Spend, lifts[k], c.Rates.At(result.Horizon))
	}
	for _, limit := range result.Limits {
		fmt.Printf("a unit more for %s adds %.2f\n", limit.Name, limit.Multiplier)
	}
	// Output:
	// optimal, with a lift of 1.495
	// leader: 2.82 buys 1.41, and ends at a rate of 0.14
	// voter: 0.18 buys 0.09, and ends at a rate of 0.40
	// a unit more for the budget adds 0.30
	// a unit more for the first half adds 0.07
}

// A schedule gives each channel's rate as straight lines between knots.
func ExampleSimulateSchedule() {
	rampUp := pmp.Schedule{nil, {{Time: 0, Rate: 0}, {Time: 6, Rate: 1}}}
	problem := chain()
	problem.Objective = objectives.Linear{Weight: []float64{0, 0, 1}}
	simulation, err := ocp.SimulateSchedule(context.Background(), problem, rampUp, ocp.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("spend %.1f, lift %.4f\n", simulation.Spend, simulation.Lift())
	// Output:
	// spend 3.0, lift 0.8337
}

// One plan serves several futures. With Worst at 0, it is the best for the worst of them.
func ExampleSolve_scenarios() {
	problem := chain()
	problem.Objective = objectives.Linear{Weight: []float64{0, 0, 1}}
	ignored := *problem
	ignored.Channels = slices.Clone(problem.Channels)
	ignored.Channels[0].Gain = []float64{0, 0, 0}
	problem.Scenarios = []pmp.Scenario{{Name: "as hoped"}, {Name: "the leader is unmoved", Problem: &ignored}}
	problem.Worst = new(0.0)

	result, err := ocp.Solve(context.Background(), problem, ocp.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range result.Scenarios {
		fmt.Printf("%s: lift %.3f\n", s.Name, s.Objective-s.Baseline)
	}
	// Output:
	// as hoped: lift 0.950
	// the leader is unmoved: lift 0.950
}

// A quarter's sales count throughout, the plan is steady by the month, and prices rise. A rival advertises too,
// and some of last quarter's effect is still fading.
func ExampleSolve_periods() {
	alone, err := network.New(1, nil, network.Options{})
	if err != nil {
		log.Fatal(err)
	}
	problem := &pmp.Problem{
		Network: alone, Horizon: 3, Budget: 3.5, Objective: objectives.Linear{Weight: []float64{1}},
		When:  []pmp.Date{{Start: 0, End: 3, Share: 3}},
		Steps: []float64{1, 2},
		Channels: []pmp.Channel{
			{
				Name: "ours", Gain: []float64{1}, HalfLife: 1, Carryover: []float64{0.5},
				MinRate: 0.25, PriceIndex: pmp.PiecewiseRate{{Time: 0, Rate: 1}, {Time: 3, Rate: 4}},
			},
			{Name: "theirs", Gain: []float64{-1}, HalfLife: 1, FixedRate: pmp.PiecewiseRate{{Rate: 0.1}}},
		},
	}
	result, err := ocp.Solve(context.Background(), problem, ocp.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	for _, arc := range result.Channels[0].Arcs {
		fmt.Printf("month %g: %s, at %.2f\n", arc.End, arc.Kind, result.Channels[0].Rates.At(arc.Start+0.5))
	}
	// Output:
	// month 1: full, at 1.00
	// month 2: interior, at 0.45
	// month 3: off, at 0.25
}

// The costate says what a unit more of each opinion would be worth. Early on it is the leader's that counts.
func ExampleResult_Course() {
	ctx, problem := context.Background(), chain()
	problem.Objective = objectives.Linear{Weight: []float64{0, 0, 1}}
	result, err := ocp.Solve(ctx, problem, ocp.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	course, err := result.Course(ctx)
	if err != nil {
		log.Fatal(err)
	}
	err = course.Costates(ctx, 0, []float64{0, 5, 6}, func(t float64, costate []float64) {
		fmt.Printf("at %g: %.3f\n", t, costate)
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// at 0: [0.983 0.015 0.002]
	// at 5: [0.264 0.368 0.368]
	// at 6: [0.000 0.000 1.000]
}
