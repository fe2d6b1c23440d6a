package spectral

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"

	"github.com/ocp/ocp/internal/dynamics/flow"
	"github.com/ocp/ocp/internal/numeric/parallel"
)

const (
	// closedFormAgents is the most agents for a closed form, which takes dense n^3 work: seconds at this size.
	closedFormAgents = 1000
	// trusted is the largest error that passes the check.
	trusted = 1e-10
	// A cluster's terms may exceed their sum by this factor, which keeps the noise near 1e-13.
	cancellation = 100
	// truncation is the share of a vector that a series may leave out.
	truncation = 1e-14
	// Up to this degree, a term is negligible by the time exp(-rate tau) underflows.
	highestDegree = 500
)

// ClosedForm is exp(-A tau) for tau from 0 to a horizon, as a sum over clusters of
//
//	V exp(-D tau) W = exp(-mu tau) sum over k of (mu tau)^k / k! V (I - D/mu)^k W.
//
// For a repeated eigenvalue mu the series ends, and is the Jordan form. For a
// cluster of distinct ones mu is the largest, so that the series does not alternate.
type ClosedForm struct {
	// Terms is about the number of vectors in a sum.
	Terms int
	// Error is the relative difference from the matrix-free flow, on a probe.
	Error float64

	split   *split
	unit    float64
	horizon float64
}

// Mode is exp(-Rate tau) times the sum over k of Vectors[k] (Rate tau)^k / k!.
type Mode struct {
	Rate    float64
	Vectors [][]float64
}

// ClosedForm returns exp(-A tau) up to a horizon, checked against the matrix-free
// flow, or says why there is no such form to trust.
// If ctx ends it returns at once, though the dense factorisation in hand runs on for some seconds.
func (s *System) ClosedForm(ctx context.Context, horizon float64) (*ClosedForm, error) {
	if n := s.agents(); n > closedFormAgents {
		return nil, fmt.Errorf("the graph has %d agents, and a closed form is worked out for at most %d",
			n, closedFormAgents)
	}
	return parallel.Await(ctx, func() (*ClosedForm, error) {
		form, err := s.expand(ctx, horizon)
		if err != nil {
			return nil, err
		}
		if err := s.check(ctx, form); err != nil {
			return nil, err
		}
		return form, nil
	})
}

// check compares u' exp(-A tau) v, from each side, at times that halve down to A's fastest scale.
func (s *System) check(ctx context.Context, form *ClosedForm) error {
	free, err := flow.New(flow.System{
		Graph: s.graph, Stubbornness: s.stubbornness, Horizon: form.horizon,
		Abandoned: func() bool { return ctx.Err() != nil },
	})
	if err != nil {
		return err
	}
	n := s.agents()
	probes, moved := probe(2*n), make([]float64, n)
	u, v := probes[:n], probes[n:]
	truth, err := free.Project(u, [][]float64{v})
	if err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	forward, backward := form.Apply(v, false), form.Apply(u, true)
	for tau, last := form.horizon, false; !last; tau /= 2 {
		last = tau*s.unit < 0.1
		want := truth.Value(tau)
		forward(tau, moved)
		off := math.Abs(floats.Dot(u, moved) - want)
		backward(tau, moved)
		form.Error = max(form.Error, max(off, math.Abs(floats.Dot(v, moved)-want))/length(u)/length(v))
	}
	if !(form.Error <= trusted) {
		return fmt.Errorf("it differs from the matrix-free flow by %.1g, as weights of very different sizes can make it",
			form.Error)
	}
	return nil
}

func (s *System) expand(ctx context.Context, horizon float64) (*ClosedForm, error) {
	if spectrum := s.Realness(closedFormAgents); spectrum.Kind != Real {
		return nil, errors.New(spectrum.Why)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	fine, err := s.signs()
	if err != nil {
		return nil, err
	}
	f, _ := s.triangular()
	form := &ClosedForm{unit: s.unit, horizon: horizon}
	v := probe(s.agents())
	form.split = f.coarsen(fine, func(c *cluster) bool {
		if ctx.Err() != nil {
			return false
		}
		return !(c.condition <= cancellation) || !(form.peak(form.series(c, v, true)) <= cancellation*length(v))
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for _, c := range form.split.clusters {
		terms := len(form.series(&c, v, true).Vectors)
		// A tenth is kept in hand for vectors that need more terms than the probe.
		form.Terms += terms
		if terms > highestDegree*9/10 {
			return nil, fmt.Errorf("the eigenvalues from %.4g to %.4g cannot be separated, "+
				"and over this horizon they would take a polynomial of degree above %d",
				c.low*s.unit, c.high*s.unit, highestDegree*9/10)
		}
	}
	return form, nil
}

// probe returns a vector that touches every mode, the same on every run.
func probe(n int) []float64 {
	source, v := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	for i := range v {
		v[i] = 0.5 + source.NormFloat64()
	}
	return v
}

// Modes returns exp(-A tau) v, or exp(-A' tau) v, by ascending rate. It leaves out modes that are exactly 0.
func (f *ClosedForm) Modes(v []float64, transposed bool) []Mode {
	var modes []Mode
	for c := range f.split.clusters {
		if mode := f.series(&f.split.clusters[c], v, transposed); len(mode.Vectors) > 0 {
			modes = append(modes, mode)
		}
	}
	return modes
}

// Apply returns a function that stores exp(-A tau) v, or exp(-A' tau) v, in dst. It is safe for concurrent use.
func (f *ClosedForm) Apply(v []float64, transposed bool) func(tau float64, dst []float64) {
	modes := f.Modes(v, transposed)
	return func(tau float64, dst []float64) {
		clear(dst)
		for _, mode := range modes {
			for k, weight := range Weights(mode.Rate*tau, len(mode.Vectors)) {
				floats.AddScaled(dst, weight, mode.Vectors[k])
			}
		}
	}
}

// Weights yields k and exp(-x) x^k / k! for k below count, unless they underflow.
func Weights(x float64, count int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		weight := math.Exp(-x)
		for k := 0; k < count && weight != 0 && yield(k, weight); k++ {
			weight *= x / float64(k+1)
		}
	}
}

// centre is mu. Where rounding has scattered one eigenvalue, the mean restores it.
func (c *cluster) centre() float64 {
	const scatter = 1e-4
	if c.high == c.low || c.high-c.low > scatter*c.high {
		return max(0, c.high)
	}
	return mat.Trace(c.d) / float64(len(c.places))
}

// series expands one cluster's part of v. The flow is a contraction, so stopping
// before term k errs by at most its size times P(Poisson(mu T) >= k).
func (f *ClosedForm) series(c *cluster, v []float64, transposed bool) Mode {
	in, out, d := c.left, c.right, mat.Matrix(c.d)
	if transposed {
		in, out, d = c.right, c.left, c.d.T()
	}
	mu, z := c.centre(), make([]float64, len(in))
	for k, row := range in {
		z[k] = floats.Dot(row, v)
	}
	mode, negligible := Mode{Rate: mu * f.unit}, truncation*length(v)
	var moved mat.VecDense
	for k := 0; k <= highestDegree && slices.ContainsFunc(z, func(x float64) bool { return x != 0 }); k++ {
		term := make([]float64, len(v))
		for j, column := range out {
			floats.AddScaled(term, z[j], column)
		}
		if k > 0 && length(term)*mathext.GammaIncReg(float64(k), min(mode.Rate*f.horizon, 1e6)) <= negligible {
			break
		}
		mode.Vectors = append(mode.Vectors, term)
		if mu == 0 || len(z) == 1 {
			break
		}
		moved.MulVec(d, mat.NewVecDense(len(z), z))
		for j := range z {
			z[j] = (mu*z[j] - moved.AtVec(j)) / mu
		}
	}
	return mode
}

// peak is the largest size that a single term of a mode reaches within the horizon.
func (f *ClosedForm) peak(mode Mode) float64 {
	peak := 0.0
	for k, vector := range mode.Vectors {
		weight := 1.0
		if k > 0 {
			x := min(float64(k), mode.Rate*f.horizon)
			logFactorial, _ := math.Lgamma(float64(k + 1))
			weight = math.Exp(float64(k)*math.Log(x) - x - logFactorial)
		}
		peak = max(peak, weight*length(vector))
	}
	return peak
}
