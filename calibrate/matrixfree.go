package calibrate

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/lsq"
)

// matrixFree solves a design with too many groups to store their columns, such as a gain
// for each of many agents, by conjugate gradients. They are preconditioned on two
// levels: by the local columns of each group, and by the regression without groups.
type matrixFree struct {
	*products
	target []float64
	pooled *dense
	// pool is each coefficient's counterpart in the pooled regression.
	pool         []int
	blocks       []block
	penalty      penalty
	startWeights []float64
}

// block holds the products of the local columns of one group's levels.
type block struct {
	levels []int
	gram   []float64
}

func newMatrixFree(d *design) (s *matrixFree, err error) {
	if d.settings.Nonnegative && len(d.settings.Features) > 0 {
		return nil, errors.New("with so many groups, signs cannot be constrained together with features: drop one " +
			"of the three")
	}
	s = &matrixFree{}
	if s.products, err = d.newProducts(d.sources); err != nil {
		return nil, err
	}
	if s.target, err = d.target(); err != nil {
		return nil, err
	}
	pooled, settings := *d, d.settings
	settings.By = nil
	pooled.layout = d.with(settings)
	starts, err := pooled.newStartRemover(nil)
	if err != nil {
		return nil, err
	}
	if s.pooled, err = newDense(&pooled, starts, weighing{root: d.Root}); err != nil {
		return nil, err
	}
	for at, f := range d.families {
		for j := f.first; j < f.end; j++ {
			s.pool = append(s.pool, pooled.families[at].first+max(0, j+1-f.slopes))
		}
	}
	if d.settings.FitDrift {
		s.pool = append(s.pool, len(pooled.gains))
	}
	s.penalty, s.startWeights = d.newPenalty(s.makeBlocks()), s.products.startWeights(d.Root)
	return s, nil
}

// makeBlocks returns the lengths of the local columns.
func (s *matrixFree) makeBlocks() (lengths []float64) {
	blockOf, home, place := map[string]int{}, make([]int, len(s.gains)), make([]int, len(s.gains))
	for j, g := range s.gains {
		if g.Feature != "" {
			continue
		}
		if _, known := blockOf[g.Group]; !known {
			blockOf[g.Group] = len(s.blocks)
			s.blocks = append(s.blocks, block{})
		}
		b := &s.blocks[blockOf[g.Group]]
		home[j] = blockOf[g.Group]
		place[j] = len(b.levels)
		b.levels = append(b.levels, j)
	}
	for at, b := range s.blocks {
		s.blocks[at].gram = make([]float64, len(b.levels)*len(b.levels))
	}
	locals, lengths := s.newLocals(), make([]float64, len(s.gains))
	for lo, hi := range s.Units {
		which, columns := locals.levels(lo, hi)
		for a, j := range which {
			b := s.blocks[home[j]]
			for _, other := range b.levels {
				// A unit's levels in one group come close together.
				near := max(0, a-len(b.levels))
				if at := slices.Index(which[near:min(len(which), a+len(b.levels))], other); at >= 0 {
					b.gram[place[j]*len(b.levels)+place[other]] += kernel.Dot(columns[a], columns[near+at])
				}
			}
			lengths[j] = math.Hypot(lengths[j], floats.Norm(columns[a], 2))
		}
	}
	return lengths
}

func (b block) factor(p penalty, ridge float64) lsq.Triangle {
	return lsq.Cholesky(len(b.levels), func(i, j int) float64 {
		entry := b.gram[i*len(b.levels)+j]
		if size := p.sizes[b.levels[i]]; i == j {
			entry += ridge * size * size
		}
		return entry
	})
}

// stack adds the penalty's rows to a target.
func (s *matrixFree) stack(target []float64) []float64 {
	return append(slices.Clip(target), make([]float64, len(s.gains))...)
}

// operator is the weighted design above the penalty, under one ridge for all targets or
// one for each. Held gains do not move. An extra column, if any, has the last unknown.
func (s *matrixFree) operator(root, ridges []float64, held []bool, extra []float64) lsq.Operator {
	preconditioners := make([]func([]float64) []float64, len(ridges))
	for at, ridge := range ridges {
		preconditioners[at] = s.preconditioner(ridge, held, extra)
	}
	return lsq.Operator{
		Apply: func(which []int, x [][]float64) ([][]float64, error) {
			images, err := s.apply(root, x)
			for v, image := range images {
				if extra != nil {
					floats.AddScaled(image, x[v][s.unknowns()], extra)
				}
				images[v] = append(image, s.penalty.apply(ridges[which[v]%len(ridges)], x[v])...)
			}
			return images, err
		},
		Transpose: func(which []int, r [][]float64) [][]float64 {
			slopes := s.transpose(root, r)
			for v, g := range slopes {
				floats.Add(g[:len(s.gains)], s.penalty.apply(ridges[which[v]%len(ridges)], r[v][len(root):]))
				if extra != nil {
					slopes[v] = append(g, kernel.Dot(extra, r[v]))
				}
			}
			return slopes
		},
		Precondition: func(which int, g []float64) []float64 { return preconditioners[which%len(ridges)](g) },
	}
}

func (s *matrixFree) preconditioner(ridge float64, held []bool, extra []float64) func([]float64) []float64 {
	factors := make([]lsq.Triangle, len(s.blocks))
	for at, b := range s.blocks {
		factors[at] = b.factor(s.penalty, ridge)
	}
	inverse := s.pooled.all.shrink(penalty{}, 0).inverse
	hold := func(v []float64) []float64 {
		for j, isHeld := range held {
			if isHeld {
				v[j] = 0
			}
		}
		return v
	}
	return func(g []float64) []float64 {
		g = hold(slices.Clone(g))
		x, sums := times(s.startWeights, g[:s.unknowns()]), make([]float64, len(inverse))
		for j, pool := range s.pool {
			sums[pool] += g[j]
		}
		common := lsq.Dots(inverse, lsq.Combine(len(inverse[0]), inverse, sums))
		for j, pool := range s.pool {
			x[j] = common[pool]
		}
		var part []float64
		for at, b := range s.blocks {
			part = part[:0]
			for _, j := range b.levels {
				part = append(part, g[j])
			}
			factors[at].Solve(part)
			for i, j := range b.levels {
				x[j] += part[i]
			}
		}
		if extra != nil {
			x = append(x, g[len(x)]/kernel.Dot(extra, extra))
		}
		return hold(x)
	}
}

// crossValidate holds out a fifth of the rows, never a unit's first, and tries eight ridges at once.
func (s *matrixFree) crossValidate() (ridge, score float64, err error) {
	train, test := slices.Clone(s.Root), make([]float64, len(s.Root))
	random := rand.New(rand.NewPCG(2, 2))
	for lo, hi := range s.Units {
		for row := lo + 1; row < hi; row++ {
			if random.IntN(5) == 0 {
				train[row], test[row] = 0, train[row]
			}
		}
	}
	ridges := floats.LogSpan(make([]float64, kernel.Lanes), 100, 0.01)
	targets := slices.Repeat([][]float64{s.stack(times(train, s.target))}, len(ridges))
	found, err := s.operator(train, ridges, nil, nil).Solve(targets, s.effort(1e-3, 1e-3))
	if err != nil {
		return 0, 0, err
	}
	unknowns := make([][]float64, len(found))
	for at, it := range found {
		unknowns[at] = it.X
	}
	predictions, err := s.apply(test, unknowns)
	score = math.Inf(1)
	for at, prediction := range predictions {
		if miss := floats.Distance(prediction, times(test, s.target), 2); miss*miss < score {
			ridge, score = ridges[at], miss*miss
		}
	}
	return ridge, score, err
}

func (s *matrixFree) solve() (fit *solution, err error) {
	fit = &solution{ridge: s.settings.Ridge}
	if s.settings.CrossValidate {
		if fit.ridge, fit.score, err = s.crossValidate(); err != nil {
			return nil, err
		}
	}
	it, err := s.constrain(s.Root, fit.ridge, s.effort(1e-11, 1e-6))
	if err != nil {
		return nil, err
	}
	fit.values, fit.settled, fit.residual = it.X, it.Settled, it.Residual
	if !s.settings.CrossValidate {
		fit.score = kernel.Dot(it.Residual, it.Residual)
	}
	return fit, nil
}

func (s *matrixFree) refit(root []float64, ridge float64) ([]float64, error) {
	it, err := s.constrain(root, ridge, s.effort(1e-4, 1e-4))
	return it.X, err
}

func (s *matrixFree) refitWithoutGains(root []float64) ([]float64, error) {
	return s.pooled.refitWithoutGains(root)
}
