//go:build unix

package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ocp/ocp/internal/testkit/reference"
	"github.com/ocp/ocp/network"
	"github.com/ocp/ocp/objectives"
	"github.com/ocp/ocp/pmp"
)

// problem follows the recipe. Whatever the size, the budget buys a quarter
// of all that the channels could run, and wins some of the agents but not all.
func (r recipe) problem() (*pmp.Problem, error) {
	random := rand.New(rand.NewPCG(r.seed, 1))
	graph, err := r.graph(random)
	if err != nil {
		return nil, err
	}
	weights := reference.Draw(r.agents, func() float64 { return 0.2 + 0.8*random.Float64() })
	p := &pmp.Problem{
		Network:   graph,
		Horizon:   r.horizon,
		Budget:    float64(r.channels) / 4,
		Opinion:   reference.Draw(r.agents, func() float64 { return -0.6 + 0.3*random.NormFloat64() }),
		Objective: objectives.Linear{Weight: weights},
	}
	if r.steepness > 0 {
		p.Objective = objectives.Sigmoid{
			Weight:    weights,
			Threshold: reference.Draw(r.agents, func() float64 { return 0.15 * random.NormFloat64() }),
			Steepness: slices.Repeat([]float64{r.steepness}, r.agents),
		}
	}
	for k := range r.channels {
		p.Channels = append(p.Channels, r.channel(random, k))
	}
	for i := range r.limits {
		p.Limits = append(p.Limits, pmp.Limit{
			Start:    r.horizon * float64(i) / float64(r.limits),
			End:      r.horizon * (float64(i+1) / float64(r.limits)),
			MaxSpend: new(1.5 * p.Budget / float64(r.limits)),
		})
	}
	for i := 0; r.scenarios > 1 && i < r.scenarios; i++ {
		p.Scenarios = append(p.Scenarios, pmp.Scenario{Name: fmt.Sprint("s", i+1), Problem: future(random, *p)})
	}
	return p, nil
}

// channel reaches its own audience, and a few others whom it may put off.
func (r recipe) channel(random *rand.Rand, k int) pmp.Channel {
	audiences := min(r.channels, r.agents)
	strength := 2 * float64(audiences) / float64(r.channels)
	c := pmp.Channel{
		Name:    fmt.Sprint("c", k+1),
		Gain:    make([]float64, r.agents),
		Cost:    pmp.PowerCost{Price: 0.7 + 0.7*random.Float64()},
		MaxRate: pmp.ConstantRate(1 / r.horizon),
	}
	for i := range c.Gain {
		if i*audiences/r.agents == k%audiences {
			c.Gain[i] = 2 * strength * random.Float64()
		} else if random.IntN(audiences) == 0 {
			c.Gain[i] = strength * random.NormFloat64() / 2
		}
	}
	if r.media {
		c.Saturation = pmp.Saturation{Half: (0.3 + random.Float64()) / r.horizon}
		c.HalfLife = (0.2 + random.Float64()) * r.horizon
		for i := range c.Gain {
			c.Gain[i] *= 2 // saturation about halves the push
		}
	}
	return c
}

// future shifts the opinions, and scales each channel's gains.
func future(random *rand.Rand, p pmp.Problem) *pmp.Problem {
	shift := 0.1 * random.NormFloat64()
	p.Opinion = slices.Clone(p.Opinion)
	for i := range p.Opinion {
		p.Opinion[i] += shift
	}
	p.Channels = slices.Clone(p.Channels)
	for k := range p.Channels {
		factor := 0.5 + random.Float64()
		gain := slices.Clone(p.Channels[k].Gain)
		for i := range gain {
			gain[i] *= factor
		}
		p.Channels[k].Gain = gain
	}
	return &p
}

func (r recipe) graph(random *rand.Rand) (*network.Graph, error) {
	var edges []network.Edge
	link := func(from, to int) {
		edges = append(edges, network.Edge{From: from, To: to, Weight: 0.1 + 0.3*random.Float64()})
	}
	linkEitherWay := func(a, b int) {
		if random.IntN(2) == 0 {
			a, b = b, a
		}
		link(a, b)
	}
	n := r.agents
	switch r.shape {
	case "random":
		for e := range n * r.degree {
			link(random.IntN(n), e%n)
		}
	case "hubs":
		for e := range n * r.degree {
			linkEitherWay(int(math.Pow(random.Float64(), 4)*float64(n)), e%n)
		}
	case "ring":
		for i := range n {
			link(i, (i+1)%n)
		}
	case "chain":
		for i := range n - 1 {
			link(i, i+1)
		}
	case "grid":
		width := int(math.Sqrt(float64(n)))
		for i := range n {
			if i%width > 0 {
				linkEitherWay(i-1, i)
			}
			if i >= width {
				linkEitherWay(i-width, i)
			}
		}
	default:
		return nil, fmt.Errorf("no shape is called %q: use one of %v", r.shape, shapes)
	}
	var options network.Options
	if r.directed {
		options.Direction = network.Influences
	}
	return network.New(n, edges, options)
}
