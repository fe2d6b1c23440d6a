package arcs

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/dynamics"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/numeric/sqp"
)

// point is a transcription at some unknowns. It implements [sqp.Point].
type point struct {
	*course
	x *transcription
	z []float64
	// cuts are where each future's cells are cut for accuracy, in nominal time.
	cuts [][]float64
	// origin has the unknowns for which the cuts were found, if that was so many steps ago.
	origin    []float64
	age       int
	meshes    []mesh
	runs      []dynamics.Run
	objective float64
	rows      []float64
	// areas[f][o][cell*channels+k] is the integral of h_k over a cell, for output o of future f. Gradients sets it.
	areas [][][]float64
}

// nearly is the multiple of the accuracy asked for that cuts made for another point may miss it by.
const nearly = 10

// evaluate keeps the cuts of the point that it steps from unless they are
// grossly wrong, since new ones make J jump by the old ones' error.
func (x *transcription) evaluate(ctx context.Context, z []float64, from sqp.Point) (sqp.Point, error) {
	const gross = 0.05
	p := x.newPoint(z)
	allowed := gross
	last, stepping := from.(*point)
	if !stepping && x.previous != nil {
		last, stepping = x.previous, true
		allowed = nearly * x.accuracy
		x.previous = nil
	}
	if stepping {
		p.inherit(last)
	}
	err := eachFuture(x.task.Problem, func(f int) error {
		vouched := allowed == gross && x.errsLikeFirst(f)
		if stepping && p.forward(ctx, f) == nil && (vouched || p.runs[f].Error() <= allowed) {
			return nil
		}
		return p.resolve(ctx, f)
	})
	if err != nil {
		return nil, err
	}
	p.total()
	return p, nil
}

func (p *point) inherit(from *point) {
	copy(p.cuts, from.cuts)
	p.origin, p.age = from.origin, from.age+1
	if from.age == 0 {
		p.origin = from.z
	}
	if len(p.origin) != len(p.z) {
		p.origin = p.z
	}
}

// at evaluates some unknowns afresh.
func (x *transcription) at(ctx context.Context, z []float64) (*point, error) {
	evaluated, err := x.evaluate(ctx, z, nil)
	p, _ := evaluated.(*point)
	return p, err
}

func (x *transcription) newPoint(z []float64) *point {
	futures := len(x.Futures)
	return &point{
		course: x.course(x.layoutAt(z)), x: x, z: z,
		cuts: make([][]float64, futures), meshes: make([]mesh, futures), runs: make([]dynamics.Run, futures),
	}
}

// Stale implements [sqp.Point]: the cuts have become too coarse, or may be needlessly many.
func (p *point) Stale() bool {
	const coarse, fine = 100, 1e-3
	// Cuts that keep a stiff run stable show in no error, so after a long move they are found again.
	const far, fewestSteps = 0.2, 3
	if p.age == 0 {
		return false
	}
	off := p.inaccuracy()
	moved := p.age >= fewestSteps && floats.Distance(p.z, p.origin, math.Inf(1)) > far
	cutsPerCell := 0
	for _, cuts := range p.cuts {
		cutsPerCell = max(cutsPerCell, len(cuts)/len(p.edges))
	}
	needless := cutsPerCell >= 2 && 0 < off && off < fine
	return off > coarse || needless || cutsPerCell >= 6 && moved
}

// inaccuracy is the worst future's error, as a multiple of the accuracy asked for.
func (p *point) inaccuracy() float64 {
	worst := 0.0
	for f, run := range p.runs {
		if !p.x.errsLikeFirst(f) {
			worst = max(worst, run.Error())
		}
	}
	return worst / p.x.accuracy
}

// errsLikeFirst reports whether the first future's error speaks for another's.
// That of the linear model comes only from how the pushes bend.
func (t *task) errsLikeFirst(f int) bool {
	first, other := &t.Futures[0], &t.Futures[f]
	return f > 0 && first.Linear != nil && other.Linear != nil && slices.Equal(first.Saturation, other.Saturation)
}

// Beside implements [sqp.Point].
func (p *point) Beside(ctx context.Context, z []float64) (sqp.Point, error) {
	other := p.x.newPoint(z)
	other.cuts = p.cuts
	if err := eachFuture(p.x.task.Problem, func(f int) error { return other.forward(ctx, f) }); err != nil {
		return nil, err
	}
	other.total()
	return other, nil
}

func (p *point) resolve(ctx context.Context, f int) error {
	future := p.x.Futures[f]
	cuts, err := future.Dynamics.Resolve(ctx, p.mesh(future.Saturation, nil).Pushes, p.x.accuracy)
	if err != nil {
		return err
	}
	p.cuts[f] = make([]float64, len(cuts))
	for at, cut := range cuts {
		p.cuts[f][at] = p.x.nominalTime(cut, p.layout.horizon)
	}
	return p.forward(ctx, f)
}

func (p *point) forward(ctx context.Context, f int) error {
	future, cuts := p.x.Futures[f], p.cuts[f]
	if p.x.FreeHorizon() {
		cuts = make([]float64, len(cuts))
		for at, cut := range p.cuts[f] {
			cuts[at] = p.x.realTime(cut, p.layout.horizon)
		}
	}
	p.meshes[f] = p.mesh(future.Saturation, cuts)
	run, err := future.Dynamics.Forward(ctx, p.meshes[f].Pushes, p.x.accuracy)
	if err != nil {
		return err
	}
	p.runs[f] = run
	if !num.AllFinite(p.runs[f].Outputs()...) {
		return problem.ErrNotFinite
	}
	return nil
}

// total works out the objective and the rows.
func (p *point) total() {
	x := p.x
	p.rows = make([]float64, len(x.Rows))
	for at := range p.strokes {
		if s := &p.strokes[at]; s.segment.rows != nil {
			spend := s.spend()
			for _, r := range s.segment.rows {
				p.rows[r] += spend
			}
		}
	}
	if x.risky() {
		p.objective = x.offset + x.Scale*p.z[x.levelSlot]
	}
	level := p.objective
	for f, run := range p.runs {
		outputs, chance := run.Outputs(), x.Futures[f].Chance
		copy(p.rows[x.constraintRow(f):], outputs[1:])
		if !x.risky() {
			p.objective += chance * outputs[0]
			continue
		}
		shortfall := 0.0
		if x.Worst > 0 {
			shortfall = x.Scale * p.z[x.levelSlot+1+f]
			p.objective -= chance / x.Worst * shortfall
		}
		p.rows[x.riskRow(f)] = outputs[0] + shortfall - level
	}
	p.objective -= p.roughness()
}

// Values implements [sqp.Point].
func (p *point) Values() (float64, []float64) { return p.objective, p.rows }
