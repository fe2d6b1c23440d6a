// Package num tells finite numbers from the rest.
package num

import "math"

// Finite reports whether x is neither infinite nor NaN.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// AllFinite reports whether every value is [Finite].
func AllFinite(values ...float64) bool {
	for _, x := range values {
		if !Finite(x) {
			return false
		}
	}
	return true
}
