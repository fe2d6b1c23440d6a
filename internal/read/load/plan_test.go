package load

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/ocp/ocp/internal/numeric/num"
)

// FuzzPlan demands that a plan which is read keeps to its campaign and to each channel's range.
func FuzzPlan(f *testing.F) {
	f.Add("channel,start,end,spend,start_rate,end_rate\ntv,0,2.5,,0.5,1\ntv,2026-10-01,2026-10-03,4,,\n" +
		"door=north,3,4,15,0.5,0.5\n")
	f.Add("channel;from;to;rate\ndoor=south;21.09.2026;23.09.2026;0,25\ntv;3;3;1\n")
	file, err := Load("ocp.yaml", Options{FS: mediaFiles(media)})
	if err != nil {
		f.Fatal(err)
	}
	path := filepath.Join(f.TempDir(), "plan.csv")
	f.Fuzz(func(t *testing.T, written string) {
		if err := os.WriteFile(path, []byte(written), 0o666); err != nil {
			t.Fatal(err)
		}
		plan, _, err := file.ReadPlan(path)
		if err != nil {
			return
		}
		const slack = 1e-5
		for k, knots := range plan.Schedule {
			last := 0.0
			for _, knot := range knots {
				inRange := knot.Rate >= file.Problem.Channels[k].MinRate-slack && knot.Rate <= 1+slack
				if !num.Finite(knot.Time) || knot.Time < last || knot.Time > plan.Horizon || !inRange {
					t.Fatalf("channel %d has the rates %v", k, knots)
				}
				last = knot.Time
			}
		}
	})
}
