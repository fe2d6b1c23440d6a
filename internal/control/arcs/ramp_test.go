package arcs_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/ocp/ocp/internal/control/schedule"
)

// On Vidale and Wolfe's turnpike the rate is steady. A final prize a little above the
// costate there calls for a last burst, which is shorter than a cell of the search.
func TestASingularArcJumpsToABriefLastBurst(t *testing.T) {
	const model = `
horizon: 10
model: {states: {x: {start: %v, change: u * (1 - x) - %v * x}}}
channels: [{name: u, cost: 0}]
objective: {type: formula, each: %v * x, running: x - u}`
	const decay = 0.3
	steady := 1 - math.Sqrt(decay)
	rate, costate := decay*steady/(1-steady), 1/(1-steady)
	for _, premium := range []float64{1.03, 1.04, 1.05, 1.07, 1.1} {
		s := solve(t, written(t, fmt.Sprintf(model, steady, decay, premium*costate)), 1)
		found := s.Arcs[0]
		if len(found) != 2 || found[0].Kind != schedule.Singular || found[1].Kind != schedule.Full {
			t.Errorf("a premium of %g gives the arcs %v", premium, found)
			continue
		}
		for _, line := range s.Plan[0].Lines(found[0].Span) {
			if max(math.Abs(line.From-rate), math.Abs(line.To-rate)) > rate/10 {
				t.Errorf("a premium of %g gives %v, not a steady %g", premium, line, rate)
			}
		}
	}
}
