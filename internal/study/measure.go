package study

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/directed"
	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/graph/digraph"
	"github.com/ocp/ocp/internal/graph/spectral"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/numeric/sparse"
	"github.com/ocp/ocp/network"
	"github.com/ocp/ocp/pmp"
)

// measure solves one run. Whatever goes wrong with that run alone is in the row.
func (s *Study) measure(ctx context.Context, run int) (row *Row, fatal error) {
	row = &Row{Run: run}
	defer func() {
		if fault := recover(); fault != nil {
			row.Status, row.Error = failed, fmt.Sprintf("internal error, please report it: %v", fault)
		}
	}()
	if err := s.fill(ctx, row); errors.As(err, new(changedError)) {
		return nil, err
	} else if err != nil {
		row.Status, row.Error = failed, s.portable(err)
	}
	return row, nil
}

func (s *Study) fill(ctx context.Context, row *Row) error {
	in, err := s.instance(ctx, row.Run)
	if err != nil {
		return err
	}
	if in.problem.Network != nil {
		row.describeGraph(in.problem.Network)
	}
	result, err := in.solver.solve(ctx, in.problem)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(result.Constraints, func(c ocp.ConstraintResult) bool { return c.Violation > 0 }) {
		return fmt.Errorf("no plan was found that meets the constraints: %s", strings.Join(result.Warnings, "; "))
	}
	row.describePlan(result)
	if s.wants(chosenHorizon) {
		row.Horizon = known(result.Horizon)
	}
	// Spectra are of the linear dynamics. On the paper's form the solver has found this one already.
	if core := problem.Of(result.Model); core.Futures[0].Linear != nil {
		analysis := core.Futures[0].Linear.Spec().Analysis
		row.Spectrum = string(spectrumKind(analysis))
		if s.wants(printedBound) && core.OnOff != nil {
			row.PrintedBound = printedSignChanges(analysis, result, in.problem)
		}
	}
	if s.wants(channelSpend) {
		for _, c := range result.Channels {
			row.Channels = append(row.Channels, ChannelSpend{c.Name, c.Spend})
		}
	}
	if s.wants(symmetricPlan) {
		return row.planAsIfSymmetric(ctx, in, result)
	}
	return nil
}

func (c solverSettings) solve(ctx context.Context, problem *pmp.Problem) (*ocp.Result, error) {
	if c.timeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, c.timeLimit)
		defer cancel()
	}
	return ocp.Solve(ctx, problem, c.Settings)
}

// known is nil for what JSON cannot hold.
func known[N int | float64](n N) *float64 {
	if x := float64(n); num.Finite(x) {
		return &x
	}
	return nil
}

func (r *Row) describeGraph(g *network.Graph) {
	structure := directed.Components(g)
	r.Agents, r.Edges, r.Directed = known(g.Agents()), known(g.Edges()), g.Directed()
	r.Components, r.RootComponents = known(structure.Weak), known(len(structure.Roots))
	var arrows, oneWay float64
	for i := range g.Agents() {
		for j := range g.Heeds(i) {
			arrows++
			if g.Directed() && weight(g, j, i) == 0 {
				oneWay++
			}
		}
	}
	r.OneWay = known(oneWay / ((arrows + oneWay) / 2))
}

func weight(g *network.Graph, listener, speaker int) float64 {
	return digraph.Weight((*sparse.Graph)(g).Heeds(), int32(listener), int32(speaker))
}

func (r *Row) describePlan(result *ocp.Result) {
	r.Status, r.Warnings = string(result.Status), strings.Join(result.Warnings, "; ")
	r.Objective = known(result.Objective)
	if !result.NoBaseline {
		r.Baseline, r.Lift = known(result.Baseline), known(result.Lift())
	}
	r.Spend, r.WaterLevel, r.PMPGap = known(result.Spend), known(result.WaterLevel), known(result.PMPGap)
	if result.UpperBound != nil {
		r.UpperBound = known(*result.UpperBound)
	}
	total := func(of func(ocp.ChannelResult) *int) *float64 {
		sum := 0
		for _, c := range result.Channels {
			if of(c) == nil {
				return nil
			}
			sum += *of(c)
		}
		return known(sum)
	}
	r.Switches = total(func(c ocp.ChannelResult) *int { return &c.Switches })
	r.SwitchBound = total(func(c ocp.ChannelResult) *int { return c.SwitchBound.Proven })
	r.ModeBound = total(func(c ocp.ChannelResult) *int { return c.SwitchBound.Modes })
	r.SignBound = total(func(c ocp.ChannelResult) *int { return c.SwitchBound.SignChanges })
	regular := func(c ocp.ChannelResult) bool { return !c.Singular }
	r.Singular = known(len(slices.DeleteFunc(slices.Clone(result.Channels), regular)))
}

func spectrumKind(analysis *spectral.Analysis) spectral.Kind {
	_, err := analysis.Theorem()
	if err == nil {
		return spectral.Real
	}
	if notReal, ok := errors.AsType[spectral.NotRealError](err); ok {
		return notReal.Kind
	}
	return analysis.System().Realness(spectral.Quick.Cyclic).Kind
}

// printedSignChanges adds up bound 2(b), as the paper prints it, over the channels.
func printedSignChanges(analysis *spectral.Analysis, result *ocp.Result, problem *pmp.Problem) *float64 {
	theorem, err := analysis.Theorem()
	if err != nil {
		return nil
	}
	prices, sum := result.Prices(), 0
	for _, c := range problem.Channels {
		changes, err := theorem.PrintedSignChanges(prices, c.Gain)
		if err != nil {
			return nil
		}
		sum += changes
	}
	return known(sum)
}

// planAsIfSymmetric values, on the true graph, the plan that is best for its symmetric part.
func (r *Row) planAsIfSymmetric(ctx context.Context, in *instance, best *ocp.Result) error {
	pretended, changed, err := symmetrised(in.problem)
	if err != nil {
		return err
	}
	lift := best.Lift()
	if changed {
		result, err := in.solver.solve(ctx, pretended)
		if err != nil {
			return fmt.Errorf("planning as if symmetric: %w", err)
		}
		if result.Status == ocp.Stopped {
			r.Status = string(ocp.Stopped)
			r.Warnings = strings.TrimPrefix(r.Warnings+"; the search for the symmetric plan was cut short", "; ")
		}
		truth, err := best.Model.Follow(context.WithoutCancel(ctx), result.Schedule())
		if err != nil {
			return fmt.Errorf("valuing the symmetric plan: %w", err)
		}
		lift = truth.Objective - best.Baseline
	}
	if !best.NoBaseline {
		r.SymmetricLift = known(lift)
	}
	r.SymmetricLoss = known((best.Lift() - lift) / math.Abs(best.Lift()))
	return nil
}

// symmetrised is the problem on the symmetric part of its graph, in every scenario.
func symmetrised(p *pmp.Problem) (pretended *pmp.Problem, changed bool, err error) {
	pretended = new(*p)
	pretended.Scenarios = slices.Clone(p.Scenarios)
	problems := []*pmp.Problem{pretended}
	for i, s := range p.Scenarios {
		if s.Problem != nil {
			pretended.Scenarios[i].Problem = new(*s.Problem)
			problems = append(problems, pretended.Scenarios[i].Problem)
		}
	}
	for _, q := range problems {
		if q.Network == nil || q.Network.Symmetric() {
			continue
		}
		changed = true
		q.Network, err = symmetricPart(q.Network)
		if err != nil {
			return nil, false, err
		}
	}
	return pretended, changed, nil
}

// symmetricPart gives both directions of each pair the mean of their weights, which keeps the total.
func symmetricPart(g *network.Graph) (*network.Graph, error) {
	var edges []network.Edge
	for i := range g.Agents() {
		for j, w := range g.Heeds(i) {
			if back := weight(g, j, i); back == 0 || i < j {
				edges = append(edges, network.Edge{From: i, To: j, Weight: w/2 + back/2})
			}
		}
	}
	return network.New(g.Agents(), edges, network.Options{Signed: true})
}
