package pmp

import (
	"math"
	"sort"
)

// At implements [Cost].
func (c PowerCost) At(rate float64) float64 {
	if c.linear() {
		return c.Price * rate
	}
	return c.Price * math.Pow(rate, c.Exponent)
}

func (c PowerCost) linear() bool { return c.Exponent == 0 || c.Exponent == 1 }

// At implements [Cost].
func (c CostFunc) At(rate float64) float64 { return c(rate) }

// At implements [Rate].
func (r ConstantRate) At(float64) float64 { return float64(r) }

// At implements [Rate].
func (r RateFunc) At(t float64) float64 { return r(t) }

// At implements [Rate].
func (r PiecewiseRate) At(t float64) float64 {
	next := sort.Search(len(r), func(i int) bool { return r[i].Time > t })
	switch {
	case len(r) == 0:
		return 0
	case next == 0:
		return r[0].Rate
	case next == len(r):
		return r[next-1].Rate
	}
	a, b := r[next-1], r[next]
	return (a.Rate*(b.Time-t) + b.Rate*(t-a.Time)) / (b.Time - a.Time)
}

func (c Channel) cost() Cost {
	if c.Cost == nil {
		return PowerCost{Price: 1}
	}
	return c.Cost
}

func (c Channel) rate() Rate {
	if c.MaxRate == nil {
		return ConstantRate(1)
	}
	return c.MaxRate
}
