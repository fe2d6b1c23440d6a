package response_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/control/waterfill"
	"github.com/ocp/ocp/internal/dynamics/response"
	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/testkit/reference"
	"github.com/ocp/ocp/pmp"
)

// someWaves gives each channel two waves at random times.
func someWaves(m *response.Model, random *rand.Rand) waterfill.Plan {
	plan := make(waterfill.Plan, m.Channels())
	for k := range plan {
		times := reference.Draw(4, func() float64 { return m.Horizon() * random.Float64() })
		slices.Sort(times)
		plan[k] = []curve.Span{{Start: times[0], End: times[1]}, {Start: times[2], End: times[3]}}
	}
	return plan
}

// Waves in closed form, the same waves as pushes, and a dense simulation must all agree.
func TestWavesHaveOneValue(t *testing.T) {
	for seed := range uint64(40) {
		p := reference.Assorted(seed)
		core := build(t, p, pmp.ModelSettings{})
		waves := someWaves(core.OnOff, rand.New(rand.NewPCG(seed, 1)))
		want := p.Objective.Value(reference.Simulate(p, pmp.Plan(response.ConvertPlan[pmp.Wave](waves)).Flights()))
		var rates schedule.Schedule
		for k, c := range core.Channels {
			rates = append(rates, schedule.FromWaves(waves[k], c.Most, p.Horizon))
		}
		run, _, err := core.Follow(t.Context(), 0, rates, nil, 1e-11)
		if err != nil {
			t.Fatal(err)
		}
		if got := []float64{core.OnOff.Evaluate(waves).Value, run.Outputs()[0]}; !floats.EqualApprox(got, []float64{want, want}, 1e-9) {
			t.Errorf("%d: got %v, want %v", seed, got, want)
		}
	}
}

func TestWeightsAndReducedHessianAreDerivativesByTheMoments(t *testing.T) {
	const step = 1e-5
	random := rand.New(rand.NewPCG(1, 1))
	for _, memory := range []int64{0, 1} {
		m := build(t, reference.Trap(1, 60, 2, 3), pmp.ModelSettings{MemoryLimit: memory}).OnOff
		at, rank := m.Evaluate(someWaves(m, random)), m.Responses().Rank()
		// One change on each channel.
		change := m.Moments(someWaves(m, random))
		hessian := at.ReducedHessian([][]float64{change[:rank], change[rank:]})
		for k := range 2 {
			moved := func(by float64) *response.Point {
				moments := slices.Clone(at.Moments)
				floats.AddScaled(moments[k*rank:][:rank], by, change[k*rank:][:rank])
				return m.At(moments)
			}
			slope := func(p *response.Point, k int) float64 {
				return floats.Dot(p.Weights()[k*rank:][:rank], change[k*rank:][:rank])
			}
			above, below := moved(step), moved(-step)
			got := []float64{slope(at, k), hessian[2*k], hessian[2*k+1]}
			want := []float64{above.Value - below.Value, slope(above, 0) - slope(below, 0), slope(above, 1) - slope(below, 1)}
			floats.Scale(1/(2*step), want)
			if !floats.EqualApprox(got, want, 1e-7) {
				t.Errorf("memory %d, channel %d: got %v, want %v", memory, k, got, want)
			}
		}
	}
}

func TestACorrectedSampleHasThePopulationsValueAndSlopes(t *testing.T) {
	m := build(t, reference.Crowd(2, 5000, 2, true), pmp.ModelSettings{}).OnOff
	waves := someWaves(m, rand.New(rand.NewPCG(1, 1)))
	whole, sample := m.Evaluate(waves), m.Sample(t.Context())
	if agents := len(sample.Free()); agents < 2000 || agents > 2100 {
		t.Errorf("the sample has %d agents", agents)
	}
	got := sample.CorrectedAt(whole).Evaluate(waves)
	if math.Abs(got.Lift()/whole.Lift()-1) > 1e-12 || !floats.EqualApprox(got.Weights(), whole.Weights(), 1e-10) {
		t.Errorf("the lift is %g with weights %v, want %g with %v", got.Lift(), got.Weights(), whole.Lift(), whole.Weights())
	}
}

func TestGatherPlacesARunByItsNeighbours(t *testing.T) {
	p := quarrel(t, false)
	p.Horizon = 4
	tariff := build(t, p, pmp.ModelSettings{}).OnOff.Admissible().Tariffs[0]
	for name, c := range map[string]struct {
		shares [4]float64
		want   []float64
	}{
		"at its centre of mass":  {[4]float64{0, 0.25, 0.75, 0}, []float64{1.75, 2.75}},
		"after a full stretch":   {[4]float64{1, 0.25, 0.5, 0}, []float64{0, 1.75}},
		"before a full stretch":  {[4]float64{0, 0.25, 0.5, 1}, []float64{2.25, 4}},
		"as a gap between two":   {[4]float64{1, 0.5, 0.5, 1}, []float64{0, 1.5, 2.5, 4}},
		"alone against each end": {[4]float64{0.5, 0, 0, 0.25}, []float64{0, 0.5, 3.75, 4}},
	} {
		var stretches []response.Stretch
		for i, share := range c.shares {
			stretches = append(stretches, response.Stretch{Span: curve.Span{Start: float64(i), End: float64(i + 1)}, Share: share})
		}
		var got []float64
		for _, wave := range response.Gather(tariff, stretches) {
			got = append(got, wave.Start, wave.End)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
		if spend := tariff.Spend(response.Chatter(tariff, stretches)...); spend != floats.Sum(c.shares[:]) {
			t.Errorf("%s: chatter spends %g", name, spend)
		}
	}
}

func TestManyMovesHaveTheSecondDerivativesOfEachPair(t *testing.T) {
	const agents, count = 30, 53
	random := rand.New(rand.NewPCG(1, 1))
	m := build(t, reference.Trap(1, agents, 2, 3), pmp.ModelSettings{}).OnOff
	at := m.Evaluate(someWaves(m, random))
	moves := kernel.Matrix{Data: reference.Draw(count*agents, random.NormFloat64), Stride: agents}
	gram, product := at.Gram(moves, count), make([]float64, agents)
	for i := range count {
		at.Hessian()(product, moves.Data[i*agents:][:agents])
		for j := range count {
			if want := floats.Dot(product, moves.Data[j*agents:][:agents]); math.Abs(gram[i*count+j]-want) > 1e-12 {
				t.Fatalf("entry %d, %d is %g, not %g", i, j, gram[i*count+j], want)
			}
		}
	}
}
