package flow

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/sparse"
)

// shape is a made-up family of directed graphs. It calls heed for each edge.
type shape struct {
	name  string
	edges func(random *rand.Rand, n int, heed func(listener, speaker int, weight float64))
}

// listeners are heeded by five each, and a few of them heed about sqrt(n) times as many.
func listeners(weight func(*rand.Rand) float64) func(*rand.Rand, int, func(int, int, float64)) {
	return func(random *rand.Rand, n int, heed func(int, int, float64)) {
		for e := range 5 * n {
			share := random.Float64()
			heed(int(share*share*float64(n)), e/5, weight(random))
		}
	}
}

func one(*rand.Rand) float64 { return 1 }

var shapes = []shape{
	{"heavy listeners", listeners(one)},
	{"signed listeners", listeners(func(r *rand.Rand) float64 { return math.Copysign(1, r.Float64()-0.2) })},
	{"heavy weights", listeners(func(r *rand.Rand) float64 { return math.Exp(2*r.NormFloat64() - 2) })},
	{"one who heeds all", func(random *rand.Rand, n int, heed func(int, int, float64)) {
		for i := range n {
			heed(0, i, 1)
			heed(i, random.IntN(n), 0.5)
			heed(i, random.IntN(n), 0.5)
		}
	}},
	{"ring", func(_ *rand.Rand, n int, heed func(int, int, float64)) {
		for i := range n {
			heed(i, (i+1)%n, 10)
		}
	}},
	{"nearly defective chain with a hub", func(_ *rand.Rand, n int, heed func(int, int, float64)) {
		for i := range n - 1 {
			heed(i+1, i, 5+1e-9*float64(i))
			heed(n-1, i, 1)
		}
	}},
	{"a fast cycle in a slow graph", func(random *rand.Rand, n int, heed func(int, int, float64)) {
		for i := range n {
			heed(i, random.IntN(n), 0.5)
			heed(i, random.IntN(n), 0.5)
		}
		for i := range 3 {
			heed(i, (i+1)%3, float64(min(n, 200)))
		}
	}},
}

// oneWayGrid has each edge of a square grid point a random way.
var oneWayGrid = shape{"one-way grid", func(random *rand.Rand, n int, heed func(int, int, float64)) {
	link := func(a, b int) {
		if random.IntN(2) == 0 {
			a, b = b, a
		}
		heed(a, b, 50+150*random.Float64())
	}
	width := int(math.Sqrt(float64(n)))
	for i := range n {
		if i%width > 0 {
			link(i-1, i)
		}
		if i >= width {
			link(i-width, i)
		}
	}
}}

func (s shape) system(t testing.TB, agents int, horizon float64) System {
	l := sparse.Listing{Agents: agents, Directed: true}
	s.edges(rand.New(rand.NewPCG(3, 3)), agents, func(listener, speaker int, weight float64) {
		l.Listener = append(l.Listener, int32(listener))
		l.Speaker = append(l.Speaker, int32(speaker))
		l.Weight = append(l.Weight, weight)
	})
	return System{Graph: build(t, l), Horizon: horizon}
}

func adaptiveFor(s System) *adaptive {
	return newAdaptive(s, s.diagonal(), newExpansion(s, s.diagonal()), maxTerms)
}

// agree checks every use of a flow against the dense exponential.
func agree(t *testing.T, s System, f Flow, tolerance float64) {
	t.Helper()
	random, n := rand.New(rand.NewPCG(4, 4)), len(s.diagonal())
	vectors, prices := normals(random, 3, n), normals(random, 1, n)[0]
	projection := must(f.Project(prices, vectors)).Slice(1, 2)
	for _, tau := range []float64{s.Horizon, s.Horizon / 7, s.Horizon / 300} {
		want := exact(s, vectors[1], tau, false)
		near(t, "Advance", must(f.Advance(vectors[1], nil, 0, tau)), want, tolerance)
		near(t, "Adjoint", must(f.Adjoint(prices, tau)), exact(s, prices, tau, true), 10*tolerance)
		near(t, "Project", []float64{projection.Value(tau)}, []float64{floats.Dot(prices, want)}, 10*tolerance)
		for _, limit := range []int64{0, 1 << 30} {
			basis, responses, err := f.Compress(t.Context(), vectors, limit)
			if err != nil {
				t.Fatal(err)
			}
			coordinates, x := make([]float64, len(vectors)*basis.Width), make([]float64, n)
			basis.AddAt(coordinates[basis.Width:], tau, 1)
			responses.Add(x, coordinates)
			near(t, "Add", x, want, tolerance)
			weights := make([]float64, len(coordinates))
			responses.Weigh(weights, prices)
			near(t, "Weigh", []float64{floats.Dot(weights, coordinates)}, []float64{floats.Dot(prices, want)}, 10*tolerance)
		}
	}
	pushes := []Push{{Vector: vectors[0], Pulses: []Pulse{{s.Horizon / 9, s.Horizon, 1 / s.Horizon}}}}
	pushed := must(newDense(s, s.diagonal()).Advance(nil, pushes, 0, s.Horizon))
	near(t, "a push", must(f.Advance(nil, pushes, 0, s.Horizon)), pushed, tolerance)
}

func TestStiffDirectedGraphsMatchTheDenseExponential(t *testing.T) {
	for _, shape := range shapes {
		for _, horizon := range []float64{4, 60} {
			t.Run(fmt.Sprint(shape.name, " to ", horizon), func(t *testing.T) {
				s := shape.system(t, 60, horizon)
				f := adaptiveFor(s)
				agree(t, s, f, 20*f.Precision())
			})
		}
	}
}

// Several runs of agents are hashed, and the series is long enough for the rounder ellipses.
func TestAOneWayGridMatchesTheDenseExponential(t *testing.T) {
	s := oneWayGrid.system(t, 144, 12)
	f := adaptiveFor(s)
	agree(t, s, f, 20*f.Precision())
}

// The slowest mode of this vector all but cancels that of the trial's noise.
func TestASeriesOutlastsATrialThatSettlesEarly(t *testing.T) {
	s, v := oneWayGrid.system(t, 300, 8), make([]float64, 300)
	for i := 4; i < 40; i += 8 {
		v[i] = 1
	}
	want := must(newDense(s, s.diagonal()).Advance(v, nil, 0, s.Horizon))
	near(t, "Advance", must(adaptiveFor(s).Advance(v, nil, 0, s.Horizon)), want, 3e-12)
}

// On a chain, one vector's responses say little of another's.
func TestEveryVectorOnAChainIsCompressedInFull(t *testing.T) {
	const n = 56
	s := shapes[5].system(t, n, 12)
	for _, count := range []int{2, 11} {
		vectors := normals(rand.New(rand.NewPCG(7, 7)), count, n)
		clear(vectors[0])
		vectors[0][1] = 1
		basis, responses, err := adaptiveFor(s).Compress(t.Context(), vectors, 1<<30)
		if err != nil {
			t.Fatal(err)
		}
		for k, v := range vectors {
			tau := s.Horizon / float64(1+k)
			coordinates, x := make([]float64, count*basis.Width), make([]float64, n)
			basis.AddAt(coordinates[k*basis.Width:], tau, 1)
			responses.Add(x, coordinates)
			near(t, fmt.Sprint("vector ", k, " of ", count), x, exact(s, v, tau, false), 1e-11)
		}
	}
}

func TestTheSamplerAndItsTransposeMatchTheDenseExponential(t *testing.T) {
	const n = 60
	for _, shape := range shapes {
		s, times := shape.system(t, n, 30), []float64{0, 0.1, 7, 30}
		sampler := must(NewSampler(s, times))
		v := normals(rand.New(rand.NewPCG(6, 6)), 1, n)
		course, samples := sampler.Course(nil), sampler.NewSamples(1)
		if err := sampler.Forward(t.Context(), samples, course, v); err != nil {
			t.Fatal(err)
		}
		back := make([]float64, n)
		for at, time := range times {
			x := make([]float64, n)
			for i := range x {
				x[i] = samples.At(at, i)[0]
			}
			near(t, shape.name, x, exact(s, v[0], time, false), 1e-11)
			floats.Add(back, exact(s, x, time, true))
		}
		near(t, shape.name+" backwards", sampler.Backward(samples, course)[0], back, 1e-10)
	}
}

// products counts those of one Project, and those that uniformization would take.
func products(s System) (taken, uniform int) {
	s.Progress = func(int, int) { taken++ }
	vectors := normals(rand.New(rand.NewPCG(5, 5)), 2, len(s.diagonal()))
	must(must(New(s)).Project(vectors[0], vectors[1:]))
	return taken, uniformization(kernel.Largest(s.diagonal())).terms(s.Horizon)
}

func TestHubsCostTheRootOfTheStiffness(t *testing.T) {
	if taken, uniform := products(shapes[3].system(t, 3000, 20)); 20*taken > uniform {
		t.Errorf("%d products, where uniformization takes %d", taken, uniform)
	}
}

func TestARingLosesLittleToTheTrials(t *testing.T) {
	if taken, uniform := products(shapes[4].system(t, 3000, 200)); taken < uniform || taken > uniform+100 {
		t.Errorf("%d products, where uniformization takes %d", taken, uniform)
	}
}

func TestAHorizonCostsNoMoreThanTheTimeToSettle(t *testing.T) {
	long, _ := products(shapes[0].system(t, 3000, 1e3))
	endless, _ := products(shapes[0].system(t, 3000, 1e7))
	if endless > 3*long {
		t.Errorf("a horizon of 1e7 takes %d products, and one of 1e3 takes %d", endless, long)
	}
}

// BenchmarkStiff reports the products with the graph, beside those of uniformization.
func BenchmarkStiff(b *testing.B) {
	const agents = 100_000
	for _, shape := range append(shapes, oneWayGrid) {
		s := shape.system(b, agents, 20)
		b.Run(shape.name, func(b *testing.B) {
			for b.Loop() {
				taken, uniform := products(s)
				b.ReportMetric(float64(taken), "products")
				b.ReportMetric(float64(uniform), "uniformization")
			}
		})
	}
}

// BenchmarkStiffResponses stores the responses of eight channels, and reports how many time functions they take.
func BenchmarkStiffResponses(b *testing.B) {
	for _, c := range []struct {
		shape   shape
		agents  int
		horizon float64
	}{{shapes[0], 100_000, 20}, {shapes[0], 5000, 10_000}, {shapes[3], 5000, 100}, {shapes[4], 2000, 1000}} {
		s := c.shape.system(b, c.agents, c.horizon)
		vectors := normals(rand.New(rand.NewPCG(1, 1)), 8, c.agents)
		b.Run(fmt.Sprint(c.shape.name, "/agents=", c.agents, "/horizon=", c.horizon), func(b *testing.B) {
			for b.Loop() {
				basis, _, err := must(New(s)).Compress(b.Context(), vectors, 3<<30)
				if err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(float64(basis.Width), "rank")
			}
		})
	}
}
