package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/graph/randgraph"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/load"
	"github.com/ocp/ocp/pmp"
)

// draft is a run's problem file, with what was drawn for it.
type draft struct {
	*recipe
	problem *load.Document
	supply  load.Supply
}

// instance is a run, ready to solve.
type instance struct {
	problem  *pmp.Problem
	solver   solverSettings
	warnings []string
}

func (s *Study) instance(ctx context.Context, run int) (*instance, error) {
	d, err := s.draft(ctx, run)
	if err != nil {
		return nil, err
	}
	file, err := d.problem.Load(d.supply)
	if err := s.checkUnchanged(d.problem); err != nil {
		return nil, err
	}
	if err != nil {
		return nil, err
	}
	if listed := len(file.Agents.IDs); d.graph != nil && listed != d.graph.Agents {
		return nil, d.blameGraph(fmt.Errorf("the graph has %d agents, and the problem lists %d: "+
			"make them agree, or list none", d.graph.Agents, listed))
	}
	return &instance{file.Problem, d.solver, file.Warnings}, nil
}

func (s *Study) draft(ctx context.Context, run int) (*draft, error) {
	choices, seed := s.choices(s.cellOf(run)), s.Seed(run)
	c, err := s.recipe(choices)
	if err != nil {
		return nil, err
	}
	c.solver.Seed = seed
	d := &draft{recipe: c}
	if d.problem, err = s.problemAt(c, choices); err != nil {
		return nil, err
	}
	d.supply.Columns = func(agents int) ([]load.Column, error) { return c.columns(agents, seed) }
	if c.graph != nil {
		d.supply.Edges, err = c.edges(ctx, seed)
	}
	return d, err
}

// baseProblem has the changes from the command line, but not the grid's.
func (s *Study) baseProblem(c *recipe) (*load.Document, error) {
	if c.problem.Kind == yaml.ScalarNode {
		return s.changes.apply(s.problems[c.problem.Value])
	}
	inline := *c.document
	inline.Root = c.problem
	return s.changes.apply(&inline)
}

// problemAt is the base problem with a cell's changes.
func (s *Study) problemAt(c *recipe, choices []int) (*load.Document, error) {
	d, err := s.baseProblem(c)
	if err != nil {
		return nil, err
	}
	if d, err = s.changesAt(choices, true).apply(d); err != nil || c.graph == nil {
		return d, err
	}
	direction := "undirected"
	if c.graph.Directed() {
		direction = "influences"
	}
	if d, err = d.With([]string{"network.edges=[]", "network.direction=" + direction}, nil); err == nil {
		// With has copied this node. The keys that say how to read a file have none to apply to.
		network := load.Child(d.Root, "network")
		*network = *without(network, "format", "weight", "source", "target", "header", "id", "relation", "name")
	}
	return d, err
}

func (c *recipe) blameGraph(err error) error {
	return diag.Errorf(c.document.Pos(load.Child(c.document.Root, "graph")), "%v", err)
}

func (c *recipe) edges(ctx context.Context, seed uint64) (*load.Edges, error) {
	edges, err := c.graph.Draw(ctx, seed)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), c.blameGraph(err))
	}
	list := &load.Edges{
		Agents: c.graph.Agents, From: make([]int32, len(edges)), To: make([]int32, len(edges)),
		Weight: make([]float64, len(edges)),
	}
	for i, e := range edges {
		list.From[i], list.To[i], list.Weight[i] = int32(e.From), int32(e.To), e.Weight
		if known(e.Weight) == nil {
			return nil, c.blameGraph(fmt.Errorf("a weight drawn is %g: use a less extreme distribution", e.Weight))
		}
	}
	return list, nil
}

// columns gives each column its own stream, so that adding one changes no other.
func (c *recipe) columns(agents int, seed uint64) (columns []load.Column, err error) {
	if c.graph != nil && c.graph.Family == randgraph.Blocks {
		block := load.Column{Name: "block", Text: make([]string, agents)}
		for i := range block.Text {
			block.Text[i] = strconv.Itoa(c.graph.Block(i) + 1)
		}
		columns = append(columns, block)
	}
	for _, v := range c.values {
		column, random := load.Column{Name: v.name}, randgraph.Stream(seed, "values."+v.name)
		for range agents {
			if v.word != nil {
				column.Text = append(column.Text, v.word(random))
			} else if x := v.number(random); !num.Finite(x) {
				return nil, fmt.Errorf("a value drawn for %s is %g: use a less extreme distribution",
					diag.Quote(v.name), x)
			} else {
				column.Numbers = append(column.Numbers, x)
			}
		}
		columns = append(columns, column)
	}
	return columns, nil
}

// tryRuns looks for one run that loads, among a sample. Without any, the fault is the
// study's, and is better reported now than in every row.
func (s *Study) tryRuns(ctx context.Context) error {
	const mostTries, mostAgents = 200, 3 * randgraph.MaxAgents
	runs := []int{1}
	if s.Runs() > 1 {
		for _, i := range randgraph.Stream(0, "sample").Perm(s.Runs() - 1)[:min(s.Runs()-1, mostTries)] {
			runs = append(runs, i+2)
		}
	}
	var first error
	agents := 0
	for _, run := range runs {
		in, err := s.instance(ctx, run)
		if err == nil {
			s.Warnings = append(s.Warnings, in.warnings...)
			return nil
		}
		first = cmp.Or(first, err)
		if c, err := s.recipe(s.choices(s.cellOf(run))); err == nil && c.graph != nil {
			agents += c.graph.Agents
		}
		if agents >= mostAgents || ctx.Err() != nil {
			break
		}
	}
	return cmp.Or(ctx.Err(), first)
}

// portable words an error for the table, which must not depend on where the study lies or how it is laid out.
func (s *Study) portable(err error) string {
	if list, ok := errors.AsType[*diag.List](err); ok {
		var messages []string
		for _, one := range list.Unwrap()[:min(len(list.Unwrap()), diag.Shown)] {
			messages = append(messages, s.portable(one))
		}
		slices.Sort(messages)
		return strings.Join(messages, "; ")
	}
	one, ok := errors.AsType[*diag.Error](err)
	if !ok {
		return strings.ReplaceAll(err.Error(), "\n", "; ")
	}
	if _, isData := s.data[one.Pos.File]; isData {
		return diag.Pos{File: filepath.Base(one.Pos.File), Line: one.Pos.Line}.Sprintf("%s", one.Message)
	}
	return one.Message
}
