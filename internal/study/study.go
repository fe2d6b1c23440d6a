// Package study solves many problems: a base problem over a grid of settings, with
// random graphs and random values for the agents.
//
// Each combination of the grid's values is a cell, and each replicate of a cell is a
// run. Runs are numbered from 1, with the replicates innermost and the grid's first
// key outermost. A run's row depends on the study and the run's number alone.
package study

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/load"
)

// version is the newest version of the study file.
const version = 1

// MaxRuns keeps the table within memory, and within a worksheet.
const MaxRuns = 1_000_000

// Study is a checked study file. It never changes, and is safe for concurrent use.
type Study struct {
	Path, Title string
	// Files are all that the study reads.
	Files    []string
	Warnings []string

	document *load.Document
	// changes are those from the command line that are meant for the problem.
	changes    changes
	seed       int64
	replicates int
	grid       []axis
	extras     []string
	plot       plot

	problems map[string]*load.Document // by the path as written
	data     map[string]stamp          // by the path as opened
	identity map[string]string
}

// Load reads a study, with changes to it in the form key.path=value. It refuses one of which no run could start.
func Load(ctx context.Context, path string, set []string) (*Study, error) {
	document, err := load.Read(path, load.Options{NotMapping: notAStudy})
	if err != nil {
		return nil, err
	}
	s, err := parse(document, set)
	if err != nil {
		return nil, err
	}
	if err := s.readInputs(); err != nil {
		return nil, err
	}
	return s, s.tryRuns(ctx)
}

const notAStudy = `this is not a study file, which has lines such as "problem: ocp.yaml": ` +
	`run "ocp init switch-bounds" for one to start from`

// parse checks all that can be checked without another file.
func parse(document *load.Document, set []string) (*Study, error) {
	s := &Study{Path: document.Path, Files: []string{document.Path}}
	var own changes
	for _, entry := range set {
		key, value, _ := strings.Cut(entry, "=")
		if key, forProblem := route(key); forProblem && strings.Contains(entry, "=") {
			s.changes.add(key+"="+value, "--set "+entry)
		} else {
			own.add(entry, "--set "+entry)
		}
	}
	var err error
	if s.document, err = own.apply(document); err != nil {
		return nil, err
	}
	r, root := s.document.Reader(), s.document.Root
	if n := load.Child(root, "version"); r.Number(n, "version", version) > version {
		return nil, diag.Errorf(r.Pos(n), "the study is of version %s, and this ocp reads up to version %d: "+
			"upgrade ocp", n.Value, version)
	}
	if load.Child(root, "problem") == nil && load.Child(root, "channels") != nil {
		return nil, diag.Errorf(r.Pos(nil), "%s", notAStudy)
	}
	s.readTop(reader{r}, r.Section(root, "a study", studyKeys.Names()...))
	s.checkChanges(r, set)
	s.checkRecipes(r)
	return s, r.Err()
}

// route says whether a key belongs to the problem, and gives it without "problem.".
func route(key string) (_ string, forProblem bool) {
	key = strings.TrimSpace(key)
	if inner, found := strings.CutPrefix(key, "problem."); found {
		return inner, true
	}
	return key, !slices.Contains(studyKeys.Names(), firstPart(key))
}

func firstPart(key string) string {
	first, _, _ := strings.Cut(strings.ReplaceAll(key, "[", "."), ".")
	return first
}

func (s *Study) readTop(r reader, top load.Section) {
	const mostSeed = 1 << 53 // every whole number up to here is a float64
	r.whole(top.Get("version"), "version", version, 1, version)
	s.Title = r.Word(top.Get("title"), "title")
	if s.Title == "" {
		s.Title = s.Name()
	}
	s.seed = r.whole(top.Get("seed"), "seed", 0, 0, mostSeed-1)
	s.replicates = int(r.whole(top.Get("replicates"), "replicates", 1, 1, MaxRuns))
	for _, n := range items(top.Get("extras")) {
		if i := r.Choice(n, "an extra", extras...); i >= 0 && !s.wants(extras[i]) {
			s.extras = append(s.extras, extras[i])
		}
	}
	slices.Sort(s.extras)
	s.readGrid(r, top.Get("grid"))
	s.readPlot(r, r.Section(top.Get("plot"), "plot", plotKeys.Names()...))
}

func (s *Study) readPlot(r reader, section load.Section) {
	const mostPanels, mostInPanel = 8, 8
	s.plot = plot{
		x:       slices.IndexFunc(s.grid, func(a axis) bool { return len(a.numbers) > 1 }),
		largest: r.Flag(section.Get("largest"), "plot.largest"),
	}
	if s.plot.x < 0 && s.grid != nil {
		s.plot.x = 0
	}
	if n := section.Get("x"); n != nil {
		key, _ := route(r.Word(n, "plot.x"))
		if s.plot.x = slices.IndexFunc(s.grid, func(a axis) bool { return a.key == key }); s.plot.x < 0 {
			r.Fail(n, "plot.x must be a key of the grid, and %s is not: %s",
				diag.Quote(key), diag.Hint(key, s.headings()))
		}
	}
	panels := items(section.Get("y"))
	if len(panels) == 0 {
		panels = []*yaml.Node{word("lift"), word("switches")}
	}
	for i, panel := range panels {
		names := items(panel)
		if len(names) == 0 || len(names) > mostInPanel || i >= mostPanels {
			r.Fail(panel, "plot.y takes up to %d panels, each with 1 to %d measures: shorten or fill the list",
				mostPanels, mostInPanel)
			return
		}
		var measures []measure
		for _, n := range names {
			measures = append(measures, s.readMeasure(r, n))
		}
		s.plot.panels = append(s.plot.panels, measures)
	}
}

func (s *Study) readMeasure(r reader, n *yaml.Node) (m measure) {
	all := slices.Concat(planMeasures(), graphMeasures())
	var names []string
	for _, m := range all {
		names = append(names, m.name)
	}
	if channel, found := strings.CutPrefix(n.Value, spendPrefix); found {
		m = spendMeasure(channel)
	} else if i := r.Choice(n, "a measure in plot.y", names...); i >= 0 {
		m = all[i]
	}
	if !s.wants(m.extra) {
		r.Fail(n, "%s is measured only on request: add \"extras: [%s]\"", diag.Quote(m.name), m.extra)
	}
	return m
}

// checkChanges refuses a change from the command line that the grid would undo.
func (s *Study) checkChanges(r *load.Reader, set []string) {
	for _, entry := range set {
		key, value, _ := strings.Cut(entry, "=")
		key, _ = route(key)
		if slices.ContainsFunc(s.grid, func(a axis) bool { return a.key == key }) {
			r.Join(diag.Errorf(diag.Pos{File: "--set " + entry}, "the grid varies this key: "+
				"change it there, with --set grid.%s=%s", key, value))
		}
	}
}

// Name is the study file's name without its folder and extension.
func (s *Study) Name() string { return strings.TrimSuffix(filepath.Base(s.Path), filepath.Ext(s.Path)) }

// Replicates is the number of runs in each cell.
func (s *Study) Replicates() int { return s.replicates }

// Runs counts all runs.
func (s *Study) Runs() int { return s.cells() * s.replicates }

func (s *Study) cellOf(run int) int { return (run - 1) / s.replicates }

func (s *Study) replicateOf(run int) int { return (run-1)%s.replicates + 1 }

// Seed decides all that is random in a run. It is the same in every cell, so that cells
// are compared on the same draws, and has 48 bits, so that a spreadsheet keeps every digit.
func (s *Study) Seed(run int) uint64 {
	sum := sha256.Sum256(fmt.Appendf(nil, "%d %d", s.seed, s.replicateOf(run)))
	return binary.BigEndian.Uint64(sum[:]) >> 16
}
