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
