package ortho

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// The rows of Hilbert's matrix are so nearly dependent that plain Gram-Schmidt loses all orthogonality.
func TestHilbertsMatrixGivesAnOrthonormalBasisThatRebuildsIt(t *testing.T) {
	const count, size, tolerance = 25, 30, 1e-13
	var rows []float64
	for at := range count * size {
		rows = append(rows, 1/float64(at/size+at%size+1))
	}
	f := Pivoted(slices.Clone(rows), slices.Repeat([]float64{1}, count), tolerance)
	if f.Len() < 12 || f.Len() > 16 {
		t.Errorf("the rank is %d", f.Len())
	}
	for r := range f.Len() {
		for other := range r {
			if dot := floats.Dot(f.Vector(r), f.Vector(other)); math.Abs(dot) > 1e-15 {
				t.Errorf("vectors %d and %d have the product %g", r, other, dot)
			}
			if f.Coordinates[r][f.Pivots[other]] != 0 {
				t.Errorf("pivot %d has a coordinate on the later vector %d", other, r)
			}
		}
	}
	for j := range count {
		rest := slices.Clone(rows[j*size:][:size])
		for r := range f.Len() {
			floats.AddScaled(rest, -f.Coordinates[r][j], f.Vector(r))
		}
		if left := floats.Norm(rest, 2); left > 1.01*tolerance {
			t.Errorf("row %d is missed by %g", j, left)
		}
	}
}

func TestRemoveSplitsAVector(t *testing.T) {
	b := Basis{Size: 3}
	b.Append([]float64{3, 4, 0}, 5)
	v := []float64{3, 4, 1e-9}
	coordinates, length := b.Remove(v)
	if math.Abs(coordinates[0]-5) > 1e-15 || math.Abs(length-1e-9) > 1e-20 {
		t.Errorf("the coordinates are %v and the remainder's length %g", coordinates, length)
	}
}

func TestRemoveSplitsAVectorThatIsMostlyZeros(t *testing.T) {
	const size = 200
	b := Basis{Size: size}
	for i := range size / 2 {
		pair := make([]float64, size)
		pair[2*i], pair[2*i+1] = 3, 4
		b.Append(pair, 5)
	}
	v, remainder := make([]float64, size), make([]float64, size)
	v[10], remainder[10], remainder[11] = 25, 16, -12
	coordinates, length := b.Remove(v)
	if !floats.EqualApprox(v, remainder, 1e-14) || math.Abs(coordinates[5]-15)+math.Abs(length-20) > 1e-13 {
		t.Errorf("the coordinate is %g, and the remainder %v of length %g", coordinates[5], v[10:12], length)
	}
}
