package calibrate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ocp/ocp/internal/control/maximiser"
	"github.com/ocp/ocp/internal/dynamics/flow"
	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/pmp"
)

// source pushes opinions by its pattern of the unknowns, times its saturated rate.
type source struct {
	pattern estimate.Pattern
	// rates are in order, and do not overlap.
	rates      []flow.Pulse
	saturation maximiser.Saturation
	// fading is the rate at which its effects decay.
	fading float64
	// before is its push before the origin, as a share of its mean push soon after.
	before float64
}

var always = []flow.Pulse{{End: math.Inf(1), Scale: 1}}

// newSources turns spending into rates, timed from the origin. Prices are timed from now.
func newSources(problem *pmp.Problem, history []Spend, origin, now float64) ([]source, error) {
	sources := make([]source, len(problem.Channels))
	for _, s := range history {
		if s.End <= origin || s.Start == s.End {
			continue
		}
		channel, burn := problem.Channels[s.Channel], s.Amount/(s.End-s.Start)
		if channel.PriceIndex != nil && burn > 0 {
			burn /= channel.PriceIndex.At((s.Start+s.End)/2 - now)
		}
		rate := rateOf(channel, burn)
		if !(rate < hugest) {
			return nil, fmt.Errorf("no rate of channel %q costs %g from %g to %g: check the spend and the channel's "+
				"cost",
				channel.Name, s.Amount, s.Start, s.End)
		}
		if own := &sources[s.Channel].rates; rate > 0 {
			*own = append(*own, flow.Pulse{Start: max(0, s.Start-origin), End: s.End - origin, Scale: rate})
		}
	}
	for k := range sources {
		sources[k].rates = flatten(sources[k].rates)
	}
	return sources, nil
}

// rateOf is the rate at which a channel spends so much in a unit of time.
func rateOf(c pmp.Channel, burn float64) float64 {
	if c.Cost == nil {
		return burn
	}
	if c.Cost.At(1) == 0 && burn == 0 {
		if c.MaxRate == nil {
			return 1
		}
		return c.MaxRate.At(0)
	}
	if power, ok := c.Cost.(pmp.PowerCost); ok {
		return math.Pow(burn/power.Price, 1/cmp.Or(power.Exponent, 1))
	}
	if burn == 0 {
		return 0
	}
	high := 1.0
	for c.Cost.At(high) < burn {
		high *= 2
		if high > hugest {
			return high
		}
	}
	rate, _ := curve.Bracket(func(rate float64) float64 { return burn - c.Cost.At(rate) }, 0, high, 0)
	return rate
}

// flatten adds up pulses where they overlap, since it is their sum that saturates.
func flatten(pulses []flow.Pulse) (flat []flow.Pulse) {
	slices.SortFunc(pulses, func(a, b flow.Pulse) int {
		return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.End, b.End), cmp.Compare(a.Scale, b.Scale))
	})
	edges := distinct(endsOf(nil, pulses))
	var running []flow.Pulse
	for at := 1; at < len(edges); at++ {
		step := flow.Pulse{Start: edges[at-1], End: edges[at]}
		for ; len(pulses) > 0 && pulses[0].Start <= step.Start; pulses = pulses[1:] {
			running = append(running, pulses[0])
		}
		running = slices.DeleteFunc(running, func(p flow.Pulse) bool { return p.End <= step.Start })
		for _, p := range running {
			step.Scale += p.Scale
		}
		if step.Scale > 0 {
			flat = append(flat, step)
		}
	}
	return flat
}

func endsOf(times []float64, pulses []flow.Pulse) []float64 {
	for _, p := range pulses {
		times = append(times, p.Start, p.End)
	}
	return times
}

// breaks are the times at which some channel's rate changes.
func (l *layout) breaks() (times []float64) {
	for _, s := range l.sources[:len(l.problem.Channels)] {
		times = endsOf(times, s.rates)
	}
	return distinct(times)
}

// pulses are the rates after saturation.
func (s source) pulses() []flow.Pulse {
	if s.saturation.Half == 0 {
		return s.rates
	}
	pulses := slices.Clone(s.rates)
	for i := range pulses {
		pulses[i].Scale = s.saturation.At(pulses[i].Scale)
	}
	return pulses
}

// leftFromBefore is what remains at the origin of a steady push that ran before it, for as long as the polls do after.
func (s source) leftFromBefore(pulses []flow.Pulse, polled float64) float64 {
	if s.before == 0 || s.fading == 0 {
		return 0
	}
	soon := polled / 4
	return s.before * faded(pulses, 0, soon) / soon * -math.Expm1(-s.fading*polled) / s.fading
}

// ran sums up a source's rates until a time: how long it ran, at what mean rate, and at what highest.
func (s source) ran(until float64) (length, mean, highest float64) {
	for _, p := range s.rates {
		if p.Start < until {
			length += min(p.End, until) - p.Start
			highest = max(highest, p.Scale)
		}
	}
	if length > 0 {
		mean = faded(s.rates, 0, until) / length
	}
	return length, mean, highest
}

func (l *layout) sourcesOf(f family) (own []source) {
	for _, k := range f.Channels {
		own = append(own, l.sources[k])
	}
	return own
}

// idle reports whether a family never ran while the polls could show it.
func (l *layout) idle(f family) bool { return l.usualRate(f.Channels...) == 0 }

// usualRate is the geometric mean of those channels' mean rates that ever ran, or 0 if none did.
func (l *layout) usualRate(channels ...int) float64 {
	var sum, count float64
	for _, k := range channels {
		if length, mean, _ := l.sources[k].ran(l.polled); length > 0 {
			sum += math.Log(mean)
			count++
		}
	}
	if count == 0 {
		return 0
	}
	return math.Exp(sum / count)
}
