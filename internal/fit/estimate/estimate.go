// Package estimate holds the uncertainty of calibrated gains, and carries it through to a plan's lift.
package estimate

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Uncertainty writes each estimate's error as a row of weights on the same few
// independent sources of error, so that a covariance is the product of two rows.
// A row that is short, or nil, ends in zeros.
type Uncertainty struct {
	// Freedom is the degrees of freedom of the variances.
	Freedom float64
	// Coefficients has a row for each coefficient of the gains.
	Coefficients [][]float64
	// Patterns take the coefficients to each channel's gain.
	Patterns []Pattern
	// Drift is the row of a drift common to all, and Scale that of the logarithm of the network's speed.
	Drift, Scale []float64
	// Stubbornness is the row of its logarithm.
	Stubbornness []float64
	Responses    []Response
	Parameters   []Parameter
}

// Parameter has the row of a column of the equations, as a share of the column's values.
type Parameter struct {
	Name   string
	Errors []float64
}

// Response has the rows that some channels share. Each is of a logarithm.
type Response struct {
	Channels              []int
	HalfLife, Half, Shape []float64
	// Bend is the row of what a gain of 1 does under those three, as for [Bent].
	Bend []float64
}

// Bent is a gain under an error that changes it by so much to first order, and changes the logarithm of what
// a gain of 1 does by bend. The polls tell a channel's effect far better than its gain: with half the
// half-life, twice the gain does much the same. So it is the effect whose error is normal.
func Bent(gain, change, bend float64) float64 { return (gain + change + gain*bend) * math.Exp(-bend) }

// Unlimited stands for the full rate of a channel that is yet to get one from its history.
const Unlimited = 1e30

// WellBeyond is the multiple of a channel's highest past rate above which a plan has outrun its evidence.
const WellBeyond = 2

// Pattern is a sparse matrix that takes coefficients to a value for each agent.
type Pattern []Entry

// Entry is how much of one coefficient goes to one agent.
type Entry struct {
	Agent, Coefficient int32
	Value              float64
}

// Slope is a coefficient that multiplies a feature of the agents.
type Slope struct {
	Coefficient int
	Values      []float64
}

// NewPattern is that of the gain base[i] (c[level(i)] + sum over slopes of c[slope] feature[i]).
func NewPattern(base []float64, level func(agent int) int, slopes []Slope) Pattern {
	var p Pattern
	for i, gain := range base {
		if gain == 0 {
			continue
		}
		p = append(p, Entry{int32(i), int32(level(i)), gain})
		for _, s := range slopes {
			if s.Values[i] != 0 {
				p = append(p, Entry{int32(i), int32(s.Coefficient), gain * s.Values[i]})
			}
		}
	}
	return p
}

// Vector returns the agents' values, or nil if no coefficient in the pattern is other than 0.
func (p Pattern) Vector(agents int, coefficients []float64) []float64 {
	var v []float64
	for _, e := range p {
		if c := coefficients[e.Coefficient]; c != 0 {
			if v == nil {
				v = make([]float64, agents)
			}
			v[e.Agent] += c * e.Value
		}
	}
	return v
}

// AddTransposed adds to the coefficients the pattern's transpose times v.
func (p Pattern) AddTransposed(coefficients, v []float64) {
	for _, e := range p {
		coefficients[e.Coefficient] += e.Value * v[e.Agent]
	}
}

// Reach is the number of standard errors on each side of a 95% interval.
func Reach(freedom float64) float64 {
	return distuv.StudentsT{Sigma: 1, Nu: min(freedom, 1e6)}.Quantile(0.975)
}

// Sealed is embedded in a public result, to hold its Uncertainty out of sight of other modules.
type Sealed struct{ uncertainty Uncertainty }

func (s *Sealed) open() *Uncertainty { return &s.uncertainty }

// Of returns the Uncertainty of a result that embeds a [Sealed].
func Of(result interface{ open() *Uncertainty }) *Uncertainty { return result.open() }
