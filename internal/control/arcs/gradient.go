package arcs

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/dynamics"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/numeric/sqp"
)

var errNoGradient = errors.New("the objective's gradient is not a finite number under this plan: check its definition")

// Gradients implements [sqp.Point], by one adjoint pass for each output of each future.
func (p *point) Gradients(ctx context.Context) ([]float64, []sqp.Sparse, error) {
	x, outputs := p.x, 1+len(p.x.Constraints)
	gradients := make([][][]float64, len(x.Futures))
	p.areas = make([][][]float64, len(x.Futures))
	err := eachFuture(x.task.Problem, func(f int) error {
		for o := range outputs {
			weights := make([]float64, outputs)
			weights[o] = 1
			gradient, areas, err := p.adjoint(ctx, f, weights)
			if err != nil {
				return err
			}
			gradients[f] = append(gradients[f], gradient)
			p.areas[f] = append(p.areas[f], areas)
		}
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	objective, rows := make([]float64, len(p.z)), p.spendGradients()
	for f, future := range x.Futures {
		for _, constraint := range gradients[f][1:] {
			rows = append(rows, sqp.Sparse{Values: constraint})
		}
		if !x.risky() {
			floats.AddScaled(objective, future.Chance, gradients[f][0])
		}
	}
	if x.risky() {
		for _, risk := range p.riskGradients(objective, gradients) {
			rows = append(rows, sqp.Sparse{Values: risk})
		}
	}
	p.chargeRoughness(objective)
	if err := p.differenceHorizon(ctx, objective, rows); err != nil {
		return nil, nil, err
	}
	for r, row := range rows {
		rows[r] = sqp.Trim(row.Values)
		rows[r].First += row.First
	}
	return objective, rows, nil
}

// riskGradients stores the objective's, and returns those of the rows that tie it to the futures.
func (p *point) riskGradients(objective []float64, gradients [][][]float64) (rows [][]float64) {
	x := p.x
	objective[x.levelSlot] = x.Scale
	for f, future := range x.Futures {
		row := gradients[f][0]
		row[x.levelSlot] = -x.Scale
		if x.Worst > 0 {
			objective[x.levelSlot+1+f] = -x.Scale * future.Chance / x.Worst
			row[x.levelSlot+1+f] = x.Scale
		}
		rows = append(rows, row)
	}
	return rows
}

// LagrangianGradient implements [sqp.Point], by one adjoint pass for each future.
// It leaves out terms that never change.
func (p *point) LagrangianGradient(ctx context.Context, multipliers []float64) ([]float64, error) {
	total := make([]float64, len(p.z))
	for f := range p.x.Futures {
		gradient, _, err := p.adjoint(ctx, f, p.x.weights(f, multipliers))
		if err != nil {
			return nil, err
		}
		floats.Add(total, gradient)
	}
	for i, s := range p.x.segments {
		if level := s.level(multipliers); level != 0 {
			p.addSpendGradient(total, i, -level)
		}
	}
	p.chargeRoughness(total)
	if p.x.horizonSlot == none {
		return total, nil
	}
	objective, rows, err := p.horizonSlopes(ctx)
	if err == nil {
		total[p.x.horizonSlot] = objective - floats.Dot(rows, multipliers)
	}
	return total, err
}

// adjoint returns the gradient of a weighted sum of one future's outputs,
// and the integrals of its switching functions.
func (p *point) adjoint(ctx context.Context, f int, weights []float64) (gradient, areas []float64, err error) {
	m, saturation := p.meshes[f], p.x.Futures[f].Saturation
	found := make([]sensitivity, len(p.strokes))
	areas = make([]float64, len(p.running))
	observer := dynamics.Observer{Ends: p.jumps(f, found), Slopes: func(cell int, t float64, slopes []float64) {
		parent := m.parents[cell]
		for k, at := range p.on(parent) {
			areas[parent*p.channels+k] += slopes[k]
			switch s := &p.strokes[at]; {
			case s.piece.form == bang:
			case s.segment.straight || s.steady: // a steady stroke's slope is applied once, below
				found[at].note(s, t, slopes[k])
			default:
				found[at].note(s, t, slopes[k]*slopeAlong(s, saturation[k], t))
			}
		}
	}}
	if err := p.runs[f].Adjoint(ctx, weights, observer); err != nil {
		return nil, nil, err
	}
	gradient = make([]float64, len(p.z))
	for at := range p.strokes {
		if s := &p.strokes[at]; s.steady && !s.segment.straight && s.piece.form != bang {
			slope := slopeAlong(s, saturation[s.segment.channel], s.Start)
			found[at].early *= slope
			found[at].late *= slope
		}
		p.chain(gradient, at, found[at], 1)
	}
	if !num.AllFinite(gradient...) {
		return nil, nil, errNoGradient
	}
	return gradient, areas, nil
}

// jumps returns an observer that notes the jump in the Hamiltonian at each junction, or nil if there is none.
// That jump is the derivative by the junction's time, and the maximum principle wants it to be 0.
func (p *point) jumps(f int, found []sensitivity) func(int, float64, dynamics.Hamiltonian) {
	// A junction is seen from the cell after it, unless its segment ends there.
	// Side 2c is cell c's start, and 2c+1 its end.
	sides := map[int][]int{}
	for at := range p.strokes {
		if s := &p.strokes[at]; s.slots.start != none {
			side := 2 * p.cellAt(s.Start)
			if s.piece.Start == s.segment.End {
				side--
			}
			sides[side] = append(sides[side], at)
		}
	}
	if len(sides) == 0 {
		return nil
	}
	m, saturation := p.meshes[f], p.x.Futures[f].Saturation
	pushes, switching := make([]float64, p.channels), make([]float64, p.channels)
	return func(cell int, t float64, h dynamics.Hamiltonian) {
		var junctions []int
		switch parent := m.parents[cell]; t {
		case p.edges[parent]:
			junctions = sides[2*parent]
		case p.edges[parent+1]:
			junctions = sides[2*parent+1]
		}
		if junctions == nil {
			return
		}
		m.At(pushes, cell, t)
		if p.x.bilinear {
			h.Switching(switching, pushes)
		}
		for _, at := range junctions {
			k := p.strokes[at].segment.channel
			before, after := saturation[k].At(p.strokes[at-1].To), saturation[k].At(p.strokes[at].From)
			if p.x.bilinear {
				found[at].jump = switching[k] * (before - after)
			} else {
				found[at].jump = valueWith(h, pushes, k, before) - valueWith(h, pushes, k, after)
			}
		}
	}
}

// valueWith is the Hamiltonian if one channel's push were another.
func valueWith(h dynamics.Hamiltonian, pushes []float64, k int, push float64) float64 {
	own := pushes[k]
	pushes[k] = push
	value := h.Value(pushes)
	pushes[k] = own
	return value
}

// chain adds a multiple of one stroke's sensitivity to a gradient by the unknowns.
func (p *point) chain(gradient []float64, at int, d sensitivity, factor float64) {
	s := &p.strokes[at]
	if s.slots == (slots{none, none, none, none}) {
		return
	}
	l, pace := s.leverage(), factor*p.pace(s)
	if s.slots.from != none {
		gradient[s.slots.from] += factor * d.early * l.from
		gradient[s.slots.to] += factor * d.late * l.to
	}
	if s.slots.start != none {
		gradient[s.slots.start] += pace * (d.early*l.start + d.jump)
	}
	if s.slots.end != none {
		gradient[s.slots.end] += pace * d.late * l.end
	}
}

// pace is the real time for each unit of a junction's unknown.
func (p *point) pace(s *stroke) float64 {
	return p.x.Horizon * p.x.stretch(s.segment.Start, p.layout.horizon)
}

// differenceHorizon fills in the derivatives by a free horizon.
func (p *point) differenceHorizon(ctx context.Context, objective []float64, rows []sqp.Sparse) error {
	if p.x.horizonSlot == none {
		return nil
	}
	slope, rowSlopes, err := p.horizonSlopes(ctx)
	objective[p.x.horizonSlot] = slope
	for r, rowSlope := range rowSlopes {
		rows[r].Values[p.x.horizonSlot-rows[r].First] = rowSlope
	}
	return err
}

// horizonSlopes are central differences. They stretch every knot at once, and so hold for any dependence on time.
func (p *point) horizonSlopes(ctx context.Context) (objective float64, rows []float64, err error) {
	const shift = 1e-5
	slot := p.x.horizonSlot
	var ends [2]*point
	for side, sign := range []float64{-1, 1} {
		z := slices.Clone(p.z)
		z[slot] = max(p.x.Box[slot].Least, min(p.x.Box[slot].Most, z[slot]+sign*shift))
		end, err := p.Beside(ctx, z)
		if err != nil {
			return 0, nil, err
		}
		ends[side], _ = end.(*point)
	}
	width := ends[1].z[slot] - ends[0].z[slot]
	rows = floats.SubTo(make([]float64, len(p.rows)), ends[1].rows, ends[0].rows)
	floats.Scale(1/width, rows)
	return (ends[1].objective - ends[0].objective) / width, rows, nil
}
