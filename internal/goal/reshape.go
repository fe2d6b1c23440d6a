package goal

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/objectives"
)

// Votes returns the sigmoid by which an objective counts each agent's vote, if it does.
func Votes(j objectives.Objective) (votes objectives.Sigmoid, ok bool) {
	votes, ok = j.(objectives.Sigmoid)
	return votes, ok
}

// Soften multiplies the steepness of an objective that has [Votes] by a factor below 1.
func Soften(j objectives.Objective, factor float64) objectives.Objective {
	if s, ok := j.(objectives.Sigmoid); ok {
		s.Steepness = floats.ScaleTo(make([]float64, len(s.Steepness)), factor, s.Steepness)
		return s
	}
	return j
}

// Weights returns how much each agent can matter, or nil if the objective cannot be estimated from a [Sample].
func Weights(j objectives.Objective) []float64 {
	if s, ok := j.(objectives.Sigmoid); ok {
		return s.Weight
	}
	return nil
}

// Sample returns an objective that has [Weights] on some agents, each standing for so many like it.
func Sample(j objectives.Objective, agents []int, standsFor []float64) objectives.Objective {
	s, _ := Votes(j)
	weight := Pick(s.Weight, agents)
	floats.Mul(weight, standsFor)
	return objectives.Sigmoid{Weight: weight, Threshold: Pick(s.Threshold, agents), Steepness: Pick(s.Steepness, agents)}
}

// Pick returns some agents' values.
func Pick[T any](values []T, agents []int) []T {
	picked := make([]T, len(agents))
	for at, i := range agents {
		picked[at] = values[i]
	}
	return picked
}
