package study

import (
	"context"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const mixed = random + `replicates: 4
extras: [printed_bound, symmetric_plan, channel_spend]
grid: {graph.one_way: [0, 0.5], budget: [-1, 1]}
`

func journals(t *testing.T, dir string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, journalFolder, "*"))
	check(t, err)
	return paths
}

func TestShardsMergeIntoOneMachinesTable(t *testing.T) {
	want := tableText(t, done(t, loaded(t, files{"study.yaml": mixed}), t.TempDir(), Whole, 1))
	s, dir := loaded(t, files{"study.yaml": "# in another folder\n" + mixed}), t.TempDir()
	open := func() *Results {
		r, err := s.Open(dir, Whole, "test")
		check(t, err)
		return r
	}
	check(t, open().Reserve(5))
	for i, missing := range [][]int{{1, 2, 3, 4, 5}, {1, 2, 3, 4}, {1, 2, 3}} {
		if shards, count := open().MissingShards(); count != 5 || !slices.Equal(shards, missing) {
			t.Errorf("missing %v of %d, want %v", shards, count, missing)
		}
		done(t, s, dir, Shard{5 - i, 5}, 1+i)
	}
	// Another division finishes the job, and repeats nothing.
	done(t, s, dir, Shard{2, 2}, 3)
	done(t, s, dir, Shard{1, 2}, 3)
	if got := tableText(t, open()); got != want {
		t.Errorf("merged:\n%s\nwant:\n%s", got, want)
	}
	lines := 0
	for _, path := range journals(t, dir) {
		content, err := os.ReadFile(path)
		check(t, err)
		lines += strings.Count(string(content), `"run":`)
	}
	if lines != s.Runs() {
		t.Errorf("%d rows in the journals for %d runs", lines, s.Runs())
	}
}

func TestResume(t *testing.T) {
	s := loaded(t, files{"study.yaml": mixed})
	want := tableText(t, done(t, s, t.TempDir(), Whole, 1))
	for name, c := range map[string]struct {
		harm           func(string) string
		lost, warnings int
	}{
		"interrupted": {func(s string) string { return s }, 0, 0},
		"torn":        {func(s string) string { return s[:len(s)-9] }, 1, 0},
		"zeros":       {func(s string) string { return s + strings.Repeat("\x00", 4096) }, 0, 0},
		"damaged":     {func(s string) string { return strings.Replace(s, `"status"`, `"statuz"`, 1) }, 1, 1},
		"repeated":    {func(s string) string { return s + s[strings.Index(s, "\n")+1:] }, 0, 0},
	} {
		dir := t.TempDir()
		r, err := s.Open(dir, Whole, "test")
		check(t, err)
		ctx, cancel := context.WithCancel(t.Context())
		err = r.Run(ctx, 2, func(done, _, _ int) {
			if done == 6 {
				cancel()
			}
		})
		if cancel(); !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
		path := journals(t, dir)[0]
		content, err := os.ReadFile(path)
		check(t, errors.Join(err, os.WriteFile(path, []byte(c.harm(string(content))), 0o666)))
		again, err := s.Open(dir, Whole, "test")
		check(t, err)
		if len(again.Rows()) != len(r.Rows())-c.lost || len(again.Warnings) != c.warnings {
			t.Errorf("%s: %d of %d rows kept, with warnings %q", name, len(again.Rows()), len(r.Rows()), again.Warnings)
		}
		if got := tableText(t, done(t, s, dir, Whole, 2)); got != want {
			t.Errorf("%s: the table differs", name)
		}
	}
}

func onFiles() files {
	return files{
		"study.yaml": "problem: base.yaml\nreplicates: 2\ngrid: {network.edges: [a.csv, b.csv]}\n",
		"base.yaml":  "horizon: 2\nbudget: 1\nagents: people.csv\nchannels: [{name: tv, gain: lean}]\n",
		"people.csv": "id,lean\nann,1\nbob,0.5\n", "a.csv": "source,target\nann,bob\n", "b.csv": "source,target,weight\nann,bob,2\n",
	}
}

func TestAnotherStudyIsRefused(t *testing.T) {
	dir := t.TempDir()
	done(t, loaded(t, onFiles()), dir, Shard{1, 2}, 1)
	for _, c := range []struct{ file, old, changed, set, want string }{
		{"study.yaml", "replicates: 2", "# a remark\ntitle: New\nplot: {y: spend}\nreplicates:  '2'", "", ""},
		{"base.yaml", "horizon: 2\nbudget: 1", "budget: 1 # first\nhorizon: 2", "", ""},
		{"study.yaml", "replicates: 2", "replicates: 3", "", "replicates"},
		{"study.yaml", "a.csv, b.csv", "b.csv, a.csv", "", "grid"},
		{"base.yaml", "budget: 1", "budget: 2", "", "problem"},
		{"people.csv", "0.5", "0.6", "", "the file people.csv"},
		{"b.csv", "2", "3", "", "the file b.csv"},
		{set: "seed=1", want: "seed"}, {set: "horizon=3", want: "problem"}, {set: "solver.starts=2", want: "solver"},
		{set: "values.a=1", want: "values"}, {set: "extras=printed_bound", want: "extras"},
	} {
		f := onFiles()
		if c.file != "" {
			f[c.file] = strings.Replace(f[c.file], c.old, c.changed, 1)
		}
		_, err := loaded(t, f, strings.Fields(c.set)...).Open(dir, Shard{2, 2}, "test")
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), "(what differs: "+c.want+")") {
			t.Errorf("%+v gives %v", c, err)
		}
	}
}

func TestADataFileChangingMidwayEndsTheStudy(t *testing.T) {
	s := loaded(t, onFiles())
	r, err := s.Open(t.TempDir(), Whole, "test")
	check(t, err)
	files{"b.csv": "source,target,weight\nann,bob,20\n"}.write(t, filepath.Dir(s.Path))
	if err := r.Run(t.Context(), 1, func(_, _, _ int) {}); !errors.As(err, new(changedError)) || !slices.Equal(r.Pending(), []int{3, 4}) {
		t.Errorf("%v, with %v to do", err, r.Pending())
	}
}

func TestAStrangersTableIsKept(t *testing.T) {
	dir := t.TempDir()
	files{RunsFile: "mine"}.write(t, dir)
	if _, err := loaded(t, onFiles()).Open(dir, Whole, "test"); err == nil || !strings.Contains(err.Error(), "would be overwritten") {
		t.Error(err)
	}
}

// The sample was written by the first release. Never write it again: users hold files like it.
func TestVersion1StillReadsAndDrawsTheSame(t *testing.T) {
	s, err := Load(t.Context(), "testdata/version-1/study.yaml", nil)
	check(t, err)
	stored, err := s.Open("testdata/version-1/study-results", Whole, "test")
	check(t, err)
	table, err := os.ReadFile("testdata/version-1/study-results/" + RunsFile)
	check(t, err)
	read, fresh := records(t, tableText(t, stored)), solved(t, s)
	for i, want := range records(t, string(table)) {
		for name, cell := range want {
			if read[i][name] != cell {
				t.Errorf("run %d: the journal's %s reads as %q, want %q", i+1, name, read[i][name], cell)
			}
		}
		for _, name := range []string{"seed", "edges", "one_way", "baseline", "lift"} {
			if x, _ := strconv.ParseFloat(want[name], 64); math.Abs(fresh[i].number(t, name)-x) > 1e-6*math.Abs(x) {
				t.Errorf("run %d: %s is now %s, and was %g", i+1, name, fresh[i][name], x)
			}
		}
	}
}

func TestEveryShapeOfGridCanBeDrawn(t *testing.T) {
	for grid, want := range map[string]string{
		"{}": "all runs", "{budget: [1]}": "budget = 1", "{budget: [2, -1, 1], horizon: [1, 2]}": "horizon = 2",
		`{channels.0.name: ["<b>&", x], graph.family: [dag, erdos-renyi]}`: "&lt;b&gt;&amp;",
		"{budget: [1, 2], horizon: {from: 1, to: 9, step: 1}}":             "Only the first part",
	} {
		figure := done(t, loaded(t, files{"study.yaml": random + "replicates: 2\ngrid: " + grid}), t.TempDir(), Whole, 2).Summary().Figure()
		var svg strings.Builder
		check(t, errors.Join(figure.Write(&svg, PlotFile), figure.Write(io.Discard, "plot.pdf")))
		if !strings.Contains(svg.String(), want) || strings.Contains(svg.String(), "NaN") {
			t.Errorf("the plot of %s lacks %q, or has a NaN", grid, want)
		}
	}
}
