package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ocp/ocp/internal/dynamics/flow"
	"github.com/ocp/ocp/internal/fit/background"
	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/pmp"
)

// forecast is a fit carried to every poll, answered or not, and to one more row for each unit, at the time now.
type forecast struct {
	*design
	values []float64
	sizes  *background.Sizes
	model  *background.Model
	// fitted is the model's value for each row, and smoothed the background there, which includes the effects.
	fitted, smoothed []float64
	effects          [][]float64
	// variance is that of an error of weight 1, as sure as so many degrees of freedom.
	variance, freedom float64
}

func (a *attempt) forecast() (f *forecast, err error) {
	f = &forecast{sizes: a.sizes}
	if f.sizes == nil {
		if f.sizes, err = a.learn(false); err != nil {
			return nil, err
		}
	}
	if f.design, err = newDesign(a.ctx, a.extended(), a.theta, a.limits); err != nil {
		return nil, err
	}
	f.values = append(slices.Clone(a.values), make([]float64, f.unknowns()-a.unknowns())...)
	if f.fitted, _, err = f.predict(f.values); err != nil {
		return nil, err
	}
	if a.about != nil {
		f.about = &linearisation{f.values, f.fitted}
	}
	residual := minus(f.opinion, f.fitted)
	f.model = background.New(f.background(f.Root), f.sizes, f.keepsLevels)
	f.smoothed, f.effects = f.model.Smooth(residual)
	white, _ := f.model.Whiten(residual)
	f.freedom = max(1, float64(len(a.opinion)-len(a.members)-min(a.coefficients, mostExact)))
	f.variance = max(kernel.Dot(white, white)/f.freedom, a.known)
	return f, nil
}

// extended returns the forecast's layout. Its units begin with the layout's own.
func (l *layout) extended() *layout {
	data := l.data
	data.Polls = slices.Clone(data.Polls)
	for lo := range l.Units {
		data.Polls = append(data.Polls, Poll{Time: l.origin + l.now, Unit: data.Polls[l.poll[lo]].Unit,
			Unanswered: true})
	}
	next := *l
	next.panel = newPanel(data, num.Indices(len(data.Polls)))
	next.setOrigin(l.origin)
	next.place(l.agents, l.now, l.breaks())
	return next.with(l.settings)
}

// describe adds the fitted polls, the predictions and the fitted problem.
func (a *attempt) describe(r *Result, s *spread) error {
	f, err := a.forecast()
	if err != nil {
		return err
	}
	r.Now = a.origin + a.now
	if a.sizes != nil {
		r.SerialShare, r.SharedShare = f.model.Shares()
	}
	if err := f.describePolls(r); err != nil {
		return err
	}
	if a.measured() || a.settings.Predict {
		if err := f.describeDoubts(r, s); err != nil {
			return err
		}
	}
	if a.given.Scenarios != nil {
		r.Warnings = append(r.Warnings, "the problem's scenarios were made without the fitted values, so the fitted "+
			"problem has none: make them again from it")
	}
	r.Problem, err = f.problemAhead(r)
	return err
}

// byPoll puts the rows in the order of the data.
func (f *forecast) byPoll(rows []float64) []float64 {
	values := make([]float64, len(rows))
	for row, i := range f.poll {
		values[i] = rows[row]
	}
	return values[:len(f.data.Polls)]
}

func (f *forecast) describePolls(r *Result) error {
	fitted, weights := f.offsets(f.effects), times(f.Root, f.Root)
	floats.Add(fitted, f.fitted)
	r.RMSE = rms(f.Root, minus(f.opinion, fitted))
	if variance := stat.PopVariance(f.opinion, weights); variance > 0 {
		r.RSquared = 1 - r.RMSE*r.RMSE/variance
	}
	caused := make([][]float64, len(f.families))
	err := forEach(len(caused), func(at int) (err error) {
		caused[at], err = f.caused(f.families[at], f.values)
		return err
	})
	if err != nil {
		return err
	}
	advertised := make([]float64, len(fitted))
	for at, own := range caused {
		floats.Add(advertised, own)
		r.Responses[at].Effect = stat.Mean(own, weights)
	}
	r.Fitted, r.Advertised = f.byPoll(fitted), f.byPoll(advertised)
	return nil
}

// describeDoubts adds the effects and the predictions. An error in the estimates counts
// as far as the background, which is fitted around them, does not make up for it.
func (f *forecast) describeDoubts(r *Result, s *spread) error {
	levelled := f.model
	if !f.keepsLevels {
		levelled = background.New(f.background(f.Root), f.sizes, true)
	}
	variances, effectVariances := levelled.Doubts(f.dueRoot)
	for _, v := range append(effectVariances, variances) {
		floats.Scale(f.variance, v)
	}
	errors, err := f.errorsOfRows(s)
	if err != nil {
		return err
	}
	for _, column := range errors {
		absorbed, effects := levelled.Smooth(column)
		floats.Sub(column, absorbed)
		floats.Add(variances, times(column, column))
		for g, own := range effects {
			floats.Add(effectVariances[g], times(own, own))
		}
	}
	reach := estimate.Reach(min(f.freedom, max(r.DegreesOfFreedom, f.freedom/4)))
	if f.variance == f.known {
		reach = estimate.Reach(math.Inf(1))
	}
	f.describeEffects(r, effectVariances, reach)
	if !f.settings.Predict {
		return nil
	}
	f.doubtUnpolled(variances)
	values := f.byPoll(floats.AddTo(make([]float64, len(f.fitted)), f.fitted, f.smoothed))
	for i, variance := range f.byPoll(variances) {
		margin := reach * math.Sqrt(variance)
		r.Predictions = append(r.Predictions, Prediction{values[i], values[i] - margin, values[i] + margin})
	}
	return nil
}

// errorsOfRows returns what each independent source of error does to the fitted rows.
func (f *forecast) errorsOfRows(s *spread) ([][]float64, error) {
	slopes, err := f.slopes(f.values)
	if err != nil {
		return nil, err
	}
	columns := make([][]float64, len(s.errors[0]))
	return columns, forEach(len(columns), func(source int) (err error) {
		change := make([]float64, f.unknowns())
		for j := range f.coefficients {
			change[j] = s.errors[j][source]
		}
		if columns[source], err = f.response(change); err != nil {
			return err
		}
		for j, slope := range slopes {
			floats.AddScaled(columns[source], s.errors[f.coefficients+j][source], slope.column)
		}
		return nil
	})
}

// doubtUnpolled adds, to the rows of units without an answer, the variance among those with one.
func (f *forecast) doubtUnpolled(variances []float64) {
	var levels []float64
	for lo, hi := range f.Units {
		if root := f.Root[lo:hi]; !flow.IsZero(root) {
			levels = append(levels, stat.Mean(f.opinion[lo:hi], times(root, root)))
			continue
		}
		floats.AddConst(stat.PopVariance(levels, nil)*(1+2/float64(len(levels))), variances[lo:hi])
	}
}

func (f *forecast) describeEffects(r *Result, variances [][]float64, reach float64) {
	effect := func(name string, group, j int, unit float64) Effect {
		value, stdError := f.effects[group][j]/unit, math.Sqrt(variances[group][j])/unit
		return Effect{name, Estimate{Value: value, StdError: stdError, Low: value - reach*stdError,
			High: value + reach*stdError}}
	}
	r.Controls = make([]Effect, len(f.data.Controls))
	for group, controls := range [][]control{markGroup: f.marks, amountGroup: f.amounts} {
		for j, c := range controls {
			r.Controls[c.place] = effect(c.Name, group, j, c.unit)
		}
	}
	for j, name := range f.pollsters {
		r.Pollsters = append(r.Pollsters, effect(name, pollsterGroup, j, 1))
	}
}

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
