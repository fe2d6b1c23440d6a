package qp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/ortho"
)

// nullSpace holds the directions that the working limits leave free, as the rows of a matrix Z.
// They are conjugate: Z H Z' = I for the damped curvature H, so Newton's move is Z' Z times the
// gradient. A limit that enters or leaves then costs n² operations, where a new factor would cost n³.
type nullSpace struct {
	n         int
	curvature []float64
	damping   float64
	rows      []float64
}

// complement returns, one after another, orthonormal vectors that span all that is orthogonal to the normals.
func complement(normals ortho.Basis) []float64 {
	n := normals.Size
	axes := nullSpace{n: n, rows: make([]float64, n*n)} // conjugate for H = I
	for i := range n {
		axes.rows[i*n+i] = 1
	}
	for normal := range slices.Chunk(normals.Data, n) {
		axes.narrow(normal)
	}
	return axes.rows
}

// reduced returns, by rows, the curvature along some directions: C Curvature C' for the rows of C.
func reduced(curvature, directions []float64, n int) []float64 {
	count := len(directions) / n
	view := func(data []float64, stride int) kernel.Matrix { return kernel.Matrix{Data: data, Stride: stride} }
	bent, columns, product := make([]float64, count*n), make([]float64, n*count), make([]float64, count*count)
	for i := range count {
		for j, entry := range directions[i*n:][:n] {
			columns[j*count+i] = entry
		}
	}
	kernel.MulAdd(view(bent, n), view(directions, n), view(curvature, n), count, n, n)
	kernel.MulAdd(view(product, count), view(bent, n), view(columns, count), count, n, count)
	return product
}

// fill starts from orthonormal directions C, and the undamped curvature along them. With Cholesky's
// factor L of the damped one, Z is the solution of L Z = C. It fails if there is no such factor.
func (z *nullSpace) fill(directions, curvature []float64) (convex bool) {
	count := len(directions) / z.n
	factor := make([]float64, count*count)
	for i := range count {
		row := factor[i*count:][:i+1]
		for j := range i {
			row[j] = (curvature[i*count+j] - kernel.Dot(row[:j], factor[j*count:])) / factor[j*count+j]
		}
		pivot := curvature[i*count+i] + z.damping - kernel.Dot(row[:i], row)
		if !(pivot > 0) {
			return false
		}
		row[i] = math.Sqrt(pivot)
	}
	z.rows = slices.Clone(directions)
	for i := range count {
		row, solved := factor[i*count:][:i+1], z.rows[i*z.n:][:z.n]
		floats.Scale(-1, row[:i])
		kernel.Combine(solved, z.rows, z.n, row[:i])
		floats.Scale(1/row[i], solved)
	}
	return true
}

// widen adds a direction, which it overwrites. It fails if H is not positive along the wider space.
func (z *nullSpace) widen(v []float64) (convex bool) {
	// As in any Gram-Schmidt process, a pass that cancels much of v is repeated to take out its rounding.
	const mostPasses = 2
	bent := make([]float64, z.n)
	z.bend(bent, v)
	square := kernel.Dot(v, bent)
	for range mostPasses {
		overlaps := z.coordinates(bent)
		removed := kernel.Dot(overlaps, overlaps)
		floats.Scale(-1, overlaps)
		kernel.Combine(v, z.rows, z.n, overlaps)
		if removed <= square/2 {
			square -= removed
			break
		}
		z.bend(bent, v)
		square = kernel.Dot(v, bent)
	}
	if !(square > 0) {
		return false
	}
	floats.Scale(1/math.Sqrt(square), v)
	z.rows = append(z.rows, v...)
	return true
}

// narrow keeps the directions that are orthogonal to a normal. Householder's reflection gathers
// the normal's share into the row that has most of it, which is dropped. The rest stay conjugate,
// and those that were orthogonal already are not touched.
func (z *nullSpace) narrow(normal []float64) {
	row := func(i int) []float64 { return z.rows[i*z.n:][:z.n] }
	mirror := z.coordinates(normal)
	dropped, last := 0, len(mirror)-1
	for i, share := range mirror {
		if math.Abs(share) > math.Abs(mirror[dropped]) {
			dropped = i
		}
	}
	mirror[dropped] += math.Copysign(floats.Norm(mirror, 2), mirror[dropped])
	floats.Scale(1/floats.Norm(mirror, 2), mirror)
	image := make([]float64, z.n)
	for i, share := range mirror {
		if share != 0 {
			kernel.AddScaled(image, share, row(i))
		}
	}
	for i, share := range mirror {
		if share != 0 {
			kernel.AddScaled(row(i), -2*share, image)
		}
	}
	copy(row(dropped), row(last))
	z.rows = z.rows[:last*z.n]
}

// newton returns the best move among the free directions, for a gradient.
func (z *nullSpace) newton(gradient []float64) []float64 {
	move := make([]float64, z.n)
	kernel.Combine(move, z.rows, z.n, z.coordinates(gradient))
	return move
}

// coordinates returns Z v.
func (z *nullSpace) coordinates(v []float64) []float64 {
	products := make([]float64, len(z.rows)/z.n)
	ortho.Products(products, z.rows, v)
	return products
}

// bend stores H v.
func (z *nullSpace) bend(dst, v []float64) {
	floats.ScaleTo(dst, z.damping, v)
	kernel.Dots(dst, z.curvature, z.n, v)
}

// dropNormal takes one of the working limits out of their factors, and returns the direction that this frees.
// Each later column of r then reaches one place below the diagonal, which a Givens rotation clears.
func (s *solver) dropNormal(at int) (freed []float64) {
	s.r = slices.Delete(s.r, at, at+1)
	for j := at; j < len(s.r); j++ {
		length := math.Hypot(s.r[j][j], s.r[j][j+1])
		cos, sin := s.r[j][j]/length, s.r[j][j+1]/length
		for _, column := range s.r[j:] {
			column[j], column[j+1] = cos*column[j]+sin*column[j+1], cos*column[j+1]-sin*column[j]
		}
		s.r[j] = s.r[j][:j+1]
		upper, lower := s.q.Vector(j), s.q.Vector(j+1)
		for i := range upper {
			upper[i], lower[i] = cos*upper[i]+sin*lower[i], cos*lower[i]-sin*upper[i]
		}
	}
	freed = slices.Clone(s.q.Vector(len(s.r)))
	s.q.Data = s.q.Data[:len(s.r)*s.n]
	return freed
}
