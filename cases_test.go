package ocp_test

import (
	"encoding/json"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/problemfile"
)

// The catalogue's problems are made up, each to catch one way of going wrong. Their
// best known values come from about a thousand starts of another solver on a grid.
func TestTheCatalogueOfKnownAnswers(t *testing.T) {
	content, err := os.ReadFile("testdata/cases/expected.json")
	if err != nil {
		t.Fatal(err)
	}
	var known map[string]struct {
		Objective, Baseline float64
		MaxWaves            int `json:"max_waves"`
	}
	if err := json.Unmarshal(content, &known); err != nil || len(known) == 0 {
		t.Fatalf("%d cases, %v", len(known), err)
	}
	for name, best := range known {
		file, err := problemfile.Load("testdata/cases/"+name+".yaml", problemfile.Options{})
		if err != nil {
			t.Fatal(err)
		}
		tolerance, status := 1e-6, ocp.Status("")
		if strings.HasPrefix(name, "linear") || strings.HasPrefix(name, "directed") {
			tolerance, status = 1e-8, ocp.Optimal
		}
		for _, method := range []ocp.Method{ocp.Auto, ocp.Switching} {
			r, lift := solve(t, file.Problem, ocp.Settings{Method: method}), best.Objective-best.Baseline
			if math.Abs(r.Objective-best.Objective) > tolerance*lift || math.Abs(r.Baseline-best.Baseline) > 1e-8*lift {
				t.Errorf("%s, %s: %.12g over %.12g, want %.12g over %.12g", name, method, r.Objective, r.Baseline, best.Objective, best.Baseline)
			}
			if waves := len(r.Plan().Flights()); waves > best.MaxWaves || r.PMPGap > 1e-6*lift || r.Status == ocp.Stopped || status != "" && r.Status != status {
				t.Errorf("%s, %s: %s, with %d waves and a gap of %g", name, method, r.Status, waves, r.PMPGap)
			}
		}
	}
}
