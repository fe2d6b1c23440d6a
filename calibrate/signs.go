package calibrate

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/numeric/lsq"
)

// constrain returns the coefficients, under the constraints C x >= 0 if they are asked
// for. With T the inverse and b the target, x = T (b + T'C' m), where the multipliers
// m >= 0 make b + T'C' m shortest.
func (s *dense) constrain(fit *shrunk) (x []float64, done bool) {
	x = fit.coefficients()
	if !s.settings.Nonnegative || len(fit.along) == 0 {
		return x, true
	}
	length := len(fit.inverse[0])
	limits := s.signLimits()
	columns := make([][]float64, len(limits))
	for c, limit := range limits {
		columns[c] = make([]float64, length)
		for _, e := range limit {
			floats.AddScaled(columns[c], e.value, fit.inverse[e.coefficient])
		}
		if norm := floats.Norm(columns[c], 2); norm > 0 {
			floats.Scale(-1/norm, columns[c])
		}
	}
	target := slices.Concat(fit.along, make([]float64, length-len(fit.along)))
	multipliers, done := lsq.Nonnegative(columns, target)
	x = lsq.Dots(fit.inverse, minus(target, lsq.Combine(length, columns, multipliers)))
	for c, limit := range limits {
		if j := limit[0].coefficient; len(limit) == 1 && (multipliers[c] > 0 || x[j] < 0) {
			x[j] = 0
		}
	}
	return x, done
}

// summand is part of a constraint.
type summand struct {
	coefficient int
	value       float64
}

// signLimits returns the distinct sums of coefficients that some agent has.
func (l *layout) signLimits() [][]summand {
	var limits [][]summand
	for _, f := range l.families {
		if f.slopes == f.end {
			for j := f.first; j < f.end; j++ {
				limits = append(limits, []summand{{j, 1}})
			}
			continue
		}
		seen := map[string]bool{}
		for _, k := range f.Channels {
			for pattern := l.sources[k].pattern; len(pattern) > 0; {
				var limit []summand
				for first := pattern[0]; len(pattern) > 0 && pattern[0].Agent == first.Agent; pattern = pattern[1:] {
					limit = append(limit, summand{int(pattern[0].Coefficient), pattern[0].Value / first.Value})
				}
				if key := fmt.Sprint(limit); !seen[key] {
					seen[key] = true
					limits = append(limits, limit)
				}
			}
		}
	}
	return limits
}

// constrain finds which gains rest at 0 by the primal-dual active-set method: hold
// those that came out negative, and free those that pull upwards.
func (s *matrixFree) constrain(root []float64, ridge float64, effort lsq.Effort) (lsq.Iterate, error) {
	const mostRounds = 25
	target, held := s.stack(times(root, s.target)), make([]bool, len(s.gains))
	x := make([]float64, s.unknowns())
	for round := 1; ; round++ {
		a := s.operator(root, []float64{ridge}, held, nil)
		images, err := a.Apply([]int{0}, [][]float64{x})
		if err != nil {
			return lsq.Iterate{}, err
		}
		found, err := a.Solve([][]float64{minus(target, images[0])}, effort)
		if err != nil {
			return lsq.Iterate{}, err
		}
		it := found[0]
		floats.Add(it.X, x)
		x = it.X
		if !s.settings.Nonnegative {
			return it, nil
		}
		pulls, changes := a.Transpose([]int{0}, [][]float64{it.Residual})[0], 0
		noise := math.Sqrt(effort.Coarse) * floats.Norm(it.Residual, 2)
		for j := range held {
			if held[j] && pulls[j] > noise*s.penalty.sizes[j] || !held[j] && x[j] < 0 {
				held[j], x[j] = !held[j], 0
				changes++
			}
		}
		if changes == 0 || round == mostRounds {
			it.Settled = it.Settled && changes == 0
			return it, nil
		}
	}
}
