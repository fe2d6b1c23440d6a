package sqp

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// rescue tries to bring a trial up to the merit that is wanted, before its step is shortened.
// It returns the best that it meets.
func (s *solver) rescue(ctx context.Context, b *curvature, t trial, predicted []float64, wanted, gap float64) trial {
	const mostCorrections = 5
	last, aim := t, predicted
	// Curved rows make the merit refuse good steps (Maratos). The second-order correction solves
	// the subproblem again, with the rows moved by what their linear model missed.
	for range mostCorrections {
		objective := last.merit - s.merit(0, last.rows)
		onRows := objective - floats.Dot(s.multipliers, last.rows) + floats.Dot(s.multipliers, aim)
		if s.merit(onRows, aim) < wanted { // the rows are not to blame
			break
		}
		rows := floats.SubTo(make([]float64, len(predicted)), last.rows, predicted)
		floats.Add(rows, s.rows)
		step, _, ok := s.subproblem(b, s.slope, rows).solve(gap)
		if !ok {
			break
		}
		corrected := s.try(ctx, step, 1)
		if corrected.merit >= wanted {
			return corrected
		}
		if !(corrected.merit > last.merit) {
			break
		}
		last = corrected
		predicted = s.predict(step)
	}
	if s.DearGradients {
		return last
	}
	if followed := s.followUp(ctx, b, t, gap); followed.merit > last.merit {
		return followed
	}
	return last
}

// followUp takes a second step from a trial, by the same model. Where a junction's time and the rates beside it can
// stand in for each other, the optimum lies along a curved ridge. A step leaves the ridge, and this one returns to it.
func (s *solver) followUp(ctx context.Context, b *curvature, t trial, gap float64) trial {
	failed := trial{merit: math.Inf(-1)}
	slope, normals, err := t.point.Gradients(ctx)
	if err != nil {
		return failed
	}
	there := *s
	there.adopt(t.z, t.point, slope, normals)
	step, _, ok := there.subproblem(b, there.slope, there.rows).solve(gap)
	if !ok {
		return failed
	}
	return there.try(ctx, step, 1)
}
