package study

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/graph/randgraph"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/load"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/pmp"
)

// recipe is what the study file says for one cell.
type recipe struct {
	document *load.Document
	// problem is a path or a mapping.
	problem *yaml.Node
	// graph is nil if the problem keeps its own.
	graph  *randgraph.Model
	values []value
	solver solverSettings
}

// value is a random column of the agents table.
type value struct {
	name string
	pos  diag.Pos
	distribution
}

type solverSettings struct {
	ocp.Settings
	timeLimit time.Duration
}

func (s *Study) recipe(choices []int) (*recipe, error) {
	d, err := s.changesAt(choices, false).apply(s.document)
	if err != nil {
		return nil, err
	}
	r := reader{d.Reader()}
	top := r.Section(d.Root, "a study", studyKeys.Names()...)
	c := &recipe{
		document: d, problem: r.Need(top, "problem", "name a problem file, or write the problem's keys under it"),
		graph: readGraph(r, top.Get("graph")), values: readValues(r, top.Get("values")),
		solver: readSolver(r, top.Get("solver")),
	}
	if c.problem != nil && c.problem.Kind == yaml.SequenceNode {
		r.Fail(c.problem, "problem takes one file: to compare several, list them in the grid, as in {problem: "+
			"[a.yaml, b.yaml]}")
	}
	return c, r.Err()
}

// checkRecipes tries each of the grid's values for the study's own keys.
func (s *Study) checkRecipes(r *load.Reader) {
	choices := make([]int, len(s.grid))
	first, err := s.recipe(choices)
	r.Join(err)
	for i, a := range s.grid {
		for choices[i] = 1; !a.forProblem && choices[i] < len(a.labels); choices[i]++ {
			_, err := s.recipe(choices)
			r.Join(err)
		}
		choices[i] = 0
		if first != nil && first.graph != nil && (a.key == "network.edges" || a.key == "network.direction") {
			r.Fail(a.node, "the random graph replaces %s, so the grid cannot vary it: remove this key, or the graph",
				a.key)
		}
	}
	variesFamily := func(a axis) bool { return a.key == "graph" || a.key == "graph.family" }
	if err == nil && first.graph != nil && !slices.ContainsFunc(s.grid, variesFamily) {
		s.warnOfUnusedKeys(first)
	}
}

var commonGraphKeys = []string{"family", "agents", "connected", "weight"}

func familyKeys(family randgraph.Family) []string {
	return map[randgraph.Family][]string{
		randgraph.ErdosRenyi:             {"probability", "degree", "one_way", "arrows"},
		randgraph.PreferentialAttachment: {"degree", "one_way", "arrows"},
		randgraph.SmallWorld:             {"degree", "rewire", "one_way", "arrows"},
		randgraph.Blocks:                 {"blocks", "within", "between", "one_way", "arrows"},
		randgraph.DAG:                    {"probability", "degree", "rooted"},
	}[family]
}

func (s *Study) warnOfUnusedKeys(c *recipe) {
	unused := without(load.Child(c.document.Root, "graph"),
		slices.Concat(commonGraphKeys, familyKeys(c.graph.Family))...)
	for pair := range slices.Chunk(unused.Content, 2) {
		s.Warnings = append(s.Warnings, c.document.Pos(pair[0]).Sprintf("%s has no effect on the family %s",
			pair[0].Value, c.graph.Family))
	}
}

func readGraph(r reader, n *yaml.Node) *randgraph.Model {
	if n == nil {
		return nil
	}
	section := r.Section(n, "graph", graphKeys.Names()...)
	chance := func(key string) float64 { return r.within(section.Get(key), "graph."+key, 0, 0, 1) }
	m := &randgraph.Model{
		Agents: int(r.whole(r.Need(section, "agents", "give the number of agents in the graph"), "graph.agents", 1, 1,
			randgraph.MaxAgents)),
		Blocks: int(r.whole(section.Get("blocks"), "graph.blocks", 1, 1, randgraph.MaxAgents)),
		Rewire: chance("rewire"), Within: chance("within"), Between: chance("between"), OneWay: chance("one_way"),
		Connected: r.Flag(section.Get("connected"), "graph.connected"),
		Rooted:    r.Flag(section.Get("rooted"), "graph.rooted"),
		Downhill:  r.Choice(section.Get("arrows"), "graph.arrows", "random", "downhill") == 1,
		Family:    readFamily(r, section),
	}
	if section.Get("probability") != nil {
		m.Probability = new(chance("probability"))
	}
	if degree := section.Get("degree"); degree != nil {
		m.Degree = new(r.within(degree, "graph.degree", 0, 0, math.Inf(1)))
	}
	if weight := section.Get("weight"); weight != nil {
		d := readDistribution(r, weight, "graph.weight")
		m.Weight = d.number
		if d.word != nil || d.signed {
			r.Fail(weight, "graph.weight must always be a number, 0 or more: use one such as {uniform: "+
				"[0.5, 1.5]} or {lognormal: [0, 1]}")
		}
	}
	return m
}

func readFamily(r reader, section load.Section) randgraph.Family {
	i := r.Choice(r.Need(section, "family", "choose one of "+strings.Join(families, ", ")), "graph.family", families...)
	if i < 0 {
		return ""
	}
	family := randgraph.Family(families[i])
	for _, need := range [][2]string{
		{"rewire", "give the chance that an edge leaves the ring, such as 0.1"},
		{"blocks", "give the number of blocks"},
		{"within", "give the chance of an edge within a block"},
		{"between", "give the chance of an edge between blocks"},
	} {
		if slices.Contains(familyKeys(family), need[0]) {
			r.Need(section, need[0], need[1])
		}
	}
	return family
}

func readValues(r reader, n *yaml.Node) (values []value) {
	const mostColumns = 100
	if n == nil {
		return nil
	}
	if n.Kind != yaml.MappingNode || len(n.Content) > 2*mostColumns {
		r.Fail(n, "values needs up to %d columns, each with a distribution, as in {turnout: {uniform: [0, 1]}}",
			mostColumns)
		return nil
	}
	for pair := range slices.Chunk(n.Content, 2) {
		name := r.Word(pair[0], "a column's name")
		key := table.Key(name)
		taken := func(v value) bool { return table.Key(v.name) == key }
		if key == "" || key == "id" || slices.ContainsFunc(values, taken) {
			r.Fail(pair[0], "the name %s is empty or taken: choose another", diag.Quote(name))
		}
		values = append(values, value{
			name, r.Pos(pair[0]), readDistribution(r, pair[1], "the column "+diag.Quote(name)),
		})
	}
	return values
}

func readSolver(r reader, n *yaml.Node) (s solverSettings) {
	const most = 1_000_000
	section := r.Section(n, "solver", solverKeys.Names()...)
	pick := func(key string, choices ...string) string {
		return append([]string{""}, choices...)[1+r.Choice(section.Get(key), "solver."+key, choices...)]
	}
	s.Method = ocp.Method(pick("method", methods...))
	s.Costate = pmp.CostateForm(pick("costate", costateForms...))
	s.Starts = int(r.whole(section.Get("starts"), "solver.starts", 0, 1, most))
	s.Gap = r.within(section.Get("gap"), "solver.gap", 0, 0, math.Inf(1))
	if limit := section.Get("max_switches"); limit != nil {
		s.MaxSwitches = new(int(r.whole(limit, "solver.max_switches", 0, 0, most)))
	}
	if limit := section.Get("time_limit"); limit != nil {
		var err error
		if s.timeLimit, err = time.ParseDuration(limit.Value); err != nil || s.timeLimit <= 0 {
			r.Fail(limit, "solver.time_limit needs a time above 0 with its unit, such as 30s, 5m or 1h")
		}
	}
	return s
}

// flags are those that give "ocp solve" the same settings.
func (s solverSettings) flags() string {
	flags := fmt.Sprintf("--seed %d", s.Seed)
	add := func(set bool, name string, value any) {
		if set {
			flags += fmt.Sprintf(" --%s %v", name, value)
		}
	}
	add(s.Method != "", "method", s.Method)
	add(s.Costate != "", "costate", s.Costate)
	add(s.Starts > 0, "starts", s.Starts)
	add(s.Gap > 0, "gap", s.Gap)
	add(s.timeLimit > 0, "time-limit", s.timeLimit)
	if s.MaxSwitches != nil {
		add(true, "max-switches", *s.MaxSwitches)
	}
	return flags
}
