package calibrate

import (
	"math"
	"slices"
	"strings"

	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/lsq"
	"github.com/ocp/ocp/internal/write/text"
)

// diagnose says what the data cannot tell.
func (c *calibration) diagnose(a *attempt, r *Result, s *spread) error {
	if s.untested {
		c.warn("there are only as many observations as unknowns, so nothing shows how large their errors are, " +
			"and the intervals suppose that all of the change may be error: give each its standard error")
	}
	if tangles := a.solver.tangles(0); tangles != nil {
		for line := range strings.SplitSeq(a.explain(tangles).message, "\n") {
			c.warn("%s; until then these gains are not identified, and rest on the ridge", line)
		}
	} else {
		c.warnOfLookAlikes(a, r)
		if err := c.warnOfTrends(a, r); err != nil {
			return err
		}
	}
	c.warnOfZeros(r)
	c.warnOfHarm(a, r)
	c.warnOfHoldout(r.Holdout)
	c.warnOfParameters(a, r, s)
	for _, control := range a.amounts {
		if math.IsInf(control.unit, 0) {
			c.warn("the control %s never changes within a unit, so it tells nothing: leave it out",
				control.Name)
		}
	}
	if unpolled := a.unpolled(); unpolled > 0 && givenStart(a.given) == nil {
		c.warn("%s never observed will start at the mean first value: give the problem an opinion if you know better",
			text.Count(unpolled, "agent"))
	}
	if !a.settled {
		c.warn("the regression stopped before it had settled, so the gains are approximate: use a larger ridge or " +
			"fewer groups")
	}
	return nil
}

func (e Estimate) mayBeZero() bool { return e.Low <= 0 && 0 <= e.High }

func (c *calibration) warnOfZeros(r *Result) {
	var doubtful []string
	for _, g := range r.Gains {
		if g.mayBeZero() {
			doubtful = append(doubtful, g.label())
		}
	}
	switch {
	case len(doubtful) == 1:
		c.warn("the gain of %s cannot be told from zero: a plan that counts on it is a gamble until there are "+
			"more data or more varied spending", doubtful[0])
	case len(doubtful) > 1:
		c.warn("%d of the %d gains cannot be told from zero (%s): see the interval for a plan's lift before "+
			"counting on them",
			len(doubtful), len(r.Gains), text.Few(doubtful, mostNamed))
	}
}

// warnOfHarm tells of our own channels that clearly seem to do harm to everyone, as a rival's would.
func (c *calibration) warnOfHarm(a *attempt, r *Result) {
	for _, f := range a.families {
		harms := !slices.ContainsFunc(r.Gains[f.first:f.end], func(g Gain) bool { return g.High >= 0 })
		if harms && a.given.Channels[f.Channels[0]].FixedRate == nil {
			c.warn("%s seems to work the wrong way: if it is a rival's, give it a fixed_rate; if not, its spending "+
				"may have followed the outcome, or its effect may fade, which a fitted half-life allows for", f.Name)
		}
	}
}

func (c *calibration) warnOfHoldout(h *Holdout) {
	if h == nil {
		return
	}
	waves := text.Count(h.Waves, "time")
	if h.RMSE >= h.RMSEWithoutAdvertising {
		c.warn("at the last %s, held out, the gains predict no better than no advertising effect at all "+
			"(error %s against %s): do not lean on them", waves, text.Number(h.RMSE, 3),
			text.Number(h.RMSEWithoutAdvertising, 3))
	}
	if h.RMSE >= 0.98*h.RMSEOfAverage {
		c.warn("at the last %s, held out, a plain average of the earlier data predicts as well as the fit "+
			"(error %s against %s): the model has not shown that it explains them",
			waves, text.Number(h.RMSEOfAverage, 3), text.Number(h.RMSE, 3))
	}
}

// warnOfParameters names those that rest more on their priors than on the polls.
func (c *calibration) warnOfParameters(a *attempt, r *Result, s *spread) {
	if e := r.Scale; e != nil && (c.scaleAtLimit || e.High > 100*e.Low) {
		c.warn("the data do not pin down the network's speed: measure more often, or set the scale yourself")
	}
	for _, t := range []term{halfLifeTerm, saturationTerm, stubbornnessTerm, columnTerm} {
		var open []string
		for at, p := range a.parameters {
			if p.term != t || s.each[a.coefficients+at].Variance < p.spread*p.spread/2 {
				continue
			}
			switch {
			case p.ofFamily():
				open = append(open, a.families[p.owner].Name)
			case t == columnTerm:
				open = append(open, a.settings.FitParameters[p.owner])
			default:
				open = append(open, "the agents")
			}
		}
		if open != nil {
			c.warn("the data say little about the %s of %s, so that is mostly a guess: give it in the problem if "+
				"you know it",
				strings.Replace(string(t), string(columnTerm), "value", 1), text.Few(open, mostNamed))
		}
	}
}

func describeTerms(terms []string) string {
	return text.List(append([]string{"the gains"}, terms...), "and")
}

func (g Gain) label() string {
	switch {
	case g.Feature != "":
		return g.Channel + " by " + g.Feature
	case g.Group != "":
		return g.Channel + " for " + g.Group
	}
	return g.Channel
}

func cosine(u, v []float64) float64 { return math.Abs(kernel.Dot(u, v)) / (lsq.Norm(u) * lsq.Norm(v)) }

// inStep reports whether two estimates' errors all but cancel, or mostly do while one of them may be 0.
func inStep(e, f Estimate) bool {
	const alike, similar = 0.995, 0.9
	product := cosine(e.Errors, f.Errors)
	return product > alike || product > similar && (e.mayBeZero() || f.mayBeZero())
}

// warnOfLookAlikes tells of channels whose spending differs too little to tell their effects apart.
func (c *calibration) warnOfLookAlikes(a *attempt, r *Result) {
	for at, f := range a.families {
		for _, other := range a.families[:at] {
			if g, h := r.Gains[other.first], r.Gains[f.first]; inStep(g.Estimate, h.Estimate) {
				c.warn("%s and %s ran almost in step, so the data tell their joint effect but hardly each one's: "+
					"add a period when they ran apart", g.Channel, h.Channel)
			}
		}
	}
}

// warnOfTrends tells of channels whose effect built up so steadily that a drift would look the same.
func (c *calibration) warnOfTrends(a *attempt, r *Result) error {
	const steady = 0.97
	trend := a.centred(a.Time)
	for _, f := range a.families {
		trendy := false
		if r.Drift != nil {
			trendy = inStep(r.Gains[f.first].Estimate, *r.Drift)
		} else {
			caused, err := a.caused(f, a.values)
			if err != nil {
				return err
			}
			trendy = cosine(a.centred(caused), trend) > steady
		}
		if trendy {
			c.warn("the effect of %s can hardly be told from a steady trend, since it built up so evenly: "+
				"add a period or a place in which it did not run", f.Name)
		}
	}
	return nil
}

func (l *layout) unpolled() int {
	polled, count := make([]bool, l.agents), l.agents
	for _, e := range l.starts {
		if !polled[e.Agent] {
			polled[e.Agent], count = true, count-1
		}
	}
	return count
}
