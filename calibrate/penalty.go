package calibrate

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/ocp/ocp/internal/numeric/curve"
)

// shrinkable reports whether a ridge has anything to act on.
func (l *layout) shrinkable() bool { return len(l.gains) > len(l.families) }

// penalty is the matrix whose square, times the ridge, is added to the sum of squares.
// It takes each level to its distance from its family's mean, and it is symmetric.
type penalty struct {
	families []family
	// sizes make the ridge a pure number: the typical length of a level's column, times a feature's spread.
	sizes []float64
}

func (l *layout) newPenalty(lengths []float64) penalty {
	p := penalty{l.families, make([]float64, len(l.gains))}
	for _, f := range l.families {
		size := rms(curve.Ones(f.slopes-f.first), lengths[f.first:f.slopes])
		for j := f.first; j < f.end; j++ {
			p.sizes[j] = size
			if j >= f.slopes {
				p.sizes[j] *= f.spreads[j-f.slopes]
			}
		}
	}
	return p
}

// apply returns the root of the ridge times the matrix times the gains that start x.
func (p penalty) apply(ridge float64, x []float64) []float64 {
	y, root := make([]float64, len(p.sizes)), math.Sqrt(ridge)
	for _, f := range p.families {
		mean := stat.Mean(x[f.first:f.slopes], nil)
		for j := f.first; j < f.end; j++ {
			y[j] = x[j]
			if j < f.slopes {
				y[j] -= mean
			}
			y[j] *= root * p.sizes[j]
		}
	}
	return y
}
