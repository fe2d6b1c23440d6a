package ocp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ocp/ocp/internal/control/arcs"
	"github.com/ocp/ocp/internal/dynamics/flow"
	"github.com/ocp/ocp/internal/dynamics/response"
	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/sparse"
	"github.com/ocp/ocp/network"
	"github.com/ocp/ocp/pmp"
)

// extraTime is how long the work on a stand-in goes on before it too is cut short. It lets 100,000 agents
// be searched. With none, the plan is the first start's, which under a sigmoid can miss a quarter of the lift.
const extraTime = 2 * time.Second

// inTime owes the result of some work on a problem soon after ctx ends. Short passes over the graph are
// finished. Long ones are abandoned, and the work is done on a slowed stand-in for the network, which is returned.
func inTime[T any](
	ctx context.Context, problem *pmp.Problem, settings Settings,
	work func(context.Context, *pmp.Problem, Settings) (T, error),
) (T, *standIn, error) {
	patient := response.WithGrace(ctx, response.Forever)
	pace := hastyPace(problem)
	if math.IsInf(pace, 1) {
		result, err := work(patient, problem, settings)
		return result, nil, err
	}
	result, err := work(response.WithNotice(response.WithGrace(ctx, 0), extraTime), problem, settings)
	if !errors.Is(err, context.Canceled) && !errors.Is(err, context.DeadlineExceeded) {
		return result, nil, err
	}
	settings.Costate = pmp.MatrixFree
	extended, cancel := context.WithTimeout(context.WithoutCancel(patient), extraTime)
	defer cancel()
	result, err = work(extended, slowed(problem, pace), settings)
	if err != nil {
		return result, nil, err
	}
	rough, err := newStandIn(patient, problem, pace)
	if deadline, limited := ctx.Deadline(); limited && time.Until(deadline) <= extraTime {
		<-ctx.Done() // so that after an early start too, a stand-in means that the time is up
	}
	return result, rough, err
}

// futures lists a problem and those of its scenarios.
func futures(problem *pmp.Problem) []*pmp.Problem {
	if problem == nil {
		return nil
	}
	all := []*pmp.Problem{problem}
	for _, s := range problem.Scenarios {
		if s.Problem != nil {
			all = append(all, s.Problem)
		}
	}
	return all
}

// systems lists the futures' linear dynamics, but for repeats of the first.
func systems(problem *pmp.Problem) (all []flow.System) {
	for _, p := range futures(problem) {
		s := system(p)
		repeat := all != nil && s.Graph == all[0].Graph && slices.Equal(s.Stubbornness, all[0].Stubbornness)
		if p.Equations == nil && s.Graph.Check() == nil && !repeat {
			all = append(all, s)
		}
	}
	return all
}

func system(p *pmp.Problem) flow.System {
	return flow.System{Graph: (*sparse.Graph)(p.Network), Stubbornness: p.Stubbornness, Horizon: p.Horizon}
}

// hastyPace is the rate to which agents must be held for the passes to be short, or
// +Inf if they are short as it is. It may be asked of a problem that has not been checked.
func hastyPace(problem *pmp.Problem) float64 {
	pace, all := math.Inf(1), systems(problem)
	for _, s := range all {
		rate := s.HastyRate(len(all))
		if max(kernel.Largest(s.Graph.Degree()), kernel.Largest(s.Stubbornness)) > rate {
			pace = min(pace, rate)
		}
	}
	return pace
}

// slowed returns the problem with every agent held to a pace.
func slowed(problem *pmp.Problem, pace float64) *pmp.Problem {
	graphs := map[*network.Graph]*network.Graph{}
	slow := func(p pmp.Problem) *pmp.Problem {
		s := system(&p).Slowed(pace)
		if graphs[p.Network] == nil {
			graphs[p.Network] = (*network.Graph)(s.Graph)
		}
		p.Network = graphs[p.Network]
		p.Stubbornness = s.Stubbornness
		return &p
	}
	other := slow(*problem)
	other.Scenarios = slices.Clone(problem.Scenarios)
	for i, s := range other.Scenarios {
		if s.Problem != nil {
			other.Scenarios[i].Problem = slow(*s.Problem)
		}
	}
	return other
}

// standIn estimates how far the values on a slowed network are from the true ones.
//
// Halving the pace again shows the error that fades as the pace rises, as at a hub. It misses the
// error of a close-knit group, in which influence stays trapped at any low pace. The delay shows that.
type standIn struct {
	// slower is the model at half the pace, or nil if the delay alone leaves nothing to trust.
	slower *pmp.Model
	// delay is the share of its time for which the slowing holds influence up.
	delay float64
}

// caution multiplies the estimates. BenchmarkStandIn measures how well they then cover the true errors.
const caution = 4

func newStandIn(ctx context.Context, problem *pmp.Problem, pace float64) (*standIn, error) {
	s, j := &standIn{}, goalOf(problem)
	weights := j.Weight
	if !j.Linear {
		weights = j.Importance(problem.Network.Agents())
	}
	var gains [][]float64
	for _, c := range problem.Channels {
		gains = append(gains, c.Gain)
	}
	for _, system := range systems(problem) {
		delay, err := system.Delay(pace, weights, gains)
		if err != nil {
			return nil, err
		}
		s.delay = max(s.delay, delay)
		if caution*delay > 1 {
			return s, nil
		}
	}
	var err error
	s.slower, err = pmp.NewModel(ctx, slowed(problem, pace/2), pmp.ModelSettings{Costate: pmp.MatrixFree})
	return s, err
}

// doubts estimates the errors in a result's lift and objective.
func (s *standIn) doubts(ctx context.Context, r *Result) (lift, objective float64) {
	if s.slower == nil {
		return math.Inf(1), math.Inf(1)
	}
	ctx, slower := context.WithoutCancel(ctx), inner(s.slower)
	value, err := arcs.Value(ctx, slower, r.answer.Plan)
	baseline := 0.0
	if err == nil && !r.NoBaseline {
		baseline, err = arcs.Value(ctx, slower, slower.Idle())
	}
	if err != nil {
		return math.Inf(1), math.Inf(1)
	}
	lift = math.Abs(value-baseline-r.Lift()) + s.delay*math.Abs(r.Lift())
	objective = lift + math.Abs(baseline-r.Baseline) + s.delay*math.Abs(r.Baseline)
	return caution * lift, caution * objective
}

// mark withdraws all that was proven of a stand-in, and says how far its values can be trusted. s may be nil.
func (s *standIn) mark(ctx context.Context, r *Result) {
	if s == nil {
		return
	}
	r.Status = Stopped
	r.UpperBound = nil
	for k := range r.Channels {
		r.Channels[k].SwitchBound = pmp.SwitchBound{Reason: "the plan was made on a stand-in for the network"}
	}
	lift, objective := s.doubts(ctx, r)
	trust := fmt.Sprintf("its lift may be off by about %.2g and its objective by %.2g, "+
		"which are estimates and not bounds", lift, objective)
	if lift > math.Abs(r.Lift()) {
		trust = "the slowing matters so much here that its lift and objective cannot be trusted at all"
	}
	warning := "the time ran out before the network had been followed in full, " +
		"so the plan was made and valued with the fastest agents slowed down: it is feasible, but " +
		trust + "; allow more time, or simulate the plan for its true value"
	r.Warnings = slices.Concat([]string{warning}, r.Warnings)
}
