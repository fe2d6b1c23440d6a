package flow

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/internal/numeric/kernel"
)

// adaptive is the engine for a stiff directed graph.
//
// Uniformization allows for eigenvalues anywhere in a disc, and so takes about
// z terms at the stiffness z. But a graph is mostly stiff through its hubs, whose
// eigenvalues are nearly real. A flat ellipse then holds the spectrum, and the
// series on it takes a few sqrt z terms, as on an undirected graph.
//
// No bound on the spectrum says which ellipse will do, since A is far from normal.
// So the flattest is tried first, and its terms are watched. What a series leaves
// unsatisfied of dy/dtau = -A y is the rounding of its terms, and its last terms
// times a negligible weight. The flow never enlarges that residual. So if no term
// has grown, the sum is accurate, whatever the spectrum. If one has, a rounder ellipse
// is tried, and at last uniformization. A ring or a long chain gets there in a few dozen products.
//
// The watch also ends a series whose terms have come to rest, so that a horizon
// costs no more than the time that opinions take to settle.
//
// Each call decides afresh, so that no result depends on the calls before it.
type adaptive struct {
	safe *series // uniformization
	flat *series // has the rate of the ellipses
	// mostTerms is the longest pass that is allowed.
	mostTerms float64
}

const (
	// mostGrowth is how far a term may outgrow the first.
	mostGrowth = 16
	// watchEvery is the number of terms between two looks at them.
	watchEvery = 8
	// fewTerms are not worth a trial.
	fewTerms = 200
)

func newAdaptive(system System, diagonal []float64, safe expansion, mostTerms float64) *adaptive {
	const margin = 1.02 // keeps the fastest mode off the ellipse, where it would never die out
	flat := expansion{rate: margin * max(spectralBound(system, diagonal), safe.rate) / 2}
	return &adaptive{newSeries(system, diagonal, safe), newSeries(system, diagonal, flat), mostTerms}
}

// candidates lists the series to try for times up to span, shortest first. The last is uniformization.
func (a *adaptive) candidates(span float64) (list []*series) {
	// This aspect makes a series half as long again as Chebyshev's, so a flatter one would save little.
	flat := *a.flat
	flat.aspect = math.Sqrt(15 / (flat.rate * span))
	if flat.roughTerms(span) > a.mostTerms {
		// Only settling can help. A mode inside the ellipse shrinks by about the aspect at each term.
		flat.aspect = 100 / a.hopeful()
	}
	// An ellipse that is too flat mostly fails within some dozens of terms, so any good saving is worth a trial.
	const leastSaving = 1000 // terms
	safeTerms := a.safe.roughTerms(span)
	mostTerms := max(safeTerms/2, min(0.8*safeTerms, safeTerms-leastSaving))
	for ; flat.aspect < 1 && flat.roughTerms(span) <= mostTerms; flat.aspect *= math.Sqrt2 {
		list = append(list, new(flat))
	}
	return append(list, new(*a.safe))
}

// hopeful is how many terms, some seconds' worth, are given to a series that must settle to be affordable.
func (a *adaptive) hopeful() float64 { return a.mostTerms / 100 }

// explore returns the shortest series that is stable on v up to span, with its terms' products with the probes.
func (a *adaptive) explore(v []float64, transposed bool, span float64, probes []probe) (*series, []float64, error) {
	for _, s := range a.candidates(span) {
		affordable, terms := s.roughTerms(span) <= a.mostTerms, int(a.hopeful())
		if affordable {
			terms = s.terms(span)
		}
		if affordable && s.aspect == 1 && probes == nil {
			terms /= 4 // it is sure to be stable, and settling any later would not repay the trial
		}
		w := newWatch(s, v, transposed)
		readings := s.read(v, transposed, terms, probes, w.goOn)
		if err := s.failure(); err != nil {
			return nil, nil, err
		}
		if w.grew {
			continue
		}
		if !affordable && s.settled == 0 {
			stiffness := a.safe.rate * span
			limit := stiffness * a.mostTerms / s.roughTerms(span)
			return nil, nil, fmt.Errorf("cannot be followed, since %w", tooStiff(stiffness, limit))
		}
		return s, readings, nil
	}
	return nil, nil, curve.ErrNotFinite // nothing else makes uniformization grow
}

// watch judges the terms of a series as they come, and marks the series if they settle.
type watch struct {
	series *series
	// norm is the one in which the flow never grows: the largest entry, or the sum for the transpose.
	norm    float64
	first   float64
	resting int // looks in a row at which the terms stood still
	grew    bool
}

func newWatch(s *series, v []float64, transposed bool) *watch {
	norm := contractingNorm(transposed)
	return &watch{series: s, norm: norm, first: floats.Norm(v, norm)}
}

func contractingNorm(transposed bool) float64 {
	if transposed {
		return 1
	}
	return math.Inf(1)
}

// goOn reports whether more terms are wanted after term j.
func (w *watch) goOn(j int, term, before []float64, last bool) bool {
	s := w.series
	if j == 0 || j%watchEvery != 0 && !last {
		return true
	}
	size, change := w.measure(term, before)
	if !(size <= mostGrowth*w.first) {
		w.grew = true
		return false
	}
	// A term moves on by 1/(aspect rate) in time. So this change is that which
	// an error in A of a few roundings would make, and Precision allows for.
	if change > 0x1p-50/s.aspect*w.first {
		w.resting = 0
		return true
	}
	w.resting++
	if w.resting == 2 {
		s.settled = j + 1
	}
	return s.settled == 0
}

// measure returns the norms of a term and of its difference from the one before.
func (w *watch) measure(term, before []float64) (size, change float64) {
	if w.norm == 1 {
		return floats.Norm(term, 1), floats.Distance(term, before, 1)
	}
	for i, entry := range term {
		if step := math.Abs(entry - before[i]); step > change {
			change = step
		}
	}
	return kernel.Largest(term), change
}

// choose returns a series that serves these vectors up to span. The trial is on a
// blend of them with noise, which stands for the rounding errors of any later pass.
func (a *adaptive) choose(vectors [][]float64, transposed bool, span float64) (*series, error) {
	if len(vectors) == 0 || a.safe.roughTerms(span) <= fewTerms {
		return a.safe, nil
	}
	trial := blend(vectors)
	random, noise := rand.New(rand.NewPCG(2, 2)), make([]float64, len(trial))
	for i := range noise {
		noise[i] = 2*random.Float64() - 1
	}
	norm := contractingNorm(transposed)
	kernel.AddScaled(trial, floats.Norm(trial, norm)/floats.Norm(noise, norm), noise)
	s, _, err := a.explore(trial, transposed, span, nil)
	if err != nil {
		return nil, err
	}
	// The slowest mode may happen to cancel in the blend, which then settles before the vectors do.
	// It has shrunk by some 1e13 by then, so a fifth more terms make up for a cancellation to 1/400.
	s.settled += s.settled / 5
	return s, nil
}

// blend adds up the vectors, each at a size of its own between 1 and 2. The sum
// touches every mode that any of them does. It is the same on every run.
func blend(vectors [][]float64) []float64 {
	random, sum := rand.New(rand.NewPCG(1, 1)), kernel.Make[float64](len(vectors[0]))
	for k, size := range sizesOf(vectors) {
		kernel.AddScaled(sum, 1+random.Float64(), divided(vectors[k], size))
	}
	return sum
}

// Precision implements [Flow].
func (a *adaptive) Precision() float64 { return a.safe.Precision() }

// Advance implements [Flow].
func (a *adaptive) Advance(x []float64, pushes []Push, from, to float64) ([]float64, error) {
	_, vectors := acting(x, pushes, from, to)
	s, err := a.choose(vectors, false, to-from)
	if err != nil {
		return nil, err
	}
	return s.Advance(x, pushes, from, to)
}

// Adjoint implements [Flow].
func (a *adaptive) Adjoint(v []float64, tau float64) ([]float64, error) {
	s, err := a.choose([][]float64{v}, true, tau)
	if err != nil {
		return nil, err
	}
	return s.Adjoint(v, tau)
}

// Project implements [Flow]. Its one pass is its own trial.
func (a *adaptive) Project(v []float64, probes [][]float64) (*curve.Set, error) {
	s, products, err := a.explore(v, true, a.safe.horizon, newProbes(probes))
	if err != nil {
		return nil, err
	}
	return s.curves(products, projectionSizes(v, probes))
}

// Compress implements [Flow].
func (a *adaptive) Compress(ctx context.Context, vectors [][]float64, limit int64) (*curve.Set, Responses, error) {
	s, err := a.choose(vectors, false, a.safe.horizon)
	if err != nil {
		return nil, nil, err
	}
	return s.Compress(ctx, vectors, limit)
}
