package nonlinear

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/dynamics"
)

const (
	// mostCuts is far more than accuracy ever asks for. A model that needs more is held back by stability.
	mostCuts = 30000
	// shortest is the least length of a step, as a share of the horizon.
	shortest = 1e-14
	// leeway is how far a step may exceed what the pacer asks. It is then still stable.
	leeway = 1.15
)

// Resolve implements [dynamics.Dynamics]. It marches through the cells with steps that each
// meet a local tolerance, and tightens that until the whole run's error is small enough.
func (m *Model) Resolve(ctx context.Context, pushes dynamics.Pushes, tolerance float64) ([]float64, error) {
	const rounds, rough = 8, 0.05
	w := m.worker(tolerance)
	defer w.release()
	g := newGauge(w, tolerance)
	estimate, tooLong := g.measure(ctx, pushes, &pacer{worker: w})
	least, local := estimate, tolerance/4
	if tooLong {
		least = math.Inf(1)
	}
	var best []float64
	for round := 0; round < rounds && least > tolerance; round++ {
		march := marcher{gauge: g, mesh: m.newMesh(pushes.Edges), source: pushes, pace: &pacer{worker: w}, local: local}
		if estimate > rough { // the scales are not to be trusted, so find them first
			clear(g.scale)
			clear(g.noise)
			march.local = max(local, 1e-5*math.Pow(0.1, float64(round)))
		}
		if err := march.run(ctx); err != nil {
			return nil, err
		}
		estimate, _ = g.measure(ctx, refine(pushes, march.cuts), nil)
		if estimate < least {
			least, best = estimate, march.cuts
		}
		if march.local == local {
			shrink := math.Pow(tolerance/2/estimate, 1+1/float64(w.Order))
			local = min(local, march.worst) * max(1e-4, min(0.5, shrink))
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if least > max(100*tolerance, 1e-6) {
		return nil, fmt.Errorf("the model magnifies errors too much to be solved, "+
			"since shorter steps leave one of %.1g: shorten the horizon", least)
	}
	return best, nil
}

// refine returns the same pushes on a mesh with further edges.
func refine(pushes dynamics.Pushes, cuts []float64) dynamics.Pushes {
	edges := slices.Concat(pushes.Edges, cuts)
	slices.Sort(edges)
	edges = slices.Compact(edges)
	parents := make([]int, len(edges)-1)
	for i := range parents {
		parents[i] = sort.SearchFloat64s(pushes.Edges, edges[i+1]) - 1
	}
	at := func(dst []float64, cell int, t float64) { pushes.At(dst, parents[cell], t) }
	return dynamics.Pushes{Edges: edges, At: at}
}

// marcher cuts cells so that each step differs from two of half its length by no more than a local tolerance.
type marcher struct {
	*gauge
	mesh
	source dynamics.Pushes
	pace   *pacer
	local  float64

	cuts []float64
	// length is that of the step to try first in the next cell, or 0 for the whole cell.
	length float64
	// worst is the largest error of a step that was taken, and forced counts those too short to cut again.
	worst  float64
	forced int

	x, whole, halved []float64
	errors, sizes    []float64
}

func (m *marcher) run(ctx context.Context) error {
	m.x = slices.Clone(m.start)
	m.whole = make([]float64, m.width)
	m.halved = make([]float64, m.width)
	m.errors = make([]float64, len(m.scale))
	m.sizes = make([]float64, len(m.scale))
	// An error matters on the scale that its state has reached, since it may grow with the state.
	// One that starts at 0 has none at first, and takes part of that which the last run found.
	copy(m.sizes, m.scale)
	clear(m.scale)
	m.widen(m.scale, m.x)
	for row, found := range m.sizes {
		if m.scale[row] == 0 {
			m.scale[row] = found * math.Sqrt(min(1, m.local/m.tolerance))
		}
	}
	for i := range m.cells() {
		if err := m.cross(ctx, m.cell(i)); err != nil {
			return err
		}
	}
	return nil
}

// cross carries the state across one cell of the mesh.
func (m *marcher) cross(ctx context.Context, c cell) error {
	const mostForced = 40
	end, length := c.end, cmp.Or(m.length, c.end-c.start)
	for listened := false; c.start < end; {
		if err := ctx.Err(); err != nil {
			return err
		}
		c.end = end
		if steps := math.Ceil((end - c.start) / length); steps > 1 {
			c.end = c.start + (end-c.start)/steps
		}
		estimate, row := m.try(&c)
		if estimate > m.local && !math.IsInf(estimate, 1) && !listened {
			listened = true
			m.listen(m.x, &c, &m.source)
			estimate, row = m.relative(m.errors, m.sizes)
		}
		length = (c.end - c.start) * max(0.1, min(4, 0.9*math.Pow(m.local/estimate, 1/float64(m.Order+1))))
		length = max(length, shortest*m.horizon())
		if estimate <= m.local {
			longest := m.pace.longest(m.horizon())
			length = min(length, longest)
			if c.end-c.start > leeway*longest {
				continue
			}
		}
		if estimate > m.local && c.end-c.start > 2*shortest*m.horizon() {
			continue
		}
		if estimate > m.local {
			m.forced++
		}
		if math.IsInf(estimate, 1) || m.forced > mostForced {
			return m.breakdown(&c, row)
		}
		m.worst = max(m.worst, min(estimate, m.local))
		m.x, m.whole = m.whole, m.x
		m.widen(m.scale, m.x)
		c.start = c.end
		if c.end == end {
			m.length = max(length, m.length/2) // a thin cell says little of the next
			break
		}
		m.cuts = append(m.cuts, c.end)
		if m.hopeless() {
			return m.tooStiff(c.end, row)
		}
	}
	return nil
}

// hopeless reports whether the cuts are too many, or at their steady pace would be far too many.
func (m *marcher) hopeless() bool {
	const batch = 200
	last := len(m.cuts) - 1
	if last < 2*batch {
		return false
	}
	earlier, later := m.cuts[last-batch]-m.cuts[last-2*batch], m.cuts[last]-m.cuts[last-batch]
	steady := math.Abs(later-earlier) < 0.02*earlier
	return last > mostCuts || steady && batch*(m.horizon()-m.cuts[last]) > 30*mostCuts*later
}

// try takes a step into whole, and returns its error and the row that has it.
func (m *marcher) try(c *cell) (estimate float64, row int) {
	copy(m.whole, m.x)
	copy(m.halved, m.x)
	if !m.halves(m.halved, *c, &m.source) || !m.step(m.whole, c, &m.source) {
		return math.Inf(1), 0
	}
	clear(m.errors)
	m.widen(m.errors, m.difference(m.whole, m.halved))
	copy(m.sizes, m.scale)
	m.widen(m.sizes, m.halved)
	// A state that leaves 0 as a high power of time looks the same on every scale. Let it start.
	const brief = 1e-7
	for row, scale := range m.scale {
		if scale == 0 && c.end-c.start < brief*m.horizon() {
			m.errors[row] = 0
		}
	}
	return m.relative(m.errors, m.sizes)
}

// breakdown explains a step that cannot be taken, however short. It follows that step's try.
func (m *marcher) breakdown(c *cell, row int) error {
	for _, end := range [][]float64{m.halved, m.whole} {
		if firstNotFinite(end) >= 0 {
			return m.diagnose(m.stepRecords, end, c)
		}
	}
	return m.entryFault(m.fastest(row), m.x, c.start)
}

// fastest is the entry of a row that changed fastest at the start of the last step.
func (m *marcher) fastest(row int) int {
	changes := m.row(m.Row(0), row)
	agent := floats.MaxIdx(changes)
	if lowest := floats.MinIdx(changes); -changes[lowest] > changes[agent] {
		agent = lowest
	}
	return row*m.agents + agent
}

func (m *marcher) tooStiff(t float64, row int) error {
	if row == len(m.Spec.States) {
		return m.fault("the objective", tooFast, -1, t)
	}
	return m.fault("the state "+quote(m.Spec.States[row].Name), tooFast, m.fastest(row)%m.agents, t)
}
