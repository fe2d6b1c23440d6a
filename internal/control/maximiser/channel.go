// Package maximiser finds the rate that maximises the Hamiltonian at one time, and holds
// what that rate depends on: a channel's range of rates, its cost and its saturation.
package maximiser

import (
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/numeric/curve"
)

// Channel is the terms on which a channel is sold. They are the same in every future.
type Channel struct {
	Name string
	// Least and Most bound the rate. Both are the fixed rate of a channel that is someone else's.
	Least, Most schedule.Rates
	// Fixed marks such a channel. It runs in the baseline too, and has no Price.
	Fixed bool
	// A rate u costs Price(t) Cost(u) for each unit of time. A free channel has no Price.
	Price schedule.Rates
	Cost  Cost
}

// Breaks are the times at which the terms jump or bend.
func (c *Channel) Breaks() []float64 {
	return append(append(c.Least.Times(), c.Most.Times()...), c.Price.Times()...)
}

// Spend is what some rates cost within a span, to rounding.
func (c *Channel) Spend(rates schedule.Rates, span curve.Span) float64 {
	if c.Price == nil {
		return 0
	}
	total := 0.0
	for _, line := range rates.Lines(span, c.Price.TimesIn(span)) {
		price := c.Price.Over(line.Span)
		c.Cost.Quadrature(line, func(t, weight float64) { total += weight * price.At(t) * c.Cost.At(line.At(t)) })
	}
	return total
}

// Quadrature visits the nodes of a rule that integrates the cost of a line, times any straight price, to rounding.
func (c Cost) Quadrature(line schedule.Line, visit func(t, weight float64)) {
	rule, edges := shortRule, []float64{line.Start, line.End}
	if line.From != line.To && (c.Func != nil || c.Exponent != 1 && c.Exponent != 2) {
		rule, edges = longRule, curve.Mesh(line.Start, line.End, gradedCuts(line))
	}
	for i, start := range edges[:len(edges)-1] {
		width := edges[i+1] - start
		for j, node := range rule.nodes {
			visit(start+width*node, width*rule.weights[j])
		}
	}
}

// gradedCuts are the times at which the line's rate halves. A power of the rate is smooth between any two.
func gradedCuts(line schedule.Line) []float64 {
	const negligible = 1e-9
	low, high := min(line.From, line.To), max(line.From, line.To)
	var cuts []float64
	for rate := high / 2; rate > max(1.05*low, negligible*high); rate /= 2 {
		share := (rate - line.From) / (line.To - line.From)
		cuts = append(cuts, line.Start+share*(line.End-line.Start))
	}
	return cuts
}

// gaussRule is Gauss and Legendre's, on [0, 1].
type gaussRule struct{ nodes, weights []float64 }

var shortRule, longRule = newGaussRule(2), newGaussRule(8)

func newGaussRule(count int) gaussRule {
	rule := gaussRule{make([]float64, count), make([]float64, count)}
	quad.Legendre{}.FixedLocations(rule.nodes, rule.weights, 0, 1)
	return rule
}
