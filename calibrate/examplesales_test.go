package calibrate_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/ocp/ocp/calibrate"
	"github.com/ocp/ocp/network"
	"github.com/ocp/ocp/objectives"
	"github.com/ocp/ocp/pmp"
)

// shop is a made-up year of weekly sales, by discrete adstock. Television's effect halves in 2 weeks, and saturates
// at a rate of 3. A holiday adds 5. The last week has no sales yet.
func shop() (*pmp.Problem, calibrate.Data) {
	market, err := network.New(1, nil, network.Options{})
	if err != nil {
		log.Fatal(err)
	}
	problem := &pmp.Problem{
		Network: market, Horizon: 13, Budget: 30, Objective: objectives.Linear{Weight: []float64{1}},
		Channels: []pmp.Channel{{Name: "tv", Gain: []float64{1}}},
	}
	data := calibrate.Data{Periodic: true, Controls: []calibrate.Feature{{Name: "holiday"}}}
	stock := 0.0
	for week := range 53 {
		t, spend, holiday := float64(week), float64(week*week%11), float64(week%9/8)
		stock = stock/math.Sqrt2 + spend/(3+spend)
		sales := 100 + 10*stock + 5*holiday + 0.01*math.Sin(t*t)
		data.Polls = append(data.Polls, calibrate.Poll{Time: t, Length: 1, Opinion: sales, Unanswered: week == 52})
		data.History = append(data.History, calibrate.Spend{Start: t, End: t + 1, Amount: spend})
		data.Controls[0].Values = append(data.Controls[0].Values, holiday)
	}
	return problem, data
}

func ExampleFit_halfLifeAndSaturation() {
	problem, data := shop()
	settings := calibrate.Settings{FitHalfLife: true, FitSaturation: true, ReadAtEnd: true, Predict: true}
	fit, err := calibrate.Fit(context.Background(), problem, data, settings)
	if err != nil {
		log.Fatal(err)
	}
	tv, next := fit.Responses[0], fit.Predictions[52]
	fmt.Printf("half-life %.1f, saturation %.1f\n", tv.HalfLife.Value, tv.Half.Value)
	fmt.Printf("a %s adds %.1f\n", fit.Controls[0].Name, fit.Controls[0].Value)
	fmt.Printf("the last week will sell %.0f\n", next.Value)
	// Output:
	// half-life 2.0, saturation 3.0
	// a holiday adds 5.0
	// the last week will sell 121
}

// Auto compares terms by how well they predict later weeks from earlier ones.
func ExampleFit_auto() {
	problem, data := shop()
	fit, err := calibrate.Fit(context.Background(), problem, data, calibrate.Settings{Auto: true})
	if err != nil {
		log.Fatal(err)
	}
	for _, trial := range fit.Trials {
		if trial.Chosen {
			fmt.Println(trial.Terms)
		}
	}
	// Output: [half-life saturation row-end]
}

// A column of the problem's own equations is fitted by its name. These made-up polls fall by a fifth each day,
// so that the decay is -log(0.8).
func ExampleFit_equations() {
	problem := &pmp.Problem{
		Horizon: 3, Budget: 1, Channels: []pmp.Channel{{Name: "tv"}},
		Equations: &pmp.Equations{
			States:  []pmp.State{{Name: "x", Change: "tv - decay * x"}},
			Columns: map[string][]float64{"decay": {1}},
			Each:    "x",
		},
	}
	data := calibrate.Data{History: []calibrate.Spend{{Start: 3, End: 4, Amount: 2}}}
	for day, opinion := range []float64{100, 80.01, 64, 51.19, 50, 40.01, 32} {
		data.Polls = append(data.Polls, calibrate.Poll{Time: float64(day), Opinion: opinion})
	}
	fit, err := calibrate.Fit(context.Background(), problem, data, calibrate.Settings{FitParameters: []string{"decay"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.3f\n", fit.Parameters[0].Name, fit.Parameters[0].Value)
	// Output: decay: 0.223
}
