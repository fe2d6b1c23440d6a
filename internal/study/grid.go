package study

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/load"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/internal/write/text"
)

// Limits on the grid.
const mostKeys, mostValues = 32, 10_000

// axis is one key of the grid with its values.
type axis struct {
	key        string
	forProblem bool
	node       *yaml.Node
	// entries are the changes that set each value, and places are where each is written.
	entries, places, labels []string
	// numbers is nil unless all values are numbers.
	numbers []float64
}

// heading is the key, set apart from the table's own columns.
func (a axis) heading() string {
	if a.key == "agents" || a.key == "objective" {
		return "problem." + a.key
	}
	return a.key
}

func (a axis) cell(choice int) any {
	if a.numbers != nil {
		return a.numbers[choice]
	}
	return a.labels[choice]
}

func (a axis) describe(choice int) string { return a.key + " = " + a.labels[choice] }

func (s *Study) headings() (names []string) {
	for _, a := range s.grid {
		names = append(names, a.heading())
	}
	return names
}

func (s *Study) cells() int {
	count := 1
	for _, a := range s.grid {
		count *= len(a.labels)
	}
	return count
}

// choices gives the place of a cell's value on each axis.
func (s *Study) choices(cell int) []int {
	choices := make([]int, len(s.grid))
	for i, a := range slices.Backward(s.grid) {
		cell, choices[i] = cell/len(a.labels), cell%len(a.labels)
	}
	return choices
}

func (s *Study) cellAt(choices []int) (cell int) {
	for i, a := range s.grid {
		cell = cell*len(a.labels) + choices[i]
	}
	return cell
}

func (s *Study) readGrid(r reader, n *yaml.Node) {
	if n == nil {
		return
	}
	if n.Kind != yaml.MappingNode {
		r.Fail(n, "the grid needs keys with lists of values, as in {budget: [10, 20]}")
		return
	}
	s.readAxes(r, n, "")
	runs := float64(s.replicates)
	for _, a := range s.grid {
		runs *= float64(len(a.labels))
	}
	if runs > MaxRuns {
		r.Fail(n, "the study has %s runs, and the limit is %s: "+
			"use fewer values or replicates, or divide it into several studies",
			text.Number(runs, 3), text.Fixed(MaxRuns, 0))
	}
}

// readAxes takes nested keys for dotted ones.
func (s *Study) readAxes(r reader, n *yaml.Node, prefix string) {
	for pair := range slices.Chunk(n.Content, 2) {
		switch key, value := prefix+pair[0].Value, pair[1]; {
		case len(s.grid) == mostKeys:
			r.Fail(pair[0], "the grid has more than %d keys: move those with one value into the problem", mostKeys)
			return
		case value.Kind != yaml.MappingNode && !load.IsNull(value):
			s.addAxis(r, key, pair[0], items(value))
		case len(value.Content) == 0:
			s.addAxis(r, key, pair[0], nil)
		case slices.Contains(rangeKeys.Names(), value.Content[0].Value):
			if values := readRange(r, value); values != nil {
				s.addAxis(r, key, pair[0], values)
			}
		default:
			s.readAxes(r, value, key+".")
		}
	}
}

func readRange(r reader, n *yaml.Node) (values []*yaml.Node) {
	const remedy, rounding = "write a range as {from: 10, to: 50, step: 5}", 1e-9
	section := r.Section(n, "a range", rangeKeys.Names()...)
	number := func(key string) float64 { return r.Number(r.Need(section, key, remedy), key, math.NaN()) }
	from, to, step := number("from"), number("to"), number("step")
	steps := math.Floor((to-from)/step + rounding)
	if math.IsNaN(from + to + step) {
		return nil
	} else if !(steps >= 0 && steps < mostValues) {
		r.Fail(n, "steps of %g do not lead from %g to %g in at most %d values: change the step",
			step, from, to, mostValues)
		return nil
	}
	for i := range int(steps) + 1 {
		// Rounding to decimals gives 0.3, and not 0.30000000000000004.
		written := strconv.FormatFloat(from+float64(float64(i)*step), 'f',
			text.Decimals(max(math.Abs(from), math.Abs(to)), 13), 64)
		x, _ := strconv.ParseFloat(written, 64)
		values = append(values, &yaml.Node{
			Kind: yaml.ScalarNode, Value: strconv.FormatFloat(x+0, 'f', -1, 64), Line: n.Line, Column: n.Column,
		})
	}
	return values
}

func (s *Study) addAxis(r reader, key string, node *yaml.Node, values []*yaml.Node) {
	a := axis{node: node}
	a.key, a.forProblem = route(key)
	switch {
	case a.key == "" || strings.Contains(a.key, "="):
		r.Fail(node, "the grid has no use for the key %s: write a path, such as channels.tv.cost", diag.Quote(key))
	case !a.forProblem && !slices.Contains([]string{"problem", "graph", "values", "solver"}, firstPart(a.key)):
		r.Fail(node, "the grid cannot vary %s: "+
			"it takes the keys of the problem, and those under graph, values and solver", diag.Quote(key))
	case slices.ContainsFunc(s.grid, func(b axis) bool { return strings.HasPrefix(b.key+".", a.key+".") }):
		r.Fail(node, "%s would undo an earlier key of the grid: keep one, or put this one first", diag.Quote(key))
	case len(values) == 0 || len(values) > mostValues:
		r.Fail(node, "%s has %s: list from 1 to %d, as in [10, 20]",
			diag.Quote(key), text.Count(len(values), "value"), mostValues)
	default:
		a.setValues(r, values)
		s.grid = append(s.grid, a)
	}
}

func (a *axis) setValues(r reader, values []*yaml.Node) {
	seen := map[any]bool{}
	for _, n := range values {
		a.entries = append(a.entries, a.key+"="+flow(n))
		a.places = append(a.places, r.Pos(n).String())
		a.labels = append(a.labels, label(n))
		if x, plain := table.Plain(n.Value); plain {
			a.numbers = append(a.numbers, x)
		}
	}
	if len(a.numbers) < len(values) {
		a.numbers = nil
	}
	for i, n := range values {
		if seen[a.cell(i)] {
			r.Fail(n, "%s lists %s twice: keep one, and use replicates to repeat runs",
				diag.Quote(a.key), diag.Quote(a.labels[i]))
		}
		seen[a.cell(i)] = true
	}
}

// changesAt lists a cell's changes to the study, or else to the problem.
func (s *Study) changesAt(choices []int, forProblem bool) *changes {
	var c changes
	for i, a := range s.grid {
		if a.forProblem == forProblem {
			c.add(a.entries[choices[i]], a.places[choices[i]])
		}
	}
	return &c
}
