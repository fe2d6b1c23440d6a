package objectives_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/objectives"
)

func TestSigmoidAndItsDerivatives(t *testing.T) {
	s := objectives.Sigmoid{Weight: []float64{1, 2, 3, 4, 5}, Threshold: []float64{0, 0.1, -0.2, 0.3, 0}, Steepness: []float64{1, 5, 3, 0, 9}}
	x, v := []float64{0.3, -0.2, 0.5, 1, 0}, []float64{1, -1, 0.5, 2, 1}
	want := 0.0
	for i, p := range s.Weight {
		want += p / (1 + math.Exp(-s.Steepness[i]*(x[i]-s.Threshold[i])))
	}
	if got := s.Value(x); math.Abs(got-want) > 1e-14 {
		t.Errorf("value %g, want %g", got, want)
	}
	central, got := &fd.Settings{Formula: fd.Central}, make([]float64, len(x))
	if s.Gradient(got, x); !floats.EqualApprox(got, fd.Gradient(nil, s.Value, x, central), 1e-8) {
		t.Errorf("gradient %v differs from finite differences", got)
	}
	along := func(x []float64) float64 {
		gradient := slices.Clone(x)
		s.Gradient(gradient, x)
		return floats.Dot(gradient, v)
	}
	if s.Hessian(x)(got, v); !floats.EqualApprox(got, fd.Gradient(nil, along, x, central), 1e-7) {
		t.Errorf("Hessian product %v differs from finite differences", got)
	}
}
