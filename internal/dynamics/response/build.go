package response

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ocp/ocp/internal/dynamics/flow"
	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/num"
)

// NewDynamics builds the dynamics of each future. Futures with the same graph share its flow, and
// their responses too if their gains differ only by factors. If ctx ends first, the responses are left
// on the graph, and the dynamics still work. If even that outlasts the grace, the error wraps that of ctx.
func NewDynamics(ctx context.Context, specs ...Spec) ([]*Dynamics, error) {
	watch := watchGrace(ctx)
	futures := make([]*Dynamics, len(specs))
	for i, spec := range specs {
		spec.Abandoned = watch.abandoned
		spec.Progress = watch.timing(spec.Progress)
		futures[i] = &Dynamics{spec: &spec}
	}
	err := build(ctx, futures, watch.foresight)
	if !watch.finish() {
		return nil, fmt.Errorf("stopped before any plan could be valued: %w", cmp.Or(ctx.Err(), context.DeadlineExceeded))
	}
	return futures, err
}

func build(ctx context.Context, futures []*Dynamics, ahead *foresight) error {
	var linear, nonlinear []*Dynamics
	width := 0
	for _, kin := range group(futures, func(a, b *Dynamics) bool { return a.spec.SameFlow(b.spec) }) {
		system := kin[0].spec.System
		for _, d := range kin {
			if d.spec.Linear {
				linear = append(linear, d)
				continue
			}
			nonlinear = append(nonlinear, d)
			width = len(d.spec.Gains)
			system.Width = width
		}
		shared, err := flow.New(system)
		if err != nil {
			return err
		}
		for _, d := range kin {
			d.flow = shared
		}
	}
	for _, kin := range group(linear, sameCostate) {
		if err := reduce(kin, kin[0].spec.Weight); err != nil {
			return err
		}
	}
	if err := ahead.timePasses(func() error { return findStages(nonlinear) }, width); err != nil {
		return err
	}
	families := familiesOf(nonlinear)
	for _, f := range families {
		if err := f.compress(ctx, f.members[0].spec.MemoryLimit/int64(len(families))); err != nil {
			return err
		}
	}
	return nil
}

// findStages runs the opinions to each date without advertising, once for all the futures that agree on them.
func findStages(futures []*Dynamics) error {
	for _, kin := range group(futures, sameFreeCourse) {
		var states [][]float64
		times := kin[0].spec.dateTimes()
		err := kin[0].advance(times, nil, func(_ float64, x []float64) { states = append(states, x) })
		if err != nil {
			return err
		}
		for _, d := range kin {
			for i, t := range times {
				stage := Stage{Time: t, Share: d.spec.shareAt(t), Free: states[i], Goal: d.spec.Goal}
				d.stages = append(d.stages, stage)
			}
		}
	}
	return nil
}

// compress finds the family's responses.
func (f *family) compress(ctx context.Context, memoryLimit int64) error {
	kin, gains := f.members, f.gains
	basis, responses, err := kin[0].flow.Compress(ctx, gains, memoryLimit)
	if err != nil {
		return fmt.Errorf("a channel's effect %w", err)
	}
	for _, alike := range group(kin, func(a, b *Dynamics) bool { return sameVector(a.spec.Fading, b.spec.Fading) }) {
		functions, err := timeFunctions(basis, alike[0].spec)
		if err != nil {
			return fmt.Errorf("a channel's fading %w", err)
		}
		for _, d := range alike {
			d.responses = responses
			d.functions = functions
			for k, gain := range d.spec.Gains {
				scale, _ := multiple(gain, gains[k])
				d.scales = append(d.scales, scale)
				d.gainSizes = append(d.gainSizes, kernel.Largest(gain))
			}
			d.findPanels()
		}
	}
	return nil
}

// timeFunctions returns each channel's phi_kr(T - t), given the phi_r(tau). Channels that fade alike share them.
func timeFunctions(basis *curve.Set, spec *Spec) ([]*curve.Set, error) {
	if flow.IsZero(spec.Fading) {
		return slices.Repeat([]*curve.Set{basis.Mirror()}, len(spec.Gains)), nil
	}
	rank := basis.Width
	distinct := slices.Compact(slices.Sorted(slices.Values(spec.Fading)))
	var rates []float64
	for _, rate := range distinct {
		rates = append(rates, slices.Repeat([]float64{rate}, rank)...)
	}
	faded, err := fade(basis, slices.Repeat(num.Indices(rank), len(distinct)), rates, curve.Ones(len(rates)))
	if err != nil {
		return nil, err
	}
	sets := map[float64]*curve.Set{}
	for i, rate := range distinct {
		sets[rate] = faded.Slice(i*rank, (i+1)*rank).Mirror()
	}
	functions := make([]*curve.Set, len(spec.Gains))
	for k, rate := range spec.Fading {
		functions[k] = sets[rate]
	}
	return functions, nil
}

// evaluate returns the objective at a stage's state and stores its gradient, unless either is undefined.
func (s Stage) evaluate(gradient, x []float64, when string) (float64, error) {
	value := s.Evaluate(gradient, x)
	if num.Finite(value + kernel.Largest(gradient)) {
		return value, nil
	}
	return 0, cmp.Or(s.Flaw(x), errors.New("the objective or its gradient is not a finite number "+when+
		": check its definition, and the size of the opinions and weights"))
}
