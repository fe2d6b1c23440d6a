package sqp

import "gonum.org/v1/gonum/floats"

// Learnt is the model of the curvature with which a search ended, in the units of its Scale.
type Learnt struct {
	scale, damping float64
	measured       *Profile
	secants        []secant
}

func (s *solver) learnt() *Learnt {
	return &Learnt{scale: s.Scale, damping: s.damping, measured: s.measured, secants: s.secants}
}

// recall adopts an earlier search's model, and leaves that as it is.
func (s *solver) recall(l *Learnt) {
	factor := l.scale / s.Scale
	s.damping = max(leastDamping, factor*l.damping)
	if l.measured != nil {
		s.measured = l.measured.clone()
		floats.Scale(factor, s.measured.data)
	}
	for _, old := range l.secants {
		change := floats.ScaleTo(make([]float64, len(old.change)), factor, old.change)
		s.secants = append(s.secants, secant{step: old.step, change: change})
	}
}

// stalls reports whether two steps have failed to cut the promise to a quarter.
// A sharp optimum is reached faster than that, and a ridge has no sharp optimum to reach.
func stalls(earlier []float64, promise, tolerance float64) bool {
	return len(earlier) >= 2 && promise > max(tolerance, earlier[len(earlier)-2]/4)
}
