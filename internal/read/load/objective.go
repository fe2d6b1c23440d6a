package load

import (
	"slices"
	"strings"
	"unicode"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/dynamics/formula"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/write/text"
	"github.com/ocp/ocp/objectives"
)

// ObjectiveTypes are the values of objective.type. The first is the default.
var ObjectiveTypes = []string{"linear", "sigmoid", "districts", "formula"}

// objectiveParameters are the objective's values for each agent, which formulas may use.
var objectiveParameters = []string{"weight", "threshold", "steepness"}

// readObjective reads only the keys that the type uses, so that one file can serve several.
// The formulas of a problem with a model are left to readModel.
func (l *loader) readObjective(f *File, s section, modelled bool) {
	f.Problem.When = l.readDates(s.get("when"), f.Problem.MinHorizon)
	f.ObjectiveType = l.readObjectiveType(s.get("type"))
	if s.get("type") == nil {
		for _, key := range []string{"threshold", "steepness", "by", "seats", "sharpness", "each"} {
			if s.get(key) != nil {
				l.warn(s.get(key), "the objective has no type, so it is linear and %s is not used: set its type to %s",
					key, text.List(ObjectiveTypes, "or"))
				break
			}
		}
	}
	switch f.ObjectiveType {
	case "linear":
		f.Problem.Objective = objectives.Linear{Weight: l.parameter(s, "weight")}
	case "sigmoid":
		f.Problem.Objective = l.readSigmoid(s)
	case "districts":
		f.Problem.Objective, f.Districts = l.readDistricts(s)
	case "formula":
		if !modelled {
			f.Problem.Objective = l.readFormula(s)
		}
	}
}

func (l *loader) readObjectiveType(n *yaml.Node) string {
	if n != nil && (n.Value == "x" || strings.ContainsAny(n.Value, "(+*/^")) {
		l.fail(n, "the objective's type cannot be a formula: write {type: formula, each: "+
			"FORMULA}, with one agent's term")
		return ObjectiveTypes[0]
	}
	return ObjectiveTypes[max(0, l.choice(n, "the objective's type", ObjectiveTypes...))]
}

// parameter reads weight, threshold or steepness.
func (l *loader) parameter(s section, key string) []float64 {
	if key == "threshold" {
		return l.perAgent(l.valueOf(s, key), key, 0, anyValue, nil)
	}
	return l.perAgent(l.valueOf(s, key), key, 1, notNegative, nil)
}

func (l *loader) readSigmoid(s section) objectives.Sigmoid {
	return objectives.Sigmoid{
		Weight:    l.parameter(s, "weight"),
		Threshold: l.parameter(s, "threshold"),
		Steepness: l.parameter(s, "steepness"),
	}
}

func (l *loader) readDistricts(s section) (d objectives.Districts, names []string) {
	votes := l.readSigmoid(s)
	d = objectives.Districts{Weight: votes.Weight, Threshold: votes.Threshold, Steepness: votes.Steepness}
	d.Sharpness = l.number(s.get("sharpness"), "sharpness", 20)
	if d.Sharpness <= 0 {
		l.fail(s.get("sharpness"), "the sharpness is %g: use a number above 0", d.Sharpness)
	}
	by := l.need(s, "by", "name the column that gives each agent's district, under objective")
	if by == nil {
		return d, nil
	}
	groups := l.groups(by, "by")
	if groups == nil {
		return d, nil
	}
	if first := slices.Index(groups.Of, -1); first >= 0 {
		c, _ := l.agents.column(groups.Column)
		unplaced := slices.DeleteFunc(slices.Clone(groups.Of), func(g int32) bool { return g >= 0 })
		l.faults.Join(l.agents.missing(c, first, len(unplaced)))
	}
	d.District, d.Seats = make([]int, len(groups.Of)), slices.Repeat([]float64{1}, len(groups.Names))
	for i, district := range groups.Of {
		d.District[i] = int(district)
	}
	l.pairs(s.get("seats"), "seats", "{north: 3, south: 5}", func(key, value *yaml.Node) {
		if district, ok := groups.Find(clean(key.Value)); ok {
			d.Seats[district] = l.amount(value, "the number of seats", 1)
		} else {
			l.fail(key, "no agent is in the district %s: %s", diag.Quote(key.Value), l.hint(key.Value, groups.Names))
		}
	})
	return d, groups.Names
}

func (l *loader) readFormula(s section) objectives.Objective {
	n := l.need(s, "each", "give each agent's term under objective, as in \"each: weight * tanh(x)\"")
	if n == nil {
		return nil
	}
	each := l.word(n, "the formula")
	expression, fault := formula.Compile(each)
	if fault != nil {
		l.failInFormula(n, fault)
		return nil
	}
	columns := make([][]float64, len(expression.Names))
	for i, name := range expression.Names {
		var found bool
		columns[i], found = l.namedValues(s, n, name.Text)
		if !found && l.agents != nil {
			known := slices.Concat([]string{"x"}, objectiveParameters, l.agents.Columns()[1:])
			l.failOnName(n, each, name, l.hint(name.Text, known))
		}
	}
	if l.faults.Len() > 0 {
		return nil
	}
	return (*objectives.Formula)(expression.Bind(columns))
}

// namedValues finds what a name in the formula at n stands for: a value of the objective's, a column, or the sizes.
func (l *loader) namedValues(objective section, n *yaml.Node, name string) (values []float64, found bool) {
	isColumn := l.agents != nil && l.agents.Has(name)
	switch {
	case slices.Contains(objectiveParameters, name):
		if objective.get(name) == nil && isColumn {
			l.warn(n, "%s in the formula is the objective's default, not the column: "+
				"to use that, add \"%[1]s: %[1]s\" under objective", name)
		}
		return l.parameter(objective, name), true
	case isColumn:
		values, err := l.agents.Numbers(name)
		l.faults.JoinAt(l.Pos(n), err)
		return values, true
	}
	return l.size, name == "size" && l.size != nil
}

func (l *loader) failOnName(n *yaml.Node, written string, name formula.Name, remedy string) {
	message := "the formula has no " + diag.Quote(name.Text) + " to use: " + remedy
	l.failInFormula(n, &formula.Error{Text: written, Offset: name.Offset, Message: message})
}

// failInFormula reports a fault at its own character in the file. YAML may have folded or quoted
// the formula, so the place is found by matching its visible characters from where its node starts.
func (l *loader) failInFormula(n *yaml.Node, fault *formula.Error) {
	pos, each := l.Pos(n), []rune(fault.Text)
	wanted := slices.DeleteFunc(each[:min(len(each), fault.Offset+1)], unicode.IsSpace)
	at := diag.Pos{File: pos.File, Line: 1, Column: 1}
	for _, r := range l.text {
		if pos.Line == 0 || len(wanted) == 0 {
			break
		}
		onHeader := at.Line == n.Line && n.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0
		within := at.Line > n.Line || at.Line == n.Line && at.Column >= n.Column
		if within && !onHeader && r == wanted[0] {
			wanted = wanted[1:]
			if len(wanted) == 0 {
				pos = at
			}
		}
		at.Column++
		if r == '\n' {
			at.Line, at.Column = at.Line+1, 1
		}
	}
	l.faults.Add(pos, "%s\n%s", fault.Message, fault.Excerpt())
}
