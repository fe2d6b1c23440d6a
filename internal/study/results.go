package study

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/ocp/ocp/internal/study/journal"
	"github.com/ocp/ocp/internal/write/text"
)

// The contents of a folder of results.
const (
	RunsFile      = "runs.csv"
	SummaryFile   = "summary.csv"
	PlotFile      = "plot.svg"
	LogFolder     = "logs"
	journalFolder = "journal"
)

const journalVersion = 1

// header heads a journal. Its JSON is a stored format.
type header struct {
	Version int `json:"version"`
	// Study has a digest of each thing that decides the rows, by its name in messages.
	Study map[string]string `json:"study"`
	Shard Shard             `json:"shard"`
	OCP   string            `json:"ocp"`
	Began time.Time         `json:"began"`
}

// Results are the rows of one shard of a study, as its folder has them.
type Results struct {
	Study    *Study
	Dir      string
	Shard    Shard
	Warnings []string

	ocpVersion string
	rows       []*Row // by run, from 0; nil if not done
	// latest is the newest header that divides the study.
	latest header
}

// Open reads the results so far, if any, and refuses those of another study. It writes nothing.
func (s *Study) Open(dir string, shard Shard, ocpVersion string) (*Results, error) {
	r := &Results{Study: s, Dir: dir, Shard: shard, ocpVersion: ocpVersion, rows: make([]*Row, s.Runs())}
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, fmt.Errorf("%s is a file: name a folder for the results with --out", dir)
	}
	paths, err := journal.List(filepath.Join(dir, journalFolder))
	if err != nil {
		return nil, err
	}
	if paths == nil {
		return r, checkUnused(dir)
	}
	for _, path := range paths {
		damaged, err := journal.Read(path, func(h header) (bool, error) { return r.admit(path, h) }, r.keep)
		if err != nil {
			return nil, err
		}
		if damaged > 0 {
			r.warn(fmt.Sprintf("%s has %s: those runs count as not done there",
				path, text.Count(damaged, "damaged line")))
		}
	}
	return r, nil
}

// checkUnused protects files that only happen to have the names of results.
func checkUnused(dir string) error {
	for _, name := range []string{RunsFile, SummaryFile, PlotFile} {
		if _, err := os.Lstat(filepath.Join(dir, name)); !errors.Is(err, fs.ErrNotExist) {
			return errors.Join(err, fmt.Errorf("%s would be overwritten, and no journal says that it is this study's: "+
				"move it away, or name a new folder with --out", filepath.Join(dir, name)))
		}
	}
	return nil
}

// admit checks a journal's header, and reports whether it may hold rows of this shard.
func (r *Results) admit(path string, h header) (bool, error) {
	if h.Version != journalVersion {
		return false, fmt.Errorf("%s is a journal of version %d, and this ocp reads version %d: upgrade ocp",
			path, h.Version, journalVersion)
	}
	if changed := differences(h.Study, r.Study.identity); changed != nil {
		return false, fmt.Errorf("%s holds the results of a different study (what differs: %s)\n"+
			"Name a new folder with --out, or delete this one to start again, or undo the change to carry on",
			r.Dir, text.List(changed, "and"))
	}
	if h.OCP != r.ocpVersion {
		r.warn(fmt.Sprintf("some results were made by ocp %s, and this is %s: "+
			"use a new --out folder to have them all from one version", h.OCP, r.ocpVersion))
	}
	if h.Shard.Count > 1 && h.Began.After(r.latest.Began) {
		r.latest = h
	}
	return r.Shard.meets(h.Shard), nil
}

func differences(a, b map[string]string) (names []string) {
	both := maps.Clone(b)
	maps.Copy(both, a)
	for _, name := range slices.Sorted(maps.Keys(both)) {
		if a[name] != b[name] {
			names = append(names, name)
		}
	}
	return names
}

func (r *Results) warn(warning string) {
	if !slices.Contains(r.Warnings, warning) {
		r.Warnings = append(r.Warnings, warning)
	}
}

// keep takes the first row for each run: two processes may have done the same one.
func (r *Results) keep(row *Row) {
	if row.Run >= 1 && row.Run <= len(r.rows) && r.rows[row.Run-1] == nil {
		r.rows[row.Run-1] = row
	}
}

// Pending lists the shard's runs that are not done.
func (r *Results) Pending() (runs []int) {
	for run := r.Shard.Index; run <= len(r.rows); run += r.Shard.Count {
		if r.rows[run-1] == nil {
			runs = append(runs, run)
		}
	}
	return runs
}

// Rows lists the shard's finished runs, in order.
func (r *Results) Rows() (rows []*Row) {
	for run := r.Shard.Index; run <= len(r.rows); run += r.Shard.Count {
		if row := r.rows[run-1]; row != nil {
			rows = append(rows, row)
		}
	}
	return rows
}

// Failures lists the shard's failed runs, in order.
func (r *Results) Failures() []*Row {
	return slices.DeleteFunc(r.Rows(), func(row *Row) bool { return row.Status != failed })
}

// MissingShards lists those with runs still to do, out of the count by which the
// study was last divided. The count is 0 if it never was.
func (r *Results) MissingShards() (shards []int, count int) {
	count = r.latest.Shard.Count
	if count == 0 {
		return nil, 0
	}
	for _, run := range r.Pending() {
		shards = append(shards, shardOf(run, count))
	}
	slices.Sort(shards)
	return slices.Compact(shards), count
}

// Reserve marks the folder as this study's, in so many shards. A change to the
// study while its jobs wait is then refused, and a merge can name shards that never began.
func (r *Results) Reserve(shards int) error {
	w, err := r.begin(fmt.Sprintf("array-of-%d", shards), Shard{0, shards})
	if err != nil {
		return err
	}
	return errors.Join(w.Close(), os.MkdirAll(filepath.Join(r.Dir, LogFolder), 0o777))
}

func (r *Results) begin(name string, shard Shard) (*journal.Writer, error) {
	return journal.Create(filepath.Join(r.Dir, journalFolder), name, header{
		journalVersion, r.Study.identity, shard, r.ocpVersion, time.Now().UTC(),
	})
}
