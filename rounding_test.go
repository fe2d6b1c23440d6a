package ocp_test

import (
	"math"
	"testing"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/testkit/testgraph"
	"github.com/ocp/ocp/network"
	"github.com/ocp/ocp/objectives"
	"github.com/ocp/ocp/pmp"
)

func TestTimesThatDifferByRoundingGiveOnePlan(t *testing.T) {
	const third = 0.3
	// The times are those of a cap's start, a jump in a price, and a date.
	solve := func(times [3]float64) *ocp.Result {
		price := pmp.PiecewiseRate{{Time: times[1], Rate: 1}, {Time: times[1], Rate: 1.1}}
		p := &pmp.Problem{
			Network: testgraph.Must(2, []network.Edge{{From: 0, To: 1, Weight: 3}}, network.Options{}),
			Horizon: 0.9, Budget: 0.5,
			Channels:  []pmp.Channel{{Gain: []float64{1, 0}, PriceIndex: price}, {Gain: []float64{0, 0.6}, PriceIndex: price}},
			Objective: objectives.Sigmoid{Weight: []float64{1, 2}, Threshold: []float64{0.2, 0.2}, Steepness: []float64{3, 3}},
			When:      []pmp.Date{{Start: times[2], End: times[2], Share: 0.1}, {Start: 0.9, End: 0.9, Share: 0.9}},
			Limits:    []pmp.Limit{{End: third, MaxSpend: new(0.2)}, {Start: times[0], End: 0.6, MaxSpend: new(0.2)}},
		}
		result, err := ocp.Solve(t.Context(), p, ocp.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		return result
	}
	want := solve([3]float64{third, third, third})
	for moved := range 3 {
		for _, towards := range []float64{0, 1} {
			times := [3]float64{third, third, third}
			times[moved] = math.Nextafter(third, towards)
			got := solve(times)
			if got.Status != want.Status || !near(got.Objective, want.Objective, want, 1e-9) {
				t.Errorf("at %v: %s at %v, not %s at %v", times, got.Status, got.Objective, want.Status, want.Objective)
			}
			for k, channel := range got.Channels {
				if len(channel.Arcs) != len(want.Channels[k].Arcs) {
					t.Errorf("at %v: the arcs are %v, not %v", times, channel.Arcs, want.Channels[k].Arcs)
				}
			}
		}
	}
}
