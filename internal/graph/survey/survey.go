// Package survey gathers what can be said of a network, and of a problem's channels on it, without a plan.
package survey

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/directed"
	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/dynamics/flow"
	"github.com/ocp/ocp/internal/dynamics/response"
	"github.com/ocp/ocp/internal/graph/spectral"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/numeric/parallel"
	"github.com/ocp/ocp/network"
	"github.com/ocp/ocp/pmp"
)

// Survey is a network's structure, power and spectrum.
type Survey struct {
	Graph *network.Graph
	directed.Structure
	Power    []float64
	Spectrum *directed.Spectrum
	// Stubborn is set if the spectrum is that of L + diag(stubbornness), and not of L.
	Stubborn bool
	// Channels is nil until AddChannels.
	Channels []Channel
	// Linear is set if the channels' worths hold at any opinions, and not just at those without advertising.
	Linear   bool
	Warnings []string
}

// Channel is what a channel is worth at the two ends of a long campaign.
type Channel struct {
	Name string
	// Reach is the mean gain, and PowerReach the mean weighted by social power.
	Reach, PowerReach float64
	// EarlyWorth is the limit of h(t) long before the deadline, and LateWorth is h(T).
	EarlyWorth, LateWorth float64
	// SwitchBound is 2(a) of Theorem 1. If it is nil, SwitchBoundReason says why.
	SwitchBound       *int
	SwitchBoundReason string
}

// Network surveys a graph. stubbornness may be nil.
// If ctx ends it returns at once, though dense work runs on for some seconds.
func Network(ctx context.Context, g *network.Graph, stubbornness []float64) (*Survey, error) {
	return parallel.Await(ctx, func() (*Survey, error) { return newSurvey(ctx, g, stubbornness) })
}

func newSurvey(ctx context.Context, g *network.Graph, stubbornness []float64) (*Survey, error) {
	s := &Survey{Graph: g, Stubborn: !flow.IsZero(stubbornness)}
	var powerErr error
	var power sync.WaitGroup
	power.Go(func() { s.Power, powerErr = directed.SocialPower(ctx, g) })
	s.Structure = directed.Components(g)
	var spectrumErr error
	if ctx.Err() == nil {
		s.Spectrum, spectrumErr = directed.NewSpectrum(g, stubbornness)
	}
	power.Wait()
	if errors.Is(powerErr, directed.ErrNotConverged) {
		s.Warnings = append(s.Warnings, powerErr.Error()+": take the powers as estimates")
		powerErr = nil
	}
	if err := cmp.Or(ctx.Err(), spectrumErr, powerErr); err != nil {
		return nil, err
	}
	return s, nil
}

// AddChannels surveys the channels of a problem on the same network. It takes a pass over the graph.
func (s *Survey) AddChannels(ctx context.Context, p *pmp.Problem) error {
	// No plan is tried, so the channels' responses need no memory.
	settings := pmp.ModelSettings{Costate: pmp.MatrixFree, MemoryLimit: 1}
	model, err := pmp.NewModel(response.WithGrace(ctx, 0), p, settings)
	if err != nil {
		return err
	}
	core, err := problem.Of(model).NeedOnOff("a survey of the channels")
	if err != nil {
		return err
	}
	spec := core.Spec()
	analysis := spectral.Analyze(spec.Graph, p.Stubbornness, p.Horizon, spec.Gains, spectral.Thorough)
	s.Linear = spec.Linear
	prices := spec.Weight
	if !s.Linear {
		prices = make([]float64, len(s.Power))
		spec.Objective.Gradient(prices, core.Free())
	}
	early, residual, err := analysis.System().Components().Limit(ctx, spec.Graph, p.Stubbornness, prices)
	if err != nil {
		return err
	}
	if residual > 0 {
		s.Warnings = append(s.Warnings, fmt.Sprintf("early worth: the iteration stopped short, "+
			"with %.1g of the flow unbalanced: take it as an estimate", residual))
	}
	for k, c := range p.Channels {
		s.Channels = append(s.Channels, Channel{
			Name: c.Name, Reach: floats.Sum(c.Gain) / float64(len(c.Gain)), PowerReach: floats.Dot(s.Power, c.Gain),
			EarlyWorth: floats.Dot(early, c.Gain), LateWorth: floats.Dot(prices, c.Gain),
			SwitchBoundReason: core.Admissible().Tariffs[k].Irregularity(false),
		})
	}
	if s.Spectrum.Kind == directed.Real {
		_, err = parallel.Await(ctx, func() ([]int, error) { return analysis.Modes(), nil })
	}
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return err
	}
	s.bound(analysis)
	return nil
}

func (s *Survey) bound(analysis *spectral.Analysis) {
	reason := s.Spectrum.Reason
	if s.Spectrum.Kind == directed.Real {
		if _, err := analysis.Theorem(); err != nil {
			reason = err.Error()
		} else {
			reason = ""
		}
	}
	for k := range s.Channels {
		if c := &s.Channels[k]; reason != "" {
			c.SwitchBoundReason = reason
		} else if c.SwitchBoundReason == "" {
			c.SwitchBound = new(analysis.Modes()[k])
		}
	}
}

// Coverage says whether the graph meets the conditions of the paper's theorem, and
// if not, why. The answer is nil if all hangs on a spectrum that is unknown.
func (s *Survey) Coverage() (covered *bool, reasons []string) {
	if !s.QSC() {
		kind := "root components"
		if len(s.Roots) == len(s.Strong) {
			kind = "separate parts"
		}
		reasons = append(reasons, fmt.Sprintf("the graph has %d %s, and not one", len(s.Roots), kind))
	}
	if s.Graph.Signed() {
		reasons = append(reasons, "some weights are negative")
	}
	if s.Stubborn {
		reasons = append(reasons, "some agents are stubborn")
	}
	switch s.Spectrum.Kind {
	case directed.Complex:
		reasons = append(reasons, "the spectrum is complex")
	case directed.Unknown:
		if reasons == nil {
			return nil, []string{"the spectrum is not known to be real"}
		}
	}
	return new(reasons == nil), reasons
}

// Ranking lists the agents by falling magnitude of social power.
func (s *Survey) Ranking() []int { return byFalling(s.Power) }

// RootRanking lists the root components by falling social power, and gives that of each.
func (s *Survey) RootRanking() (ranking []int, power []float64) {
	power = make([]float64, len(s.Roots))
	for at, root := range s.Roots {
		for _, i := range root {
			power[at] += s.Power[i]
		}
	}
	return byFalling(power), power
}

// byFalling sorts the places of the values by magnitude, keeping equals in their own order.
func byFalling(values []float64) []int {
	magnitudes := make([]float64, len(values))
	for i, value := range values {
		magnitudes[i] = math.Abs(value)
	}
	return num.SortByFalling(num.Indices(len(values)), magnitudes)
}

// SlowestRate is the smallest real part of a non-zero eigenvalue: the rate at which
// the last disagreement dies out. It is 0 if there is none, or none is known.
func (s *Survey) SlowestRate() float64 {
	for _, xi := range s.Spectrum.Eigenvalues {
		if real(xi) > 0 {
			return real(xi)
		}
	}
	return 0
}
