package nonlinear

import (
	"context"
	"math"

	"github.com/ocp/ocp/internal/dynamics"
	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/num"
)

// mostOwnRecords is the most numbers in the records of a run that has memory of its own. Larger ones borrow it.
const mostOwnRecords = 1 << 19

// run implements [dynamics.Run].
//
// The adjoint needs the record of every stage. If those would not fit the budget, the cells are cut
// into segments: a run keeps the state at the start of each, and the records of as many as fit. The
// adjoint then steps through each of the others again, which costs at most one more forward pass.
type run struct {
	*Model
	mesh
	source    dynamics.Pushes
	tolerance float64
	outputs   []float64
	watchers  []watcher

	// perCell is the length of a cell's records, and stride the number of cells in a segment.
	perCell, stride int
	// records have a slot for each entry of loaded, which is the segment there or -1. Segments take the slots in turn.
	records []float64
	loaded  []int
	// loan holds the records of a large run, which may be touched only between borrow and setDown.
	loan *loan
	// checkpoints are the state at the start of each segment, and at the horizon.
	checkpoints []float64
	// prepared holds the times and pushes of every stage, if the run is large.
	prepared []float64

	rough    roughness
	estimate float64
	measured bool
}

// Forward implements [dynamics.Dynamics]. The run's Error reads the pushes again.
func (m *Model) Forward(ctx context.Context, pushes dynamics.Pushes, tolerance float64) (dynamics.Run, error) {
	r, err := m.forward(ctx, pushes, tolerance, nil)
	if err != nil {
		return nil, err
	}
	return r, nil
}

// forward is Forward. It shows the state at each edge to visit, if that is set.
func (m *Model) forward(
	ctx context.Context, pushes dynamics.Pushes, tolerance float64, visit func(edge int, x []float64),
) (*run, error) {
	w := m.worker(tolerance)
	defer w.release()
	r := m.newRun(pushes, w.Stages())
	r.tolerance = tolerance
	r.borrow()
	defer r.setDown()
	x := r.checkpoint(r.segments())
	copy(x, m.start)
	for i := range r.cells() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		c := r.cell(i)
		records := r.recordsOf(i)
		w.prepare(records, &c, &r.source)
		if r.prepared != nil {
			r.keep(x, records, i)
		}
		if err := r.pass(w, x, i, records, visit); err != nil {
			return nil, err
		}
		if !w.advance(x, records, &c) {
			return nil, w.diagnose(records, x, &c)
		}
		if r.prepared != nil { // the records may be gone when Error wants them
			r.rough.note(newGauge(w, tolerance), records, x)
		}
	}
	last := r.recordsOf(r.cells() - 1)[r.perCell-r.record:]
	if err := r.pass(w, x, r.cells(), last, visit); err != nil {
		return nil, err
	}
	return r, r.finish(w, x)
}

func (m *Model) newRun(pushes dynamics.Pushes, stages int) *run {
	r := &run{Model: m, mesh: m.newMesh(pushes.Edges), perCell: stages * m.record}
	r.source = dynamics.Pushes{Edges: r.edges, At: pushes.At}
	r.outputs = make([]float64, 1+len(m.Constraints))
	r.watchers = make([]watcher, len(m.roots))
	r.stride = r.cells()
	slots, length := 1, r.cells()*r.perCell
	if length > m.recordBudget {
		// This makes one segment's records and the checkpoints equal, and their sum least.
		r.stride = int(math.Ceil(math.Sqrt(float64(r.cells()*m.width) / float64(r.perCell))))
		slots = max(1, m.recordBudget/(r.stride*r.perCell))
	}
	r.loaded = make([]int, slots)
	if length > min(m.recordBudget, mostOwnRecords) {
		r.prepared = make([]float64, r.cells()*stages*(m.kept-m.width))
	} else {
		r.records = kernel.Make[float64](length)
	}
	r.checkpoints = kernel.Make[float64]((r.segments() + 1) * m.width)
	return r
}

// borrow gets a large run its records back, or else empty slots.
func (r *run) borrow() {
	if r.prepared == nil {
		return
	}
	if !r.shelf.resume(r.loan) {
		r.loan = r.shelf.lend(len(r.loaded)*r.stride*r.perCell, r.recordBudget)
		for slot := range r.loaded {
			r.loaded[slot] = -1
		}
	}
	r.records = r.loan.memory
}

func (r *run) setDown() {
	if r.loan != nil {
		r.records = nil
		r.shelf.setDown(r.loan)
	}
}

func (r *run) segments() int { return (r.cells() + r.stride - 1) / r.stride }

func (r *run) checkpoint(segment int) []float64 { return r.checkpoints[segment*r.width:][:r.width] }

// recordsOf returns the place of a cell's records.
func (r *run) recordsOf(cell int) []float64 {
	if room := len(r.loaded) * r.stride; cell >= room {
		cell %= room
	}
	return r.records[cell*r.perCell:][:r.perCell]
}

// eachPrepared visits the times and pushes of each stage of a cell: as they are kept, and in its records.
func (r *run) eachPrepared(cell int, records []float64, visit func(kept, inRecord []float64)) {
	stages, length := r.perCell/r.record, r.kept-r.width
	for i := range stages {
		visit(r.prepared[(cell*stages+i)*length:][:length], records[i*r.record+r.width:][:length])
	}
}

// keep stores what is needed to step through a cell again.
func (r *run) keep(x, records []float64, cell int) {
	if segment := cell / r.stride; cell%r.stride == 0 {
		copy(r.checkpoint(segment), x)
		r.loaded[segment%len(r.loaded)] = segment
	}
	r.eachPrepared(cell, records, func(kept, inRecord []float64) { copy(kept, inRecord) })
}

// load makes a segment's records again, unless they are there.
func (r *run) load(ctx context.Context, w *worker, segment int) error {
	slot := segment % len(r.loaded)
	if r.loaded[slot] == segment {
		return nil
	}
	r.loaded[slot] = -1
	x := w.seed
	copy(x, r.checkpoint(segment))
	for i := segment * r.stride; i < min(r.cells(), (segment+1)*r.stride); i++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		c, records := r.cell(i), r.recordsOf(i)
		r.eachPrepared(i, records, func(kept, inRecord []float64) { copy(inRecord, kept) })
		w.advance(x, records, &c)
	}
	r.loaded[slot] = segment
	return nil
}

// pass does what is due when the state reaches an edge. nearby is a record with the pushes there.
func (r *run) pass(w *worker, x []float64, edge int, nearby []float64, visit func(edge int, x []float64)) error {
	if visit != nil {
		visit(edge, x)
	}
	share := r.share(edge)
	if share == 0 && r.bases == nil {
		return nil
	}
	c := r.beside(edge)
	record := w.recordAt(x, r.edges[edge], &c)
	copy(r.pushesIn(record), r.pushesIn(nearby))
	if r.bases != nil {
		r.watchRoots(w, record, edge)
	}
	if share == 0 {
		return nil
	}
	value := w.objective(record)
	if !num.Finite(value) {
		return w.objectiveFault(record)
	}
	r.outputs[0] += share * value
	return nil
}

// finish completes the outputs from the state at the horizon.
func (r *run) finish(w *worker, x []float64) error {
	if r.width > r.size {
		r.outputs[0] += x[r.size+accrued]
	}
	last := r.beside(r.cells())
	for i, constraint := range w.constraintTotals {
		record := w.recordAt(x, r.horizon(), &last)
		r.outputs[1+i] = w.total(constraint, record)
		if !num.Finite(r.outputs[1+i]) {
			return w.totalFault(constraint, record)
		}
	}
	return r.rootFault()
}

// Outputs implements [dynamics.Run].
func (r *run) Outputs() []float64 { return r.outputs }
