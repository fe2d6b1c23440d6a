//go:build !purego

package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestEightLanesChangeNoBit(t *testing.T) {
	if !wide {
		t.Skip("this processor has no AVX-512 to use")
	}
	defer func() { wide = true }()
	random := rand.New(rand.NewPCG(4, 4))
	odd := []float64{0, 1e-300, -1e-9, 30, -400, -354, 354, 400, 1e300, math.Inf(1), math.Inf(-1), math.NaN()}
	for n := leastWide; n < leastWide+40; n++ {
		a, b, rows := normals(random, n), normals(random, n), normals(random, 3*n)
		for i := 0; i < n; i += 2 {
			a[i] = odd[random.IntN(len(odd))]
			b[i] = odd[random.IntN(len(odd))]
		}
		for name, kernel := range map[string]func(dst []float64){
			"Blend": func(dst []float64) { Blend(dst, 2, a, -3, b) },
			"Times": func(dst []float64) { Times(dst, -2, a, b) },
			"Exp":   func(dst []float64) { Exp(dst, 2, a) },
			"Tanh":  func(dst []float64) { Tanh(dst, -2, a) },
			"MulAdd": func(dst []float64) {
				c := make([]float64, 5*n)
				MulAdd(Matrix{c, n}, Matrix{rows, 3}, Matrix{rows, n}, 5, 3, n)
				Mix(dst, 0, dst, c, n, rows[:5])
			},
		} {
			got, want := make([]float64, n), make([]float64, n)
			wide = false
			kernel(want)
			wide = true
			kernel(got)
			for i, w := range want {
				if math.Float64bits(got[i]) != math.Float64bits(w) && !(math.IsNaN(w) && math.IsNaN(got[i])) {
					t.Fatalf("%s of %g and %g is %g on eight lanes, and %g on four", name, a[i], b[i], got[i], w)
				}
			}
		}
	}
}
