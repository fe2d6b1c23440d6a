package graphfile

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/internal/write/text"
)

// weightNames are what gives the weights when the user names nothing, in order of preference.
var weightNames = []string{
	"weight", "weights", "edge weight", "value", "strength", "w", "wt", "count", "frequency", "freq",
}

func (g *Graph) note(format string, values ...any) {
	g.Notes = append(g.Notes, fmt.Sprintf(format, values...))
}

func (g *Graph) warn(pos diag.Pos, format string, values ...any) {
	g.Warnings = append(g.Warnings, pos.Sprintf(format, values...))
}

// usualWeight returns the place of the first of weightNames among some names, or -1.
func usualWeight(names []string) int {
	for _, name := range weightNames {
		if places := table.Match(names, name); places != nil {
			return places[0]
		}
	}
	return -1
}

// chooseWeight picks the edge attribute that gives the weights, or -1, and notes its choice.
func (g *Graph) chooseWeight(setting string, names []string) (int, error) {
	place := -1
	if setting == Unweighted {
		names = nil
	} else if setting == "" {
		place = usualWeight(names)
	} else if places := table.Match(names, setting); places != nil {
		place = places[0]
	}
	if place >= 0 {
		g.noteWeights("edge attribute", names[place], setting)
		return place, nil
	}
	switch {
	case setting != "" && setting != Unweighted:
		return -1, diag.Errorf(g.text.File(), "network.weight is %s, but the edges have no such attribute: %s",
			diag.Quote(setting), diag.Hint(setting, names))
	case len(names) > 0:
		g.note("every edge has weight 1; network.weight can name one of the edges' attributes: %s",
			diag.Examples(names, 8))
	default:
		g.note("every edge has weight 1")
	}
	return -1, nil
}

// noteWeights says what gave the weights, as a warning too if that was a guess.
func (g *Graph) noteWeights(kind, name, setting string) {
	g.note("the weights are the %s %s", kind, diag.Quote(name))
	if setting == "" && !strings.Contains(table.Key(name), "weight") {
		g.warn(g.text.File(), "took the weights from the %s %s: set network.weight to confirm that, or to none",
			kind, diag.Quote(name))
	}
}

// setWeights reads a weight for each edge. If they are optional, an edge without one weighs 1.
func (g *Graph) setWeights(c table.Column, optional bool) error {
	weights, err := c.Recoded(nil, "give each edge a number, or set network.weight to another column or to none")
	if err != nil {
		return err
	}
	var negative, missing tally
	for e, w := range weights {
		switch {
		case w >= 0, w < 0 && g.signed:
		case w < 0:
			negative.add(e)
		case optional && c.Cell(e) == "":
			weights[e] = 1
		case g.joinsNobody(e):
			weights[e] = 0
		case math.IsNaN(w):
			missing.add(e)
		}
	}
	var faults diag.List
	if negative.count > 0 {
		faults.Add(c.Pos(negative.first), "the weight %s is negative%s: %s",
			diag.Quote(c.Cell(negative.first)), negative.others("weight"), NegativeRemedy)
	}
	if missing.count > 0 {
		faults.Add(c.Pos(missing.first), "this edge has no weight%s: give it a number, or 0 for no edge",
			missing.others("edge"))
	}
	g.Weight = weights
	return faults.Err()
}

// joinsNobody reports whether an edge needs no weight: it has no target, or is on the diagonal of a melted matrix.
func (g *Graph) joinsNobody(e int) bool { return g.To[e] < 0 || g.From[e] == g.To[e] }

// lenientWeight reads a weight that is to be ignored. It is NaN for a word such as NA, and 1 for anything else
// that is no number.
func lenientWeight(cell string) float64 {
	if value, ok := table.Plain(cell); ok {
		return value
	}
	if cell == "" {
		return 1
	}
	if table.IsMissing(cell) {
		return math.NaN()
	}
	for _, mark := range []table.Decimal{table.Point, table.Comma} {
		if value, err := table.Number(cell, mark); err == nil {
			return value
		}
	}
	return 1
}

// ignoreWeights applies Unweighted to the column that would have given the weights, if it has any numbers.
// dropUnknownTies must follow.
func (g *Graph) ignoreWeights(c table.Column) {
	weights := make([]float64, c.Len)
	numeric := false
	for e := range weights {
		weights[e] = lenientWeight(c.Cell(e))
		numeric = numeric || table.IsNumber(c.Cell(e))
	}
	if numeric {
		g.Weight = weights
		g.flatten(c.Pos)
	}
}

// flatten makes every weight 1, or -1 if it is negative in a signed graph. It warns where the value said
// that there is no tie, or a hostile one. A missing weight stays NaN, for dropUnknownTies.
func (g *Graph) flatten(pos func(edge int) diag.Pos) {
	var negative, zero, missing tally
	for e, w := range g.Weight {
		g.Weight[e] = 1
		switch {
		case math.IsNaN(w):
			g.Weight[e] = w
			missing.add(e)
		case w < 0 && g.signed:
			g.Weight[e] = -1
		case w < 0:
			negative.add(e)
		case w == 0:
			zero.add(e)
		}
	}
	if negative.count > 0 {
		g.warn(pos(negative.first),
			"network.weight is none, so this edge with a negative value%s counts as a tie like any other: %s",
			negative.others("edge"), NegativeRemedy)
	}
	if zero.count > 0 {
		g.warn(pos(zero.first), "network.weight is none, so this edge with the value 0%s counts as a tie: "+
			"if 0 means no tie, use the values as weights", zero.others("edge"))
	}
	g.warnAbsent(missing, pos)
}

func (g *Graph) warnAbsent(missing tally, pos func(int) diag.Pos) {
	if missing.count > 0 {
		g.warn(pos(missing.first), "read this missing value%s as no edge: write 0 to confirm that, or the tie's weight",
			missing.others("value"))
	}
}

// dropUnknownTies removes the edges that flatten left without a weight.
func (g *Graph) dropUnknownTies() {
	if slices.ContainsFunc(g.Weight, math.IsNaN) {
		g.keepEdges(func(e int) bool { return !math.IsNaN(g.Weight[e]) })
	}
}

// tally counts faults of one kind, and remembers the first.
type tally struct{ count, first int }

func (t *tally) add(place int) {
	t.count++
	if t.count == 1 {
		t.first = place
	}
}

func (t tally) others(noun string) string {
	if t.count == 1 {
		return ""
	}
	return " (like " + text.Count(t.count-1, "other "+noun) + ")"
}
