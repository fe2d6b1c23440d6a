package ocp

import (
	"cmp"
	"context"
	"fmt"

	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/control/solve"
	"github.com/ocp/ocp/internal/dynamics/response"
	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/pmp"
)

// Solve finds the best plan. An error means that the problem or the settings are
// at fault. If ctx ends first, the result is the best feasible plan so far, with
// status [Stopped]; valuing that plan can take a few more passes over the graph.
// If those would be long, the result and its Model are for a stand-in network,
// whose fastest agents are slowed down. That is searched for up to 2 s more, and a
// warning estimates the error.
func Solve(ctx context.Context, problem *pmp.Problem, settings Settings) (*Result, error) {
	result, rough, err := inTime(ctx, problem, settings, solveExactly)
	if err != nil {
		return nil, err
	}
	rough.mark(ctx, result)
	return result, nil
}

// solveExactly solves the problem as it is given.
func solveExactly(ctx context.Context, problem *pmp.Problem, settings Settings) (*Result, error) {
	solver, err := newSolver(ctx, problem, settings)
	if err != nil {
		return nil, err
	}
	answer, err := solver.Solve(ctx)
	if err != nil {
		return nil, err
	}
	result := describe(problem, answer)
	result.addSwitchBounds(answer)
	return result, nil
}

// newSolver checks a problem and its settings, and puts both in the solver's terms.
func newSolver(ctx context.Context, problem *pmp.Problem, settings Settings) (*solve.Solver, error) {
	settings.Method = cmp.Or(settings.Method, Auto)
	if err := settings.check(problem); err != nil {
		return nil, err
	}
	reporter := settings.reporter()
	model, err := newModel(ctx, problem, settings, reporter)
	if err != nil {
		return nil, err
	}
	solver := &solve.Solver{
		Problem:     inner(model),
		Goal:        goalOf(problem),
		AgentNames:  problem.AgentNames,
		Method:      solve.Method(settings.Method),
		Starts:      settings.Starts,
		Seed:        settings.Seed,
		MaxSwitches: settings.MaxSwitches,
		Gap:         settings.Gap,
		Reporter:    reporter,
	}
	if settings.Method == Switching && solver.Problem.OnOff != nil {
		solver.ModeBounds = modeBounds(model)
	}
	for _, warm := range settings.WarmStarts {
		waves := response.ConvertPlan[curve.Span](warm)
		if err := response.CheckStart(waves, len(problem.Channels)); err != nil {
			return nil, err
		}
		solver.WarmWaves = append(solver.WarmWaves, waves)
	}
	for _, warm := range settings.WarmSchedules {
		rates, err := solver.Problem.Accept(schedule.From(warm))
		if err != nil {
			return nil, fmt.Errorf("in a warm start, %w", err)
		}
		solver.WarmRates = append(solver.WarmRates, rates)
	}
	return solver, nil
}

func newModel(ctx context.Context, p *pmp.Problem, settings Settings, reporter *solve.Reporter) (*pmp.Model, error) {
	return pmp.NewModel(ctx, p, pmp.ModelSettings{
		Costate:     settings.Costate,
		MemoryLimit: settings.MemoryLimit,
		Progress:    reporter.Stage("following influence through the network"),
	})
}

// inner is a model in the solver's terms.
func inner(model *pmp.Model) *problem.Problem { return problem.Of(model) }
