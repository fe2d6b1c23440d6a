package study

import "testing"

func example(t testing.TB, name string, set ...string) *Study {
	t.Helper()
	s, err := Load(t.Context(), "../../examples/"+name+"/study.yaml", set)
	check(t, err)
	return s
}

func TestOnlyTheCorrectedBoundHolds(t *testing.T) {
	rows, broken := solved(t, example(t, "switch-bounds", "replicates=20", "grid.graph.agents=[10, 40]")), 0
	for _, r := range rows {
		switches := r.number(t, "switches")
		if switches > r.number(t, "switch_bound_sign_changes") || r.number(t, "switch_bound_sign_changes") > r.number(t, "switch_bound_modes") || r["components"] != "1" {
			t.Error(r)
		}
		if switches > r.number(t, "printed_bound") {
			broken++
		}
	}
	if broken == 0 {
		t.Error("the printed bound was never broken")
	}
}

func TestOnlyOneWayInfluenceCostsTheSymmetricPlan(t *testing.T) {
	for _, r := range solved(t, example(t, "as-if-symmetric", "replicates=2", "grid.graph.one_way=[0, 1]")) {
		if loss := r.number(t, "symmetric_loss"); loss < 0 || loss > 1 || (loss == 0) != (r["one_way"] == "0") {
			t.Error(r)
		}
	}
}

func BenchmarkSwitchBounds(b *testing.B) {
	s := example(b, "switch-bounds", "grid.graph.agents=[200]")
	for run := 0; b.Loop(); run++ {
		if row, err := s.measure(b.Context(), run%s.Runs()+1); err != nil || row.Status == failed {
			b.Fatal(row, err)
		}
	}
}
