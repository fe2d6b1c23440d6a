package nonlinear

import (
	"context"
	"slices"

	"github.com/ocp/ocp/internal/dynamics"
)

// fullAccuracy is the tolerance of States. Like that of a plan's value, it is less where a step takes milliseconds.
func (m *Model) fullAccuracy() float64 {
	const dear = 5e6 // nanoseconds
	if m.Traits().Work.PerCell > dear {
		return 1e-9
	}
	return 1e-11
}

// States implements [dynamics.Dynamics]. At one of the objective's dates, the costate is that just before it.
func (m *Model) States(
	ctx context.Context, pushes dynamics.Pushes, weights, times []float64, visit func(t float64, x, costate []float64),
) error {
	horizon, tolerance := pushes.Edges[len(pushes.Edges)-1], m.fullAccuracy()
	pushes = refine(pushes, inside(slices.Concat(times, m.breaks()), horizon))
	cuts, err := m.Resolve(ctx, pushes, tolerance)
	if err != nil {
		return err
	}
	pushes = refine(pushes, cuts)
	wanted := map[int][]int{}
	for i, t := range times {
		edge := nearest(pushes.Edges, t)
		wanted[edge] = append(wanted[edge], i)
	}
	shown := m.size - m.Hidden*m.agents
	if weights == nil {
		_, err := m.forward(ctx, pushes, tolerance, func(edge int, x []float64) {
			for _, i := range wanted[edge] {
				visit(times[i], slices.Clone(x[:shown]), nil)
			}
		})
		return err
	}

	r, err := m.forward(ctx, pushes, tolerance, nil)
	if err != nil {
		return err
	}
	states, costates := make([][]float64, len(times)), make([][]float64, len(times))
	err = r.adjoint(ctx, weights, dynamics.Observer{}, func(edge int, x, costate []float64) {
		for _, i := range wanted[edge] {
			states[i] = slices.Clone(x[:shown])
			costates[i] = slices.Clone(costate[:shown])
		}
	})
	if err != nil {
		return err
	}
	for i, t := range times {
		visit(t, states[i], costates[i])
	}
	return nil
}
