package calibrate

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/dynamics/flow"
	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/lsq"
	"github.com/ocp/ocp/internal/numeric/num"
)

// estimator turns unknowns and their spread into estimates.
type estimator struct {
	*spread
	// reaches are the intervals' in standard errors, by degrees of freedom.
	reaches map[float64]float64
}

// plain is the estimate of the unknown with place j in the spread.
func (e estimator) plain(j int, value float64) Estimate {
	freedom, stdError := e.each[j].Freedom, math.Sqrt(e.each[j].Variance)
	if e.reaches[freedom] == 0 {
		e.reaches[freedom] = estimate.Reach(freedom)
	}
	reach := e.reaches[freedom] * stdError
	return Estimate{value, stdError, value - reach, value + reach, e.errors[j]}
}

// exponential is the estimate of a value whose logarithm is the unknown.
func (e estimator) exponential(j int, logarithm float64) *Estimate {
	// An error of 3 in the logarithm already spans all the values that were tried.
	const widest, farthest = 3, 100
	if own := &e.each[j]; own.Variance > widest*widest {
		floats.Scale(widest/math.Sqrt(own.Variance), e.errors[j])
		own.Variance = widest * widest
	}
	value, relative := math.Exp(logarithm), e.plain(j, 0)
	high := value * math.Exp(min(relative.High, farthest))
	return &Estimate{value, value * relative.StdError, value * math.Exp(relative.Low), high, relative.Errors}
}

// skew gives a gain the interval of [estimate.Bent], from fixed draws. Those of its effect and
// of its bend, which are all that matter, have two sources between them.
func skew(g *Estimate, bend []float64) {
	const pairs = 2000
	size := lsq.Norm(bend)
	if size == 0 || g.StdError == 0 {
		return
	}
	along := kernel.Dot(g.Errors, bend) / size
	across := math.Sqrt(max(0, g.StdError*g.StdError-along*along))
	stretch := (g.High - g.Value) / g.StdError / estimate.Reach(math.Inf(1))
	random, values := rand.New(rand.NewPCG(4, 4)), make([]float64, 0, 2*pairs)
	for range pairs {
		u, v := stretch*random.NormFloat64(), stretch*random.NormFloat64()
		change := along*u + across*v
		values = append(values, estimate.Bent(g.Value, change, size*u), estimate.Bent(g.Value, -change, -size*u))
	}
	slices.Sort(values)
	tail := len(values) / 40
	g.Low, g.High = min(g.Value, values[tail]), max(g.Value, values[len(values)-1-tail])
}

func (a *attempt) estimates(s *spread) *Result {
	r := &Result{Gains: slices.Clone(a.gains), Ridge: a.ridge}
	r.SerialShare, r.SharedShare = s.noise.Shares()
	e, joint := estimator{s, map[float64]float64{}}, estimate.Of(r)
	for _, f := range a.families {
		r.Responses = append(r.Responses, Response{Channel: f.Name, HighestRates: a.highestRates(f)})
	}
	a.estimateParameters(r, e)
	var freedoms []float64
	for at, f := range a.families {
		response := a.uncertainResponse(r.Responses[at], f)
		if s.bends != nil && !flow.IsZero(s.bends[at]) {
			response.Bend = lsq.Combine(len(s.errors[0]), s.errors[a.coefficients:], s.bends[at])
		}
		joint.Responses = append(joint.Responses, response)
		for j := f.first; j < f.end; j++ {
			g := &r.Gains[j].Estimate
			*g = e.plain(j, a.values[j])
			skew(g, response.Bend)
			if a.settings.Nonnegative && f.slopes == f.end {
				g.Low = max(0, g.Low)
			}
			freedoms = append(freedoms, s.each[j].Freedom)
		}
	}
	r.DegreesOfFreedom = num.Median(freedoms)
	if s.sampled && r.DegreesOfFreedom > draws {
		r.DegreesOfFreedom = 1 / (1/r.DegreesOfFreedom + 1.0/draws)
	}
	joint.Freedom, joint.Coefficients = r.DegreesOfFreedom, s.errors[:len(a.gains)]
	for _, source := range a.sources[:len(a.problem.Channels)] {
		joint.Patterns = append(joint.Patterns, source.pattern)
	}
	if a.settings.FitDrift {
		r.Drift = new(e.plain(len(a.gains), a.values[len(a.gains)]))
		joint.Drift = r.Drift.Errors
	}
	return r
}

func (a *attempt) estimateParameters(r *Result, e estimator) {
	joint := estimate.Of(r)
	for at, p := range a.parameters {
		j, value := a.coefficients+at, a.theta[at]
		switch p.term {
		case scaleTerm:
			r.Scale = e.exponential(j, value)
			joint.Scale = r.Scale.Errors
		case stubbornnessTerm:
			r.Stubbornness = e.exponential(j, value)
			joint.Stubbornness = r.Stubbornness.Errors
		case halfLifeTerm:
			r.Responses[p.owner].HalfLife = e.exponential(j, value)
		case saturationTerm:
			r.Responses[p.owner].Half = e.exponential(j, value)
		case shapeTerm:
			r.Responses[p.owner].Shape = e.exponential(j, value)
		case columnTerm:
			name := a.settings.FitParameters[p.owner]
			own := e.column(j, value, a.given.Equations.Columns[name])
			r.Parameters = append(r.Parameters, Effect{name, own})
			joint.Parameters = append(joint.Parameters,
				estimate.Parameter{Name: name, Errors: own.Errors})
		}
	}
}

// column is the estimate of a parameter of the equations, which the problem gave these values.
func (e estimator) column(j int, value float64, given []float64) Estimate {
	if flow.IsZero(given) {
		own := e.plain(j, value)
		own.Errors = floats.ScaleTo(make([]float64, len(own.Errors)), 1/cmp.Or(value, 1), own.Errors)
		return own
	}
	own := *e.exponential(j, value)
	if size := given[0]; slices.Min(given) == slices.Max(given) {
		low, high := size*own.Low, size*own.High
		return Estimate{size * own.Value, math.Abs(size) * own.StdError, min(low, high), max(low, high), own.Errors}
	}
	return own
}

func (a *attempt) uncertainResponse(r Response, f family) estimate.Response {
	errorsOf := func(e *Estimate) []float64 {
		if e == nil {
			return nil
		}
		return e.Errors
	}
	return estimate.Response{
		Channels: f.Channels, HalfLife: errorsOf(r.HalfLife), Half: errorsOf(r.Half), Shape: errorsOf(r.Shape),
	}
}

func (l *layout) highestRates(f family) []float64 {
	var rates, seen []float64
	for _, s := range l.sourcesOf(f) {
		_, _, highest := s.ran(l.polled)
		rates = append(rates, highest)
		if highest > 0 {
			seen = append(seen, highest)
		}
	}
	highest, typical := slices.Max(rates), num.Median(seen)
	for at, rate := range rates {
		if f.PerHead {
			rates[at] = highest
		} else if rate == 0 {
			rates[at] = typical
		}
	}
	return rates
}
