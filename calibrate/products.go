package calibrate

import (
	"math/rand/v2"
	"slices"

	"github.com/ocp/ocp/internal/dynamics/flow"
	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/lsq"
)

// products multiplies by the design matrix and its transpose without storing them.
type products struct {
	*design
	sampler *flow.Sampler
	strands []strand
}

// strand is a pattern of the unknowns that acts over a course. Its sampler has its fading.
type strand struct {
	pattern estimate.Pattern
	sampler *flow.Sampler
	course  flow.Course
}

// newProducts covers the starts' columns and those of the given sources.
func (d *design) newProducts(sources []source) (*products, error) {
	sampler, err := flow.NewSampler(d.system, d.quadrature().times)
	if err != nil {
		return nil, err
	}
	p := &products{d, sampler, []strand{{d.starts, sampler, sampler.Course(nil)}}}
	if s := d.problem.Stubbornness; !flow.IsZero(s) {
		pull := slices.Clone(d.starts)
		for e := range pull {
			pull[e].Value = s[pull[e].Agent]
		}
		p.strands = append(p.strands, strand{pull, sampler, sampler.Course(always)})
	}
	return p, p.addSources(sources...)
}

func (p *products) addSources(sources ...source) (err error) {
	samplers := map[float64]*flow.Sampler{0: p.sampler}
	for _, s := range sources {
		if s.rates == nil {
			continue
		}
		if samplers[s.fading] == nil {
			if samplers[s.fading], err = flow.NewSampler(p.fadingSystem(s.fading), p.quadrature().times); err != nil {
				return err
			}
		}
		sampler, pulses := samplers[s.fading], s.pulses()
		p.strands = append(p.strands, strand{s.pattern, sampler, sampler.Course(pulses)})
		if left := s.leftFromBefore(pulses, p.polled); left != 0 {
			earlier := slices.Clone(s.pattern)
			for e := range earlier {
				earlier[e].Value *= left
			}
			p.strands = append(p.strands, strand{earlier, sampler, sampler.Course(nil)})
		}
	}
	return nil
}

// visit goes through the agents and times that make up each row, with each one's weight there.
func (p *products) visit(root []float64, samples flow.Samples, each func(row int, weight float64, opinions []float64)) {
	for at, readings := range p.quadrature().readings {
		for _, r := range readings {
			unit := p.Unit[r.row]
			for _, i := range p.members[unit] {
				each(r.row, root[r.row]*r.weight*p.share(unit, i), samples.At(at, i))
			}
		}
	}
}

// apply returns the weighted rows for each vector of unknowns.
func (p *products) apply(root []float64, unknowns [][]float64) ([][]float64, error) {
	samples, vectors := p.sampler.NewSamples(len(unknowns)), make([][]float64, len(unknowns))
	for _, t := range p.strands {
		for v, x := range unknowns {
			vectors[v] = t.pattern.Vector(p.agents, x)
			if vectors[v] == nil {
				vectors[v] = make([]float64, p.agents)
			}
		}
		if err := t.sampler.Forward(p.ctx, samples, t.course, vectors); err != nil {
			return nil, err
		}
	}
	rows := zeros(len(unknowns), len(root))
	p.visit(root, samples, func(row int, weight float64, opinions []float64) {
		for v, x := range opinions {
			rows[v][row] += weight * x
		}
	})
	return rows, nil
}

func (p *products) transpose(root []float64, rows [][]float64) [][]float64 {
	samples := p.sampler.NewSamples(len(rows))
	p.visit(root, samples, func(row int, weight float64, opinions []float64) {
		for v := range opinions {
			opinions[v] += weight * rows[v][row]
		}
	})
	unknowns := zeros(len(rows), p.unknowns())
	for _, t := range p.strands {
		for v, vector := range t.sampler.Backward(samples, t.course) {
			t.pattern.AddTransposed(unknowns[v], vector)
		}
	}
	return unknowns
}

// coefficientColumns is quicker than [design.columns] on a large graph, since a channel's groups share their passes.
func (p *products) coefficientColumns() (columns [][]float64, err error) {
	for _, f := range p.families {
		var found [][]float64
		if s := p.sources[f.Channels[0]]; len(f.Channels) == 1 && s.rates != nil {
			own := &products{design: p.design, sampler: p.sampler}
			if err := own.addSources(s); err != nil {
				return nil, err
			}
			found, err = own.appliedToEach(f.first, f.end)
		} else {
			found, err = p.columns(f.first, f.end)
		}
		columns = append(columns, found...)
		if err != nil {
			return nil, err
		}
	}
	drift, err := p.columns(len(p.gains), p.coefficients)
	return append(columns, drift...), err
}

func (p *products) appliedToEach(lo, hi int) (columns [][]float64, err error) {
	for ; lo < hi; lo += kernel.Lanes {
		batch := zeros(min(kernel.Lanes, hi-lo), p.coefficients)
		for v, x := range batch {
			x[lo+v] = 1
		}
		found, err := p.apply(curve.Ones(len(p.Root)), batch)
		if err != nil {
			return nil, err
		}
		columns = append(columns, found...)
	}
	return columns, nil
}

// startWeights estimates one over the squared length of each start's column. The
// rows at time 0 count exactly, and the later ones through products with random signs.
func (p *products) startWeights(root []float64) []float64 {
	// A start that has all but faded before its unit's first poll is not worth chasing.
	const faded = 1e-4
	lengths, probes := make([]float64, len(p.members)), zeros(kernel.Lanes, len(root))
	random := rand.New(rand.NewPCG(1, 1))
	for row, t := range p.Time {
		if t == 0 {
			lengths[p.Unit[row]] += root[row] * root[row]
			continue
		}
		for _, probe := range probes {
			probe[row] = float64(2*random.IntN(2) - 1)
		}
	}
	for _, product := range p.transpose(root, probes) {
		for unit, x := range product[p.coefficients:] {
			lengths[unit] += x * x / kernel.Lanes
		}
	}
	weights := make([]float64, p.unknowns())
	for unit, length := range lengths {
		weights[p.coefficients+unit] = 1 / (length + faded)
	}
	return weights
}

// effort asks for the fine tolerance while that is cheap: for about half a second's work.
func (p *products) effort(fine, coarse float64) lsq.Effort {
	entries := len(p.system.Graph.Heeds().Index) + p.agents*(4+len(p.quadrature().times)/2)
	patience := 5e8 / (2 * len(p.strands) * p.sampler.Terms() * entries)
	if patience < 20 { // too few steps to get there
		patience = 0
	}
	return lsq.Effort{Fine: fine, Coarse: coarse, Patience: patience, Most: 1000}
}

func zeros(count, length int) [][]float64 {
	vectors := make([][]float64, count)
	for v := range vectors {
		vectors[v] = make([]float64, length)
	}
	return vectors
}
