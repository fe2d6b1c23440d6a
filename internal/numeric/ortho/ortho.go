// Package ortho is Gram-Schmidt orthogonalisation, one vector at a time or with
// pivoting. Unlike LAPACK's reflections, it stops at the numerical rank and
// leaves the orthonormal vectors that projections need.
package ortho

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/parallel"
)

// Basis is a list of orthonormal vectors, each of Size entries, stored one after another.
type Basis struct {
	Size int
	Data []float64
}

// Len is the number of vectors.
func (b *Basis) Len() int { return len(b.Data) / max(1, b.Size) }

// Vector returns vector i in place.
func (b *Basis) Vector(i int) []float64 { return b.Data[i*b.Size : (i+1)*b.Size : (i+1)*b.Size] }

// Remove takes from v its projection on the basis. It returns that projection's
// coordinates, and the length of what is left.
//
// A pass that cancels much of v leaves rounding errors along the basis, large
// beside the remainder, so it is repeated (Daniel, Gragg, Kaufman and Stewart, 1976).
// Twice is enough unless the remainder is itself rounding.
func (b *Basis) Remove(v []float64) (coordinates []float64, length float64) {
	const mostPasses, safeShare = 3, math.Sqrt2 / 2
	coordinates = make([]float64, b.Len())
	part := make([]float64, b.Len())
	length = norm(v)
	for range mostPasses {
		Products(part, b.Data, v)
		floats.Add(coordinates, part)
		b.subtract(v, part)
		before := length
		length = norm(v)
		if length >= safeShare*before {
			break
		}
	}
	return coordinates, length
}

// subtract takes a combination of the basis from v, and overwrites its weights.
func (b *Basis) subtract(v, weights []float64) {
	floats.Scale(-1, weights)
	places, few := nonzeros(weights)
	if !few {
		kernel.Combine(v, b.Data, b.Size, weights)
		return
	}
	for _, i := range places {
		kernel.AddScaled(v, weights[i], b.Vector(i))
	}
}

// Products stores the product with v of each of some vectors, which lie one after another.
// It is quick if v is mostly zeros, as the normal of a simple bound is.
func Products(dst, vectors, v []float64) {
	clear(dst)
	places, few := nonzeros(v)
	if !few {
		kernel.Dots(dst, vectors, len(v), v)
		return
	}
	for _, at := range places {
		for i := range dst {
			dst[i] += vectors[i*len(v)+at] * v[at]
		}
	}
}

// nonzeros lists their places, if they are so few that visiting them beats a vector kernel.
func nonzeros(v []float64) (places []int, few bool) {
	const sparsity, most = 32, 8
	for at, entry := range v {
		if entry == 0 {
			continue
		}
		if len(places) == min(most, len(v)/sparsity) {
			return nil, false
		}
		places = append(places, at)
	}
	return places, true
}

// Append adds the remainder that [Basis.Remove] left, given its length.
func (b *Basis) Append(remainder []float64, length float64) {
	b.Data = append(b.Data, remainder...)
	floats.Scale(1/length, b.Vector(b.Len()-1))
}

func norm(v []float64) float64 { return math.Sqrt(kernel.Dot(v, v)) }

// Factors write vector j as the sum over r of Coordinates[r][j] times basis vector r.
type Factors struct {
	Basis
	Coordinates [][]float64
	// Pivots are the vectors from which the basis was made, in order. The coordinates are triangular on them.
	Pivots []int
}

// Pivoted factors vectors that are stored one after another, and overwrites them.
// Each step takes the vector with the longest remainder, measured against its size.
// It stops when no remainder exceeds tolerance times its size. There is one size for each vector.
func Pivoted(vectors, sizes []float64, tolerance float64) *Factors {
	const taskEntries = 1 << 16 // about the number worth a task of their own
	count := len(sizes)
	size := len(vectors) / max(1, count)
	f := &Factors{Basis: Basis{Size: size, Data: vectors[:0]}}
	slot := func(at int) []float64 { return vectors[at*size:][:size] }

	// Invariant: the first f.Len() slots hold the basis. A later slot holds the
	// remainder of vector owner[slot], whose length is lengths[owner[slot]].
	owner, lengths := make([]int, count), make([]float64, count)
	for j := range count {
		owner[j] = j
		lengths[j] = norm(slot(j))
	}
	remainder := make([]float64, size)
	for f.Len() < min(size, count) {
		pivot := longest(lengths, sizes, tolerance)
		if pivot < 0 {
			break
		}
		at, next := slices.Index(owner, pivot), f.Len()
		correction, length := f.Remove(slot(at))
		for r, c := range correction {
			f.Coordinates[r][pivot] += c
		}
		lengths[pivot] = 0
		if !(length > tolerance*sizes[pivot]) {
			continue
		}
		copy(remainder, slot(at))
		copy(slot(at), slot(next))
		owner[at], owner[next] = owner[next], pivot
		f.Append(remainder, length)

		unit, along := slot(next), make([]float64, count)
		along[pivot] = length
		parallel.Ranges(count-f.Len(), 1+taskEntries/size, func(lo, hi int) {
			for at := f.Len() + lo; at < f.Len()+hi; at++ {
				j, rest := owner[at], slot(at)
				along[j] = kernel.Dot(unit, rest)
				kernel.AddScaled(rest, -along[j], unit)
				lengths[j] = norm(rest)
			}
		})
		f.Coordinates = append(f.Coordinates, along)
		f.Pivots = append(f.Pivots, pivot)
	}
	return f
}

// longest is the vector whose length is the largest share of its size, or -1 if none exceeds the tolerance.
func longest(lengths, sizes []float64, tolerance float64) int {
	best, share := -1, tolerance
	for j, length := range lengths {
		if length > share*sizes[j] {
			best = j
			share = length / sizes[j]
		}
	}
	return best
}
