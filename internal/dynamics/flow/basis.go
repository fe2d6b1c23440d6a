package flow

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/parallel"
)

// basis returns a few functions of tau that span every entry of exp(-A tau) v for these vectors.
func (s *series) basis(vectors [][]float64) (*curve.Set, error) {
	// Up to this rate times horizon, the Poisson weights have little more rank than real responses.
	const mild = 16
	var family *curve.Set
	var err error
	switch terms := s.terms(s.horizon); {
	case s.aspect == 0:
		family, err = s.decays()
	case s.rate*s.horizon <= mild:
		identity := make([]float64, terms*terms)
		for j := range terms {
			identity[j*terms+j] = 1
		}
		family, err = s.curves(identity, curve.Ones(terms))
	default:
		return s.sketchedBasis(vectors)
	}
	if err != nil {
		return nil, err
	}
	basis, _ := family.Factor()
	return basis, nil
}

// decays samples the functions exp(-xi tau) for 0 <= xi <= 2 rate, at Chebyshev
// points in log(1 + xi T), some three to each dimension that they span.
func (s *series) decays() (*curve.Set, error) {
	reach := math.Log1p(2 * s.rate * s.horizon)
	xi := make([]float64, 24+int(12*reach))
	for f := range xi {
		share := (1 - math.Cos(math.Pi*float64(f)/float64(len(xi)-1))) / 2
		xi[f] = math.Expm1(share*reach) / s.horizon
	}
	return curve.Fit(s.mesh(s.horizon, resolving), curve.Ones(len(xi)), func(values []float64, a, b float64) {
		for i := range curve.Order {
			for f, rate := range xi {
				values[i*len(xi)+f] = math.Exp(-rate * curve.Node(a, b, i))
			}
		}
	})
}

// sketchedBasis serves a directed graph, whose responses could oscillate but seldom
// do. A first pass hashes every entry into a few buckets, with random signs. The
// buckets span what the entries span so long as they outnumber the rank well.
func (s *series) sketchedBasis(vectors [][]float64) (*curve.Set, error) {
	for buckets := 128; ; buckets *= 4 {
		sketch, err := s.sketch(vectors, buckets)
		if err != nil {
			return nil, err
		}
		size := max(1, kernel.Largest(sketch)/4)
		for i := range sketch {
			sketch[i] /= size
		}
		family, err := s.curves(sketch, curve.Ones(buckets))
		if err != nil {
			return nil, err
		}
		if basis, _ := family.Factor(); 3*basis.Width <= 2*buckets {
			return basis, nil
		}
	}
}

// sketch returns a power of two of buckets for each term. Every vector is walked:
// on a long chain, the responses of one blend of them would not span their own.
func (s *series) sketch(vectors [][]float64, buckets int) ([]float64, error) {
	const hashing = 18 // costs about as much as adding a term to so many sums
	terms, groups := s.terms(s.horizon), s.blocks(vectors, hashing)
	ring := kernel.NewMatrix(2, lanesFor(len(groups[0]))*s.agents)
	sketch, hashed := make([]float64, terms*buckets), make([]float64, buckets+hashRun)
	for g, group := range groups {
		lanes, units := lanesFor(len(group)), make([][]float64, len(group))
		for c, v := range group {
			units[c] = unit(v)
		}
		err := s.walk(context.Background(), ring, units, terms, func(first, count int) {
			for j := range count {
				term := ring.From(j, 0).Data
				parallel.Sum(hashed, s.agents, band, func(part []float64, lo, hi int) {
					hashInto(part, term[lanes*lo:lanes*hi], uint64(g*s.agents+lo)<<3)
				})
				own := sketch[(first+j)*buckets:][:buckets]
				kernel.AddScaled(own, 1, hashed)
				kernel.AddScaled(own[:hashRun], 1, hashed[buckets:]) // the overhang wraps round
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return sketch, nil
}

// hashRun is the number of entries that are hashed together, and no more than the buckets.
const hashRun = 128

// hashSigns are random signs, from any place in which a run may take its own.
var hashSigns = sync.OnceValue(func() []float64 {
	random, signs := rand.New(rand.NewPCG(3, 3)), make([]float64, 1<<10+hashRun)
	for i := range signs {
		signs[i] = float64(2*random.IntN(2) - 1)
	}
	return signs
})

// hashInto adds each run of entries, with random signs, to three runs of buckets, which may overhang the last
// by hashRun. Their places and signs come from a hash of the run's key, which counts up.
func hashInto(buckets, entries []float64, key uint64) {
	var signed [hashRun]float64
	signs, mask := hashSigns(), uint64(len(buckets)-hashRun-1)
	for run := range slices.Chunk(entries, hashRun) {
		for range 3 {
			key++
			h := key * 0x9e3779b97f4a7c15
			h = (h ^ h>>32) * 0xd6e8feb86659fd93
			h ^= h >> 32
			to := buckets[h&mask:][:len(run)]
			kernel.Times(signed[:len(run)], 1, run, signs[h>>54:])
			kernel.Blend(to, 1, to, 1, signed[:])
		}
	}
}

// coordinates returns c_j's coordinate r in the basis at row r and column j.
func (s *series) coordinates(basis *curve.Set) kernel.Matrix {
	terms, duals := s.terms(s.horizon), basis.Duals()
	c := kernel.Matrix{Data: make([]float64, basis.Width*terms), Stride: terms}
	var weights []float64
	for at, dual := range slices.Collect(slices.Chunk(duals, basis.Width)) {
		panel := basis.Edges[at/curve.Order:]
		var first int
		first, weights = s.weights(weights, curve.Node(panel[0], panel[1], at%curve.Order), terms)
		for r, d := range dual {
			if d != 0 {
				kernel.AddScaled(c.From(r, first).Data[:len(weights)], d, weights)
			}
		}
	}
	return c
}
