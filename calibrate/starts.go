package calibrate

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/fit/background"
	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/lsq"
	"github.com/ocp/ocp/internal/numeric/parallel"
)

// reduced is a regression from whose columns and target the starts' columns G have
// been taken out, which leaves the same coefficients (Frisch, Waugh and Lovell):
//
//	columns = X - G moves,  target = y - G shift.
//
// With few units G is factored, or is the levels of the background.
// With many, conjugate gradients find the moves roughly,
// since any moves leave the span of X and G as it is, and then the shift exactly.
type reduced struct {
	// qr factors the columns.
	qr            *lsq.QR
	moves         [][]float64
	target, shift []float64
	// sizes are the lengths of X's columns.
	sizes []float64
	// basis spans G, if it was factored. rank is G's, or else the number of units.
	basis   [][]float64
	rank    int
	settled bool
}

// startRemover is the starts' part of a design.
type startRemover interface {
	// remove takes the roots of the rows' weights and unweighted columns.
	remove(root []float64, columns [][]float64) (*reduced, error)
}

// newStartRemover takes the sizes of the background, or nil for plain weighted least squares.
func (d *design) newStartRemover(sizes *background.Sizes) (startRemover, error) {
	target, err := d.target()
	if err != nil {
		return nil, err
	}
	few := &fewStarts{layout: d.layout, target: target, sizes: sizes}
	switch {
	case sizes != nil && d.keepsLevels:
		return few, nil
	case !d.limits.allow(len(d.opinion), len(d.members)):
		p, err := d.newProducts(nil)
		return &manyStarts{products: p, target: target}, err
	}
	few.columns, err = d.columns(d.coefficients, d.unknowns())
	return few, err
}

// fewStarts has the starts' columns, unless they are the background's levels.
type fewStarts struct {
	*layout
	target  []float64
	columns [][]float64
	sizes   *background.Sizes

	// The rest is for the last roots that were asked for.
	root  []float64
	model *background.Model
	qr    *lsq.QR
}

// weigh returns the image of a column in which the errors are independent and alike, and any levels taken from it.
func (s *fewStarts) weigh(column []float64) (white, levels []float64) {
	if s.model == nil {
		return times(s.root, column), nil
	}
	return s.model.Whiten(column)
}

func (s *fewStarts) prepare(root []float64) {
	const faded = 1e-11 // of the longest column: the flow's own error is not far below
	if slices.Equal(root, s.root) {
		return
	}
	s.root, s.qr = root, &lsq.QR{}
	if s.sizes != nil {
		s.model = background.New(s.background(root), s.sizes, s.keepsLevels)
	}
	if s.columns != nil {
		starts := make([][]float64, len(s.columns))
		parallel.For(len(starts), func(j int) { starts[j], _ = s.weigh(s.columns[j]) })
		s.qr = lsq.Factor(starts, slices.Repeat([]float64{slices.Max(lsq.Norms(starts))}, len(starts)), faded)
	}
}

// reduce returns a column's image less the starts', and the starts that it took out.
func (s *fewStarts) reduce(column []float64) (rest, move []float64, size float64) {
	rest, move = s.weigh(column)
	if s.columns == nil {
		// What the levels took counts too, so that a column which they explain is seen to be lost.
		return rest, move, max(lsq.Norm(rest), 1e-3*lsq.Norm(times(s.root, column)))
	}
	size = lsq.Norm(rest)
	return rest, s.qr.Coefficients(s.qr.Remove(rest)), size
}

func (s *fewStarts) remove(root []float64, columns [][]float64) (*reduced, error) {
	s.prepare(root)
	r := &reduced{basis: s.qr.Q, rank: len(s.qr.Q), settled: true}
	if s.columns == nil {
		r.rank = len(s.members)
	}
	rests := make([][]float64, len(columns))
	r.moves, r.sizes = make([][]float64, len(columns)), make([]float64, len(columns))
	parallel.For(len(columns), func(j int) { rests[j], r.moves[j], r.sizes[j] = s.reduce(columns[j]) })
	r.qr = lsq.Factor(rests, r.sizes, unidentified)
	r.target, r.shift, _ = s.reduce(s.target)
	return r, nil
}

type manyStarts struct {
	*products
	target []float64
	// known are the columns whose moves have been found, by their storage. They serve for any weights.
	known map[*float64]moved
}

type moved struct{ move, column []float64 }

// operator is G, with the span of a factorisation taken out of its images.
func (s *manyStarts) operator(root []float64, fitted *lsq.QR) lsq.Operator {
	weights := s.startWeights(root)
	return lsq.Operator{
		Apply: func(_ []int, x [][]float64) ([][]float64, error) {
			images, err := s.apply(root, x)
			for _, image := range images {
				fitted.Remove(image)
			}
			return images, err
		},
		Transpose:    func(_ []int, r [][]float64) [][]float64 { return s.transpose(root, r) },
		Precondition: func(_ int, g []float64) []float64 { return times(weights, g) },
	}
}

// learn finds the moves of new columns. It works on an orthonormal basis of them,
// so that however rough the moves, columns that depend on each other still do.
func (s *manyStarts) learn(columns [][]float64) error {
	columns = slices.DeleteFunc(slices.Clone(columns), func(c []float64) bool { return s.known[&c[0]].move != nil })
	if len(columns) == 0 {
		return nil
	}
	f := lsq.Factor(weighted(s.Root, columns), nil, 1e-13)
	moves, rests, err := s.explain(f.Q)
	if err != nil {
		return err
	}
	if s.known == nil {
		s.known = map[*float64]moved{}
	}
	for j, column := range columns {
		rest := lsq.Combine(len(s.Root), rests, f.R[j])
		floats.Div(rest, s.Root)
		s.known[&column[0]] = moved{lsq.Combine(len(s.members), moves, f.R[j]), rest}
	}
	return nil
}

// explain fits the starts roughly to each target. What they can explain of any target is
// mostly the network's few slow modes, so each batch begins from the earlier ones' fits.
func (s *manyStarts) explain(targets [][]float64) (moves, rests [][]float64, err error) {
	a, effort := s.operator(s.Root, &lsq.QR{}), s.effort(1e-9, 3e-2)
	effort.Patience /= 1 + len(targets)/3
	var fits [][]float64
	for batch := range slices.Chunk(targets, kernel.Lanes) {
		earlier := lsq.Factor(fits, nil, 1e-4)
		left, begun := make([][]float64, len(batch)), make([][]float64, len(batch))
		for i, target := range batch {
			var mix []float64
			mix, left[i] = earlier.Solve(target)
			begun[i] = lsq.Combine(len(s.members), moves[:len(fits)], mix)
		}
		found, err := a.Solve(left, effort)
		if err != nil {
			return nil, nil, err
		}
		for i, it := range found {
			floats.Add(begun[i], it.X[s.coefficients:])
			moves = append(moves, begun[i])
			rests = append(rests, it.Residual)
			if len(fits) < kernel.Lanes {
				fits = append(fits, minus(batch[i], it.Residual))
			}
		}
	}
	return moves, rests, nil
}

func (s *manyStarts) remove(root []float64, columns [][]float64) (*reduced, error) {
	if err := s.learn(columns); err != nil {
		return nil, err
	}
	r, rests := &reduced{rank: len(s.members)}, make([][]float64, len(columns))
	for j, column := range columns {
		known := s.known[&column[0]]
		r.sizes = append(r.sizes, lsq.Norm(times(root, column)))
		r.moves = append(r.moves, known.move)
		rests[j] = times(root, known.column)
	}
	r.qr = lsq.Factor(rests, r.sizes, unidentified)
	target, effort := times(root, s.target), s.effort(1e-13, 2e-4)
	if slices.Contains(root, 0) { // a trial fit, of which only the size of the errors matters
		effort.Coarse = 3e-3
	}
	r.qr.Remove(target)
	found, err := s.operator(root, r.qr).Solve([][]float64{target}, effort)
	if err != nil {
		return nil, err
	}
	images, err := s.apply(root, [][]float64{found[0].X})
	if err != nil {
		return nil, err
	}
	r.shift, r.settled = found[0].X[s.coefficients:], found[0].Settled
	r.target = minus(times(root, s.target), images[0])
	return r, nil
}

// unknowns completes coefficients with their best starts.
func (r *reduced) unknowns(coefficients []float64) []float64 {
	return slices.Concat(coefficients, minus(r.shift, lsq.Combine(len(r.shift), r.moves, coefficients)))
}
