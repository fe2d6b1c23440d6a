package ocp_test

import (
	"context"
	"math"
	"math/rand/v2"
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

func votesOf(p *pmp.Problem) objectives.Sigmoid {
	votes, _ := p.Objective.(objectives.Sigmoid)
	return votes
}

// randomFlights returns a plan at part rates that keeps every limit, or nil if it found none.
func randomFlights(p *pmp.Problem, random *rand.Rand) []pmp.Flight {
	var flights []pmp.Flight
	money := p.Budget
	for _, k := range random.Perm(len(p.Channels)) {
		c := p.Channels[k]
		start := p.Horizon * max(0, 1.4*random.Float64()-0.5)
		end := min(p.Horizon, start+1.5*p.Horizon*random.Float64())
		spend := min(money, c.Spend(start, end, 1), max(c.MinSpend, 2*money*random.Float64()))
		if c.MaxSpend != nil {
			spend = min(spend, *c.MaxSpend)
		}
		share, err := c.ShareFor(start, end, spend)
		if err != nil || spend < c.MinSpend {
			return nil
		}
		flights, money = append(flights, pmp.Flight{Channel: k, Start: start, End: end, Share: share}), money-spend
	}
	return flights
}

func TestNoRandomPlanExceedsTheBound(t *testing.T) {
	for seed := range *seeds / 2 {
		p := reference.Assorted(2 * seed)
		if p.Objective = reference.Recast(p.Objective, int(seed%3)); seed%4 == 3 {
			p.Objective = reference.Formula(votesOf(reference.Assorted(2*seed)), "p * (1 - exp(theta - x))")
		}
		quick, proven := solve(t, p, ocp.Settings{}), solve(t, p, ocp.Settings{Gap: 1e-3})
		audit(t, 2*seed, p, proven)
		if quick.UpperBound == nil || proven.UpperBound == nil || *quick.UpperBound < proven.Objective {
			t.Fatalf("%d: bounds %v and %v over %g", 2*seed, quick.UpperBound, proven.UpperBound, proven.Objective)
		}
		partRates := warnsOfALowRate(proven) || slices.ContainsFunc(proven.Channels, runsAtPartRate)
		if !partRates && (proven.Status != ocp.Optimal || *proven.UpperBound-proven.Objective > 1e-3*math.Abs(proven.Lift())+1e-8) {
			t.Errorf("%d: %s, with a bound of %.12g over %.12g: %v", 2*seed, proven.Status, *proven.UpperBound, proven.Objective, proven.Warnings)
		}
		random := rand.New(rand.NewPCG(seed, 5))
		for range 30 {
			if flights := randomFlights(p, random); flights != nil {
				if value := p.Objective.Value(reference.Simulate(p, flights)); value > *proven.UpperBound {
					t.Errorf("%d: %v is worth %.14g, above the bound of %.14g", 2*seed, flights, value, *proven.UpperBound)
				}
			}
		}
	}
}

// bruteForce tries every plan of whole cells that the budget buys.
func bruteForce(p *pmp.Problem, cells int) float64 {
	free := reference.Simulate(p, nil)
	var effects [][]float64
	var costs []float64
	for k, c := range p.Channels {
		for cell := range cells {
			f := pmp.Flight{Channel: k, Start: p.Horizon * float64(cell) / float64(cells), End: p.Horizon * float64(cell+1) / float64(cells), Share: 1}
			effect := reference.Simulate(p, []pmp.Flight{f})
			floats.Sub(effect, free)
			effects, costs = append(effects, effect), append(costs, reference.Spend(c, f.Start, f.End))
		}
	}
	var best func(next int, x []float64, money float64) float64
	best = func(next int, x []float64, money float64) float64 {
		value := p.Objective.Value(x)
		for cell := next; cell < len(costs); cell++ {
			if costs[cell] <= money {
				value = max(value, best(cell+1, floats.AddTo(make([]float64, len(x)), x, effects[cell]), money-costs[cell]))
			}
		}
		return value
	}
	return best(0, free, p.Budget)
}

func TestNoBruteForceOptimumExceedsTheBound(t *testing.T) {
	for seed := range *seeds / 3 {
		p := reference.Trap(seed, 6, 2, 30)
		p.Objective, p.Budget = reference.Recast(p.Objective, int(seed%3)), 3.001
		for k := range p.Channels {
			p.Channels[k].Cost = nil // so that five cells use up the budget
		}
		// One sweep often ends on a poor optimum, which leaves the proof to find the best.
		r := solve(t, p, ocp.Settings{Method: ocp.Sweep, Gap: 1e-3})
		if best := bruteForce(p, 6); r.Status != ocp.Optimal || best > *r.UpperBound {
			t.Errorf("%d: %s at %.10g under a bound of %.10g, and brute force reaches %.10g", seed, r.Status, r.Objective, *r.UpperBound, best)
		}
	}
}

func lone(t *testing.T, j objectives.Objective, channel pmp.Channel) *pmp.Problem {
	t.Helper()
	g, err := network.New(len(channel.Gain), nil, network.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return &pmp.Problem{Network: g, Horizon: 4, Budget: 2, Objective: j, Channels: []pmp.Channel{channel}}
}

func TestTheBoundCoversPartRatesThatWasteAMinimumSpend(t *testing.T) {
	one := []float64{1}
	for _, j := range []objectives.Objective{objectives.Linear{Weight: one}, objectives.Sigmoid{Weight: one, Threshold: []float64{-3}, Steepness: one}} {
		p := lone(t, j, pmp.Channel{Gain: []float64{-1}, Cost: pmp.PowerCost{Price: 1, Exponent: 0.5}, MinSpend: 2})
		gentle := j.Value(reference.Simulate(p, []pmp.Flight{{End: 4, Share: 0.25}}))
		for _, gap := range []float64{0, 0.01} {
			r := solve(t, p, ocp.Settings{Gap: gap, Method: ocp.Shooting})
			if gentle <= r.Objective || *r.UpperBound < gentle || r.Status == ocp.Optimal || r.Warnings == nil {
				t.Errorf("%T: %s at %g under a bound of %g, and a part rate reaches %g", j, r.Status, r.Objective, *r.UpperBound, gentle)
			}
		}
		r := solve(t, p, ocp.Settings{})
		if _, linear := j.(objectives.Linear); math.Abs(r.Objective-gentle) > 1e-8 || linear && r.Status != ocp.Optimal {
			t.Errorf("%T: %s at %g, and a part rate reaches %g", j, r.Status, r.Objective, gentle)
		}
	}
}

func TestAProofIsTheSameOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var traces [2][]float64
	for run, cores := range []int{1, 4} {
		runtime.GOMAXPROCS(cores)
		r := solve(t, reference.Trap(5, 36, 4, 40), ocp.Settings{Gap: 0.002, Progress: func(p ocp.Progress) {
			if p.Gap != nil {
				traces[run] = append(traces[run], float64(p.Done), *p.Gap)
			}
		}})
		traces[run] = append(traces[run], r.Objective, *r.UpperBound)
	}
	if len(traces[0]) < 8 || !reflect.DeepEqual(traces[0], traces[1]) {
		t.Errorf("one core gives %v, and four give %v", traces[0], traces[1])
	}
}

func TestAnInterruptedProofKeepsItsPlanAndBound(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	p, reached := reference.Trap(5, 84, 6, 40), math.Inf(1)
	r, err := ocp.Solve(ctx, p, ocp.Settings{Gap: 1e-4, Progress: func(p ocp.Progress) {
		if p.Gap != nil {
			reached = *p.Gap
			cancel()
		}
	}})
	if err != nil {
		t.Fatal(err)
	}
	if gap := (*r.UpperBound - r.Objective) / r.Lift(); r.Status != ocp.Stopped || gap != reached || !strings.Contains(r.Warnings[0], "cut short") {
		t.Errorf("%s with a gap of %g, after reporting %g: %v", r.Status, gap, reached, r.Warnings)
	}
}

// opaque hides all of an objective but its value and gradient.
type opaque struct{ objectives.Objective }

func TestAnOpaqueObjectiveIsSolvedButNotProven(t *testing.T) {
	for kind := range 3 {
		p := reference.Trap(2, 12, 3, 4)
		p.Objective = reference.Recast(p.Objective, kind)
		known := solve(t, p, ocp.Settings{Gap: 1e-5})
		p.Objective = opaque{p.Objective}
		if r := solve(t, p, ocp.Settings{}); r.Status != ocp.Stationary || r.UpperBound != nil || math.Abs(r.Objective-known.Objective) > 1e-8 {
			t.Errorf("%d: %s at %.12g, against %.12g", kind, r.Status, r.Objective, known.Objective)
		}
		if _, err := ocp.Solve(t.Context(), p, ocp.Settings{Gap: 0.01}); err == nil || !strings.Contains(err.Error(), "objectives.Concave") {
			t.Errorf("%d: a gap gives the error %v", kind, err)
		}
	}
}

func TestAFormulaMustBeSoundJustWhereAPlanCanReach(t *testing.T) {
	// The agent "near" reaches 0 to 2, and "far" -1 to 0.
	for each, fault := range map[string]string{
		"x - x^2 / 4.001":  "",
		"log(x + 1.001)":   "",
		"log(x)":           `is undefined for agent "near" at x = 0,`,
		"x^3":              "",
		"x - x^2 / 3.9":    `falls for agent "near" at x = 1.95`,
		"log(x + 0.999)":   `is undefined for agent "far" at x = -1,`,
		"-1 / (x - 0.777)": `falls for agent "near" at x = 0.78`,
	} {
		p := lone(t, reference.Formula(objectives.Sigmoid{}, each), pmp.Channel{Gain: []float64{1, -0.5}})
		p.AgentNames = []string{"near", "far"}
		r, err := ocp.Solve(t.Context(), p, ocp.Settings{Gap: 1e-4})
		if fault == "" && (err != nil || r.Status != ocp.Optimal) || fault != "" && (err == nil || !strings.Contains(err.Error(), fault)) {
			t.Errorf("%s: got %+v and %v, want %q", each, r, err, fault)
		}
	}
}

func TestAConcaveFormulaIsOptimalWithoutBranching(t *testing.T) {
	p := reference.Trap(1, 30, 4, 1)
	for _, each := range []string{"p * (1 - exp(theta - x))", "p * log(x + 9)", "sqrt(x + 9)", "p * tanh(x / 4 + 2)", "-log(1 + exp(-3 * x))"} {
		q := *p
		q.Objective = reference.Formula(votesOf(p), each)
		if r := solve(t, &q, ocp.Settings{}); r.Status != ocp.Optimal {
			t.Errorf("%s: %s", each, r.Status)
		}
	}
}
