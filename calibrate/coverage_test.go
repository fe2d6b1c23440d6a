package calibrate

import (
	"context"
	"flag"
	"math"
	"testing"

	"github.com/ocp/ocp/pmp"
)

var ctx = context.Background()

var campaigns = flag.Int("campaigns", 0, "simulate so many campaigns of every kind in TestCoverage, and not a few of some kinds")

// TestCoverage counts how often the 95% intervals hold the truth.
func TestCoverage(t *testing.T) {
	designs := []struct {
		name string
		recipe
		always bool
	}{
		{"panel of 30, 12 waves", recipe{agents: 30, groups: 3, channels: 3, waves: 12, missing: 0.1}, true},
		{"3 groups, 20 waves", recipe{agents: 18, groups: 3, channels: 3, waves: 20, groupPolls: true}, true},
		{"panel of 60, 20 waves", recipe{agents: 60, groups: 3, channels: 3, waves: 20, missing: 0.1}, false},
		{"panel of 60, 5 waves", recipe{agents: 60, groups: 3, channels: 2, waves: 5}, false},
		{"panel of 6, 20 waves", recipe{agents: 6, groups: 1, channels: 3, waves: 20}, false},
		{"3 groups, 8 waves", recipe{agents: 18, groups: 3, channels: 2, waves: 8, groupPolls: true}, false},
		{"1 group, 30 waves", recipe{agents: 18, groups: 1, channels: 2, waves: 30, groupPolls: true}, false},
	}
	noises := []struct {
		name string
		errorKind
		least, most float64
	}{
		{"independent", errorKind{size: 0.05}, 0.92, 0.98},
		{"serial", errorKind{size: 0.05, serial: 0.7}, 0.88, 0.99},
		{"shared", errorKind{size: 0.05, shared: 0.7}, 0.8, 0.99},
	}
	for _, d := range designs {
		for _, n := range noises {
			if *campaigns == 0 && (!d.always || n.shared > 0 && d.groupPolls) {
				continue
			}
			t.Run(d.name+"/"+n.name, func(t *testing.T) {
				var held, gains, lifts float64
				count := max(*campaigns, 40)
				for seed := range uint64(count) {
					w := d.make(seed)
					r := mustFit(t, w.problem, w.noisy(seed, n.errorKind), Settings{By: w.by})
					for _, g := range r.Gains {
						if gains++; g.Low <= w.trueGain(g) && w.trueGain(g) <= g.High {
							held++
						}
					}
					if w.coversLift(t, r) {
						lifts++
					}
				}
				t.Logf("gains %.1f%%, lifts %.1f%%", 100*held/gains, 100*lifts/float64(count))
				if share := held / gains; share < n.least || share > n.most {
					t.Errorf("the intervals cover %.3f, want %v to %v", share, n.least, n.most)
				}
				if share := lifts / float64(count); share < n.least-0.06 {
					t.Errorf("the lift's interval covers %.3f", share)
				}
			})
		}
	}
}

var somePlan = []pmp.Flight{{Channel: 0, Start: 0, End: 4, Share: 1}, {Channel: 1, Start: 6, End: 10, Share: 0.5}}

func mustModel(t *testing.T, p *pmp.Problem) *pmp.Model {
	t.Helper()
	model, err := pmp.NewModel(ctx, p, pmp.ModelSettings{Costate: pmp.MatrixFree})
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func (w world) coversLift(t *testing.T, r *Result) bool {
	t.Helper()
	low, high, err := r.LiftInterval(ctx, mustModel(t, r.Problem), somePlan)
	if err != nil {
		t.Fatal(err)
	}
	truth, err := mustModel(t, w.truth).Assess(somePlan)
	if err != nil {
		t.Fatal(err)
	}
	return math.Abs(truth.Objective-truth.Baseline-(low+high)/2) <= (high-low)/2
}

func mustFit(t testing.TB, p *pmp.Problem, data Data, settings Settings) *Result {
	t.Helper()
	r, err := Fit(ctx, p, data, settings)
	if err != nil {
		t.Fatal(err)
	}
	return r
}
