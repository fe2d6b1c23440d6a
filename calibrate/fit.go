package calibrate

import (
	"context"
	"errors"
	"fmt"

	"github.com/ocp/ocp/internal/fit/background"
	"github.com/ocp/ocp/pmp"
)

// Fit estimates the coefficients of the problem's gains, and each polled unit's opinion
// at the earliest time in the data. What the problem gives and the settings do not name counts as known.
// Events and DriftFunc belong to the campaign ahead and are left out. Agents never
// polled start at the problem's Opinion or, if that is nil, at the mean first answer.
//
// Fit changes none of its arguments, and gives the same result on any number of cores.
func Fit(ctx context.Context, problem *pmp.Problem, data Data, settings Settings) (*Result, error) {
	return fitWithin(ctx, problem, data, settings, usualLimits)
}

// calibration is one call of Fit.
type calibration struct {
	ctx      context.Context
	limits   limits
	progress func(stage string)
	trials   []Trial
	warnings []string
	// scaleAtLimit is set if the best speed was the first or the last that was tried.
	scaleAtLimit bool
}

// solver is a way to fit a design. Its weights are given as roots, which are 0 for rows held out.
type solver interface {
	solve() (*solution, error)
	tangles(ridge float64) []tangle
	// spread takes the slopes of the parameters.
	spread(fit *solution, slopes []slope) (*spread, error)
	refit(root []float64, ridge float64) (unknowns []float64, err error)
	// refitWithoutGains returns the unknowns that follow the gains.
	refitWithoutGains(root []float64) ([]float64, error)
}

type solution struct {
	// values are the unknowns'.
	values []float64
	// residual is kept by the solver that needs it again.
	residual []float64
	ridge    float64
	// score compares speeds of the network: lower is better.
	score   float64
	settled bool
	// excess is how much more the true rows leave of the sum of squares than linearised ones do.
	excess float64
}

// weighing says how much each row counts.
type weighing struct {
	root []float64
	// sizes are the background's, or nil for plain weighted least squares.
	sizes *background.Sizes
	// variance is that of an error of weight 1, which weighs the polls against a search's priors. 0 leaves those out.
	variance float64
	// helpful marks the families that the prior expects to do no harm. It may be nil.
	helpful []bool
	// usualSwing is the prior's centre for those.
	usualSwing float64
}

// attempt is the fit at one value of the parameters.
type attempt struct {
	*design
	*solution
	weighing
	solver solver
}

// dense is the solver of any attempt in a search.
func (a *attempt) dense() *dense {
	s, _ := a.solver.(*dense)
	return s
}

// attempt reuses the starts of an earlier one for the same layout, which may be nil, if they are still the same.
func (c *calibration) attempt(l *layout, theta []float64, w weighing, earlier *attempt) (a *attempt, err error) {
	a = &attempt{weighing: w}
	if a.design, err = newDesign(c.ctx, l, theta, c.limits); err != nil {
		return nil, err
	}
	if l.given.Equations != nil {
		return a, a.converge(earlier)
	}
	if a.solver, err = a.newSolver(earlier); err != nil {
		return nil, err
	}
	a.solution, err = a.solver.solve()
	return a, err
}

func (a *attempt) newSolver(earlier *attempt) (solver, error) {
	if !a.storesColumns(a.limits) {
		s, err := newMatrixFree(a.design)
		if err == nil && a.parameters == nil { // before the long solve
			a.solver = s
			err = a.checkIdentified()
		}
		return s, err
	}
	starts := a.reusableStarts(earlier)
	if starts == nil {
		var err error
		if starts, err = a.newStartRemover(a.sizes); err != nil {
			return nil, err
		}
	}
	return newDense(a.design, starts, a.weighing)
}

func (l *layout) storesColumns(b limits) bool {
	return l.settings.By == nil || b.allow(len(l.opinion), l.coefficients)
}

// learnsBackground reports whether the starts are few or simple enough for generalised least squares.
func (l *layout) learnsBackground(b limits) bool {
	return l.keepsLevels || b.allow(len(l.opinion), len(l.members))
}

func (a *attempt) reusableStarts(earlier *attempt) startRemover {
	if earlier == nil || earlier.sizes != a.sizes {
		return nil
	}
	for j, p := range a.parameters {
		if p.movesStarts() && a.theta[j] != earlier.theta[j] {
			return nil
		}
	}
	if few, ok := earlier.dense().starts.(*fewStarts); ok {
		copied := *few
		return &copied
	}
	return nil
}

func (a *attempt) checkIdentified() error {
	ridge := a.settings.Ridge
	if a.settings.CrossValidate {
		ridge = 1
	}
	if tangles := a.solver.tangles(ridge); tangles != nil && !a.settings.AllowUnidentified {
		return a.explain(tangles)
	}
	return nil
}

func (c *calibration) begin(stage string) {
	if c.progress != nil {
		c.progress(stage)
	}
}

func (c *calibration) warn(format string, values ...any) {
	c.warnings = append(c.warnings, fmt.Sprintf(format, values...))
}

func fitWithin(ctx context.Context, problem *pmp.Problem, data Data, settings Settings, b limits) (*Result, error) {
	if err := validate(problem, data, settings); err != nil {
		return nil, err
	}
	l, err := newLayout(spelledOut(problem), data, settings)
	if err != nil {
		return nil, err
	}
	if !l.shrinkable() && settings.CrossValidate {
		l.settings.CrossValidate, l.settings.Ridge = false, 0
	}
	if settings.FitScale && l.heeding() == 0 {
		return nil, errors.New("the network has no edges, so it has no speed to fit: give it edges, or do not fit " +
			"the scale")
	}
	c := &calibration{ctx: ctx, limits: b, progress: settings.Progress}
	fit := c.leastSquares
	if settings.searches() || l.measured() || problem.Equations != nil {
		fit = c.search
	}
	a, err := fit(l)
	if err != nil {
		return nil, err
	}
	return c.report(a)
}

// leastSquares fits the gains, and perhaps the drift and the speed, under the polls' own weights.
func (c *calibration) leastSquares(l *layout) (a *attempt, err error) {
	var theta []float64
	if l.settings.FitScale {
		c.begin("fitting the network's speed")
		if theta, err = c.fitScale(l); err != nil {
			return nil, err
		}
	}
	c.begin("fitting the gains")
	if a, err = c.attempt(l, theta, weighing{root: l.Root}, nil); err != nil {
		return nil, err
	}
	return a, a.checkIdentified()
}

// search fits the parameters and the background too. A ridge is cross-validated only once they are known.
func (c *calibration) search(l *layout) (a *attempt, err error) {
	w := weighing{root: l.Root}
	switch {
	case !l.storesColumns(c.limits):
		return nil, errors.New("with so many groups, only the gains, the drift and the speed can be fitted, and " +
			"without controls or pollsters: fit the rest without groups first, and write their values into the problem")
	case l.learnsBackground(c.limits):
		w.sizes = background.Guess(l.background(l.Root))
	case l.measured() || l.given.Equations != nil:
		return nil, fmt.Errorf("a model, or controls, pollsters and a season on a network, can be fitted for up to "+
			"%d polled agents or groups: poll groups of agents, or leave those out", c.limits.columns)
	}
	crossValidate := l.settings.CrossValidate
	if crossValidate {
		l.settings.CrossValidate, l.settings.Ridge = false, 1
	}
	if l.settings.Auto {
		a, err = c.choose(l, w)
	} else {
		a, err = c.fitNamed(l, w)
	}
	if err != nil || !crossValidate {
		return a, err
	}
	a.settings.CrossValidate = true
	return c.attempt(a.layout, a.theta, a.weighing, a)
}

// fitNamed fits the terms that the settings name, and no others.
func (c *calibration) fitNamed(l *layout, w weighing) (*attempt, error) {
	c.begin("fitting " + describeTerms(l.settings.terms()))
	a, err := c.settle(l, w, false)
	if err != nil {
		return nil, err
	}
	return a, c.doubtReading(a)
}

func (c *calibration) report(a *attempt) (*Result, error) {
	c.begin("finding standard errors")
	slopes, err := a.slopes(a.values)
	if err != nil {
		return nil, err
	}
	spread, err := a.solver.spread(a.solution, slopes)
	if err != nil {
		return nil, err
	}
	r := a.estimates(spread)
	r.Trials = c.trials
	c.begin("finding where things stand now")
	if err := a.describe(r, spread); err != nil {
		return nil, err
	}
	c.begin("testing on the last times")
	if r.Holdout, err = c.holdOut(a); err != nil {
		return nil, err
	}
	if err := c.diagnose(a, r, spread); err != nil {
		return nil, err
	}
	r.Warnings = append(c.warnings, r.Warnings...)
	return r, nil
}
