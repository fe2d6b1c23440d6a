package calibrate

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ocp/ocp/internal/dynamics/flow"
	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/pmp"
)

// problemAhead is the fitted problem, from the time now.
func (f *forecast) problemAhead(r *Result) (*pmp.Problem, error) {
	p := *f.problem
	p.Scenarios, p.Worst = nil, nil
	p.Channels = slices.Clone(p.Channels)
	for k := range p.Channels {
		c := &p.Channels[k]
		c.Gain, c.Carryover = make([]float64, f.agents), nil
		copy(c.Gain, f.sources[k].pattern.Vector(f.agents, f.values))
	}
	if f.settings.LimitRates {
		f.limitRates(&p, r)
	}
	if f.atEnds {
		f.countAtEnds(&p)
	}
	if p.Equations != nil {
		return &p, f.statesAhead(&p)
	}
	if err := f.carryOver(&p); err != nil {
		return nil, err
	}
	wandered, offset := f.shifts()
	floats.Add(p.Opinion, wandered)
	stubborn := !flow.IsZero(p.Stubbornness)
	if stubborn || r.Drift != nil {
		p.Drift = make([]float64, f.agents)
		copy(p.Drift, f.problem.Drift)
	}
	if stubborn {
		floats.Add(p.Drift, times(p.Stubbornness, minus(f.start(f.values), p.Opinion)))
	}
	if r.Drift != nil {
		floats.AddConst(r.Drift.Value, p.Drift)
	}
	floats.Add(p.Opinion, offset)
	return &p, nil
}

// carryOver sets the opinions to what lasts. What fades goes to the first of a family's channels that fade alike.
func (f *forecast) carryOver(p *pmp.Problem) (err error) {
	lasting := slices.DeleteFunc(slices.Clone(f.sources), func(s source) bool { return s.fading > 0 })
	if _, p.Opinion, err = f.run(lasting, f.values, f.start(f.values), f.problem.Drift); err != nil {
		return err
	}
	for _, family := range f.families {
		carried := map[float64]bool{0: true}
		for _, k := range family.Channels {
			fading := f.sources[k].fading
			if carried[fading] {
				continue
			}
			carried[fading] = true
			alike := slices.DeleteFunc(f.sourcesOf(family), func(s source) bool { return s.fading != fading })
			if _, p.Channels[k].Carryover, err = f.run(alike, f.values, nil, nil); err != nil {
				return err
			}
		}
	}
	return nil
}

// shifts returns, for each agent, how far opinion has wandered from the model by now, and what the controls and the
// season will add. Each is the mean over the units that the agent is in, or over all if it is in none.
func (f *forecast) shifts() (wandered, offset []float64) {
	var wanders, offsets []float64
	unitsOf := make([][]int, f.agents)
	for lo, hi := range f.Units {
		now := slices.IndexFunc(f.poll[lo:hi], func(i int) bool { return i >= len(f.data.Polls) })
		if now < 0 {
			break
		}
		for _, i := range f.members[f.Unit[lo]] {
			unitsOf[i] = append(unitsOf[i], f.Unit[lo])
		}
		wanders = append(wanders, f.smoothed[lo+now])
		if f.measured() {
			offsets = append(offsets, f.offsetAhead(lo, hi, f.effects))
		}
	}
	byAgent := func(byUnit []float64) []float64 {
		values := make([]float64, f.agents)
		if byUnit == nil {
			return values
		}
		overall := stat.Mean(byUnit, nil)
		for i, units := range unitsOf {
			if units == nil {
				values[i] = overall
			}
			for _, unit := range units {
				values[i] += byUnit[unit] / float64(len(units))
			}
		}
		return values
	}
	return byAgent(wanders), byAgent(offsets)
}

// limitRates gives a full rate to each of our channels that has none: the highest that was seen, or somewhat
// more where a saturation already holds the plan back. It is never below what the channel's own minimums need.
func (f *forecast) limitRates(p *pmp.Problem, r *Result) {
	for at, family := range f.families {
		for place, k := range family.Channels {
			c, rate := &p.Channels[k], r.Responses[at].HighestRates[place]
			if c.MaxRate != nil || c.FixedRate != nil || rate == 0 || c.Cost != nil && c.Cost.At(1) == 0 {
				continue
			}
			if c.Saturation.Half > 0 {
				rate *= estimate.WellBeyond
			}
			c.MaxRate = pmp.ConstantRate(max(rate, c.MinRate))
			for c.MinSpend > 0 && c.Spend(0, p.Horizon, 1) < c.MinSpend && rate < hugest {
				rate *= 1.25
				c.MaxRate = pmp.ConstantRate(max(rate, c.MinRate))
			}
		}
	}
}

// statesAhead gives the problem's states their values now. Its opinions, which formulas may read, are the first ones.
func (f *forecast) statesAhead(p *pmp.Problem) error {
	_, last, err := f.integrate(f.values)
	if err != nil {
		return err
	}
	past, equations := f.past(f.values), *p.Equations
	equations.States = slices.Clone(equations.States)
	for s := range equations.States {
		equations.States[s].Start = slices.Clone(last[s*f.agents:][:f.agents])
	}
	p.Equations, p.Opinion, p.Drift = &equations, past.Opinion, past.Drift
	// The state stays within the range that it had in the fit, outside which the formulas may mean nothing.
	wandered, _ := f.shifts()
	first := equations.States[0].Start
	low, high := min(slices.Min(f.fitted), slices.Min(first)), max(slices.Max(f.fitted), slices.Max(first))
	for i := range first {
		first[i] = min(max(first[i]+wandered[i], low), high)
	}
	return nil
}
