package calibrate

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/lsq"
)

// unidentified is the share of a column that the others must leave for its coefficient
// to be known. Below it, the flow's error of about 1e-12 would reach the third digit.
const unidentified = 1e-9

// dense solves a design whose coefficients are few enough to have stored columns.
type dense struct {
	*design
	stored [][]float64
	starts startRemover
	root   []float64
	// all is the regression on the rows that root weights.
	all     *factored
	penalty penalty
	prior   *prior
}

func newDense(d *design, starts startRemover, w weighing) (s *dense, err error) {
	s = &dense{design: d, starts: starts, root: w.root}
	if many, ok := s.starts.(*manyStarts); ok {
		s.stored, err = (&products{design: d, sampler: many.sampler}).coefficientColumns()
	} else {
		s.stored, err = d.columns(0, d.coefficients)
	}
	if err != nil {
		return nil, err
	}
	if !(slices.Max(lsq.Norms(s.stored)) < hugest) {
		return nil, errors.New("the gains times the past rates are too large to compute with: use smaller units")
	}
	if s.all, err = s.factor(w.root, s.stored); err != nil {
		return nil, err
	}
	s.penalty = d.newPenalty(lsq.Norms(s.all.qr.R))
	if w.variance > 0 {
		s.prior = s.newPrior(w)
	}
	return s, nil
}

// factored is a reduced regression as |R x - along|^2 + |rest|^2.
type factored struct {
	*reduced
	// along has an entry for each column of Q, and then one for each row of any prior.
	along, rest []float64
	rows        int
}

func (s *dense) factor(root []float64, columns [][]float64) (*factored, error) {
	r, err := s.starts.remove(root, columns)
	if err != nil {
		return nil, err
	}
	f := &factored{reduced: r, rest: r.target, rows: len(root)}
	f.along = f.qr.Remove(f.rest)
	// A column of zeros is measured like the typical one.
	typical := floats.Norm(r.sizes, 2) / math.Sqrt(float64(len(r.sizes)))
	for j, size := range r.sizes {
		if size == 0 {
			r.sizes[j] = typical
			if !(typical > 0) {
				r.sizes[j] = 1
			}
		}
	}
	return f, nil
}

// shrunk is a factored regression under one ridge, with the penalty's rows stacked below R.
type shrunk struct {
	*factored
	// inverse takes the stacked target to the coefficients.
	inverse [][]float64
	// open spans the coefficients that change neither fit nor penalty. So does null, which
	// is orthonormal once multiplied by the sizes. The solution has no part along it.
	open, null [][]float64
	// used is the effective number of coefficients.
	used float64
	// logVolume is half the logarithm of the determinant of the normal equations.
	logVolume float64
}

func (f *factored) shrink(p penalty, ridge float64) *shrunk {
	s, stacked := &shrunk{factored: f}, make([][]float64, len(f.qr.R))
	for j, column := range f.qr.R {
		stacked[j] = slices.Clip(column)
		if ridge > 0 {
			stacked[j] = append(stacked[j], p.apply(ridge, basisVector(len(stacked), j))...)
		}
	}
	qr := &lsq.QR{R: zeros(len(stacked), 0)}
	if len(stacked) > 0 && len(stacked[0]) > 0 {
		qr = lsq.Factor(stacked, f.sizes, unidentified)
	}
	for _, q := range qr.Q {
		s.used += kernel.Dot(q[:len(f.qr.Q)], q)
	}
	if len(stacked) > 0 {
		s.inverse = qr.Inverse(len(stacked[0]))
	}
	s.open, s.logVolume = qr.Null(), qr.LogVolume()
	for _, x := range lsq.Factor(weighted(f.sizes, s.open), nil, 1e-14).Q {
		along := lsq.Combine(len(stacked[0]), s.inverse, times(x, f.sizes))
		floats.Div(x, f.sizes)
		for j, row := range s.inverse {
			floats.AddScaled(row, -x[j], along)
		}
		s.null = append(s.null, x)
	}
	return s
}

func (s *shrunk) coefficients() []float64 {
	x := make([]float64, len(s.inverse))
	for j, row := range s.inverse {
		x[j] = kernel.Dot(s.along, row)
	}
	return x
}

// misfit is the part of the target in Q's span that the coefficients leave.
func (f *factored) misfit(x []float64) []float64 {
	return minus(f.along, lsq.Combine(len(f.along), f.qr.R, x))
}

func (f *factored) squares(x []float64) float64 {
	misfit := f.misfit(x)
	return kernel.Dot(misfit, misfit) + kernel.Dot(f.rest, f.rest)
}

// score is generalised cross-validation's. Counting each coefficient 1.4 times
// (Kim and Gu, 2004) cures its habit of now and then not shrinking at all.
func (s *shrunk) score(x []float64) float64 {
	left := float64(s.rows-s.rank) - 1.4*s.used
	return s.squares(x) / math.Pow(max(left, 0.1/(1+s.used)), 2)
}

// crossValidate walks down the powers of ten, and then tries between the best.
func (s *dense) crossValidate() (float64, error) {
	best, lowest := 0.0, math.Inf(1)
	try := func(power float64) {
		trial := s.all.shrink(s.penalty, math.Pow(10, power))
		if score := trial.score(trial.coefficients()); score < lowest {
			best, lowest = power, score
		}
	}
	for power := 3.0; power >= -12 && power >= best-4 && s.ctx.Err() == nil; power-- {
		try(power)
	}
	for _, step := range []float64{0.5, 0.25} {
		centre := best
		try(centre - step)
		try(centre + step)
	}
	return math.Pow(10, best), s.ctx.Err()
}

// plausibleRidge is the ridge that matches how much the groups may differ, which can be
// far below the one that predicts best. It is the geometric mean under the marginal
// likelihood, with a flat prior on the size of their differences.
func (s *dense) plausibleRidge() float64 {
	differences := float64(len(s.gains) - len(s.families))
	freedom := float64(len(s.Root)-s.all.rank-s.coefficients) + differences
	var logRidges, evidence []float64
	for logRidge := 7.0; logRidge > -30 && s.ctx.Err() == nil; logRidge-- {
		trial := s.all.shrink(s.penalty, math.Exp(logRidge))
		x := trial.coefficients()
		cost := s.penalty.apply(math.Exp(logRidge), x)
		squares := max(trial.squares(x)+kernel.Dot(cost, cost), math.SmallestNonzeroFloat64)
		e := ((differences-1)*logRidge-freedom*math.Log(squares))/2 - trial.logVolume
		logRidges = append(logRidges, logRidge)
		evidence = append(evidence, e)
		if e < slices.Max(evidence)-6 ||
			differences < 2 && logRidge < -7 {
			break
		}
	}
	mean := 0.0
	for at, e := range evidence {
		mean += logRidges[at] * math.Exp(e-floats.LogSumExp(evidence))
	}
	return math.Exp(mean)
}

func (s *dense) solve() (fit *solution, err error) {
	fit = &solution{ridge: s.settings.Ridge, settled: s.all.settled}
	if s.settings.CrossValidate {
		if fit.ridge, err = s.crossValidate(); err != nil {
			return nil, err
		}
	}
	shrunk := s.informed(s.all, nil).shrink(s.penalty, fit.ridge)
	x, done := s.constrain(shrunk)
	for range len(s.families) + 3 {
		if !s.markHarm(x) {
			break
		}
		shrunk = s.informed(s.all, nil).shrink(s.penalty, fit.ridge)
		x, done = s.constrain(shrunk)
	}
	fit.values, fit.settled, fit.score = s.all.unknowns(x), fit.settled && done, s.all.squares(x)
	if fit.ridge > 0 && s.shrinkable() {
		fit.score = shrunk.score(x)
	}
	return fit, nil
}

func (s *dense) refit(root []float64, ridge float64) ([]float64, error) {
	f, err := s.factor(root, s.stored)
	if err != nil {
		return nil, err
	}
	x, _ := s.constrain(f.shrink(s.penalty, ridge))
	return f.unknowns(x), nil
}

func (s *dense) refitWithoutGains(root []float64) ([]float64, error) {
	f, err := s.factor(root, s.stored[len(s.gains):])
	if err != nil {
		return nil, err
	}
	return f.unknowns(f.qr.Coefficients(f.along)), nil
}
