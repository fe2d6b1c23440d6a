package calibrate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ocp/ocp/internal/dynamics/formula"
	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/pmp"
)

// hugest keeps sums of squares finite.
const hugest = 1e100

func validate(problem *pmp.Problem, data Data, settings Settings) error {
	checked := problem
	if problem != nil && settings.LimitRates {
		checked = new(*problem)
		checked.Channels = slices.Clone(problem.Channels)
		for k := range checked.Channels {
			if c := &checked.Channels[k]; c.MaxRate == nil {
				c.MaxRate = pmp.ConstantRate(estimate.Unlimited)
			}
		}
	}
	if err := checked.Validate(); err != nil {
		return err
	}
	agents := spelledOut(problem).Network.Agents()
	return errors.Join(settings.checkEquations(problem.Equations), data.checkPolls(agents),
		data.checkRest(agents, settings),
		data.checkHistory(len(problem.Channels)), settings.check(agents, len(problem.Channels)))
}

func (d Data) checkPolls(agents int) error {
	units := agents
	if d.Groups != nil {
		units = len(d.Groups)
	}
	for u, group := range d.Groups {
		if len(group) == 0 || slices.Min(group) < 0 || slices.Max(group) >= agents {
			return fmt.Errorf("group %d is empty or names no agent: list agents from 0 to %d", u, agents-1)
		}
	}
	for i, p := range d.Polls {
		switch {
		case p.Unit < 0 || p.Unit >= units:
			return fmt.Errorf("poll %d is of unit %d: use 0 to %d", i, p.Unit, units-1)
		case !(max(math.Abs(p.Time), math.Abs(p.Opinion), p.SampleSize) < hugest):
			return fmt.Errorf("poll %d has a time, opinion or sample size that is not a number below %g: correct it "+
				"or leave it out", i, hugest)
		case !(min(p.Length, p.StdError) >= 0 && max(p.Length, p.StdError) < hugest), p.StdError > 0 &&
			p.StdError < 1/hugest:
			return fmt.Errorf("poll %d has a length of %g and an error of %g: use ordinary numbers of 0 or more", i,
				p.Length, p.StdError)
		case p.SampleSize < 0:
			return fmt.Errorf("poll %d has a sample size of %g: use a positive one", i, p.SampleSize)
		}
	}
	first := slices.IndexFunc(d.Polls, func(p Poll) bool { return !p.Unanswered })
	atAnotherTime := func(p Poll) bool { return !p.Unanswered && p.middle() != d.Polls[first].middle() }
	if !slices.ContainsFunc(d.Polls, atAnotherTime) {
		return errors.New("gains show in how the outcome changes, so they need data from two times or more: add " +
			"another, or take the gains from a survey question")
	}
	return nil
}

func (d Data) checkRest(agents int, s Settings) error {
	for _, c := range d.Controls {
		if len(c.Values) != len(d.Polls) || !num.AllFinite(c.Values...) || kernel.Largest(c.Values) >= hugest {
			return fmt.Errorf("the control %q needs a number below %g for each of the %d polls", c.Name, hugest,
				len(d.Polls))
		}
	}
	switch {
	case d.Sizes != nil && (len(d.Sizes) != agents || !num.AllFinite(d.Sizes...) || slices.Min(d.Sizes) < 0):
		return fmt.Errorf("the sizes need a finite value of 0 or more for each of the %d agents", agents)
	case d.Now != nil && !(math.Abs(*d.Now) < hugest):
		return fmt.Errorf("the campaign begins at %g: use a finite time", *d.Now)
	case !(d.Year >= 0 && d.Year < hugest):
		return fmt.Errorf("the year is %g long: use a finite length, or 0 for none", d.Year)
	case s.FitSeason && d.Year == 0:
		return errors.New("a season needs the length of a year: give the polls dates, or do not fit the season")
	}
	return nil
}

func (d Data) checkHistory(channels int) error {
	for i, s := range d.History {
		switch {
		case s.Channel < 0 || s.Channel >= channels:
			return fmt.Errorf("spend %d is on channel %d: use 0 to %d", i, s.Channel, channels-1)
		case !num.AllFinite(s.Start, s.End, s.Amount) || s.Amount < 0:
			return fmt.Errorf("spend %d is %g from %g to %g: use finite times and an amount of 0 or more", i,
				s.Amount, s.Start, s.End)
		case s.End < s.Start || s.End == s.Start && s.Amount > 0:
			return fmt.Errorf("spend %d runs from %g to %g: it must end after it starts", i, s.Start, s.End)
		}
	}
	return nil
}

func (s Settings) check(agents, channels int) error {
	if !(s.Ridge >= 0 && s.Ridge < hugest) {
		return fmt.Errorf("the ridge is %g: use a number from 0 to %g", s.Ridge, hugest)
	}
	if s.By != nil && len(s.By) != agents {
		return fmt.Errorf("there are %d groups' names: give one for each of the %d agents", len(s.By), agents)
	}
	for _, f := range s.Features {
		if len(f.Values) != agents || !num.AllFinite(f.Values...) {
			return fmt.Errorf("the feature %q needs a finite value for each of the %d agents", f.Name, agents)
		}
	}
	taken := make([]bool, channels)
	for _, f := range s.Families {
		if len(f.Channels) == 0 {
			return fmt.Errorf("the family %q is empty: give it a channel", f.Name)
		}
		for _, k := range f.Channels {
			if k < 0 || k >= channels || taken[k] {
				return fmt.Errorf("the family %q lists channel %d: use each of 0 to %d at most once", f.Name, k,
					channels-1)
			}
			taken[k] = true
		}
	}
	return nil
}

func (s Settings) checkEquations(e *pmp.Equations) error {
	if e != nil && e.Func != nil {
		return errors.New("dynamics in a Go function have no gains or columns to fit: write them as formulas")
	}
	if e != nil && s.FitHalfLife {
		return errors.New("a model has no half-life to fit: write the fading as a state, and fit its rate as a " +
			"parameter")
	}
	for at, name := range s.FitParameters {
		if e == nil || e.Columns[name] == nil {
			return fmt.Errorf("the problem's equations have no column %q to fit: add it, with a rough value", name)
		}
		if slices.Contains(s.FitParameters[:at], name) {
			return fmt.Errorf("the parameter %q is named twice: name it once", name)
		}
	}
	if e == nil {
		return nil
	}
	return s.checkUsed(e.States)
}

// checkUsed refuses to fit what moves no state. Its estimate would be the prior's alone.
func (s Settings) checkUsed(states []pmp.State) error {
	fitted := slices.Clone(s.FitParameters)
	for _, t := range []term{driftTerm, stubbornnessTerm} {
		if *s.switchOf(t) {
			fitted = append(fitted, string(t))
		}
	}
	for _, state := range states {
		parsed, _ := formula.Parse(state.Change) // the problem is valid
		for _, name := range parsed.Names {
			fitted = slices.DeleteFunc(fitted, func(one string) bool { return one == name.Text })
		}
	}
	if len(fitted) > 0 {
		return fmt.Errorf("no state's change uses %q, so the data cannot tell it: put it in one, or do not fit it",
			fitted[0])
	}
	return nil
}
