package certify

import (
	"math"
	"slices"

	"github.com/ocp/ocp/internal/curve"
	"github.com/ocp/ocp/internal/election"
	"github.com/ocp/ocp/internal/flow"
	"github.com/ocp/ocp/internal/formula"
	"github.com/ocp/ocp/internal/goal"
	"github.com/ocp/ocp/internal/parallel"
	"github.com/ocp/ocp/internal/response"
	"github.com/ocp/ocp/objectives"
)

var Tune = [24]float64{0: 1, 1: 0.4, 2: 0.3, 3: 0.1, 4: 0.5, 5: 0.2, 6: 0.3, 7: 0.2, 8: 1, 9: 2, 10: 6, 11: 40, 12: 0, 13: 0.99, 14: 4, 15: 1, 16: 1, 17: 2, 18: 12, 19: 10}

// mostSimplexAgents is where the simplex method, whose steps grow with the agents in both number and cost, stops paying.
const mostSimplexAgents = 1500

// relaxation is all that the regions of one proof share.
type relaxation struct {
	layout    *grid
	terms     terms
	districts *districts // nil if the objective is a plain sum
	contrast  [][]float64
	// lift is the size of the objective's changes, and margin is the part of it that may stay unproven.
	lift, margin float64
	// rough asks for speed before tightness.
	rough bool
}

// resolution is how fine a grid to make.
type resolution struct {
	// cells are given to each channel, and windows so many halvings deep.
	cells, depth int
	// tolerance, if above 0, is what the grid may overstate near the best plan. It takes more cells there.
	tolerance float64
}

// newChannels divides every channel of a model with stored responses.
func newChannels(m *response.Model, cells int, tolerance float64) []*channel {
	agents := len(m.Free())
	importance := goal.Weights(m.Objective(), agents, agents)
	if importance == nil {
		importance = curve.Ones(agents)
	}
	channels := make([]*channel, m.Channels())
	parallel.For(len(channels), func(k int) {
		channels[k] = newChannel(m, k, importance, tolerance)
		channels[k].divide(cells - 1)
	})
	return channels
}

// leastColumns counts those of the coarsest grid, or a few more.
func leastColumns(m *response.Model) int {
	count := 1
	for _, t := range m.Market().Tariffs {
		count++
		for at := 0.0; at < t.Horizon; at = t.Segment(at, true).End {
			count += 2
		}
	}
	return count
}

// newRelaxation is tightest near the given point.
func newRelaxation(p *response.Point, gap float64, res resolution, reach func() limits) (*relaxation, error) {
	m := p.Model
	// An entry of the grid takes 18 bytes, and its cell and windows about 40 more.
	room := min(mostColumns, int(min(m.Spec().MemoryLimit, 2<<30)/64)/len(p.X)) - leastColumns(m)
	if _, stored := m.Responses().(*flow.Stored); !stored || room < 0 {
		return nil, errTooLarge
	}
	x := &relaxation{lift: math.Abs(p.Lift())}
	x.margin = max(gap*x.lift, noise(p))
	if err := x.setTerms(m.Objective(), len(p.X), reach); err != nil {
		return nil, err
	}
	channels := newChannels(m, min(res.cells, 1+room/m.Channels()), gap/1000)
	if res.tolerance > 0 {
		sharpen(channels, p, res.tolerance*x.margin, min(room, max(4*res.cells*m.Channels(), 1<<19/len(p.X)), 1<<14))
	}
	x.layout = newGrid(m, channels, res.depth)
	return x, nil
}

func (x *relaxation) setTerms(j objectives.Objective, agents int, reach func() limits) error {
	if sigmoid, ok := goal.Votes(j); ok {
		x.terms = votes(sigmoid)
	}
	switch j := j.(type) {
	case objectives.Districts:
		x.districts = newDistricts(election.Election(j))
	case *objectives.Formula:
		t := newTables((*formula.Sum)(j), reach(), max(x.lift, x.margin)/float64(8*agents), x.margin/float64(8*agents))
		if t == nil {
			return errUnbounded
		}
		x.terms = t
	}
	if x.terms == nil {
		return errOpaque
	}
	return nil
}

// root is the region of all plans, priced as at a point.
func (x *relaxation) root(p *response.Point) *region {
	g := x.layout
	r := &region{bound: math.Inf(1), prices: make([]float64, g.rows())}
	r.low, r.high = append(slices.Repeat([]float64{-2}, g.agents), g.spends.low...), append(slices.Repeat([]float64{2}, g.agents), g.spends.high...)
	for i, price := range p.Prices {
		r.prices[i] = price * p.PriceScale * g.unit[i]
	}
	if d := x.districts; d != nil {
		for at, votes := range d.tally(func(i int) float64 { return x.terms.value(i, p.X[i]) }) {
			_, slope := election.Curve(d.seats.Steepness[at] * (votes - d.seats.Threshold[at]))
			r.votePrices = append(r.votePrices, d.seats.Weight[at]*d.seats.Steepness[at]*slope)
		}
	}
	return r
}
