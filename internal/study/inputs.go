package study

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/load"
	"github.com/ocp/ocp/internal/read/source"
	"github.com/ocp/ocp/internal/read/table"
)

// stamp tells cheaply whether a file has changed.
type stamp struct {
	size     int64
	modified time.Time
}

// changedError ends a study: the rows to come would not be those of the rows before.
type changedError struct{ path string }

func (e changedError) Error() string {
	return e.path + " changed while the study was running: " +
		"put it back and run the study again, or use a new --out folder"
}

// readInputs reads the base problems, and takes a digest of all that decides the rows.
func (s *Study) readInputs() error {
	s.problems, s.data = map[string]*load.Document{}, map[string]stamp{}
	s.identity = map[string]string{}
	s.note("seed", fmt.Sprint(s.seed))
	s.note("replicates", fmt.Sprint(s.replicates))
	s.note("extras", fmt.Sprint(s.extras))
	for _, key := range []string{"graph", "values", "solver"} {
		s.note(key, flow(load.Child(s.document.Root, key)))
	}
	for _, a := range s.grid {
		s.note("grid", fmt.Sprintf("%q", a.entries))
	}
	for cell := range s.cells() {
		if choices := s.choices(cell); s.variesOnlyFiles(choices) {
			if err := s.readCell(choices); err != nil {
				return err
			}
		}
	}
	return nil
}

// note adds content to a part of the study's identity.
func (s *Study) note(part, content string) {
	sum := sha256.Sum256([]byte(s.identity[part] + content))
	s.identity[part] = hex.EncodeToString(sum[:12])
}

// variesOnlyFiles reports whether a cell differs from the first only in keys that can name a file.
func (s *Study) variesOnlyFiles(choices []int) bool {
	for i, a := range s.grid {
		namesFiles := slices.Contains([]string{"problem", "graph", "agents", "network", "network.edges"}, a.key)
		if choices[i] > 0 && !namesFiles {
			return false
		}
	}
	return true
}

func (s *Study) readCell(choices []int) error {
	c, err := s.recipe(choices)
	if err != nil {
		return err
	}
	if name := c.problem.Value; c.problem.Kind == yaml.ScalarNode && s.problems[name] == nil {
		path := c.document.Locate(c.problem)
		var faults diag.List
		if s.problems[name], err = load.Read(path, load.Options{}); !faults.JoinAt(c.document.Pos(c.problem), err) {
			return faults.Err()
		}
		s.Files = append(s.Files, path)
	}
	// The grid has its own digest. This one takes the problem before the grid's changes.
	base, err := s.baseProblem(c)
	if err != nil {
		return err
	}
	s.note("problem", flow(base.Root))
	d, err := s.problemAt(c, choices)
	if err != nil {
		return err
	}
	s.warnOfUnusedValues(c, d)
	for _, n := range dataNodes(d) {
		if err := s.readData(d, n); err != nil {
			return diag.Errorf(d.Pos(n), "cannot read %s (%v): check the path, which is relative to the problem",
				diag.Quote(n.Value), err)
		}
	}
	return nil
}

// warnOfUnusedValues catches a misspelt column, which would otherwise be drawn in vain.
func (s *Study) warnOfUnusedValues(c *recipe, problem *load.Document) {
	if c.values == nil || slices.ContainsFunc(s.grid, func(a axis) bool { return a.key == "problem" }) {
		return
	}
	written := flow(problem.Root)
	for _, a := range s.grid {
		if a.forProblem {
			written += strings.Join(a.labels, " ")
		}
	}
	written = table.Key(source.Normal(written))
	for _, v := range c.values {
		warning := v.pos.Sprintf("the problem never names the column %s: use it there, as in \"opinion: "+
			"%s\", or remove it", diag.Quote(v.name), v.name)
		if !strings.Contains(written, table.Key(v.name)) && !slices.Contains(s.Warnings, warning) {
			s.Warnings = append(s.Warnings, warning)
		}
	}
}

// dataNodes are the values in a problem that name a file.
func dataNodes(d *load.Document) []*yaml.Node {
	network := load.Child(d.Root, "network")
	nodes := []*yaml.Node{load.Child(d.Root, "agents"), network, load.Child(network, "edges")}
	for _, scenario := range items(load.Child(d.Root, "scenarios")) {
		set := load.Child(scenario, "set")
		network = load.Child(set, "network")
		nodes = append(nodes, load.Child(set, "network.edges"), network, load.Child(network, "edges"))
	}
	return slices.DeleteFunc(nodes, func(n *yaml.Node) bool { return load.IsNull(n) || n.Kind != yaml.ScalarNode })
}

// dataFile is the file that a node names, apart from a workbook's #sheet.
func dataFile(d *load.Document, n *yaml.Node) (path, sheet string) {
	path = d.Locate(n)
	if _, err := os.Stat(path); err != nil && strings.Contains(n.Value, "#") {
		at := strings.LastIndex(path, "#")
		return path[:max(0, at)], path[max(0, at):]
	}
	return path, ""
}

func (s *Study) readData(d *load.Document, n *yaml.Node) error {
	path, _ := dataFile(d, n)
	if _, seen := s.data[path]; seen {
		return nil
	}
	info, err := os.Stat(path)
	if err != nil {
		return errors.Unwrap(err)
	} else if !info.Mode().IsRegular() {
		return errors.New("it is not an ordinary file")
	}
	digest := sha256.New()
	if err := copyFile(digest, path); err != nil {
		return err
	}
	s.note("the file "+n.Value, string(digest.Sum(nil)))
	s.data[path] = stamp{info.Size(), info.ModTime()}
	s.Files = append(s.Files, path)
	return nil
}

func copyFile(w io.Writer, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(w, file)
	return errors.Join(err, file.Close())
}

// checkUnchanged is for after a run has read its files.
func (s *Study) checkUnchanged(d *load.Document) error {
	for _, n := range dataNodes(d) {
		path, _ := dataFile(d, n)
		info, err := os.Stat(path)
		if err != nil || info.Size() != s.data[path].size || !info.ModTime().Equal(s.data[path].modified) {
			return changedError{path}
		}
	}
	return nil
}
