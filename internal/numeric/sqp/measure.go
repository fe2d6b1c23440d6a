package sqp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ocp/ocp/internal/numeric/ortho"
	"github.com/ocp/ocp/internal/numeric/parallel"
)

// free lists the unknowns that no bound holds.
func (s *solver) free() []int {
	var free []int
	for i, z := range s.z {
		if s.Box[i].Least < z && z < s.Box[i].Most {
			free = append(free, i)
		}
	}
	return free
}

// measure replaces the model by the Lagrangian's Hessian on the free unknowns, made positive definite.
// It leaves the model alone if a neighbouring point cannot be evaluated.
func (s *solver) measure(ctx context.Context, free []int) {
	hessian := s.difference(ctx, free)
	if hessian == nil {
		return
	}
	across := s.decouple(hessian, free)
	if !mirrorNegatives(hessian) {
		return
	}
	s.measured = NewProfile(make([]int, len(s.z)))
	s.secants = nil
	s.damping = max(leastDamping, s.damping/10) // far less is now unknown
	var diagonal []float64
	for a, i := range free {
		diagonal = append(diagonal, hessian.At(a, a))
		for b, j := range free[:a+1] {
			s.measured.Add(i, j, (hessian.At(a, b)+across.At(a, b))*math.Sqrt(s.Metric[i]*s.Metric[j]))
		}
	}
	// An unknown that leaves its bound is taken to be like the others.
	slices.Sort(diagonal)
	for i, mass := range s.Metric {
		if _, isFree := slices.BinarySearch(free, i); !isFree {
			s.measured.Add(i, i, max(*s.local.diagonal(i), mass*diagonal[len(free)/2]))
		}
	}
}

// difference returns minus the Lagrangian's Hessian, from differences of its gradient.
// The unknowns are scaled by the metric.
func (s *solver) difference(ctx context.Context, free []int) *mat.SymDense {
	const shift = 1e-6 // of an unknown's range
	multipliers := s.ownMultipliers()
	here, err := s.point.LagrangianGradient(ctx, multipliers)
	if err != nil || len(free) == 0 {
		return nil
	}
	columns := make([][]float64, len(free))
	parallel.For(len(free), func(a int) {
		i, z := free[a], slices.Clone(s.z)
		if s.Metric[i] <= Weightless {
			columns[a] = make([]float64, len(z))
			return
		}
		step := shift * min(1, s.Box[i].Most-s.Box[i].Least)
		if z[i]+step > s.Box[i].Most {
			step = -step
		}
		z[i] += step
		point, err := s.point.Beside(ctx, z)
		if err != nil {
			return
		}
		there, err := point.LagrangianGradient(ctx, multipliers)
		if err != nil {
			return
		}
		floats.Sub(there, here)
		floats.Scale(-1/(step*s.Scale), there)
		columns[a] = there
	})
	if slices.ContainsFunc(columns, func(column []float64) bool { return column == nil }) {
		return nil
	}
	hessian := mat.NewSymDense(len(free), nil)
	for a, i := range free {
		for b, j := range free[:a+1] {
			hessian.SetSym(a, b, (columns[a][j]+columns[b][i])/2/math.Sqrt(s.Metric[i]*s.Metric[j]))
		}
	}
	return hessian
}

// decouple reduces a Hessian H to P H P, where P projects on the steps that keep the active rows as they are.
// Only that part must be positive at an optimum. It returns a positive stand-in for the part across the rows.
func (s *solver) decouple(hessian *mat.SymDense, free []int) (across *mat.SymDense) {
	const dependent = 1e-8
	n := len(free)
	across = mat.NewSymDense(n, nil)
	basis, whole := ortho.Basis{Size: n}, make([]float64, len(s.z))
	for r, multiplier := range s.multipliers {
		if multiplier == 0 {
			continue
		}
		clear(whole)
		s.normals[r].AddTo(whole, 1)
		normal := make([]float64, n)
		for a, i := range free {
			normal[a] = whole[i] / math.Sqrt(s.Metric[i])
		}
		size := floats.Norm(normal, 2)
		_, length := basis.Remove(normal)
		if length > dependent*size {
			basis.Append(normal, length)
		}
	}
	for r := range basis.Len() {
		normal, bent := mat.NewVecDense(n, basis.Vector(r)), mat.NewVecDense(n, nil)
		bent.MulVec(hessian, normal)
		along := mat.Dot(normal, bent)
		hessian.RankTwo(hessian, -1, normal, bent)
		hessian.SymRankOne(hessian, along, normal)
		across.SymRankOne(across, math.Abs(along), normal)
	}
	return across
}

// mirrorNegatives replaces each eigenvalue by its size,
// so that a Newton step leaves a saddle where it would have sought it.
func mirrorNegatives(hessian *mat.SymDense) (ok bool) {
	const rounding = 1e-11
	n := hessian.SymmetricDim()
	size := mat.Norm(hessian, 1)
	if !(size < math.MaxFloat64) {
		return false
	}
	for i := range n {
		hessian.SetSym(i, i, hessian.At(i, i)+rounding*size)
	}
	if size == 0 || new(mat.Cholesky).Factorize(hessian) {
		return true
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(hessian, true) {
		return false
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for i, value := range eigen.Values(nil) {
		if value < 0 {
			hessian.SymRankOne(hessian, -2*value, vectors.ColView(i))
		}
	}
	return true
}
