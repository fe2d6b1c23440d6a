// Package problem holds a valid problem in the solver's own terms: channels, limits, and a dynamics for each future.
package problem

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ocp/ocp/internal/control/limits"
	"github.com/ocp/ocp/internal/control/maximiser"
	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/dynamics"
	"github.com/ocp/ocp/internal/dynamics/response"
	"github.com/ocp/ocp/internal/numeric/curve"
)

// MostDates is the most at which an objective may count. The work grows as the square of their number.
const MostDates = 400

// The largest problem accepted. Past these sizes the search would take hours.
const (
	MostScenarios = 1000
	MostSteps     = 10_000
	MostLimits    = 10_000
	MostKnots     = 10_000 // in each rate or price, off the paper's form
)

// MostPower bounds a cost's exponent and a saturation's shape.
const MostPower = 100

// Problem is never changed once it is made, and is safe for concurrent use.
type Problem struct {
	// Horizon is T. If Shortest is less, the solver chooses T between the two.
	Shortest, Horizon float64
	Channels          []maximiser.Channel
	Limits            limits.Rows
	// Steps, if set, are the times from 0 to the horizon between which each channel holds one share of its range.
	Steps []float64
	// Futures has at least one. J is the mean over the Worst share of them, from 0 to 1.
	Futures []Future
	Worst   float64
	// Constraints bound the dynamics' outputs after the first, in every future.
	Constraints []Constraint
	// OnOff is set if the problem has the paper's form, in which best plans are waves at
	// full rate. It is the one future's linear dynamics, with the moments of such waves.
	OnOff *response.Model
	// Departure says, if OnOff is nil, how the problem departs from the paper's form, as a clause.
	Departure string
	// Agents is their number.
	Agents int
	// Warnings are about terms that are valid, but unlikely to be meant.
	Warnings []string
}

// Future is one scenario.
type Future struct {
	Name string
	// Chance is above 0, and the chances sum to 1.
	Chance     float64
	Saturation []maximiser.Saturation // for each channel
	Dynamics   dynamics.Dynamics
	// Linear is the same Dynamics if they are the linear model, whose state is affine in the pushes. Else it is nil.
	Linear *response.Dynamics
	// Spanned is set if the state is the linear model's, and Linear is nil only because a nonlinear objective
	// counts over a span. It builds that model with the objective at the horizon, and returns the true dates.
	Spanned func(ctx context.Context) (*response.Dynamics, []response.Date, error)
}

// Constraint bounds a total at the horizon. Either side may be infinite.
type Constraint struct {
	Name        string
	Least, Most float64
}

// FreeHorizon reports whether the solver chooses T.
func (p *Problem) FreeHorizon() bool { return p.Shortest < p.Horizon }

// Check refuses a problem that was never made.
func (p *Problem) Check() error {
	if p == nil {
		return errors.New("there is no model: make one with pmp.NewModel, or take that of a result")
	}
	return nil
}

// NeedOnOff returns OnOff, or an error that says why the thing named cannot do without it.
func (p *Problem) NeedOnOff(thing string) (*response.Model, error) {
	if err := p.Check(); err != nil {
		return nil, err
	}
	if p.OnOff == nil {
		return nil, fmt.Errorf("%s needs a problem of the paper's form, "+
			"whose best plans are waves at full rate, but %s", thing, p.Departure)
	}
	return p.OnOff, nil
}

// WithBudget returns the same problem under another budget, at no cost. It fails if the limits then conflict.
func (p *Problem) WithBudget(budget float64) (*Problem, error) {
	other := *p
	other.Limits = slices.Clone(p.Limits)
	other.Limits[0].Most = budget
	if p.OnOff != nil {
		admissible := p.OnOff.Admissible()
		admissible.Budget = budget
		other.OnOff = p.OnOff.WithAdmissible(admissible)
	}
	if err := other.CheckLimits(); err != nil {
		return nil, err
	}
	return &other, nil
}

// CheckLimits fails if no plan meets all the limits.
func (p *Problem) CheckLimits() error {
	if p.Departure != "" {
		return p.Limits.Check(p.leastForced(), p.Horizon, p.Steps)
	}
	// On the paper's form each other row is one channel's own, which that channel is known to be able to meet.
	floors, budget := 0.0, p.Limits[0].Most
	for _, row := range p.Limits[1:] {
		floors += row.Least
	}
	if floors > budget*(1+1e-12) {
		return fmt.Errorf("the channels' minimum spends add up to %g, above the budget of %g: "+
			"lower them or raise the budget", floors, budget)
	}
	return nil
}

// leastForced are the channels with no least rate after the shortest horizon, since a plan may end there.
func (p *Problem) leastForced() []maximiser.Channel {
	if !p.FreeHorizon() {
		return p.Channels
	}
	channels := slices.Clone(p.Channels)
	for k, c := range channels {
		channels[k].Least = schedule.FromWaves([]curve.Span{{End: p.Shortest}}, c.Least, p.Horizon)
	}
	return channels
}
