package arcs_test

import (
	"math"
	"testing"

	"github.com/ocp/ocp/internal/control/arcs"
)

// Each problem is made up to hide a gain from the probe, or the proof from the bound, which is worked out apart.
func TestAwkwardLinearProblemsAreProven(t *testing.T) {
	for name, text := range map[string]string{
		"a volume discount whose full rate grows from 0": `
horizon: 4
budget: 10
agents: [market]
channels:
  - {name: growing, max_rate: [[0, 0], [4, 8]], cost: {exponent: 0.5}}
  - {name: other, gain: 0.6, saturation: 1}`,
		"a harmful channel that must run, and does least harm at its full rate": `
horizon: 10
budget: 20
agents: [market]
channels:
  - {name: forced, gain: -1, saturation: 0.1, cost: {price: [[0, 1.2], [5, 1], [10, 1.112]]}, min_spend: 2.6}`,
		"a budget that just pays for a cap and then the full rate, so that no arc parts their multipliers": `
horizon: 2
budget: 1.24999999999
agents: [market]
channels: [{name: fading, half_life: 0.5, cost: {exponent: 2}}]
limits: [{end: 1, max_spend: 0.25}]`,
		"a tie between the worst futures, which no arc can weigh": `
horizon: 4
budget: 2
agents: [market]
worst: 0
scenarios: [{name: planned}, {name: flop, set: {channels.risky.gain: 0}}]
channels: [{name: risky, gain: 10}, {name: safe, saturation: 1}]`,
	} {
		s := solve(t, written(t, text), 1)
		open := (arcs.Bound(t.Context(), s) - s.Value) / math.Abs(s.Value-s.Baseline)
		if open < 0 || open > 1e-6 || !s.Stationary {
			t.Errorf("%s: the bound is %.2g of the lift above the plan, whose gap is %.2g", name, open, s.Gap)
		}
	}
}
