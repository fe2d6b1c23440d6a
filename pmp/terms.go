package pmp

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ocp/ocp/internal/control/limits"
	"github.com/ocp/ocp/internal/control/maximiser"
	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/control/waterfill"
	"github.com/ocp/ocp/internal/dynamics/flow"
	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/internal/numeric/num"
)

// departure names the first way in which the problem is not of the paper's form, or is empty.
func (p *Problem) departure() string {
	switch {
	case p.Equations != nil:
		return "this one has equations of its own"
	case len(p.Scenarios) > 0:
		return "this one has scenarios"
	case math.IsInf(p.Budget, 1):
		return "this one has no budget"
	case len(p.Limits) > 0:
		return "this one has limits besides the budget"
	case p.Steps != nil:
		return "this one is planned in steps"
	case !p.countsAtHorizonAlone():
		return "this one's objective has dates"
	}
	for k, c := range p.Channels {
		if how := c.departure(); how != "" {
			return p.channelName(k) + " " + how
		}
	}
	return ""
}

func (c Channel) departure() string {
	power, _ := c.cost().(PowerCost)
	switch {
	case c.FixedRate != nil:
		return "has a fixed rate"
	case c.Saturation.Half != 0:
		return "saturates"
	case c.HalfLife != 0:
		return "has a half-life"
	case !flow.IsZero(c.Carryover):
		return "has a carryover"
	case c.MinRate != 0:
		return "has a minimum rate"
	case c.PriceIndex != nil:
		return "has a price that changes over time"
	case power.Exponent > 1:
		return "has a convex cost"
	}
	return ""
}

func (p *Problem) channelName(k int) string {
	if name := p.Channels[k].Name; name != "" {
		return fmt.Sprintf("channel %q", name)
	}
	return "channel " + strconv.Itoa(k+1)
}

// symbol stands for the channel in formulas.
func (c Channel) symbol() string { return cmp.Or(c.Symbol, c.Name, "push") }

// inSolversTerms restates all that is the same in every future of a valid problem.
func (p *Problem) inSolversTerms(tariffs []*waterfill.Tariff) *problem.Problem {
	core := &problem.Problem{
		Shortest: cmp.Or(p.MinHorizon, p.Horizon),
		Horizon:  p.Horizon,
		Limits:   p.limitRows(),
		Worst:    1,
		Agents:   p.agentCount(),
	}
	for k, c := range p.Channels {
		core.Channels = append(core.Channels, c.sold(tariffs[k]))
		power, _ := c.cost().(PowerCost)
		if power.Price == 0 && !power.linear() && c.FixedRate == nil {
			core.Warnings = append(core.Warnings, fmt.Sprintf(
				"the cost of %s has an exponent but a price of 0, so the channel is free: "+
					"give it a price, or remove the exponent",
				p.channelName(k)))
		}
	}
	if p.Steps != nil {
		core.Steps = curve.Mesh(0, p.Horizon, p.Steps)
	}
	core.Limits.Align(p.Horizon, p.breaks(core))
	if p.Worst != nil {
		core.Worst = *p.Worst
	}
	for _, c := range p.Constraints {
		core.Constraints = append(core.Constraints, c.bounds())
	}
	return core
}

// breaks are the times at which something other than a limit changes.
func (p *Problem) breaks(core *problem.Problem) []float64 {
	times := slices.Clone(core.Steps)
	for k := range core.Channels {
		times = append(times, core.Channels[k].Breaks()...)
	}
	for _, date := range p.When {
		times = append(times, date.Start, date.End)
	}
	return times
}

func (c Constraint) bounds() problem.Constraint {
	least, most := valueOr(c.AtLeast, math.Inf(-1)), valueOr(c.AtMost, math.Inf(1))
	return problem.Constraint{Name: c.Total, Least: least, Most: most}
}

func valueOr(value *float64, otherwise float64) float64 {
	if value == nil {
		return otherwise
	}
	return *value
}

func (r PiecewiseRate) rates() schedule.Rates {
	rates := make(schedule.Rates, len(r))
	for i, knot := range r {
		rates[i] = schedule.Knot(knot)
	}
	return rates
}

// knots returns the full rate, unless it is a function of unknown kind.
func (c Channel) knots() (most PiecewiseRate, known bool) {
	switch rate := c.rate().(type) {
	case ConstantRate:
		return PiecewiseRate{{Rate: float64(rate)}}, true
	case PiecewiseRate:
		return rate, true
	}
	return nil, false
}

// free reports whether the channel costs nothing at a rate, and so at any below it.
func (c Channel) free(rate float64) bool {
	priceless := c.PriceIndex != nil && !slices.ContainsFunc(c.PriceIndex, func(k Knot) bool { return k.Rate != 0 })
	return priceless || c.cost().At(rate) == 0
}

// priced returns the channel's price and cost.
func (c Channel) priced() *maximiser.Channel {
	terms := &maximiser.Channel{Name: c.Name, Price: schedule.Steady(1), Cost: maximiser.Cost{Func: c.cost().At}}
	if c.PriceIndex != nil {
		terms.Price = c.PriceIndex.rates()
	}
	if power, ok := c.cost().(PowerCost); ok {
		terms.Cost = maximiser.Cost{Exponent: cmp.Or(power.Exponent, 1)}
		for i := range terms.Price {
			terms.Price[i].Rate *= power.Price
		}
	}
	return terms
}

// sold returns all the channel's terms. Someone else's channel has no tariff.
func (c Channel) sold(tariff *waterfill.Tariff) maximiser.Channel {
	linear := maximiser.Cost{Exponent: 1}
	if c.FixedRate != nil {
		rates := c.FixedRate.rates()
		return maximiser.Channel{Name: c.Name, Least: rates, Most: rates, Fixed: true, Cost: linear}
	}
	terms := *c.priced()
	if c.free(cmp.Or(tariff.Peak(), 1)) {
		terms.Price = nil
		terms.Cost = linear
	}
	terms.Least = schedule.Steady(c.MinRate)
	if most, known := c.knots(); known {
		terms.Most = most.rates()
	} else {
		terms.Most = trace(tariff)
	}
	return terms
}

// trace follows a full rate that is given by a function with straight lines, to about a millionth of its peak.
// They serve only to describe plans: on the paper's form the solver uses the function itself.
func trace(t *waterfill.Tariff) schedule.Rates {
	const tolerance, mostHalvings = 1e-6, 10
	var rates schedule.Rates
	var follow func(a, b float64, depth int)
	follow = func(a, b float64, depth int) {
		from, to := t.RateAtNode(a, b, 0), t.RateAtNode(a, b, curve.Order-1)
		line := schedule.Line{Span: curve.Span{Start: a, End: b}, From: from, To: to}
		strays := slices.ContainsFunc([]float64{0.2, 0.5, 0.8}, func(share float64) bool {
			at := a + share*(b-a)
			return math.Abs(t.Rate(at)-line.At(at)) > tolerance*t.Peak()
		})
		if !strays || depth == mostHalvings {
			rates = rates.Extend(line)
			return
		}
		follow(a, (a+b)/2, depth+1)
		follow((a+b)/2, b, depth+1)
	}
	for p := range t.Shape.Panels() {
		follow(t.Shape.Edges[p], t.Shape.Edges[p+1], 0)
	}
	return rates
}

func (l Limit) span(horizon float64) curve.Span {
	return curve.Span{Start: l.Start, End: cmp.Or(l.End, horizon)}
}

// ours returns in order those of some channels, by default all, that are not someone else's.
func (p *Problem) ours(channels []int) []int {
	if len(channels) == 0 {
		channels = num.Indices(len(p.Channels))
	}
	var ours []int
	for _, k := range slices.Compact(slices.Sorted(slices.Values(channels))) {
		if p.Channels[k].FixedRate == nil {
			ours = append(ours, k)
		}
	}
	return ours
}

// limitRows are the budget, then the Limits, then the channels' own limits.
func (p *Problem) limitRows() limits.Rows {
	whole, unlimited := curve.Span{End: p.Horizon}, math.Inf(1)
	rows := limits.Rows{{Name: "the budget", Channels: p.ours(nil), Span: whole, Most: p.Budget}}
	for _, l := range p.Limits {
		rows = append(rows, limits.Row{
			Name:     cmp.Or(l.Name, p.limitName(l)),
			Channels: p.ours(l.Channels),
			Span:     l.span(p.Horizon),
			Least:    l.MinSpend,
			Most:     valueOr(l.MaxSpend, unlimited),
		})
	}
	for k, c := range p.Channels {
		most := valueOr(c.MaxSpend, unlimited)
		if c.FixedRate == nil && (c.MinSpend > 0 || most < unlimited) {
			name := "the spend of " + p.channelName(k)
			rows = append(rows, limits.Row{Name: name, Channels: []int{k}, Span: whole, Least: c.MinSpend, Most: most})
		}
	}
	return rows
}

// limitName describes a limit by its channels and times.
func (p *Problem) limitName(l Limit) string {
	const mostNamed = 3
	channels, name := p.ours(l.Channels), "all channels"
	switch {
	case len(l.Channels) == 0:
	case len(channels) > mostNamed:
		name = fmt.Sprintf("%s and %d more", p.channelName(channels[0]), len(channels)-1)
	default:
		var names []string
		for _, k := range channels {
			names = append(names, p.channelName(k))
		}
		name = strings.Join(names, " and ")
	}
	span := l.span(p.Horizon)
	return fmt.Sprintf("the limit on %s from %.6g to %.6g", name, span.Start, span.End)
}
