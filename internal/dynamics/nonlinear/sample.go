package nonlinear

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/control/goal"
	"github.com/ocp/ocp/internal/dynamics"
	"github.com/ocp/ocp/internal/numeric/sparse"
	"github.com/ocp/ocp/objectives"
)

func (m *Model) sampleSize() int { return max(2048, 64*len(m.Gains)) }

// canSample reports whether a sample would be much cheaper, and a fair stand-in. A function needs all the agents.
func (m *Model) canSample() bool {
	if m.agents <= 4*m.sampleSize() || m.Functions != nil || m.DriftFunc != nil {
		return false
	}
	return m.Objective == nil || m.goal.Linear || m.goal.CanSample(m.agents, m.sampleSize())
}

// sample returns the same equations on a sample of the agents. Each keeps all of its edges,
// and heeds in place of each peer a sampled agent who is much like it.
func (m *Model) sample() dynamics.Dynamics {
	opinions := m.start[:m.agents]
	drawn := goal.Draw(m.Gains, opinions, m.importance(), m.sampleSize())
	pick := func(values []float64) []float64 {
		if values == nil {
			return nil
		}
		return goal.Pick(values, drawn.Agents)
	}
	spec := m.Spec
	spec.Graph = rewire(m.Graph, drawn)
	spec.AgentName = func(agent int) string { return m.AgentName(drawn.Agents[agent]) }
	spec.standsFor = drawn.StandsFor
	spec.Drift = pick(m.Drift)
	spec.States = slices.Clone(m.Spec.States)
	for s, state := range spec.States {
		spec.States[s].Start = pick(state.Start)
	}
	spec.Gains = slices.Clone(m.Gains)
	for k, gain := range spec.Gains {
		spec.Gains[k] = pick(gain)
	}
	spec.Events = slices.Clone(m.Events)
	for e, event := range spec.Events {
		spec.Events[e].Drift = pick(event.Drift)
	}
	spec.Columns = map[string][]float64{}
	for name, column := range m.Columns {
		spec.Columns[name] = pick(column)
	}
	switch {
	case m.goal.Linear:
		weight := pick(m.goal.Weight)
		floats.Mul(weight, drawn.StandsFor)
		spec.Objective = objectives.Linear{Weight: weight}
	case m.Objective != nil:
		spec.Objective = m.goal.Sample(drawn.Agents, drawn.StandsFor, opinions).Objective
	}
	return newModel(spec)
}

// importance is each agent's share of the objective, plus its share of the weight that others give.
func (m *Model) importance() []float64 {
	own, heeded := m.goal.Importance(m.agents), make([]float64, m.agents)
	if m.goal.Linear {
		own = m.goal.Weight
	}
	heeds := m.Graph.Heeds()
	for e, peer := range heeds.Index {
		heeded[peer] += math.Abs(heeds.Weight[e])
	}
	importance := make([]float64, m.agents)
	for _, part := range [][]float64{own, heeded} {
		if total := floats.Sum(part); total > 0 {
			floats.AddScaled(importance, 1/total, part)
		}
	}
	return importance
}

func rewire(g *sparse.Graph, drawn goal.Drawn) *sparse.Graph {
	size := int32(len(drawn.Agents))
	listing := sparse.Listing{Agents: len(drawn.Agents), Directed: true, Scale: 1}
	for listener := range size {
		peers, weights := g.Heeds().Row(drawn.Agents[listener])
		for _, peer := range peers {
			speaker := drawn.StandIn[peer]
			if speaker == listener { // a graph has no loops, so take the next in line
				speaker = (speaker + 1) % size
			}
			listing.Listener = append(listing.Listener, listener)
			listing.Speaker = append(listing.Speaker, speaker)
		}
		listing.Weight = append(listing.Weight, weights...)
	}
	rewired, _ := sparse.Build(listing) // it is within the limits that g is
	return rewired
}
