package nonlinear

import (
	"context"
	"slices"
	"sync"

	"github.com/ocp/ocp/internal/control/goal"
	"github.com/ocp/ocp/internal/dynamics"
	"github.com/ocp/ocp/internal/numeric/ode"
)

// layout says where things lie in a record: all that is known of one stage of a step.
//
//	0        each state, agent by agent
//	size     the integrals, if there are any
//	width    the stage's time
//	+1       the middle of its cell, which tells on which side of a break it is
//	pushes   each channel's
//	kept     costly terms that the adjoint would otherwise work out again
//	record   the end
type layout struct {
	agents, size, width, pushes, kept, record int
}

// The integrals, counted from layout.size.
const (
	// accrued is the part of J that is integrated.
	accrued = iota
	// stretch is its derivative by the horizon, through the lengths of the spans that end there.
	stretch
)

func (l *layout) time(record []float64) float64   { return record[l.width] }
func (l *layout) middle(record []float64) float64 { return record[l.width+1] }

func (l *layout) pushesIn(record []float64) []float64 { return record[l.pushes:l.kept] }

// Model implements [dynamics.Dynamics].
type Model struct {
	Spec
	layout
	*compiled
	goal  *goal.Goal
	start []float64
	// typical is about the largest of each state, if there are Functions.
	typical []float64
	// recordBudget is the most numbers in a run's records, past which it keeps checkpoints.
	recordBudget int
	shelf        *shelf
	workers      *sync.Pool
}

// New compiles the equations. The error is that of ctx, or says where a function's gradient is wrong.
func New(ctx context.Context, spec Spec) (dynamics.Dynamics, error) {
	m := newModel(spec)
	if m.Functions == nil {
		return m, nil
	}
	if err := m.pilot(ctx); err != nil {
		return nil, err
	}
	return m, nil
}

func newModel(spec Spec) *Model {
	m := &Model{Spec: spec, goal: goal.Of(spec.Objective), recordBudget: 32 << 20, shelf: &shelf{}}
	if m.Each == nil && m.Objective == nil {
		m.Dates = nil
	}
	m.agents = spec.Graph.Heeds().Size()
	m.size = len(spec.States) * m.agents
	m.width = m.size + m.integrals()
	m.pushes = m.width + 2
	m.kept = m.pushes + len(spec.Gains)
	m.compiled = compile(&m.Spec, &m.layout)
	m.record = m.kept + m.keptTerms*m.agents
	m.start = make([]float64, m.width)
	for s, state := range spec.States {
		copy(m.start[s*m.agents:], state.Start)
	}
	m.hire()
	return m
}

func (m *Model) integrals() int {
	switch {
	case slices.ContainsFunc(m.Dates, func(d Date) bool { return d.Start < d.End }):
		return stretch + 1
	case m.Running != nil || m.Functions != nil:
		return accrued + 1
	}
	return 0
}

func (m *Model) hire() {
	m.workers = &sync.Pool{New: func() any { return newWorker(m) }}
}

// worker lends a worker, to be given back with its release.
func (m *Model) worker(tolerance float64) *worker {
	w, _ := m.workers.Get().(*worker)
	rule := ode.Choose(tolerance)
	if w.steppers[rule] == nil {
		w.steppers[rule] = ode.NewStepper(ode.Rules[rule], m.width)
	}
	w.Stepper = w.steppers[rule]
	return w
}

// Traits implements [dynamics.Dynamics].
func (m *Model) Traits() dynamics.Traits {
	traits := dynamics.Traits{Breaks: m.breaks(), Bilinear: m.bilinear}
	for _, state := range m.Spec.States[:len(m.Spec.States)-m.Hidden] {
		traits.StateNames = append(traits.StateNames, state.Name)
	}
	const stages, overhead = 4, 60
	perStage := overhead + m.work + 2*m.gains.work() + 2*float64(m.width)
	traits.Work.Fixed = 500 + 10*float64(m.size)
	traits.Work.PerCell = stages * perStage
	if m.goal.Votes != nil {
		traits.Soften = func(factor float64) dynamics.Dynamics {
			soft := *m
			soft.goal = m.goal.Soften(factor)
			soft.hire()
			return &soft
		}
	}
	if m.canSample() {
		traits.Sample = m.sample
	}
	return traits
}

func (m *Model) breaks() []float64 {
	var times []float64
	for _, e := range m.Events {
		times = append(times, e.Start, e.End)
	}
	for _, d := range m.Dates {
		times = append(times, d.Start, d.End)
	}
	return inside(times, m.Horizon)
}

// inside returns, in order, the distinct times that lie strictly between 0 and the horizon. It reuses their memory.
func inside(times []float64, horizon float64) []float64 {
	times = slices.DeleteFunc(times, func(t float64) bool { return t <= 0 || t >= horizon })
	slices.Sort(times)
	return slices.Compact(times)
}
