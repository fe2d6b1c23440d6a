package nonlinear

import (
	"runtime"
	"slices"
	"sync"

	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/parallel"
)

// shelf lends out the memory for large runs' records. Fresh memory would cost about as much as the
// steps, and on one core. Nobody says when a run is done with, so a new run takes the memory that
// has lain idle longest. Should its last holder be wanted after all, that steps through its cells again.
type shelf struct {
	mutex sync.Mutex
	// idle has the oldest first.
	idle []*loan
}

// loan is one run's claim to some memory.
type loan struct{ memory []float64 }

// resume reports whether a loan still stands. If so, it is safe until it is set down.
func (s *shelf) resume(l *loan) bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	at := slices.Index(s.idle, l)
	if at >= 0 {
		s.idle = slices.Delete(s.idle, at, at+1)
	}
	return at >= 0
}

// setDown lets a loan's memory be taken.
func (s *shelf) setDown(l *loan) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.idle = append(s.idle, l)
}

// lend returns a loan of so many numbers, of any values. The budget is the most that runs usually ask for.
func (s *shelf) lend(length, budget int) *loan {
	memory := s.takeOldest(budget)
	if cap(memory) < length {
		// The next mesh is likely to be a little finer.
		memory = kernel.Make[float64](max(length, min(budget, length+length/4)))
		touch(memory[:length])
	}
	return &loan{memory[:length]}
}

// touch has all cores share the page faults of fresh memory, which the steps would meet on one.
func touch(memory []float64) {
	const page, hugePage = 1 << 9, 1 << 18 // in numbers
	parallel.Ranges(len(memory), hugePage, func(lo, hi int) {
		for at := lo; at < hi; at += page {
			memory[at] = 0
		}
	})
}

// takeOldest ends the oldest loan, unless its run may well be wanted again: a search
// goes back to the trial before its last, and each core may have a search of its own.
func (s *shelf) takeOldest(budget int) []float64 {
	const perSearch = 2
	s.mutex.Lock()
	defer s.mutex.Unlock()
	held := 0
	for _, l := range s.idle {
		held += cap(l.memory)
	}
	if len(s.idle) < perSearch || len(s.idle) < perSearch*runtime.GOMAXPROCS(0) && held < budget/2 {
		return nil
	}
	oldest := s.idle[0]
	s.idle = slices.Delete(s.idle, 0, 1)
	memory := oldest.memory
	oldest.memory = nil
	return memory
}
