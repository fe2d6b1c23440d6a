package response

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/dynamics"
	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/internal/numeric/kernel"
)

// run implements [dynamics.AffineRun].
type run struct {
	*Dynamics
	// pushes are read again only by Error.
	pushes dynamics.Pushes
	steps  []piece
	value  float64
	// gradients are the objective's at each stage: the costate's jumps, but for the stages' shares.
	gradients [][]float64
	// weights are those of each jump, share and all. They are found on first use.
	weights [][]float64
	// worst is the Error, once it has been asked for.
	worst *float64
}

// Forward implements [dynamics.Dynamics].
func (d *Dynamics) Forward(ctx context.Context, pushes dynamics.Pushes, tolerance float64) (dynamics.Run, error) {
	r := &run{Dynamics: d, pushes: pushes, steps: d.pieces(pushes.Edges, tolerance)}
	moments := d.integrate(pushes, r.steps)
	x := make([]float64, d.agents())
	for i, s := range d.stages {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		copy(x, s.Free)
		d.responses.Add(x, moments[i])
		gradient := make([]float64, len(x))
		value, err := s.evaluate(gradient, x, "under this plan")
		if err != nil {
			return nil, err
		}
		r.value += s.Share * value
		r.gradients = append(r.gradients, gradient)
	}
	return r, nil
}

// tally gathers one stage's moments. Within a panel it sums the pushes against the Chebyshev
// polynomials alone, so the work at a node does not grow with the rank.
type tally struct {
	moments []float64
	panel   int
	// sums has a row for each channel.
	sums kernel.Matrix
}

// integrate returns each stage's moments.
func (d *Dynamics) integrate(pushes dynamics.Pushes, pieces []piece) [][]float64 {
	channels, mesh := d.Channels(), d.functions[0]
	tallies := make([]tally, len(d.stages))
	for i := range tallies {
		tallies[i].moments = make([]float64, channels*d.responses.Rank())
		tallies[i].sums = kernel.Matrix{Data: make([]float64, channels*curve.Order), Stride: curve.Order}
	}
	push := make([]float64, channels)
	weighted := kernel.Matrix{Data: make([]float64, channels*mostNodes), Stride: mostNodes}
	polynomials := kernel.Matrix{Data: make([]float64, mostNodes*curve.Order), Stride: curve.Order}
	var times [mostNodes]float64
	for _, p := range pieces {
		for i := range p.nodes {
			t, weight := p.node(gaussRules[p.nodes], i)
			times[i] = t
			pushes.At(push, p.cell, t)
			for k, v := range push {
				weighted.Data[k*mostNodes+i] = weight * v
			}
		}
		for at, s := range d.stages {
			if p.Start >= s.Time {
				continue
			}
			own, lead := &tallies[at], d.lead(s)
			if panel := mesh.Find(shifted(p.Span, lead)); panel != own.panel {
				d.settle(own)
				own.panel = panel
			}
			for i, t := range times[:p.nodes] {
				*(*[curve.Order]float64)(polynomials.Data[i*curve.Order:]) = mesh.Polynomials(own.panel, t+lead)
			}
			kernel.MulAdd(own.sums, weighted, polynomials, channels, p.nodes, curve.Order)
		}
	}
	moments := make([][]float64, len(tallies))
	for i := range tallies {
		d.settle(&tallies[i])
		moments[i] = tallies[i].moments
	}
	return moments
}

// settle turns a panel's sums into moments.
func (d *Dynamics) settle(t *tally) {
	rank := d.responses.Rank()
	for k, functions := range d.functions {
		sums := t.sums.From(k, 0).Data[:curve.Order]
		floats.Scale(d.scales[k], sums)
		kernel.Combine(t.moments[k*rank:][:rank], functions.Panel(t.panel), rank, sums)
		clear(sums)
	}
}

// Outputs implements [dynamics.Run].
func (r *run) Outputs() []float64 { return []float64{r.value} }

// Error implements [dynamics.Run]. It reads the pushes again, and costs more than Forward.
func (r *run) Error() float64 {
	if r.worst == nil {
		g := r.newGauge(r.pushes, r.steps)
		r.worst = new(float64)
		for _, p := range r.steps {
			*r.worst = max(*r.worst, g.miss(p))
		}
	}
	return *r.worst
}

// jumps returns what each stage adds to the switching functions, as if it stood at the horizon.
func (r *run) jumps() []*curve.Set {
	channels, rank, mesh := r.Channels(), r.responses.Rank(), r.functions[0]
	for i := len(r.weights); i < len(r.stages); i++ {
		weights := r.Weigh(r.gradients[i])
		for k, scale := range r.scales {
			floats.Scale(scale*r.stages[i].Share, weights[k*rank:][:rank])
		}
		r.weights = append(r.weights, weights)
	}
	sets := make([]*curve.Set, len(r.stages))
	column := make([]float64, mesh.Panels()*curve.Order)
	for i, weights := range r.weights {
		sets[i] = &curve.Set{Edges: mesh.Edges, Width: channels, Coef: make([]float64, len(column)*channels)}
		for k, functions := range r.functions {
			clear(column)
			kernel.Dots(column, functions.Coef, rank, weights[k*rank:][:rank])
			for row, c := range column {
				sets[i].Coef[row*channels+k] = c
			}
		}
	}
	return sets
}

// Weigh returns the weights V_kr . costate.
func (d *Dynamics) Weigh(costate []float64) []float64 {
	weights := make([]float64, d.Channels()*d.responses.Rank())
	d.responses.Weigh(weights, costate)
	return weights
}

// hamiltonian is the sum of h_k v_k at one time, as seen from within a piece.
type hamiltonian struct {
	*Dynamics
	jumps []*curve.Set
	// weight multiplies J.
	weight float64
	piece  curve.Span
	time   float64
	// panels are each stage's, for the piece.
	panels []int
	// switching holds the h_k at the time, once known is set.
	switching []float64
	known     bool
}

func (h *hamiltonian) enter(piece curve.Span) {
	h.piece = piece
	for i, s := range h.stages {
		h.panels[i] = h.jumps[i].Find(shifted(piece, h.lead(s)))
	}
}

// store sets dst to scale times the switching functions at a time in the piece.
func (h *hamiltonian) store(dst []float64, t, scale float64) {
	clear(dst)
	for i, s := range h.stages {
		if h.piece.Start < s.Time {
			h.jumps[i].AddOn(dst, h.panels[i], t+h.lead(s), scale*h.weight)
		}
	}
}

func (h *hamiltonian) at(t float64) *hamiltonian {
	h.time = t
	h.known = false
	return h
}

func (h *hamiltonian) slopes() []float64 {
	if !h.known {
		h.store(h.switching, h.time, 1)
		h.known = true
	}
	return h.switching
}

// Value implements [dynamics.Hamiltonian].
func (h *hamiltonian) Value(pushes []float64) float64 { return kernel.Dot(h.slopes(), pushes) }

// Switching implements [dynamics.Hamiltonian].
func (h *hamiltonian) Switching(dst, _ []float64) { copy(dst, h.slopes()) }

// Adjoint implements [dynamics.Run].
func (r *run) Adjoint(ctx context.Context, weights []float64, observer dynamics.Observer) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	h := &hamiltonian{
		Dynamics: r.Dynamics, jumps: r.jumps(), weight: weights[0],
		panels: make([]int, len(r.stages)), switching: make([]float64, r.Channels()),
	}
	slopes := make([]float64, r.Channels())
	for at, p := range slices.Backward(r.steps) {
		h.enter(p.Span)
		if observer.Ends != nil && (at == len(r.steps)-1 || r.steps[at+1].cell != p.cell) {
			observer.Ends(p.cell, p.End, h.at(p.End))
		}
		for i := p.nodes - 1; i >= 0 && observer.Slopes != nil; i-- {
			t, weight := p.node(gaussRules[p.nodes], i)
			h.store(slopes, t, weight)
			observer.Slopes(p.cell, t, slopes)
		}
		if observer.Ends != nil && (at == 0 || r.steps[at-1].cell != p.cell) {
			observer.Ends(p.cell, p.Start, h.at(p.Start))
		}
	}
	return nil
}

// SwitchingFunctions implements [dynamics.AffineRun].
func (r *run) SwitchingFunctions() (h []*curve.Set, noise []float64) {
	all, rank := r.superpose(r.jumps(), r.stages), r.responses.Rank()
	for k := range r.Channels() {
		size := 0.0
		for i, s := range r.stages {
			reach := s.Share * kernel.Largest(r.gradients[i]) * r.gainSizes[k]
			size += max(kernel.Largest(r.weights[i][k*rank:][:rank]), reach/16)
		}
		h = append(h, all.Slice(k, k+1))
		noise = append(noise, r.tie()*max(size/16, kernel.Largest(h[k].Coef)))
	}
	return h, noise
}

// tie is the relative distance within which two switching functions cannot be told apart.
func (d *Dynamics) tie() float64 { return 100 * d.Precision() }
