//go:build !purego

package kernel

import (
	"math"
	"slices"
	"sort"
	"unsafe"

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

func largestVector(values []float64) (most uint64, done int) {
	n := len(values) &^ 7
	if !vector || n == 0 {
		return 0, 0
	}
	var lanes [8]uint64
	largestAVX(&lanes, &values[0], n)
	return slices.Max(lanes[:]), n
}

func mulAddVector(c, a, b Matrix, rows, inner, columns int) (doneRows, doneColumns int) {
	doneRows, doneColumns = rows&^3, columns&^7
	if !vector || doneColumns == 0 {
		return 0, 0
	}
	split := 0 // the column up to which eight lanes serve
	if wide && columns >= leastWide {
		split = columns &^ 15
	}
	for i := 0; i < doneRows; i += 4 {
		to, factors := c.Data[i*c.Stride:], &a.Data[i*a.Stride]
		if split > 0 {
			mulAdd4Wide(&to[0], c.Stride, factors, a.Stride, &b.Data[0], b.Stride, inner, split)
		}
		if split < doneColumns {
			mulAdd4AVX(&to[split], c.Stride, factors, a.Stride, &b.Data[split], b.Stride, inner, doneColumns-split)
		}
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

func startVector(dst, x, y, diagonal []float64, alpha, beta float64) int {
	n := len(diagonal) &^ 3
	if !vector || n == 0 {
		return 0
	}
	startAVX(&dst[0], &x[0], &y[0], &diagonal[0], n, alpha, beta)
	return n
}

func scatterVector(dst, x []float64, row []uint16, column []int32, weight []float64, scale float64) bool {
	if !vector || len(row) == 0 {
		return false
	}
	scatterAVX(&dst[0], &x[0], &row[0], &column[0], unsafe.SliceData(weight), len(row), scale)
	return true
}

// applyVector stops short of the last rows, since it prefetches for an edge ahead.
func applyVector(s *Stencil, dst, x, y []float64, alpha, beta float64, lo, hi int) (done int) {
	const lookAhead = 64
	hi = lo + sort.Search(hi-lo, func(i int) bool { return int(s.Start[lo+i+1])+lookAhead > len(s.Index) })
	if !vector || lo == hi {
		return lo
	}
	at := Lanes * lo
	applyAVX(&dst[at], &x[0], &x[at], &y[at], &s.Start[lo], &s.Index[0], &s.Weight[0], &s.Diagonal[lo],
		hi-lo, alpha, alpha*s.Scale, beta)
	return hi
}

//go:noescape
func combineAVX(dst *float64, n int, rows *float64, stride int, coef *float64, count int)

//go:noescape
func dotsAVX(dst *float64, count int, rows *float64, stride int, v *float64, n int)

//go:noescape
func largestAVX(lanes *[8]uint64, values *float64, n int)

//go:noescape
func mulAdd4AVX(c *float64, cStride int, a *float64, aStride int, b *float64, bStride, inner, columns int)

//go:noescape
func mulAdd4Wide(c *float64, cStride int, a *float64, aStride int, b *float64, bStride, inner, columns int)

//go:noescape
func votesAVX(slope, x, p, theta, alpha *float64, n int, constants *[20][4]float64) float64

//go:noescape
func applyAVX(dst, x, own, y *float64, start, index *int32, weight, diagonal *float64,
	rows int, alpha, scale, beta float64)

//go:noescape
func startAVX(dst, x, y, diagonal *float64, n int, alpha, beta float64)

//go:noescape
func scatterAVX(dst, x *float64, row *uint16, column *int32, weight *float64, n int, scale float64)
