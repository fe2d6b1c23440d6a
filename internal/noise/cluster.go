package noise

import (
	"github.com/ocp/ocp/internal/kernel"
)

// leastClusters is the effective number of units below which their scatter says too little.
const leastClusters = 4

// Jackknife estimates the variance of c . errors from how much it would change if
// each unit were left out, which assumes nothing about the errors within a unit.
// The basis is orthonormal, and spans what the units fitted in common. The variance
// is 0 if too few units bear on c.
func (r Rows) Jackknife(c, residual []float64, basis [][]float64) Spread {
	var variance, concentration float64
	total := kernel.Dot(c, c)
	for lo, hi := range r.Units {
		own := c[lo:hi]
		length := kernel.Dot(own, own)
		if length == 0 {
			continue
		}
		// A unit's pull on the fit hides that share of its error. Its leverage matters
		// only if it carries a fair part of c.
		leverage := length / total
		if leverage > 0.01 {
			leverage = 0
			for _, q := range basis {
				along := kernel.Dot(own, q[lo:hi])
				leverage += along * along / length
			}
		}
		change := kernel.Dot(own, residual[lo:hi]) / max(1-leverage, 0.25)
		variance += change * change
		concentration += length * length / (total * total)
	}
	if concentration == 0 || concentration*leastClusters > 1 {
		return Spread{}
	}
	return Spread{variance * (1 - concentration), 1 / concentration}
}

// Units yields the range of each unit's rows.
func (r Rows) Units(yield func(lo, hi int) bool) {
	for lo, hi := 0, 1; lo < len(r.Unit); hi++ {
		if hi == len(r.Unit) || r.Unit[hi] != r.Unit[lo] {
			if !yield(lo, hi) {
				return
			}
			lo = hi
		}
	}
}
