package calibrate

import (
	"context"
	"errors"

	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/pmp"
)

// Result is a calibration.
type Result struct {
	// Problem is a copy of the one given, with all that was fitted. It starts from the estimated opinions
	// at the time Now, and what is still fading is its channels' Carryover. Stubborn agents are still
	// pulled towards their first opinions, through its Drift.
	Problem *pmp.Problem
	// Now is on the data's clock.
	Now float64
	// Gains come family by family: the groups in order of appearance, then the features.
	// Beside a fitted half-life or saturation, their intervals are not symmetric.
	Gains []Gain
	// Responses has one for each family.
	Responses []Response
	// Drift, Scale and Stubbornness are nil unless they were fitted.
	Drift, Scale, Stubbornness *Estimate
	// Parameters are those of Settings.FitParameters: each one's value or, if it differs by agent, the factor on it.
	// Controls are what a unit of each adds to a poll, and Pollsters are their offsets, in order of name.
	Parameters, Controls, Pollsters []Effect
	// Trials are the models that Settings.Auto compared, in order.
	Trials []Trial
	// Ridge is the one used.
	Ridge float64
	// DegreesOfFreedom is that of the standard errors, typical of the gains.
	DegreesOfFreedom float64

	// Fitted is the model's value for each poll, with its pollster and controls, and Advertised the
	// part of it that advertising caused.
	Fitted, Advertised []float64
	// Predictions has one for each poll, if Settings.Predict is set.
	Predictions []Prediction
	// RMSE is the weighted root mean square of the residuals.
	RMSE float64
	// RSquared is the share of the polls' variance that the fit explains.
	RSquared float64
	// SerialShare and SharedShare are the parts of a poll's error variance that its unit
	// carries from poll to poll, and that all units have in common.
	SerialShare, SharedShare float64
	// Holdout is nil if there are too few waves to spare any.
	Holdout *Holdout
	// Warnings say what the data cannot tell, and what to do about it.
	Warnings []string

	sealed //nolint:unused // estimate.Of reaches it, through a method that the linter does not follow
}

// sealed holds the estimates' errors for [estimate.Of], without a name that other modules could use.
type sealed = estimate.Sealed //nolint:unused // as above

// Gain is one coefficient: a group's, or else the slope of a feature.
type Gain struct {
	// Channel is the name of a family, or of a channel outside any.
	Channel        string
	Group, Feature string
	Estimate
}

// Response is what the polls tell of a family besides its gains.
type Response struct {
	// Channel is named as in [Gain].
	Channel string
	// HalfLife, Half and Shape are nil unless they were fitted. Where each of the channels
	// saturates at a rate of its own, Half is that of a typical one.
	HalfLife, Half, Shape *Estimate
	// HighestRates has the highest past rate of each of the channels, or of any if they are PerHead.
	// One that never ran has that of a typical one.
	HighestRates []float64
	// Effect is the mean, over the answered polls, of what the family added to them.
	Effect float64
}

// Effect is an estimate with a name.
type Effect struct {
	Name string
	Estimate
}

// Trial is one model's test: fitted up to each of several times, it predicted the polls that followed.
type Trial struct {
	// Terms are what it fitted besides the gains: "half-life", "saturation", "shape", "drift", "season",
	// "stubbornness", "scale", "row-end" for Settings.ReadAtEnd, or the name of a parameter.
	Terms []string
	// RMSE is the weighted root mean square of the errors of those predictions.
	RMSE float64
	// Chosen is set for the one that the result has.
	Chosen bool
}

// Prediction is the best estimate of a poll from all the answers, with the 95% interval for another poll like it.
// Unlike the fitted value, it follows what opinion did for reasons of its own.
type Prediction struct{ Value, Low, High float64 }

// Estimate is a value with its 95% interval.
type Estimate struct {
	Value, StdError, Low, High float64
	// Errors weight independent sources of error, the same for all estimates of one
	// result, so that a covariance is the product of two estimates' Errors. With many
	// estimates they are a small random sample, and right only on average. Those of the scale, the
	// stubbornness, a response and a parameter's factor are of its logarithm. Controls and pollsters have none.
	Errors []float64
}

// Holdout tests the model on the last waves, after a fit to the earlier ones alone.
type Holdout struct {
	// From is the time of the first wave held out.
	From         float64
	Waves, Polls int
	// RMSE is the model's error there, and RMSEWithoutAdvertising that of a model with no gains.
	RMSE, RMSEWithoutAdvertising float64
	// RMSEOfAverage is that of each unit's plain average: of all its earlier polls or the latest, whichever did better.
	RMSEOfAverage float64
	// Predicted is the model's value for each poll that was held out, by its place in the data.
	Predicted map[int]float64
}

// LiftInterval returns the 95% interval for what a plan adds to the objective. The
// model is that of r.Problem, whose horizon, budget, costs and objective may have been
// changed, if it has the paper's form and the stubbornness was not fitted. Else such changes need
// [Result.ScheduleInterval]. The opinions at the start count as known.
func (r *Result) LiftInterval(
	ctx context.Context, model *pmp.Model, flights []pmp.Flight,
) (low, high float64, err error) {
	if _, err := model.Assess(flights); err != nil {
		return 0, 0, err
	}
	return r.interval(ctx, r.Problem, model, estimate.Plan{Flights: flights})
}

// ScheduleInterval is LiftInterval for any plan. The problem is r.Problem, in which
// anything may have been changed but the agents, the channels' order and what was fitted.
func (r *Result) ScheduleInterval(
	ctx context.Context, p *pmp.Problem, plan pmp.Schedule,
) (low, high float64, err error) {
	model, err := pmp.NewModel(ctx, p, pmp.ModelSettings{})
	if err != nil {
		return 0, 0, err
	}
	return r.interval(ctx, spelledOut(p), model, estimate.Plan{Rates: plan})
}

func (r *Result) interval(
	ctx context.Context, p *pmp.Problem, model *pmp.Model, plan estimate.Plan,
) (low, high float64, err error) {
	if core := problem.Of(model); len(core.Channels) != len(r.Problem.Channels) ||
		core.Agents != r.Problem.Network.Agents() {
		return 0, 0, errors.New("the problem has other channels or agents than the fitted one: start from " +
			"Result.Problem")
	}
	lifts, err := estimate.Of(r).Lifts(ctx, p, model, plan)
	if err != nil {
		return 0, 0, err
	}
	return lifts[0].Low, lifts[0].High, nil
}

// Scenarios draws so many equally likely futures from the estimates' errors, for Problem.Scenarios.
// With Problem.Worst they give a plan that is safe against those errors.
func (r *Result) Scenarios(count int) ([]pmp.Scenario, error) {
	return estimate.Of(r).Scenarios(r.Problem, count)
}

// UnidentifiedError says which gains the data cannot tell, and why.
type UnidentifiedError struct {
	// Channels are named as in [Gain].
	Channels []string
	message  string
}

func (e *UnidentifiedError) Error() string { return e.message }
