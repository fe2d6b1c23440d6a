package kernel

import "math"

// Votes returns the sum of p / (1 + exp(-alpha (x - theta))), and stores each
// term's slope in slope unless that is nil.
func Votes(slope, x, p, theta, alpha []float64) float64 {
	return votesPortable(slope, x, p, theta, alpha)
}

func votesPortable(slope, x, p, theta, alpha []float64) float64 {
	total := 0.0
	for i := range x {
		z := alpha[i] * (x[i] - theta[i])
		e := math.Exp(-math.Abs(z))
		major := 1 / (1 + e)
		if z < 0 {
			total += p[i] * e * major
		} else {
			total += p[i] * major
		}
		if slope != nil {
			slope[i] = p[i] * alpha[i] * e * major * major
		}
	}
	return total
}
