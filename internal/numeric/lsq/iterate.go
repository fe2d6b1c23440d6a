package lsq

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/numeric/kernel"
)

// Operator is a matrix known by its products, which it takes up to kernel.Lanes at
// a time. Each target may have a matrix of its own: which says whose each vector is.
type Operator struct {
	Apply     func(which []int, x [][]float64) ([][]float64, error)
	Transpose func(which []int, r [][]float64) [][]float64
	// Precondition returns about the inverse of A'A times g.
	Precondition func(which int, g []float64) []float64
}

// Effort says when to stop: once two steps have together cut the sum of squares by
// less than a share of it, or it has fallen by the cube of that share. The share
// is Fine for the first Patience steps, and then Coarse.
type Effort struct {
	Fine, Coarse   float64
	Patience, Most int
}

// Iterate is an approximate solution.
type Iterate struct {
	X, Residual []float64
	// Settled is false if the steps ran out.
	Settled bool

	direction    []float64
	slope, first float64
	cuts         [2]float64
}

// Solve minimises |A x - b| for each target b, by preconditioned conjugate
// gradients in the form that never squares A (CGLS).
func (a Operator) Solve(targets [][]float64, effort Effort) ([]Iterate, error) {
	all := make([]Iterate, len(targets))
	for lo := 0; lo < len(targets); lo += kernel.Lanes {
		var which []int
		for i := lo; i < min(lo+kernel.Lanes, len(targets)); i++ {
			all[i] = Iterate{Residual: slices.Clone(targets[i]), first: kernel.Dot(targets[i], targets[i])}
			which = append(which, i)
		}
		for step := 0; step < effort.Most && len(which) > 0; step++ {
			images, err := a.Apply(which, a.turn(all, which))
			if err != nil {
				return nil, err
			}
			share := effort.Coarse
			if step < effort.Patience {
				share = effort.Fine
			}
			for k, i := range which {
				all[i].move(images[k], step, share)
			}
			which = slices.DeleteFunc(which, func(i int) bool { return all[i].Settled })
		}
	}
	return all, nil
}

// turn finds the next directions.
func (a Operator) turn(all []Iterate, which []int) [][]float64 {
	vectors := make([][]float64, len(which))
	for k, i := range which {
		vectors[k] = all[i].Residual
	}
	for k, g := range a.Transpose(which, vectors) {
		it, direction := &all[which[k]], a.Precondition(which[k], g)
		slope := kernel.Dot(g, direction)
		if it.X == nil {
			it.X = make([]float64, len(g))
		} else {
			floats.AddScaled(direction, slope/it.slope, it.direction)
		}
		it.direction, it.slope, vectors[k] = direction, slope, direction
	}
	return vectors
}

func (it *Iterate) move(image []float64, step int, share float64) {
	curvature, before := kernel.Dot(image, image), kernel.Dot(it.Residual, it.Residual)
	// A step that gains only rounding may be of any length along the null space.
	if it.Settled = !(it.slope*it.slope > 1e-24*curvature*before && curvature > 0); it.Settled {
		return
	}
	length := kernel.Dot(it.Residual, image) / curvature
	kernel.AddScaled(it.X, length, it.direction)
	kernel.AddScaled(it.Residual, -length, image)
	it.cuts[step%len(it.cuts)] = length * length * curvature
	left := kernel.Dot(it.Residual, it.Residual)
	solved := left <= max(share*share*share, 1e-26)*it.first
	stalled := step >= len(it.cuts)-1 && floats.Sum(it.cuts[:]) <= share*left
	it.Settled = solved || stalled
}
