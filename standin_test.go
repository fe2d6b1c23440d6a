package ocp

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ocp/ocp/internal/testkit/testgraph"
	"github.com/ocp/ocp/network"
	"github.com/ocp/ocp/objectives"
	"github.com/ocp/ocp/pmp"
)

// stiffDraft is a made-up graph of four regions, some of whose weights are about fast.
type stiffDraft struct {
	*rand.Rand
	agents       int
	fast         float64
	edges        []network.Edge
	options      network.Options
	stubbornness []float64
}

func (d *stiffDraft) region(agent int) int { return 4 * agent / d.agents }

func (d *stiffDraft) neighbour(agent int) int { return d.IntN(d.agents/4) + d.region(agent)*d.agents/4 }

func (d *stiffDraft) hub() int { return int(math.Pow(d.Float64(), 4)*20) * (d.agents / 20) }

func (d *stiffDraft) heed(listener, speaker int, weight float64) {
	d.edges = append(d.edges, network.Edge{From: listener, To: speaker % d.agents, Weight: weight})
}

// mingle has an agent heed a neighbour and, a little, anyone.
func (d *stiffDraft) mingle(agent int, weight float64) {
	d.heed(agent, d.neighbour(agent), 2*weight*d.Float64())
	d.heed(agent, d.IntN(d.agents), weight/4*d.Float64())
}

// stiffShapes each add one agent's edges.
var stiffShapes = []func(d *stiffDraft, i int){
	func(d *stiffDraft, i int) { // heavy listeners
		d.mingle(i, 0.3)
		d.heed(d.hub(), i, d.fast/15)
	},
	func(d *stiffDraft, i int) { // the same, with signs
		d.options.Signed = true
		d.mingle(i, 0.3)
		d.heed(d.hub(), i, d.fast/15*(d.Float64()-0.2))
	},
	func(d *stiffDraft, i int) { // undirected hubs
		d.options.Direction = network.Undirected
		d.mingle(i, 0.2)
		d.heed(d.hub(), i, d.fast/30)
	},
	func(d *stiffDraft, i int) { // log-normal weights
		for range 3 {
			d.heed(i, d.IntN(d.agents), 0.1*math.Pow(d.fast, d.NormFloat64()/2.5))
		}
	},
	func(d *stiffDraft, i int) { d.mingle(i, d.fast) },
	func(d *stiffDraft, i int) { // a grid on a torus
		d.options.Direction = network.Undirected
		d.heed(i, i+1, d.fast)
		d.heed(i, i+int(math.Sqrt(float64(d.agents))), d.fast)
	},
	func(d *stiffDraft, i int) { d.heed(i, i+1, d.fast) },                              // a ring
	func(d *stiffDraft, i int) { d.heed(i, min(i+1, d.agents-1), d.fast*d.Float64()) }, // a chain
	func(d *stiffDraft, i int) { // some close pairs
		d.mingle(i, 0.5)
		if i%2 == 0 && d.IntN(6) == 0 {
			d.heed(i, i+1, d.fast)
			d.heed(i+1, i, d.fast)
		}
	},
	func(d *stiffDraft, i int) { // close-knit regions
		d.mingle(i, 0.4)
		d.heed(i, d.neighbour(i), d.fast)
		d.heed(i, d.neighbour(i), d.fast)
	},
	func(d *stiffDraft, i int) { // zealots
		d.mingle(i, 1)
		if d.IntN(10) == 0 {
			d.stubbornness[i] = d.fast
		}
	},
}

func stiffProblem(seed, agents int) *pmp.Problem {
	d := &stiffDraft{Rand: rand.New(rand.NewPCG(uint64(seed), 17)), agents: agents}
	d.fast = math.Pow(10, 1+3*d.Float64())
	d.options.Direction = network.Listens
	d.stubbornness = make([]float64, agents)
	for i := range agents {
		stiffShapes[seed%len(stiffShapes)](d, i)
	}
	each := func(value func(i int) float64) []float64 {
		values := make([]float64, agents)
		for i := range values {
			values[i] = value(i)
		}
		return values
	}
	p := &pmp.Problem{
		Network: testgraph.Must(agents, d.edges, d.options), Stubbornness: d.stubbornness,
		Horizon: 10, Budget: 2 + 10*d.Float64(),
		Opinion: each(func(i int) float64 { return 1.5*d.Float64() - 1 + 0.2*float64(d.region(i)) }),
	}
	regional, tilt := d.IntN(2) == 0, float64(5*d.IntN(2))
	for k := range 3 {
		p.Channels = append(p.Channels, pmp.Channel{Gain: each(func(i int) float64 {
			if regional && d.region(i) != k {
				return 0
			}
			return 0.3 * d.Float64()
		})})
	}
	weight := each(func(i int) float64 { return d.Float64() * (1 + tilt*float64(d.region(i))) })
	p.Objective = objectives.Linear{Weight: weight}
	if d.IntN(2) == 0 {
		steepness := slices.Repeat([]float64{5}, agents)
		p.Objective = objectives.Sigmoid{Weight: weight, Threshold: make([]float64, agents), Steepness: steepness}
	}
	return p
}

// coverage returns the true errors of a stand-in's lift and objective as shares of their estimates,
// and whether the warning would give those.
func coverage(t testing.TB, seed, agents int) (lift, objective float64, given bool) {
	t.Helper()
	p, pace := stiffProblem(seed, agents), 2.4*math.Pow(2, float64(seed%5))
	settings := Settings{Costate: pmp.MatrixFree, Starts: 1}
	rough, err := newStandIn(t.Context(), p, pace)
	if err != nil {
		t.Fatal(err)
	}
	r, err := Solve(t.Context(), slowed(p, pace), settings)
	if err != nil {
		t.Fatal(err)
	}
	lift, objective = rough.doubts(t.Context(), r)
	if lift > math.Abs(r.Lift()) || rough.delay == 0 {
		return 0, 0, false
	}
	truth, err := Simulate(t.Context(), p, r.Plan().Flights(), settings)
	if err != nil {
		t.Fatal(err)
	}
	return math.Abs(truth.Lift()-r.Lift()) / lift, math.Abs(truth.Objective-r.Objective) / objective, true
}

func TestAStandInsEstimatesCoverItsErrors(t *testing.T) {
	estimates := 0
	for seed := range 2 * len(stiffShapes) {
		lift, objective, given := coverage(t, seed, 40)
		if given {
			estimates++
		}
		if max(lift, objective) > 1 {
			t.Errorf("seed %d: the errors are %g and %g times their estimates", seed, lift, objective)
		}
	}
	if estimates < 6 {
		t.Errorf("only %d problems were given an estimate", estimates)
	}
}

func TestTheWorkOnAStandInGetsTimeOfItsOwn(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	p := stiffProblem(0, 3000)
	p.Horizon = 1000
	limited, rough, err := inTime(ended, p, Settings{}, func(ctx context.Context, given *pmp.Problem, _ Settings) (bool, error) {
		if given == p {
			return false, ctx.Err()
		}
		_, limited := ctx.Deadline()
		return limited && !errors.Is(ctx.Err(), context.Canceled), nil
	})
	if err != nil || rough == nil || !limited {
		t.Errorf("a stand-in: %v; with a deadline of its own: %v; the error: %v", rough != nil, limited, err)
	}
}

// BenchmarkStandIn sets the estimates against the true errors, on 2,200 problems.
func BenchmarkStandIn(b *testing.B) {
	var shares []float64
	for b.Loop() {
		shares = nil
		for seed := range 200 * len(stiffShapes) {
			if lift, objective, given := coverage(b, seed, 120); given {
				shares = append(shares, max(lift, objective))
			}
		}
	}
	slices.Sort(shares)
	covered, _ := slices.BinarySearch(shares, 1)
	b.ReportMetric(float64(len(shares)), "estimates")
	b.ReportMetric(float64(len(shares)-covered), "too-low")
	b.ReportMetric(shares[len(shares)/2], "median-share")
	b.ReportMetric(shares[len(shares)-1], "worst-share")
}
