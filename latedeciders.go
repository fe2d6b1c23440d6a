package ocp

import (
	"context"
	"math"
	"slices"

	"github.com/ocp/ocp/internal/curve"
	"github.com/ocp/ocp/internal/goal"
	"github.com/ocp/ocp/internal/response"
	"github.com/ocp/ocp/objectives"
)

// lateWidth is the most alpha |x - theta| of a late decider. The sigmoid's tangent
// at the threshold runs from no vote to a whole one over just this range.
const lateWidth = 2

// LateDeciders lists the agents who end near their threshold, so that a little
// more advertising would change their vote: those with a weight and with
// alpha |x(T) - theta| < 2. It is nil unless the objective counts votes.
func (r *Result) LateDeciders() []int {
	votes, ok := goal.Votes(r.objective)
	if !ok {
		return nil
	}
	return lateDeciders(votes, r.Opinions(), lateWidth)
}

func lateDeciders(votes objectives.Sigmoid, x []float64, width float64) []int {
	late := []int{}
	for i, alpha := range votes.Steepness {
		if votes.Weight[i]*alpha > 0 && alpha*math.Abs(x[i]-votes.Threshold[i]) < width {
			late = append(late, i)
		}
	}
	return late
}

// courtLateDeciders is the paper's approximation. It prices the late deciders at
// the sigmoid's slope at the threshold, alpha p / 4, and everyone else at 0,
// water-fills, and repeats with the new late deciders until a set comes back.
// The sets can cycle, so it keeps the best plan on the way.
func (s *solver) courtLateDeciders(ctx context.Context) (finding, error) {
	const mostRounds = 100
	m := s.core()
	votes, _ := goal.Votes(m.Objective())
	var best *response.Point
	var seen [][]int
	for p := m.Idle(); len(seen) < mostRounds && (best == nil || ctx.Err() == nil); {
		late := lateDeciders(votes, p.X, lateWidth)
		// If nobody is near the threshold yet, the nearest stand in.
		for width := 2.0 * lateWidth; len(late) == 0 && width < math.MaxFloat64; width *= 2 {
			late = lateDeciders(votes, p.X, width)
		}
		if slices.ContainsFunc(seen, func(earlier []int) bool { return slices.Equal(earlier, late) }) {
			break
		}
		seen = append(seen, late)
		prices := make([]float64, len(p.X))
		for _, i := range late {
			prices[i] = votes.Steepness[i] * votes.Weight[i] / 4
		}
		p = m.Evaluate(m.Market().Fill(m.Curves(m.Weigh(prices), curve.Largest(prices))).Plan)
		if best == nil || p.Value > best.Value {
			best = p
		}
	}
	full, err := s.searchStarts(ctx)
	if err != nil {
		return finding{}, err
	}
	return finding{Point: best, starts: 1, startsAtBest: 1, full: new(max(full.Value, best.Value)), interrupted: full.interrupted}, nil
}
