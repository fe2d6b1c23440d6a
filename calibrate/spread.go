package calibrate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/fit/noise"
	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/lsq"
	"github.com/ocp/ocp/internal/numeric/parallel"
)

// spread is the uncertainty of the coefficients, and then of the parameters.
type spread struct {
	each []noise.Spread
	// errors are rows as in [Estimate], which are a sample if they are draws long and fewer than the rows.
	errors  [][]float64
	sampled bool
	noise   *noise.Model
	// bends has, for each family, the derivative by each parameter of the logarithm of what a gain of 1 would do.
	bends [][]float64
	// untested is set if the fit is exact whatever the polls say, so that nothing shows the size of their errors.
	untested bool
}

// Up to mostExact coefficients keep their whole covariance. More keep so many draws
// from it: any variance found from those is a chi-square's, which intervals allow for.
const mostExact, draws = 64, 24

// spread is the sandwich C' S C, where the coefficients are C' times the polls and S is the
// noise's covariance. A ridge adds the bias to expect from groups that differ as
// much as the polls allow. Each error is stretched to the jackknife's where that is larger.
func (s *dense) spread(fit *solution, slopes []slope) (*spread, error) {
	f, x := s.all, slices.Concat(fit.values[:s.coefficients], make([]float64, len(slopes)))
	if len(slopes) > 0 {
		var err error
		if f, err = s.factor(s.Root, s.withSlopes(slopes)); err != nil {
			return nil, err
		}
	}
	// What a channel is presumed not to do says nothing of how well the polls tell what it does.
	open := *s
	if s.prior != nil {
		open.prior = &prior{deviation: s.prior.deviation, gauges: s.prior.gauges,
			harmful: make([]bool, len(s.families))}
	}
	informed := open.informed(f, slopes)
	shrunk, rows, rank := informed.shrink(s.penalty, fit.ridge), len(f.rest), len(f.along)
	freedom := float64(f.rows-f.rank) - shrunk.used
	if freedom < -1e-6 || freedom < 0.5 && len(s.opinion) < s.unknowns() {
		return nil, s.tooFewRows()
	}
	residual := floats.AddTo(make([]float64, rows), f.rest, lsq.Combine(rows, f.qr.Q, f.misfit(x)))
	out := &spread{each: make([]noise.Spread, len(x)), bends: s.bends(f, x), untested: freedom < 0.5 && s.known == 0}
	var typical noise.Spread
	out.noise, typical = s.learnNoise(f, residual, freedom)

	// Rows of further errors: the priors', the ridge's bias, and what the data leave open.
	further, reach := make([][]float64, len(x)), floats.Norm(times(x, f.sizes), 2)+math.Sqrt(f.squares(x))
	bias := 0.0
	if fit.ridge > 0 && s.shrinkable() {
		bias = math.Sqrt(typical.Variance * fit.ridge / s.plausibleRidge())
	}
	for j, row := range shrunk.inverse {
		further[j] = slices.Clone(row[rank:])
		priors := len(informed.along) - rank
		if priors > 0 {
			floats.Scale(s.prior.deviation, further[j][:priors])
		}
		floats.Scale(bias, further[j][priors:])
		for _, null := range shrunk.null {
			further[j] = append(further[j], reach*null[j])
		}
	}
	// The sandwich is made in Q's coordinates, which stores nothing more of the rows' length.
	meat, stretch := make([][]float64, rank), make([]float64, len(x))
	parallel.For(rank, func(i int) { meat[i] = lsq.Dots(f.qr.Q, out.noise.Apply(f.qr.Q[i])) })
	halves := make([][]float64, len(x))
	parallel.For(len(x), func(j int) {
		c := lsq.Combine(rows, f.qr.Q, shrunk.inverse[j])
		own, shared := out.noise.Of(c)
		rest := shared.Plus(noise.Spread{Variance: kernel.Dot(further[j], further[j]), Freedom: typical.Freedom})
		halves[j], stretch[j], out.each[j] = lsq.Combine(rank, meat, shrunk.inverse[j]), 1, own.Plus(rest)
		if jackknife := s.Jackknife(c, residual, f.qr.Q); jackknife > own.Variance && own.Variance > 0 {
			stretch[j] = math.Sqrt(1 + (jackknife-own.Variance)/out.each[j].Variance)
		}
	})
	s.stretchTogether(stretch)
	out.setErrors(lsq.Cholesky(len(x), func(i, j int) float64 {
		return stretch[i] * stretch[j] * (kernel.Dot(halves[i], shrunk.inverse[j]) + kernel.Dot(further[i], further[j]))
	}))
	return out, s.ctx.Err()
}

// learnNoise returns the model of the weighted errors, and the variance of a typical one.
func (s *dense) learnNoise(f *factored, residual []float64, freedom float64) (*noise.Model, noise.Spread) {
	const certain = 1e6
	typical := noise.Spread{Variance: kernel.Dot(residual, residual) / freedom, Freedom: max(1, freedom)}
	few, _ := s.starts.(*fewStarts)
	switch {
	case s.known > 0 && (freedom < 0.5 || typical.Variance < s.known*(1+2*math.Sqrt(2/freedom))):
		typical = noise.Spread{Variance: s.known, Freedom: certain}
	case freedom < 0.5: // all that the polls did may be error
		changes := s.centred(s.opinion)
		typical.Variance = kernel.Dot(changes, changes) / float64(len(s.opinion)-len(s.members))
	case few != nil && few.model != nil:
		// The background's sizes were estimated too, and the less surely the fewer independent stretches there are.
		serial, shared := few.model.Shares()
		typical.Freedom = max(1, freedom/(1+backgroundDoubt*(serial+shared*float64(len(s.members)))))
	default:
		described := noise.Fit{
			Rows: s.Rows, Residual: residual, Variance: typical.Variance, Freedom: typical.Freedom,
			Basis: s.fittedBasis(f),
		}
		rows, width := len(residual), len(described.Basis)
		if f.basis != nil && width+3 < rows && rows*width*width < 2e8 {
			described.Blocks = []noise.Block{{Hi: rows, Basis: described.Basis}}
		} else {
			described.Blocks = s.localBlocks()
		}
		return noise.Learn(described), typical
	}
	return noise.Independent(typical.Variance, typical.Freedom), typical
}

// backgroundDoubt was tuned on made-up campaigns of 20 to 200 waves, so that intervals cover with serial noise.
const backgroundDoubt = 8

// bends projects the slope of each of a family's parameters on what the family caused.
func (s *dense) bends(f *factored, x []float64) [][]float64 {
	bends := zeros(len(s.families), len(s.parameters))
	for j, p := range s.parameters {
		if !p.ofFamily() {
			continue
		}
		own := s.families[p.owner]
		caused := lsq.Combine(len(f.along), f.qr.R[own.first:own.end], x[own.first:own.end])
		if size := kernel.Dot(caused, caused); size > 0 {
			bends[p.owner][j] = kernel.Dot(caused, f.qr.R[s.coefficients+j]) / size
		}
	}
	return bends
}

// stretchTogether gives a family with slopes one stretch, since its errors largely cancel.
func (l *layout) stretchTogether(stretch []float64) {
	for _, f := range l.families {
		if own := stretch[f.first:f.end]; f.slopes < f.end {
			copy(own, slices.Repeat([]float64{slices.Max(own)}, len(own)))
		}
	}
}

// fittedBasis spans the regression's columns. Of many starts it has only their common level.
func (s *dense) fittedBasis(f *factored) [][]float64 {
	if f.basis != nil {
		return slices.Concat(f.basis, f.qr.Q)
	}
	level := slices.Clone(s.Root)
	f.qr.Remove(level)
	return slices.Concat(f.qr.Q, lsq.Factor([][]float64{level}, []float64{floats.Norm(s.Root, 2)}, unidentified).Q)
}

func (s *spread) setErrors(factor lsq.Triangle) {
	s.errors = make([][]float64, len(factor))
	s.sampled = len(factor) > mostExact
	if !s.sampled {
		for j, row := range factor {
			s.errors[j] = slices.Concat(row, make([]float64, len(factor)-len(row)))
			s.each[j].Variance = kernel.Dot(row, row)
		}
		return
	}
	random, sample := rand.New(rand.NewPCG(3, 3)), zeros(len(factor), draws)
	for j, row := range factor {
		for d := range sample[j] {
			sample[j][d] = random.NormFloat64() / math.Sqrt(draws)
		}
		s.errors[j], s.each[j].Variance = lsq.Combine(draws, sample[:j+1], row), kernel.Dot(row, row)
	}
}

// spread refits to simulated errors: noise in the polls and, under a ridge, groups that
// differ as much as it supposes. They are scaled to leave as much unexplained as the polls do.
func (s *matrixFree) spread(fit *solution, slopes []slope) (*spread, error) {
	rows, squares := len(s.Root), kernel.Dot(fit.residual, fit.residual)
	freedom := float64(rows - len(s.members) - s.pooled.coefficients)
	if fit.ridge == 0 {
		freedom = float64(rows - s.unknowns())
	}
	if freedom < 1 {
		return nil, s.tooFewRows()
	}
	variance := squares / freedom
	out := &spread{sampled: true, errors: zeros(s.coefficients, draws), noise: noise.Learn(noise.Fit{
		Rows: s.Rows, Residual: fit.residual[:rows], Variance: variance, Freedom: freedom,
		Blocks: s.localBlocks(), Basis: s.pooled.fittedBasis(s.pooled.all),
	})}
	random, targets := rand.New(rand.NewPCG(3, 3)), make([][]float64, draws)
	for d := range targets {
		targets[d] = s.stack(out.noise.Draw(random))
		for j := rows; j < len(targets[d]) && fit.ridge > 0; j++ {
			targets[d][j] = math.Sqrt(variance) * random.NormFloat64()
		}
	}
	var extra []float64
	if len(slopes) > 0 { // the speed's
		extra = times(s.Root, slopes[0].column)
		out.errors = append(out.errors, make([]float64, draws))
	}
	found, err := s.operator(s.Root, []float64{fit.ridge}, nil, extra).Solve(targets, s.effort(1e-5, 3e-4))
	if err != nil {
		return nil, err
	}
	simulated := math.SmallestNonzeroFloat64
	for _, it := range found {
		simulated += kernel.Dot(it.Residual, it.Residual)
	}
	open := s.pooled.all.shrink(penalty{}, 0)
	reach := floats.Norm(times(open.coefficients(), open.sizes), 2) + math.Sqrt(squares)
	for d, it := range found {
		x := append(it.X[:s.coefficients], it.X[s.unknowns():]...)
		floats.Scale(math.Sqrt(squares/simulated), x)
		for _, null := range open.null {
			size := reach * random.NormFloat64() / math.Sqrt(draws)
			for j, pool := range s.pool {
				x[j] += size * null[pool]
			}
		}
		for j, row := range out.errors {
			row[d] = x[j]
		}
	}
	for _, row := range out.errors {
		out.each = append(out.each, noise.Spread{Variance: kernel.Dot(row, row), Freedom: 1 / (1/freedom + 1.0/draws)})
	}
	return out, nil
}
