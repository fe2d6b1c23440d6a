package calibrate

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/network"
	"github.com/ocp/ocp/pmp"
)

// A rumour's share x grows by dx/dt = (spread x + gain u) (1 - x) - forget x.
func TestModelParameters(t *testing.T) {
	const spread, forget, gain, steps = 0.3, 0.12, 0.02, 200
	var data Data
	x := 0.05
	for day := range 16 {
		data.Polls = append(data.Polls, Poll{Time: float64(day), Opinion: x + 1e-7*math.Sin(float64(day*day))})
		u := float64(day / 2 % 3)
		data.History = append(data.History, Spend{0, float64(day), float64(day + 1), u})
		change := func(x float64) float64 { return (spread*x+gain*u)*(1-x) - forget*x }
		for range steps { // the midpoint rule
			x += change(x+change(x)/steps/2) / steps
		}
	}
	data.Now = new(16.0)
	problem := &pmp.Problem{Horizon: 5, Budget: 1, Channels: []pmp.Channel{{Name: "tv"}}, Equations: &pmp.Equations{
		States:  []pmp.State{{Name: "x", Change: "(spread * x + tv) * (1 - x) - forget * x"}},
		Columns: map[string][]float64{"spread": {1}, "forget": {0.05}}, Each: "x",
	}}
	r := mustFit(t, problem, data, Settings{FitParameters: []string{"spread", "forget"}})
	got := []float64{r.Parameters[0].Value, r.Parameters[1].Value, r.Gains[0].Value, r.Problem.Equations.States[0].Start[0]}
	near(t, "the parameters, the gain and the state", got, []float64{spread, forget, gain, x}, 1e-4)
	for phrase, settings := range map[string]Settings{
		"no column": {FitParameters: []string{"trust"}}, "no half-life": {FitHalfLife: true},
		`uses "drift"`: {FitDrift: true}, `uses "stubbornness"`: {FitStubbornness: true},
	} {
		if _, err := Fit(ctx, problem, data, settings); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("got %v, want %q", err, phrase)
		}
	}
}

// Four made-up agents in a ring heed the next one less the further off it is, and tire of the advertising.
// Two are polled by themselves, and two as a group.
func TestModelParametersOnANetwork(t *testing.T) {
	const agents, trust, rest, gain, steps = 4, 0.7, 0.3, 0.2, 200
	hours := []float64{1, 2, 0.5, 1.5}
	change := func(z []float64, u float64) []float64 {
		dz := make([]float64, len(z))
		for i := range agents {
			gap := z[(i+1)%agents] - z[i]
			dz[i] = 0.3*gap*math.Exp(-gap*gap/(trust*trust)) + gain*u*math.Exp(-z[agents+i])
			dz[agents+i] = gain*u - rest*hours[i]*z[agents+i]
		}
		return dz
	}
	first := []float64{-0.6, 0.3, 0.9, 0.1}
	z, data := append(slices.Clone(first), 0, 0, 0, 0), Data{Groups: [][]int{{0}, {1}, {2, 3}}, Now: new(9.0)}
	for day := range 9 {
		for unit, x := range []float64{z[0], z[1], (z[2] + z[3]) / 2} {
			noise := 1e-7 * math.Sin(float64(day*day+unit))
			data.Polls = append(data.Polls, Poll{Time: float64(day), Unit: unit, Opinion: x + noise})
		}
		u := float64(day * day % 3)
		data.History = append(data.History, Spend{0, float64(day), float64(day + 1), u})
		for range steps { // the midpoint rule
			middle := floats.AddScaledTo(make([]float64, len(z)), z, 0.5/steps, change(z, u))
			floats.AddScaled(z, 1.0/steps, change(middle, u))
		}
	}
	var ring []network.Edge
	for i := range agents {
		ring = append(ring, network.Edge{From: i, To: (i + 1) % agents, Weight: 0.3})
	}
	problem := &pmp.Problem{Horizon: 5, Budget: 1, Channels: []pmp.Channel{{Name: "tv"}}, Equations: &pmp.Equations{
		States: []pmp.State{
			{Name: "x", Start: first, Change: "peers((peer.x - x) * exp(-((peer.x - x) / trust)^2)) + tv / exp(tired)"},
			{Name: "tired", Change: "tv - rest * tired"},
		},
		Columns: map[string][]float64{"trust": {2, 2, 2, 2}, "rest": hours}, Each: "x",
	}}
	problem.Network, _ = network.New(agents, ring, network.Options{Direction: network.Listens})
	r := mustFit(t, problem, data, Settings{FitParameters: []string{"trust", "rest"}})
	got := []float64{r.Parameters[0].Value, r.Parameters[1].Value, r.Gains[0].Value}
	near(t, "the parameters and the gain", got, []float64{trust, rest, gain}, 1e-4)
	states := r.Problem.Equations.States
	near(t, "the states now", slices.Concat(states[0].Start, states[1].Start), z, 1e-4)
}
