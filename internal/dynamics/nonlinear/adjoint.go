package nonlinear

import (
	"context"

	"github.com/ocp/ocp/internal/dynamics"
	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/num"
)

// Adjoint implements [dynamics.Run].
//
// The Hamiltonians are whole, so that the derivative of the outputs by an edge is the jump in H there.
// At the horizon, H also holds what the outputs gain by it directly: through t in their formulas,
// and through the length of a span that ends there.
func (r *run) Adjoint(ctx context.Context, weights []float64, observer dynamics.Observer) error {
	return r.adjoint(ctx, weights, observer, nil)
}

// adjoint is Adjoint. It shows visit, if that is set, the state and the costate at each edge, with any date there.
func (r *run) adjoint(
	ctx context.Context, weights []float64, observer dynamics.Observer, visit func(edge int, x, costate []float64),
) error {
	w := r.worker(r.tolerance)
	defer w.release()
	r.borrow()
	defer r.setDown()
	reach := func(edge int, x []float64) (byTime float64) {
		if weight := weights[0] * r.share(edge); weight != 0 {
			c := r.beside(edge)
			byTime = w.addObjectiveGradient(w.costate, weight, w.recordAt(x, r.edges[edge], &c))
		}
		if visit != nil {
			visit(edge, x, w.costate)
		}
		return byTime
	}
	end := r.checkpoint(r.segments())
	direct := r.startCostate(w, weights, end)
	direct += reach(r.cells(), end)

	for segment := r.segments() - 1; segment >= 0; segment-- {
		if err := r.load(ctx, w, segment); err != nil {
			return err
		}
		x := r.checkpoint(segment + 1)
		for i := min(r.cells(), (segment+1)*r.stride) - 1; i >= segment*r.stride; i-- {
			if err := ctx.Err(); err != nil {
				return err
			}
			c, records := r.cell(i), r.recordsOf(i)
			if observer.Ends != nil {
				w.hamiltonian = hamiltonian{w, x, c.end, c, direct}
				observer.Ends(i, c.end, &w.hamiltonian)
			}
			if err := w.retreat(records, &c, observer.Slopes); err != nil {
				return err
			}
			x = records[:r.width]
			direct = 0
			if observer.Ends != nil {
				w.hamiltonian = hamiltonian{w, x, c.start, c, 0}
				observer.Ends(i, c.start, &w.hamiltonian)
			}
			reach(i, x)
		}
	}
	return nil
}

// startCostate sets the costate at the horizon, but for the objective's date there.
// It returns the outputs' direct derivative by the horizon.
func (r *run) startCostate(w *worker, weights, end []float64) (direct float64) {
	clear(w.costate)
	if r.width > r.size {
		w.costate[r.size+accrued] = weights[0]
	}
	if r.width > r.size+stretch {
		direct = weights[0] * end[r.size+stretch]
	}
	last := r.beside(r.cells())
	for i, weight := range weights[1:] {
		if weight != 0 {
			direct += w.addTotalGradient(w.costate, weight, w.constraintTotals[i], w.recordAt(end, r.horizon(), &last))
		}
	}
	return direct
}

// retreat carries the costate back across a cell, and reports the slopes on the way.
func (w *worker) retreat(records []float64, c *cell, report func(cell int, t float64, slopes []float64)) error {
	h := c.end - c.start
	clear(w.slopes)
	for i := w.Stages() - 1; i >= 0; i-- {
		record, row := records[i*w.record:][:w.record], w.Row(i)
		w.Seed(w.seed, w.costate, i, h)
		w.field.pull(row, w.slopes, w.seed, record)
		for integral := w.size; integral < w.width; integral++ {
			row[integral] = 0
		}
		if c.counting != 0 && w.seed[w.size+accrued] != 0 {
			w.addObjectiveGradient(row, c.counting*w.seed[w.size+accrued], record)
		}
		if i > 0 && w.C[i] == w.C[i-1] {
			continue // the two stages read the pushes once
		}
		if !num.AllFinite(w.slopes...) {
			return w.slopeFault(w.time(record))
		}
		if report != nil {
			report(c.index, w.time(record), w.slopes)
		}
		clear(w.slopes)
	}
	if c.start == 0 {
		// No push moves the start, so an infinite slope there, at the edge of a domain, is of no account.
		for entry, slope := range w.Row(0) {
			if !num.Finite(slope) {
				w.Row(0)[entry] = 0
			}
		}
	}
	w.Retreat(w.costate)
	return nil
}

// hamiltonian implements [dynamics.Hamiltonian], with the worker's costate.
type hamiltonian struct {
	w      *worker
	x      []float64
	t      float64
	within cell
	direct float64
}

func (h *hamiltonian) recordWith(pushes []float64) []float64 {
	record := h.w.recordAt(h.x, h.t, &h.within)
	copy(h.w.pushesIn(record), pushes)
	return record
}

func (h *hamiltonian) Value(pushes []float64) float64 {
	w := h.w
	w.derive(w.seed, h.recordWith(pushes), &h.within)
	return kernel.Dot(w.costate, w.seed) + h.direct
}

func (h *hamiltonian) Switching(dst, pushes []float64) {
	clear(dst)
	h.w.field.switching(dst, h.w.costate, h.recordWith(pushes))
}
