package flow

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/internal/numeric/kernel"
)

// HastyRate is the most that A's diagonal may be, if a pass over each of so many such systems is to take about a
// tenth of a second in all, or on a huge graph some dozens of products. It goes by the system's size alone.
func (s System) HastyRate(systems int) float64 {
	const leastStiffness = 24      // below this, a pass hardly gets shorter
	work := 2e8 / float64(systems) // nanoseconds of one core
	stiffest := kernel.Largest(s.Graph.Degree()) + kernel.Largest(s.Stubbornness)
	if s.denseCost(stiffest*s.Horizon) <= work {
		return math.Inf(1)
	}
	terms := work / s.productCost(0)
	// These invert roughTerms.
	stiffness := terms * terms / spread
	if !s.Graph.Reversible() {
		stiffness = math.Pow(math.Sqrt(terms+spread/4)-math.Sqrt(spread/4), 2)
	}
	return max(stiffness, leastStiffness) / s.Horizon
}

// Slowed returns a stand-in for the system. In it no agent's
// stubbornness, and no agent's total weight, exceeds a rate. An agent who was faster
// heeds the same others in the same proportions, and only follows them with more lag.
// The error is thus small if those agents are few, or the rate is well above 1 / horizon.
// Nothing bounds it: to estimate it, compare the results at two rates, and see [System.Delay].
func (s System) Slowed(rate float64) System {
	s.Graph = s.Graph.Capped(rate)
	s.Stubbornness = slices.Clone(s.Stubbornness)
	for i, own := range s.Stubbornness {
		s.Stubbornness[i] = min(own, rate)
	}
	s.ClosedForm = nil
	return s
}

// Delay is the share of its time for which slowing to a rate holds up the influence on some weighted agents.
//
// Row i of exp(-A tau) is the course of a walker from agent i, who moves on at each agent's total weight and
// ends at its stubbornness. Slowing keeps the walker's route and stretches its stays. This is the
// part of its life that is such stretching, so 0 if it meets no slowed agent and near 1 if it meets no other.
// If it is more, it is that part of the time which the walker spends within the gains' reach.
func (s System) Delay(rate float64, weights []float64, gains [][]float64) (float64, error) {
	n := len(weights)
	stretched, starts, reach := make([]float64, n), make([]float64, n), make([]float64, n)
	for i, own := range s.Graph.Degree() {
		if s.Stubbornness != nil {
			own = max(own, s.Stubbornness[i])
		}
		stretched[i] = max(0, 1-rate/own)
		starts[i] = math.Abs(weights[i])
	}
	for k, size := range sizesOf(gains) {
		for i, gain := range gains[k] {
			reach[i] += math.Abs(gain) / size
		}
	}
	s = s.Slowed(rate)
	s.Graph = s.Graph.Unsigned()
	walk, err := New(s)
	if err != nil {
		return 0, err
	}
	stretchedInReach := floats.MulTo(make([]float64, n), stretched, reach)
	presence, err := walk.Project(starts, [][]float64{stretched, curve.Ones(n), stretchedInReach, reach})
	if err != nil {
		return 0, err
	}
	var times [4]float64
	presence.Integral().AddAt(times[:], s.Horizon, 1)
	delay := 0.0
	for pair := range slices.Chunk(times[:], 2) {
		if pair[1] > 0 {
			delay = max(delay, pair[0]/pair[1])
		}
	}
	return delay, nil
}
