//go:build unix

package main

import (
	"testing"

	"github.com/ocp/ocp"
)

func TestAwkwardRecipesDoNotStall(t *testing.T) {
	for name, text := range map[string]string{
		"caps whose periods meet only to rounding": "-agents=12 -channels=2 -directed -horizon=20 -seed=22 " +
			"-shape=chain -steepness=6 -limits=6",
		"singular arcs, at budgets that tie since the caps bind": "-agents=12 -channels=2 -directed -horizon=20 " +
			"-seed=55 -shape=hubs -steepness=3 -limits=20 -budgets=8",
	} {
		r, err := parseRecipe(text)
		if err != nil {
			t.Fatal(err)
		}
		result, err := r.solve(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if result.Status == ocp.Stopped {
			t.Errorf("%s: %q", name, result.Warnings)
		}
	}
}
