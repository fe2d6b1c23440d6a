//go:build !purego

package kernel

import (
	"math"

	"golang.org/x/sys/cpu"
)

// Each function here does the part of the work that fills whole registers, and
// says how much that was. The callers have checked the slices' bounds.

var vector = cpu.X86.HasAVX2 && cpu.X86.HasFMA

func combineVector(dst, rows []float64, stride int, coef []float64) int {
	n := len(dst) &^ 3
	if !vector || n == 0 {
		return 0
	}
	combineAVX(&dst[0], n, &rows[0], stride, &coef[0], len(coef))
	return n
}

func dotsVector(dst, rows []float64, stride int, v []float64) int {
	n := len(v) &^ 3
	if !vector || n == 0 {
		return 0
	}
	dotsAVX(&dst[0], len(dst), &rows[0], stride, &v[0], n)
	return n
}

func mulAddVector(c, a, b Matrix, rows, inner, columns int) (doneRows, doneColumns int) {
	doneRows, doneColumns = rows&^3, columns&^7
	if !vector || doneColumns == 0 {
		return 0, 0
	}
	for i := 0; i < doneRows; i += 4 {
		mulAdd4AVX(&c.Data[i*c.Stride], c.Stride, &a.Data[i*a.Stride], a.Stride, &b.Data[0], b.Stride, inner, doneColumns)
	}
	return doneRows, doneColumns
}

// expConstants are read by votesAVX, each repeated to fill a register.
var expConstants = func() (table [20][4]float64) {
	const ln2High = 6.93147180369123816490e-01 // has 21 trailing zero bits, so its multiples are exact
	values := []float64{math.Copysign(0, -1), -708, math.Log2E, 3 << 51, ln2High, math.Ln2 - ln2High}
	for n := 13; n >= 0; n-- {
		values = append(values, 1/math.Round(math.Gamma(float64(n+1))))
	}
	for i, v := range values {
		table[i] = [4]float64{v, v, v, v}
	}
	return table
}()

func votesVector(slope, x, p, theta, alpha []float64) (sum float64, done int) {
	n := len(x) &^ 3
	if !vector || n == 0 {
		return 0, 0
	}
	return votesAVX(&slope[0], &x[0], &p[0], &theta[0], &alpha[0], n, &expConstants), n
}

func applyVector(s *Stencil, dst, x, y []float64, alpha, beta float64, lo, hi int) bool {
	if !vector || lo >= hi || len(s.Index) == 0 {
		return false
	}
	_ = s.Start[hi]
	applyAVX(&dst[lo], &x[0], &x[lo], &y[lo], &s.Start[lo], &s.Index[0], &s.Weight[0], &s.Diagonal[lo], hi-lo, alpha, alpha*s.Scale, beta)
	return true
}

func applyBlockVector(s *Stencil, dst, x, y []float64, alpha, beta float64, lo, hi int) bool {
	// The vector form prefetches for the edge this far ahead, so it must stop short of the last rows.
	const lookAhead = 24
	end := hi
	for end > lo && int(s.Start[end])+lookAhead > len(s.Index) {
		end--
	}
	if !vector || lo >= end {
		return false
	}
	at := Lanes * lo
	applyBlockAVX(&dst[at], &x[0], &x[at], &y[at], &s.Start[lo], &s.Index[0], &s.Weight[0], &s.Diagonal[lo], end-lo, alpha, alpha*s.Scale, beta)
	s.applyBlockPortable(dst, x, y, alpha, beta, end, hi)
	return true
}

//go:noescape
func combineAVX(dst *float64, n int, rows *float64, stride int, coef *float64, count int)

//go:noescape
func dotsAVX(dst *float64, count int, rows *float64, stride int, v *float64, n int)

//go:noescape
func mulAdd4AVX(c *float64, cStride int, a *float64, aStride int, b *float64, bStride, inner, columns int)

//go:noescape
func votesAVX(slope, x, p, theta, alpha *float64, n int, constants *[20][4]float64) float64

//go:noescape
func applyAVX(dst, x, own, y *float64, start, index *int32, weight, diagonal *float64, rows int, alpha, scale, beta float64)

//go:noescape
func applyBlockAVX(dst, x, own, y *float64, start, index *int32, weight, diagonal *float64, rows int, alpha, scale, beta float64)
