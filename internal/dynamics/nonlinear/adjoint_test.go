package nonlinear

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/dynamics"
	"github.com/ocp/ocp/objectives"
)

// busy returns a model with something of everything.
func busy(agents int) Spec {
	spec := madeUp(agents, 4, 2,
		"x = 0.6: peers((peer.x - x) * exp(-(peer.y - y)^2 * c)) + (1 - x) * push - 0.3 * x^1.5 + drift",
		"y = 1: tanh(peers(peer.c * sin(peer.x) * y - peer.u / y)) / 3 + "+
			"cos(t) * w^2 - log(1 + x^2) / (2 + y) + c^x / 9")
	spec.Drift = slices.Repeat([]float64{0.1}, agents)
	spec.Events = []Event{{0.3, 0.9, spec.Columns["c"]}}
	spec.DriftFunc = func(dst []float64, t float64) { dst[0] = 0.1 * t }
	spec.Each = parse("sqrt(x) * y * exp(-t / 4) + peers(tanh(x * peer.y))")
	spec.Dates = []Date{{0, 0, 0.1}, {0.7, 0.7, 0.3}, {0.5, 1.1, 0.4}, {1.3, 2, 0.5}, {2, 2, 0.2}}
	spec.Running = parse("x / (1 + exp(-3 * y)) - u^2 * y")
	spec.Constraints = append(spec.Constraints, parse("x * y * t"), parse("y"))
	return spec
}

// slopeAlong is the adjoint's derivative of the weighted outputs along a change in the pushes.
func slopeAlong(t testing.TB, run dynamics.Run, weights []float64, direction func(k int, t float64) float64) float64 {
	t.Helper()
	total := 0.0
	err := run.Adjoint(t.Context(), weights, dynamics.Observer{Slopes: func(_ int, t float64, slopes []float64) {
		for k, slope := range slopes {
			total += slope * direction(k, t)
		}
	}})
	if err != nil {
		t.Fatal(err)
	}
	return total
}

func sideways(k int, t float64) float64 { return math.Cos(3*t - float64(k)) }

func checkSlopes(t *testing.T, m *Model, weights []float64, tolerance float64) {
	t.Helper()
	const step = 1e-5
	moved := func(by float64) dynamics.Run {
		push := func(k int, t float64) float64 { return wavy(k, t) + by*sideways(k, t) }
		return must(m.Forward(t.Context(), over(m, 5, push), tolerance))
	}
	want := (floats.Dot(weights, moved(step).Outputs()) - floats.Dot(weights, moved(-step).Outputs())) / (2 * step)
	if got := slopeAlong(t, moved(0), weights, sideways); !near(got, want, 1e-7) {
		t.Errorf("at tolerance %g the slope is %.12g, and by differences %.12g", tolerance, got, want)
	}
}

func TestSlopesAreExactOnACoarseMesh(t *testing.T) {
	for _, agents := range []int{1, 7, 600} {
		t.Run(fmt.Sprint(agents), func(t *testing.T) {
			for _, tolerance := range []float64{1e-4, 1e-8, 1e-11} {
				checkSlopes(t, newModel(busy(agents)), []float64{1.5, -0.7, 0.2}, tolerance)
			}
			spec := busy(agents)
			c := spec.Columns["c"]
			spec.Each = nil
			spec.Objective = objectives.Sigmoid{Weight: c, Threshold: c, Steepness: c}
			checkSlopes(t, newModel(spec), []float64{1, 0, 0}, 1e-4)
		})
	}
}

func TestHamiltonianGivesTheSlopeByTheHorizon(t *testing.T) {
	const horizon, step = 1.8, 1e-5
	m, weights := newModel(busy(7)), []float64{1.5, -0.7, 0.2}
	until := func(end float64) dynamics.Run {
		pushes := over(m, 21, wavy)
		pushes.Edges = append(slices.DeleteFunc(pushes.Edges, func(t float64) bool { return t >= horizon }), end)
		return must(m.Forward(t.Context(), pushes, 1e-11))
	}
	later, sooner := until(horizon+step).Outputs(), until(horizon-step).Outputs()
	want := (floats.Dot(weights, later) - floats.Dot(weights, sooner)) / (2 * step)
	seen := 0
	ends := func(_ int, at float64, h dynamics.Hamiltonian) {
		pushes, switching := []float64{wavy(0, at), wavy(1, at)}, make([]float64, 2)
		if got := h.Value(pushes); seen == 0 && !near(got, want, 1e-7) {
			t.Errorf("H is %.12g at the horizon, and the slope %.12g", got, want)
		}
		seen++
		h.Switching(switching, pushes)
		more, less := []float64{pushes[0], pushes[1] + step}, []float64{pushes[0], pushes[1] - step}
		differenced := (h.Value(more) - h.Value(less)) / (2 * step)
		if math.Abs(switching[1]-differenced) > 1e-7 {
			t.Errorf("at %g the switching function is %g, and by differences %g", at, switching[1], differenced)
		}
	}
	err := until(horizon).Adjoint(t.Context(), weights, dynamics.Observer{Ends: ends})
	if err != nil || seen == 0 {
		t.Errorf("saw %d ends, and the error %v", seen, err)
	}
}

func TestCheckpointsChangeNoBit(t *testing.T) {
	weights := []float64{1, 2, 3}
	roomy := newModel(busy(7))
	whole := must(roomy.Forward(t.Context(), over(roomy, 60, wavy), 1e-4))
	want := slopeAlong(t, whole, weights, sideways)
	for _, cellsHeld := range []int{0, 25, 59} {
		tight := newModel(busy(7))
		tight.recordBudget = cellsHeld * 4 * tight.record
		cut := must(tight.Forward(t.Context(), over(tight, 60, wavy), 1e-4))
		if r, _ := cut.(*run); r.segments() < 3 || r.stride < 2 {
			t.Fatalf("there are %d segments of %d cells", r.segments(), r.stride)
		}
		for round := range 3 {
			if got := slopeAlong(t, cut, weights, sideways); got != want {
				t.Errorf("the slope is %v with the records of %d cells, and %v with all", got, cellsHeld, want)
			}
			for range 3 * round { // these take the first run's memory
				must(tight.Forward(t.Context(), over(tight, 70, wavy), 1e-4))
			}
		}
		if cut.Error() != whole.Error() {
			t.Errorf("the error is %v with checkpoints, and %v without", cut.Error(), whole.Error())
		}
	}
}

func TestCoresChangeNoBit(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	spec := madeUp(40000, 3, 1, "x = 1: peers(tanh(peer.x - x)) + peers(peer.x) * push - x")
	spec.Each = parse("x^2")
	m := newModel(spec)
	var results [][2]float64
	for _, cores := range []int{1, 3} {
		runtime.GOMAXPROCS(cores)
		run := must(m.Forward(t.Context(), over(m, 2, wavy), 1e-4))
		results = append(results, [2]float64{run.Outputs()[0], slopeAlong(t, run, []float64{1}, sideways)})
	}
	if results[0] != results[1] {
		t.Errorf("one core gives %v, and three %v", results[0], results[1])
	}
	checkSlopes(t, m, []float64{1}, 1e-4)
}
