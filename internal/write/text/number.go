package text

import (
	"math"
	"strconv"
	"strings"

	"github.com/ocp/ocp/internal/numeric/num"
)

// Number writes x to so many significant digits, or to the unit if that is more,
// with thousands grouped and no trailing zeros.
func Number(x float64, digits int) string {
	size := math.Abs(x)
	if x == 0 {
		return "0"
	}
	if !(size >= 1e-4 && size < 1e15) {
		return strconv.FormatFloat(x, 'g', digits, 64)
	}
	s := Fixed(x, Decimals(x, digits))
	if strings.Contains(s, ".") {
		s = strings.TrimSuffix(strings.TrimRight(s, "0"), ".")
	}
	return s
}

// Decimals is the number of decimal places that show so many significant digits of x.
func Decimals(x float64, digits int) int {
	if x == 0 || !num.Finite(x) {
		return 0
	}
	return max(0, digits-1-int(math.Floor(math.Log10(math.Abs(x)))))
}

// Fixed writes x to so many decimal places, with thousands grouped.
func Fixed(x float64, decimals int) string {
	s := strconv.FormatFloat(math.Abs(x), 'f', decimals, 64)
	whole, _, _ := strings.Cut(s, ".")
	for at := len(whole) - 3; at > 0; at -= 3 {
		s = s[:at] + "," + s[at:]
	}
	if x < 0 && strings.Trim(s, "0.") != "" {
		return "-" + s
	}
	return s
}

// Column returns a way to write numbers so that they line up, with so many
// significant digits in one of the given size.
func Column(size float64, digits int) func(float64) string {
	size = math.Abs(size)
	if size != 0 && !(size >= 1e-4 && size < 1e15) {
		return func(x float64) string { return Number(x, digits) }
	}
	return func(x float64) string { return Fixed(x, Decimals(size, digits)) }
}

// Percent writes a share. Only 0 comes out as 0%, and only 1, to within rounding, as 100%.
func Percent(share float64) string {
	switch size := math.Abs(share); {
	case size < 0.01:
		return Number(100*share, 2) + "%"
	case size > 0.9995 && size < 1-1e-7:
		return Fixed(100*share, Decimals(100*(1-size), 1)) + "%"
	}
	return Number(100*share, 3) + "%"
}

// Count writes a number of things, as in "1 wave" and "1,005 agents".
func Count(n int, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "ch"), strings.HasSuffix(noun, "s"):
		noun += "es"
	default:
		noun += "s"
	}
	return Fixed(float64(n), 0) + " " + noun
}
