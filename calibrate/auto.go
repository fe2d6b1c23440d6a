package calibrate

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ocp/ocp/internal/dynamics/flow"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/pmp"
)

// Settings.Auto starts from effects that fade and saturate, as those of advertising do, and tries one change at a
// time. Each model is fitted up to each of several origins, and predicts the polls that follow.
const (
	// The origins are spread over the last part of the waves. From each, the model predicts up to the next but one.
	origins, testedShare = 4, 0.4
	// leastWaves is the number that leaves one to predict from each origin, and more than that to fit.
	leastWaves = 10
	// The errors are summed over so many blocks of waves, whose scatter says how much of a difference is chance.
	errorBlocks = 12
	// strongEvidence for a term is in units of -2 times the logarithm of the likelihood.
	strongEvidence = 8
)

// candidate is a model with its squared errors of prediction, by block, as shares of the mean square.
type candidate struct {
	*attempt
	squares []float64
}

func (c candidate) rmse() float64 { return math.Sqrt(floats.Sum(c.squares)) }

// choose returns the fit under the terms that predict best.
func (c *calibration) choose(l *layout, w weighing) (_ *attempt, err error) {
	open := l.openTerms()
	if len(l.waves) < leastWaves {
		return c.presume(l, w, slices.Contains(open, driftTerm) && len(l.members) > 1)
	}
	settings := l.settings
	for _, t := range []term{halfLifeTerm, saturationTerm} {
		if slices.Contains(open, t) {
			*settings.switchOf(t) = true
		}
	}
	s := selection{calibration: c}
	if s.best, err = c.test(l.with(settings), w, false); err != nil {
		return nil, err
	}
	for _, t := range open {
		if err := s.toggle(t); err != nil {
			return nil, err
		}
	}
	// Fading and a downward drift stand in for each other, so that no one change leads from one to the other.
	if slices.Contains(open, halfLifeTerm) && slices.Contains(open, driftTerm) && !s.best.settings.FitDrift {
		settings = s.best.settings
		settings.FitDrift, settings.FitHalfLife = true, false
		saturates := settings.FitSaturation && !settings.FitShape && slices.Contains(open, saturationTerm)
		settings.FitSaturation = settings.FitSaturation && !saturates
		before := s.chosen
		if err := s.challenge(settings, driftTerm, !s.best.settings.FitHalfLife && !saturates); err != nil {
			return nil, err
		}
		if s.chosen != before && saturates {
			err = s.toggle(saturationTerm)
		}
	}
	c.trials[s.chosen].Chosen = true
	return s.best.attempt, err
}

// presume fits too few waves to choose among terms. Several units get a drift if they
// can tell it, as an experiment's do, since what all have in common is no effect.
func (c *calibration) presume(l *layout, w weighing, drifts bool) (*attempt, error) {
	settings := l.settings
	settings.FitDrift = settings.FitDrift || drifts
	a, err := c.settle(l.with(settings), w, false)
	if drifts && errors.As(err, new(*UnidentifiedError)) {
		return c.presume(l, w, false)
	}
	c.warn("with data at %d times there are too few to choose among terms by how well they predict, so this fits "+
		"only %s: name any others, or give them in the problem", len(l.waves), describeTerms(settings.terms()))
	return a, err
}

// selection is the best model so far, with its place among the trials.
type selection struct {
	*calibration
	best   candidate
	chosen int
}

// toggle tries the best model with a term that it lacks, or without one that it has.
func (s *selection) toggle(t term) error {
	settings := s.best.settings
	if t == shapeTerm && !settings.FitSaturation || t == saturationTerm && s.best.asked.FitShape {
		return nil
	}
	settings.FitShape = settings.FitShape && t != saturationTerm
	adds := !*settings.switchOf(t)
	*settings.switchOf(t) = adds
	return s.challenge(settings, t, adds)
}

// challenge tests a rival, which differs by a term, unless the polls cannot tell its gains.
func (s *selection) challenge(settings Settings, t term, adds bool) error {
	// These terms take over from the wandering or the fading, so that the best fit is no guide.
	warm := t != scaleTerm && t != stubbornnessTerm && t != seasonTerm && t != rowEndTerm
	rival, err := s.test(s.best.with(settings), s.best.weighing, warm)
	if errors.As(err, new(*UnidentifiedError)) {
		return nil
	}
	if err == nil && s.prefers(rival, s.best, t, adds) {
		s.best, s.chosen = rival, len(s.trials)-1
	}
	return err
}

// openTerms lists those that apply, and that neither the caller nor the problem has settled, in the order to try them.
func (l *layout) openTerms() (open []term) {
	p := l.given
	some := func(lacks func(pmp.Channel) bool) bool { return slices.ContainsFunc(p.Channels, lacks) }
	linear := p.Equations == nil
	unsaturated := some(func(c pmp.Channel) bool { return c.Saturation.Half == 0 })
	for _, one := range []struct {
		term
		applies bool
	}{
		{rowEndTerm, l.mayReadAtEnds()},
		{driftTerm, linear && flow.IsZero(p.Drift)},
		{seasonTerm, l.data.Year > 0 && l.polled > 1.5*l.data.Year && l.gap < l.data.Year/10 &&
			l.learnsBackground(usualLimits)},
		{scaleTerm, !l.isolated && l.heeding() > 0},
		{shapeTerm, unsaturated},
		{stubbornnessTerm, linear && flow.IsZero(p.Stubbornness)},
		{halfLifeTerm, linear && some(func(c pmp.Channel) bool { return c.HalfLife == 0 })},
		{saturationTerm, unsaturated},
	} {
		if one.applies && l.keepsGiven(one.term) {
			open = append(open, one.term)
		}
	}
	return open
}

// terms names what the settings fit besides the gains.
func (s Settings) terms() []string {
	names := []string{}
	for _, t := range []term{halfLifeTerm, saturationTerm, shapeTerm, driftTerm, seasonTerm, stubbornnessTerm,
		scaleTerm, rowEndTerm} {
		if *s.switchOf(t) {
			names = append(names, string(t))
		}
	}
	return append(names, s.FitParameters...)
}

// test fits a model, and predicts from each origin. The background's sizes are those of the whole fit.
func (c *calibration) test(l *layout, w weighing, warm bool) (tested candidate, err error) {
	c.begin("trying " + describeTerms(l.settings.terms()))
	if tested.attempt, err = c.settle(l, w, warm); err != nil {
		return tested, err
	}
	waves := len(l.waves)
	first := waves - max(origins, int(testedShare*float64(waves)))
	edge := func(origin int) int { return min(waves, first+origin*(waves-first)/origins) }
	tested.squares = make([]float64, min(errorBlocks, waves-first))
	weight, waveOf := 0.0, placesOf(l.waves, l.Time)
	for origin := range origins {
		train, test := l.split(l.waves[edge(origin)])
		predicted, err := c.predictFrom(tested.attempt, train)
		if err != nil {
			return tested, err
		}
		for row, root := range test {
			if root > 0 && waveOf[row] < edge(origin+2) {
				block := (waveOf[row] - first) * len(tested.squares) / (waves - first)
				tested.squares[block] += num.Square(root * (l.opinion[row] - predicted[row]))
				weight += root * root
			}
		}
	}
	floats.Scale(1/max(weight, 1/hugest), tested.squares)
	c.trials = append(c.trials, Trial{Terms: l.settings.terms(), RMSE: tested.rmse()})
	return tested, nil
}

// prefers reports whether a rival, which adds a term or drops it, should replace the best so far. Errors of prediction
// are noisy, so a term is added only if the whole fit bears it out too. Plans without fading or saturation are the more
// extreme, so those are dropped only on clear evidence.
func (c *calibration) prefers(rival, best candidate, t term, adds bool) bool {
	gains := minus(best.squares, rival.squares)
	mean, deviation := stat.MeanStdDev(gains, nil)
	sureness := mean / stat.StdErr(deviation, float64(len(gains)))
	worthwhile := rival.rmse() < 0.99*best.rmse()
	if !adds {
		return worthwhile && sureness > 2
	}
	if t == rowEndTerm { // which adds no unknown, so the whole fit is a fair judge, and a far surer one
		return c.evidenceForEnds(best.attempt, rival.attempt) > 1 && sureness > -2
	}
	added := float64(rival.coefficients + len(rival.parameters) - best.coefficients - len(best.parameters))
	var evidence float64 // in units of -2 times the logarithm of the likelihood
	if t == seasonTerm {
		evidence = best.sizes.Deviance - rival.sizes.Deviance
	} else if without, err := c.attempt(best.layout, best.theta, rival.weighing, best.attempt); err == nil {
		evidence = without.cost() - rival.cost() - added
	}
	return evidence > 2 && worthwhile && sureness > 1 || evidence > strongEvidence+added && mean > 0
}
