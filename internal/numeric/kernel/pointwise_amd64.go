//go:build !purego

package kernel

import (
	"math"
	"unsafe"

	"golang.org/x/sys/cpu"
)

// Each function here does the whole of its job, by one form or the other. The callers have checked the bounds.

// wide is set where AVX-512 pays. The processors that slow their clocks for it are those without VBMI2.
var wide = vector && cpu.X86.HasAVX512F && cpu.X86.HasAVX512VBMI2

// leastWide is the length from which eight lanes repay their set-up.
const leastWide = 48

func first[T any](s []T) *T { return unsafe.SliceData(s) }

func blend(dst []float64, alpha float64, a []float64, beta float64, b []float64) {
	switch {
	case wide && len(dst) >= leastWide:
		blendWide(first(dst), first(a), first(b), len(dst), alpha, beta)
	case vector:
		blendAVX(first(dst), first(a), first(b), len(dst), alpha, beta)
	default:
		blendPortable(dst, alpha, a, beta, b)
	}
}

func times(dst []float64, alpha float64, a, b []float64) {
	switch {
	case wide && len(dst) >= leastWide:
		timesWide(first(dst), first(a), first(b), len(dst), alpha)
	case vector:
		timesAVX(first(dst), first(a), first(b), len(dst), alpha)
	default:
		timesPortable(dst, alpha, a, b)
	}
}

func exponential(dst []float64, alpha float64, a []float64) {
	switch {
	case wide && len(dst) >= leastWide:
		expWide(first(dst), first(a), len(dst), alpha, &expConstants)
	case vector:
		expAVX(first(dst), first(a), len(dst), alpha, &expConstants)
	default:
		mapPortable(math.Exp, dst, alpha, a)
	}
}

func hyperbolic(dst []float64, alpha float64, a []float64) {
	switch {
	case wide && len(dst) >= leastWide:
		tanhWide(first(dst), first(a), len(dst), alpha, &expConstants)
	case vector:
		tanhAVX(first(dst), first(a), len(dst), alpha, &expConstants)
	default:
		mapPortable(math.Tanh, dst, alpha, a)
	}
}

func mix(dst []float64, alpha float64, base, rows []float64, stride int, coef []float64) {
	if !vector {
		mixPortable(dst, alpha, base, rows, stride, coef)
		return
	}
	mixAVX(first(dst), first(base), len(dst), alpha, first(rows), stride, first(coef), len(coef))
}

func own(e *Edges, dst, values []float64) {
	if !vector || e.Len() == 0 {
		ownPortable(e, dst, values)
		return
	}
	ownAVX(first(dst), first(values), first(e.sheaves), len(e.sheaves))
}

func gather(e *Edges, dst, values []float64) {
	if !vector || e.Len() == 0 {
		gatherPortable(e, dst, values)
		return
	}
	gatherAVX(first(dst), first(values), first(e.index), e.Len())
}

func sumRows(e *Edges, dst, values []float64) {
	if !vector || e.Len() == 0 {
		sumPortable(e, dst, values, false)
		return
	}
	sumRowsAVX(first(dst), first(values), first(e.sheaves), len(e.sheaves), first(e.weight))
}

func multiplyRows(e *Edges, dst, x []float64) {
	if !vector || e.Len() == 0 {
		sumPortable(e, dst, x, true)
		return
	}
	multiplyRowsAVX(first(dst), first(x), first(e.sheaves), len(e.sheaves), first(e.weight), first(e.index))
}

func scatterColumns(e *Edges, dst, values []float64) {
	if !vector || e.Len() == 0 {
		scatterColumnsPortable(e, dst, values)
		return
	}
	scatterColumnsAVX(first(dst), first(values), first(e.index), e.Len(), first(e.weight))
}

//go:noescape
func blendAVX(dst, a, b *float64, n int, alpha, beta float64)

//go:noescape
func blendWide(dst, a, b *float64, n int, alpha, beta float64)

//go:noescape
func timesAVX(dst, a, b *float64, n int, alpha float64)

//go:noescape
func timesWide(dst, a, b *float64, n int, alpha float64)

//go:noescape
func expAVX(dst, a *float64, n int, alpha float64, constants *[20][4]float64)

//go:noescape
func expWide(dst, a *float64, n int, alpha float64, constants *[20][4]float64)

//go:noescape
func tanhAVX(dst, a *float64, n int, alpha float64, constants *[20][4]float64)

//go:noescape
func tanhWide(dst, a *float64, n int, alpha float64, constants *[20][4]float64)

//go:noescape
func mixAVX(dst, base *float64, n int, alpha float64, rows *float64, stride int, coef *float64, count int)

//go:noescape
func ownAVX(dst, values *float64, sheaves *sheaf, count int)

//go:noescape
func gatherAVX(dst, values *float64, index *int32, n int)

//go:noescape
func sumRowsAVX(dst, values *float64, sheaves *sheaf, count int, weight *float64)

//go:noescape
func multiplyRowsAVX(dst, x *float64, sheaves *sheaf, count int, weight *float64, index *int32)

//go:noescape
func scatterColumnsAVX(dst, values *float64, index *int32, n int, weight *float64)
