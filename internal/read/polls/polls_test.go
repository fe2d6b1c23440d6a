package polls

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ocp/ocp/calibrate"
	"github.com/ocp/ocp/internal/read/load"
)

const history, datedHistory = "channel,start,end,spend\ntv,0,2,1\n", "channel,start,end,spend\ntv,2026-03-02,2026-03-02,1\n"

func write(t testing.TB, name, content string) string {
	t.Helper()
	return writeIn(t, t.TempDir(), name, content)
}

func writeIn(t testing.TB, folder, name, content string) string {
	t.Helper()
	path := filepath.Join(folder, name)
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func town(t testing.TB) *load.File {
	t.Helper()
	agents := write(t, "agents.csv", "id,age,region\nann,young,north\nbob,old,north\ncy,old,south\n")
	f, err := load.Load(write(t, "ocp.yaml", fmt.Sprintf(`{horizon: 5, budget: 1, network: {edges: [[ann, bob]]}, agents: %q,
recode: {opinion: {for: 1, against: -1}}, channels: [{name: tv}]}`, agents)), load.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// describe writes each poll as time:agents=opinion*size.
func describe(r *Record) string {
	var polls []string
	for _, p := range r.Answered() {
		polls = append(polls, fmt.Sprintf("%g:%v=%g*%g", p.Time, r.Groups[p.Unit], p.Opinion, p.SampleSize))
	}
	return strings.Join(polls, " ")
}

func TestForms(t *testing.T) {
	for name, c := range map[string]struct{ polls, history, want, warning string }{
		"long":      {"time,id,opinion\n0,ann,0.5\n3,bob,For\n3,cy,\n4,cy,-99.0\n5,cy,Refused\n", history, "0:[0]=0.5*1 3:[1]=1*1", ""},
		"wide":      {"id,age,0,2.5\nann,young,1,NA\nbob,old,against,3\n", history, "0:[0]=1*1 0:[1]=-1*1 2.5:[1]=3*1", ""},
		"wide date": {"age;13/03/2026;01/03/2026\nold;0,5;1,250\n", datedHistory, "12:[1 2]=0.5*1 0:[1 2]=1.25*1", ""},
		"waves":     {"id,wave 1,wave 2\nann,1,2\n", history, "1:[0]=1*1 2:[0]=2*1", `"wave 1" as time 1`},
		"groups":    {"time,age,region,opinion\n0,old,north,1\n1,,north,2\n2,all,,3\n", history, "0:[1]=1*1 1:[0 1]=2*1 2:[0 1 2]=3*1", ""},
		"everyone":  {"Date,Opinion,Sample Size\n2026-03-01,1,500\n2026-03-08,2,\n", datedHistory, "0:[0 1 2]=1*500 7:[0 1 2]=2*500", "median sample size"},
		"code":      {"id,0,1,2,3\nann,1,2,3,99\nbob,2,4,5,3\n", history, "", "--missing 99"},
		"repeats":   {"date,id,opinion\n2026-03-09,ann,1\n2026-03-09,ann,1\n", datedHistory, "", "repeat"},
		"serials":   {"date,age,opinion\n46082,OLD,1\n46090,old,2\n", datedHistory, "0:[1 2]=1*1 8:[1 2]=2*1", "number for 2026-03-01"},
		"weights":   {"time,id,opinion,n\n1,ann,1,40\n", history, "1:[0]=1*1", "call it sample_size"},
	} {
		r, err := Read(town(t), write(t, "polls.csv", c.polls), write(t, "history.csv", c.history), []string{"-99", "refused"})
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		if warnings := strings.Join(r.Warnings, "\n"); c.want != "" && describe(r) != c.want || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s: got %s with %q", name, describe(r), warnings)
		}
		if s := r.History[0]; c.history == datedHistory && s.End-s.Start != 1 {
			t.Errorf("%s: a one-day row is %+v", name, s)
		}
	}
}

func TestSerialNumbersNearTheStartAreDates(t *testing.T) {
	f := town(t)
	f.Start = time.Date(2026, time.March, 16, 0, 0, 0, 0, time.UTC)
	for _, c := range []struct {
		first         int // 46082 is 1 March 2026
		want, warning string
	}{
		{46082, "-15:[0]=1*1 -7:[0]=2*1", "number for 2026-03-01"},
		{100, "100:[0]=1*1 108:[0]=2*1", ""},
	} {
		polls := fmt.Sprintf("time,id,opinion\n%d,ann,1\n%d,ann,2\n", c.first, c.first+8)
		spending := fmt.Sprintf("channel,start,end,spend\ntv,%d,%d,1\n", c.first, c.first+1)
		r, err := Read(f, write(t, "polls.csv", polls), write(t, "history.csv", spending), nil)
		if err != nil {
			t.Fatal(err)
		}
		warnings := strings.Join(r.Warnings, "\n")
		if describe(r) != c.want || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("from %d: got %s with %q", c.first, describe(r), warnings)
		}
	}
}

func TestFaults(t *testing.T) {
	for _, c := range []struct{ polls, history, want string }{
		{"time,id,opinion\n1,anne,1\n", history, `polls.csv:2:3: "anne" is not an agent`},
		{"time,age,opinion\n1,elderly,1\n", history, `no agent has "elderly"`},
		{"time,age,region,opinion\n1,young,south,1\n", history, "no agent is all of"},
		{"time,agegroup,opinion\n1,old,1\n", history, "no column says who"},
		{",0,1\nann,1,2\n", history, "no column"},
		{"time,id,opinion\n1,,1\n", history, "does not say who"},
		{"time,id,opinion\n,ann,1\n", history, "has no time"},
		{"time,id,opinion\n1,ann,maybe\n", history, "--missing"},
		{"time,id,opinion,sample_size\n1,ann,1,-4\n", history, "sample size is -4"},
		{"time,id,opinion\n1,ann,\n", history, "no answers"},
		{"id,opinion\nann,1\n", history, `no column "time"`},
		{"time,id,opinion\n1,ann,1\n", datedHistory, "use one kind"},
		{"time,id,opinion\n1,ann,1\n", "channel,start,end,spend\ntv,0,0,1\n", "history.csv:2:1: the row does not end after"},
		{"time,id,opinion\n1,ann,1\n", "channel,start,end,spend\ntv,30,40,1\n", "one clock"},
	} {
		if _, err := Read(town(t), write(t, "polls.csv", c.polls), write(t, "history.csv", c.history), nil); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.polls, err, c.want)
		}
	}
}

func TestUsualRange(t *testing.T) {
	for _, c := range []struct {
		sorted    []float64
		low, high float64
	}{
		{[]float64{-99, -99, -99, -99, 1, 2, 2, 3, 4, 5}, 1, 5},
		{[]float64{1, 2, 3, 3, 4, 5, 9}, 1, 5},
		{[]float64{0, 2, 3, 5, 6, 8, 9, 10}, 0, 10},
		{[]float64{-99, 0, 20, 40, 50, 70, 99, 100}, 0, 100},
		{[]float64{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1}, 0, 1},
		{[]float64{0.1, 0.2, 0.2, 0.3, 0.3, 0.4, 0.4, 0.5, 0.5, 0.6, 0.7, 45}, 0.1, 0.7},
	} {
		if low, high := usualRange(c.sorted); low != c.low || high != c.high {
			t.Errorf("%v: got %g to %g", c.sorted, low, high)
		}
	}
}

// FuzzRead demands that whatever is read can be fitted or refused, with finite results.
func FuzzRead(f *testing.F) {
	f.Add("time,id,opinion,sample_size\n0,ann,1,4\n1,ann,for,5\n2,ann,3,\n3,bob,-99,1\n4,ann,2,2\n", history)
	f.Add("age,2026-03-01,2026-03-03,t=2026-03-09\nold,1,2,2\nall,0,1,3\n", datedHistory)
	file := town(f)
	f.Fuzz(func(t *testing.T, polls, spending string) {
		r, err := Read(file, write(t, "polls.csv", polls), write(t, "history.csv", spending), []string{"-99"})
		if err == nil {
			fitsOrIsRefused(t, file, r, calibrate.Settings{})
		}
	})
}

func fitsOrIsRefused(t *testing.T, file *load.File, r *Record, settings calibrate.Settings) {
	fit, err := calibrate.Fit(t.Context(), file.Problem, r.Data, settings)
	if err != nil {
		return
	}
	var numbers []any
	for _, g := range fit.Gains {
		numbers = append(numbers, g.Estimate)
	}
	shown := fmt.Sprint(numbers, fit.RMSE, fit.RSquared, fit.Holdout, fit.Problem.Opinion, fit.Predictions)
	if strings.Contains(shown, "NaN") || strings.Contains(shown, "Inf") {
		t.Error(shown)
	}
}
