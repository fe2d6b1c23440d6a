package sqp

// saddle solves the saddle-point systems of one quadratic programme,
//
//	(B + diag(stiffness)) d + A' y = r,    A d - diag(give) y = s,
//
// by the Schur complement. B's updates of low rank join A as further rows whose give is +1 or -1.
// Rows that cover little time keep short runs under L, so weekly limits cost next to nothing.
type saddle struct {
	curvature *curvature
	rows      []Sparse // A, and then the updates
	positives int      // the rows before the first update that is subtracted
	reach     []int

	factors *Profile
	reduced []Sparse // L^-1 times each row
	// spread holds one row at full length while it is reduced, and is 0 between uses. scaled is scratch.
	spread, scaled []float64
	schur          *Profile
	y              []float64
}

func newSaddle(b *curvature, normals []Sparse) *saddle {
	s := &saddle{curvature: b, factors: b.base.clone(), reach: b.base.reach()}
	s.rows = append(append(s.rows, normals...), b.added...)
	s.positives = len(s.rows)
	s.rows = append(s.rows, b.subtracted...)
	s.reduced = make([]Sparse, len(s.rows))
	s.spread, s.scaled = make([]float64, b.base.order()), make([]float64, b.base.order())
	s.y = make([]float64, len(s.rows))
	return s
}

// factor reports false if B is not positive definite.
func (s *saddle) factor(stiffness, give []float64) bool {
	n := s.factors.order()
	copy(s.factors.data, s.curvature.base.data)
	for i, extra := range stiffness {
		*s.factors.diagonal(i) += extra
	}
	if !s.factors.factor(n, false) {
		return false
	}
	for r, row := range s.rows {
		copy(s.spread[row.First:], row.Values)
		end := s.factors.forward(s.spread, row.First, row.end(), s.reach)
		run := s.spread[row.First:end]
		s.reduced[r] = Sparse{First: row.First, Values: append(s.reduced[r].Values[:0], run...)}
		clear(run)
	}
	if s.schur == nil {
		s.schur = NewProfile(s.firstOverlaps())
	}
	s.fillSchur(give)
	return s.schur.factor(s.positives, true)
}

// firstOverlaps finds, for each reduced row, the first one with which it shares a column.
func (s *saddle) firstOverlaps() []int {
	first := make([]int, len(s.reduced))
	for r, row := range s.reduced {
		for first[r] < r && !s.reduced[first[r]].overlaps(row) {
			first[r]++
		}
	}
	return first
}

func (s *saddle) fillSchur(give []float64) {
	scaled := s.scaled
	for r, row := range s.reduced {
		for at, entry := range row.Values {
			scaled[row.First+at] = entry / *s.factors.diagonal(row.First + at)
		}
		entries := s.schur.row(r)
		for at := range entries {
			other := s.reduced[s.schur.first[r]+at]
			lo, hi := max(row.First, other.First), min(row.end(), other.end())
			entries[at] = 0
			if lo < hi {
				entries[at] = dot(scaled[lo:hi], other.Values[lo-other.First:])
			}
		}
		switch {
		case r < len(give):
			*s.schur.diagonal(r) += give[r]
		case r < s.positives:
			*s.schur.diagonal(r)++
		default:
			*s.schur.diagonal(r)--
		}
	}
}

// solve replaces r by d and rhs by y.
func (s *saddle) solve(r, rhs []float64) {
	n := len(r)
	s.factors.forward(r, 0, n, s.reach)
	scaled := s.scaled
	for i, entry := range r {
		scaled[i] = entry / *s.factors.diagonal(i)
	}
	for at, row := range s.reduced {
		s.y[at] = row.dot(scaled)
	}
	addScaled(s.y, -1, rhs)
	s.schur.forward(s.y, 0, len(s.y), nil)
	s.schur.backward(s.y)
	for at, row := range s.reduced {
		row.AddTo(r, -s.y[at])
	}
	s.factors.backward(r)
	copy(rhs, s.y)
}
