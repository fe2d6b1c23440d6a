package load

import (
	"maps"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/dynamics/formula"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/pmp"
)

// Limits on a model.
const (
	MaxStates      = 100
	MaxParameters  = 1000
	MaxConstraints = 100
)

// builtIn are the names that every formula of a model may use.
var builtIn = []string{"t", "push", "drift", "opinion", "stubbornness"}

// modelReader reads the formulas of one problem, and finds a value for each name in them.
type modelReader struct {
	*loader
	file      *File
	objective section
	equations *pmp.Equations
	// meanings say what each name stands for, as in "a state".
	meanings map[string]string
	// used has the names that some formula reads, and usesPeers is whether one reads the network.
	used      map[string]bool
	usesPeers bool
}

// needsModel reports whether the problem asks for what only equations can give.
func needsModel(p *pmp.Problem, top, objective section) bool {
	return top.get("model") != nil || top.get("constraints") != nil || objective.get("running") != nil ||
		p.MinHorizon > 0
}

// readModel sets the problem's equations and constraints. Without states, it writes out the default model.
func (l *loader) readModel(f *File, top, objective section) {
	r := &modelReader{loader: l, file: f, objective: objective}
	r.meanings = map[string]string{}
	r.used = map[string]bool{}
	r.equations = &pmp.Equations{Columns: map[string][]float64{}}
	f.Problem.Equations = r.equations
	for _, name := range builtIn {
		r.meanings[name] = "built in"
	}
	for _, entry := range f.Entries {
		if r.meanings[entry.Name] != "a channel" {
			r.declare(entry.Node, entry.Name, "a channel")
		}
	}
	model := l.section(top.get("model"), "the model", modelKeys.Names()...)
	r.readParameters(model.get("parameters"))
	states := model.get("states")
	if states != nil {
		if !r.fewEnough(states, "states", MaxStates) {
			return
		}
		r.readStates(states)
		r.refuseFading()
	} else if model.misspelt == nil {
		r.writeDefault(top)
	} else {
		return // every formula would seem to lack its states
	}
	r.readGoal()
	for _, item := range l.items(top.get("constraints"), "constraints", "[{total: x, at_most: 3}]", MaxConstraints) {
		f.Problem.Constraints = append(f.Problem.Constraints, r.readConstraint(item))
	}
	if states != nil {
		r.warnOfUnused(top, states)
	}
}

// declare gives a name its one meaning in formulas.
func (r *modelReader) declare(n *yaml.Node, name, meaning string) {
	if other, taken := r.meanings[name]; taken {
		r.fail(n, "%s cannot be %s, since in formulas it is %s: use another name", diag.Quote(name), meaning, other)
		return
	}
	if name == "" && meaning != "a channel" {
		r.fail(n, "%s needs a name: give it one", meaning)
	}
	r.meanings[name] = meaning
}

// fewEnough checks the size of a mapping whose values each have a number for every agent.
func (r *modelReader) fewEnough(n *yaml.Node, noun string, most int) bool {
	count := len(n.Content) / 2
	if count > most {
		r.fail(n, "the model has %d %s, above the limit of %d: use fewer, with an agent for each copy",
			count, noun, most)
		return false
	}
	return r.room(n, count, noun)
}

func (r *modelReader) readParameters(n *yaml.Node) {
	if n == nil || !r.fewEnough(n, "parameters", MaxParameters) {
		return
	}
	r.pairs(n, "parameters", "{trust: 0.5}", func(key, value *yaml.Node) {
		name := clean(key.Value)
		r.declare(key, name, "a parameter")
		if IsNull(value) {
			r.fail(key, "the parameter %s has no value: give it a number or a column", diag.Quote(name))
			return
		}
		r.equations.Columns[name] = r.perAgent(value, "the parameter "+diag.Quote(name), 0, anyValue, nil)
	})
}

func (r *modelReader) readStates(n *yaml.Node) {
	const example = "{x: {start: opinion, change: push - x}}"
	if n.Kind == yaml.MappingNode && len(n.Content) == 0 {
		r.fail(n, "the model has no states: give at least one, as in %s", example)
	}
	var changes []*yaml.Node
	r.pairs(n, "states", example, func(key, value *yaml.Node) {
		name := clean(key.Value)
		r.declare(key, name, "a state")
		if value.Kind == yaml.ScalarNode && !IsNull(value) {
			r.fail(value, "the state %s needs keys and values: write {start: opinion, change: FORMULA}",
				diag.Quote(name))
			return
		}
		s := r.section(value, "the state "+diag.Quote(name), stateKeys.Names()...)
		if s.get("change") == nil && !slices.Contains(s.misspelt, "change") {
			r.fail(key, "the state %s has no change: give its derivative in time, as in \"change: push - %s\"",
				diag.Quote(name), name)
		}
		r.equations.States = append(r.equations.States, pmp.State{
			Name: name, Start: r.readInitial(s.get("start"), name),
		})
		changes = append(changes, s.get("change"))
	})
	for i, change := range changes { // a change may use a later state
		r.equations.States[i].Change = r.formula(change, "the change")
	}
}

// readInitial reads a state's start.
func (r *modelReader) readInitial(n *yaml.Node, state string) []float64 {
	if n == nil {
		return nil
	}
	name := clean(n.Value)
	switch {
	case name == "opinion":
		r.used[name] = true
		return r.file.Problem.Opinion
	case r.meanings[name] == "a parameter":
		return r.equations.Columns[name]
	}
	return r.perAgent(n, "the start of "+diag.Quote(state), 0, anyValue, nil)
}

// refuseFading refuses what only the default model gives a meaning.
func (r *modelReader) refuseFading() {
	for _, entry := range r.file.Entries {
		own := section{node: entry.Node}
		if n := own.get("half_life"); n != nil {
			r.fail(n, "half_life has no meaning under a model: add a state such as "+
				"\"effect: {change: %s - log(2) / %s * effect}\", and use it in the formulas",
				inFormula(entry.Name), n.Value)
		}
		if n := own.get("carryover"); n != nil {
			r.fail(n, "carryover has no meaning under a model: put it in a state's start")
		}
	}
}

// inFormula writes a name as a formula must.
func inFormula(name string) string {
	parsed, fault := formula.Parse(name)
	if fault == nil && len(parsed.Names) == 1 && parsed.Names[0].Text == name {
		return name
	}
	return "`" + name + "`"
}

// readGoal reads the objective's formulas.
func (r *modelReader) readGoal() {
	running := r.objective.get("running")
	r.equations.Running = r.formula(running, "running")
	if r.file.ObjectiveType != "formula" {
		return
	}
	if running == nil {
		r.need(r.objective, "each", "give each agent's term at the horizon under objective, or a running one")
	}
	r.equations.Each = r.formula(r.objective.get("each"), "the formula")
}

func (r *modelReader) readConstraint(item *yaml.Node) pmp.Constraint {
	s := r.section(item, "a constraint", constraintKeys.Names()...)
	if IsNull(item) {
		r.fail(item, "the constraint is empty: give it a total and a bound, as in {total: x, at_most: 3}")
		return pmp.Constraint{}
	}
	side := func(key string) *float64 {
		if n := s.get(key); n != nil {
			return new(r.number(n, key, 0))
		}
		return nil
	}
	total := r.need(s, "total", "give the formula whose sum over the agents is bounded")
	c := pmp.Constraint{Total: r.formula(total, "the total"), AtLeast: side("at_least"), AtMost: side("at_most")}
	bounded := c.AtLeast != nil || c.AtMost != nil
	switch equals := side("equals"); {
	case equals != nil && bounded:
		r.fail(s.get("equals"), "equals leaves no room for at_least or at_most: keep one or the other")
	case equals != nil:
		c.AtLeast, c.AtMost = equals, new(*equals)
	case !bounded && s.misspelt == nil:
		r.fail(item, "the constraint has no bound: give it at_least, at_most or equals")
	case c.AtLeast != nil && c.AtMost != nil && *c.AtMost < *c.AtLeast:
		r.fail(s.get("at_most"), "at_most is %g, below the at_least of %g: raise one or lower the other",
			*c.AtMost, *c.AtLeast)
	}
	return c
}

// formula checks a formula, which may be nil, and adds the columns that it names.
func (r *modelReader) formula(n *yaml.Node, what string) string {
	written := r.word(n, what)
	if n == nil || n.Kind != yaml.ScalarNode {
		return ""
	}
	parsed, fault := formula.Parse(written)
	if fault != nil {
		r.failInFormula(n, fault)
		return ""
	}
	r.usesPeers = r.usesPeers || parsed.UsesPeers()
	for _, name := range parsed.Names {
		r.used[name.Text] = true
		if r.meanings[name.Text] != "" || r.agents == nil {
			continue
		}
		values, found := r.namedValues(r.objective, n, name.Text)
		if !found {
			r.failOnName(n, written, name, r.adviceOnName(name.Text))
			continue
		}
		r.meanings[name.Text] = "a column"
		r.equations.Columns[name.Text] = values
	}
	return written
}

// known lists the names that a formula may use.
func (r *modelReader) known() []string {
	names := slices.Concat(slices.Collect(maps.Keys(r.meanings)), objectiveParameters, r.agents.Columns()[1:])
	slices.SortFunc(names, strings.Compare)
	return slices.Compact(names)
}
