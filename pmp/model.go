package pmp

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/dynamics/formula"
)

// CostateForm is a way to compute the flow exp(-A t).
type CostateForm string

// The forms.
const (
	// AutoCostate takes the closed form on small graphs where it passes a check.
	AutoCostate CostateForm = "auto"
	// Jordan is the closed form: sums of polynomials times exponentials.
	Jordan CostateForm = "jordan"
	// MatrixFree needs no spectrum, and works on any graph.
	MatrixFree CostateForm = "matrix-free"
)

// ModelSettings steer [NewModel]. The zero value works.
type ModelSettings struct {
	// Costate defaults to AutoCostate.
	Costate CostateForm
	// MemoryLimit is the most bytes to spend on the channels' stored responses.
	// Past it the model works on the graph itself, more slowly. 0 stands for 3 GiB.
	MemoryLimit int64
	// Progress, if set, is told how far each pass over the graph has come.
	Progress func(done, total int)
}

// Model is a problem whose graph has been paid for, so that plans are cheap to
// try. It is safe for concurrent use. The problem must not change while it is in use.
type Model problem.Handle

// NewModel checks a problem and makes it ready. If ctx ends first, the costliest
// part of the work is put off: the model is then slower, but as exact. If the rest
// needs over five seconds more, it fails as soon as that is clear, with an error that wraps that of ctx.
func NewModel(ctx context.Context, p *Problem, settings ModelSettings) (*Model, error) {
	core, market, err := p.check()
	if err != nil {
		return nil, err
	}
	if settings.MemoryLimit < 0 {
		return nil, fmt.Errorf("the memory limit is %d: use a number of bytes, or 0 for the default",
			settings.MemoryLimit)
	}
	if core.Futures, err = p.futures(ctx, market, settings); err != nil {
		return nil, err
	}
	if core.Departure == "" {
		core.OnOff, err = core.Futures[0].Linear.OnOff()
	}
	if flaw, ok := errors.AsType[*formula.Flaw](err); ok {
		return nil, flaw.Explain(p.AgentNames, ", where it ends without advertising")
	}
	if err != nil {
		return nil, err
	}
	return (*Model)(core.Handle()), nil
}

func (m *Model) core() *problem.Problem { return problem.Of(m) }

// WithBudget returns the same model under another budget, at no cost.
func (m *Model) WithBudget(budget float64) (*Model, error) {
	core := m.core()
	if err := core.Check(); err != nil {
		return nil, err
	}
	if !(budget >= 0) || math.IsInf(budget, 1) && core.OnOff != nil {
		return nil, fmt.Errorf("the budget is %g: use a finite amount, 0 or more", budget)
	}
	other, err := core.WithBudget(budget)
	if err != nil {
		return nil, err
	}
	return (*Model)(other.Handle()), nil
}
