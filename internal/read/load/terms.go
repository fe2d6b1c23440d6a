package load

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/pmp"
)

// bound is the range of a number. It returns the remedy for one outside it, or "".
type bound func(value float64) (remedy string)

func unbounded(float64) string { return "" }

func zeroOrMore(value float64) string {
	if value < 0 {
		return "use 0 or more"
	}
	return ""
}

func aboveZero(value float64) string {
	if value <= 0 {
		return "use a number above 0"
	}
	return ""
}

// power is the range of an exponent or a shape.
func power(value float64) string {
	if value > problem.MostPower {
		return fmt.Sprintf("use at most %d", problem.MostPower)
	}
	return aboveZero(value)
}

// bounded is number for what has a range.
func (l *loader) bounded(n *yaml.Node, what string, fallback float64, within bound) float64 {
	value := l.number(n, what, fallback)
	if remedy := within(value); n != nil && remedy != "" {
		l.fail(n, "%s is %g: %s", what, value, remedy)
		return math.NaN()
	}
	return value
}

// termReader reads the terms of an entry's channels: all but their names and gains.
// A number among them may name a column that has one value in each channel's audience, or be a map by group.
type termReader struct {
	*loader
	entry section
	// groups name the entry's channels, and of is each agent's place among them, or -1.
	groups []string
	of     []int32
	// group is the channel being read.
	group int
	// columns has each group's value, for every node that names a column.
	columns map[*yaml.Node][]float64
}

// readTerms returns the terms of each group's channel, and whether their prices are for each head.
func (l *loader) readTerms(entry section, groups []string, of []int32) (terms []pmp.Channel, perAgent bool) {
	r := termReader{loader: l, entry: entry, groups: groups, of: of, columns: map[*yaml.Node][]float64{}}
	cost := l.short(entry.get("cost"), "cost", costKeys.Names()...)
	saturation := l.short(entry.get("saturation"), "saturation", saturationKeys.Names()...)
	before := l.faults.Len()
	terms = slices.Repeat([]pmp.Channel{r.read(cost, saturation)}, len(groups))
	for r.group = 1; r.group < len(groups) && len(r.columns) > 0 && l.faults.Len() == before; r.group++ {
		terms[r.group] = r.read(cost, saturation)
	}
	return terms, l.flag(cost.get("per_agent"), "per_agent")
}

func (r *termReader) read(cost, saturation section) pmp.Channel {
	c := pmp.Channel{
		MaxRate:  r.rate(r.entry.get("max_rate"), "max_rate", "rate"),
		MinRate:  r.value(r.entry.get("min_rate"), "min_rate", 0, unbounded),
		HalfLife: r.value(r.entry.get("half_life"), "half_life", 0, aboveZero),
	}
	c.Cost, c.PriceIndex = r.cost(cost)
	c.MinSpend, c.MaxSpend = r.spendRange(r.entry, r.value)
	if saturation.node != nil {
		half := r.need(saturation, "half", "give the rate at which the push is half of its greatest")
		c.Saturation.Half = r.value(half, "the saturation's half", 0, aboveZero)
		c.Saturation.Shape = r.value(saturation.get("shape"), "the saturation's shape", 1, power)
	}
	if n := r.entry.get("fixed_rate"); n != nil {
		c.FixedRate = r.fixedRate(n)
	}
	r.checkMinRate(c)
	return c
}

func (r *termReader) cost(s section) (cost pmp.PowerCost, index pmp.PiecewiseRate) {
	cost.Exponent = r.value(s.get("exponent"), "the exponent", 1, power)
	n := s.get("price")
	if n == nil || n.Kind != yaml.SequenceNode {
		cost.Price = r.value(n, "the price", 1, zeroOrMore)
		return cost, nil
	}
	index = r.fewKnots(n, "the price", "price")
	if !slices.ContainsFunc(index, func(k pmp.Knot) bool { return k.Rate != 0 }) {
		return cost, nil // free throughout
	}
	cost.Price = 1
	return cost, index
}

func (r *termReader) fixedRate(n *yaml.Node) pmp.PiecewiseRate {
	for _, key := range []string{"min_rate", "min_spend", "max_spend"} {
		if given := r.entry.get(key); given != nil {
			r.fail(given, "a channel with a fixed_rate is someone else's, so it has no %s: remove one of them", key)
		}
	}
	if n.Kind == yaml.SequenceNode {
		return r.fewKnots(n, "fixed_rate", "rate")
	}
	return pmp.PiecewiseRate{{Rate: r.value(n, "fixed_rate", 0, zeroOrMore)}}
}

func (r *termReader) checkMinRate(c pmp.Channel) {
	n := r.entry.get("min_rate")
	if cost, _ := c.Cost.(pmp.PowerCost); c.MinRate < 0 && cost.Price > 0 {
		r.fail(n, "min_rate is %g, but only a channel that costs nothing may run below 0: add \"cost: "+
			"0\", or use 0 or more",
			c.MinRate)
	}
	if c.MinRate < 0 && c.Saturation.Half > 0 {
		r.fail(n, "min_rate is %g, but a saturation has no value below 0: remove one of them", c.MinRate)
	}
	if !(c.MinRate > 0 && r.horizon > 0) {
		return
	}
	lowest := c.MaxRate.At(0)
	knots, _ := c.MaxRate.(pmp.PiecewiseRate)
	for _, knot := range knots {
		if knot.Time > 0 && knot.Time < r.horizon {
			lowest = min(lowest, knot.Rate)
		}
	}
	lowest = min(lowest, c.MaxRate.At(math.Nextafter(r.horizon, 0)))
	if c.MinRate > lowest*(1+rounding) {
		r.fail(n, "min_rate is %g, above a max_rate of %.10g: lower one or raise the other", c.MinRate, lowest)
	}
}

// rate reads a number or knots. The default is 1.
func (r *termReader) rate(n *yaml.Node, what, noun string) pmp.Rate {
	if n == nil || n.Kind != yaml.SequenceNode {
		usual := 1.0
		if r.openRates {
			usual = estimate.Unlimited
		}
		return pmp.ConstantRate(r.value(n, what, usual, zeroOrMore))
	}
	return r.knots(n, what, noun)
}

func (r *termReader) fewKnots(n *yaml.Node, what, noun string) pmp.PiecewiseRate {
	if len(n.Content) > problem.MostKnots {
		r.fail(n, "%s has %d knots, above the limit of %d: use fewer", what, len(n.Content), problem.MostKnots)
		return nil
	}
	return r.knots(n, what, noun)
}

func (r *termReader) knots(n *yaml.Node, what, noun string) (knots pmp.PiecewiseRate) {
	if len(n.Content) == 0 {
		r.fail(n, "%s is an empty list: give a number, or pairs such as [[0, 1], [10, 2]]", what)
	}
	for _, pair := range n.Content {
		if pair.Kind != yaml.SequenceNode || len(pair.Content) != 2 {
			r.fail(pair, "each item of %s is a time and a %s, as in [[0, 1], [10, 2]]", what, noun)
			break
		}
		knot := pmp.Knot{
			Time: r.time(pair.Content[0], "a time in "+what, false),
			Rate: r.value(pair.Content[1], what, 1, zeroOrMore),
		}
		if last := len(knots) - 1; last >= 0 && knot.Time < knots[last].Time {
			r.fail(pair, "the time %g comes after %g: list %s in order of time", knot.Time, knots[last].Time, what)
		}
		knots = append(knots, knot)
	}
	return knots
}

// value is loader.bounded, for a number that may name a column.
func (r *termReader) value(n *yaml.Node, what string, fallback float64, within bound) float64 {
	if n != nil && n.Kind == yaml.MappingNode && r.entry.name("each") != nil {
		return r.listed(n, what, fallback, within)
	}
	if !r.isColumn(n) {
		return r.bounded(n, what, fallback, within)
	}
	values, read := r.columns[n]
	if !read {
		values = r.byGroup(n, what, fallback, within)
		r.columns[n] = values
	}
	if r.group >= len(values) {
		return math.NaN()
	}
	return values[r.group]
}

// listed is value for a map from the entry's groups to numbers.
func (r *termReader) listed(n *yaml.Node, what string, fallback float64, within bound) float64 {
	if r.columns[n] == nil {
		places := map[string]int{}
		for g, name := range r.groups {
			places[name] = g
		}
		values := slices.Repeat([]float64{math.NaN()}, len(r.groups))
		before := r.faults.Len()
		r.pairs(n, what, "{north: 1}", func(key, value *yaml.Node) {
			if g, known := places[clean(key.Value)]; known {
				values[g] = r.bounded(value, what, fallback, within)
			} else if r.groups != nil {
				r.fail(key, "the entry has no channel for %s: %s",
					diag.Quote(key.Value), diag.Hint(key.Value, r.groups))
			}
		})
		if g := slices.IndexFunc(values, math.IsNaN); g >= 0 && r.faults.Len() == before {
			r.fail(n, "%s has no value for %s: give one for each of the entry's channels",
				what, diag.Quote(r.groups[g]))
		}
		r.columns[n] = append(values, math.NaN())
	}
	return r.columns[n][r.group]
}

func (r *termReader) isColumn(n *yaml.Node) bool {
	if n == nil || n.Kind != yaml.ScalarNode {
		return false
	}
	if _, plain := table.Plain(n.Value); plain || table.IsNumber(n.Value) {
		return false
	}
	return r.entry.name("each") != nil && r.namesColumn(n) || r.agents != nil && r.agents.Has(clean(n.Value))
}

// byGroup returns the one value that a column has in each group, or nil. A group that reaches no one gets the fallback.
func (r *termReader) byGroup(n *yaml.Node, what string, fallback float64, within bound) []float64 {
	byAgent := r.byColumn(n, what, anyValue, inUse(r.of))
	if byAgent == nil {
		return nil
	}
	column, _ := r.agents.column(clean(n.Value))
	values := slices.Repeat([]float64{fallback}, len(r.groups))
	first := slices.Repeat([]int{-1}, len(r.groups))
	for i, g := range r.of {
		if g < 0 {
			continue
		}
		if first[g] < 0 {
			first[g] = i
			values[g] = byAgent[i]
		}
		remedy := within(byAgent[i])
		if byAgent[i] != values[g] {
			remedy = fmt.Sprintf("it is %g for agent %s in the same channel, so give them one value",
				values[g], diag.Quote(r.agents.IDs[first[g]]))
		}
		if remedy != "" {
			r.faults.Add(column.cells().Pos(i), "%s is %g for agent %s, in column %s: %s",
				what, byAgent[i], diag.Quote(r.agents.IDs[i]), diag.Quote(column.name), remedy)
			return nil
		}
	}
	return values
}

// numberReader reads a number that has a range, as loader.bounded does.
type numberReader func(n *yaml.Node, what string, fallback float64, within bound) float64

// spendRange reads min_spend and max_spend.
func (l *loader) spendRange(s section, read numberReader) (least float64, most *float64) {
	least = read(s.get("min_spend"), "min_spend", 0, zeroOrMore)
	n := s.get("max_spend")
	if n == nil || isInfinity(n) {
		return least, nil
	}
	limit := read(n, "max_spend", 0, zeroOrMore)
	if limit < least {
		l.fail(n, "max_spend is %g, below the min_spend of %g: raise one or lower the other", limit, least)
	}
	return least, &limit
}

func isInfinity(n *yaml.Node) bool {
	return slices.Contains([]string{"inf", "infinity"}, strings.ToLower(strings.TrimLeft(n.Value, "+.")))
}
