package load

import (
	"slices"
	"strconv"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/internal/write/text"
	"github.com/ocp/ocp/network"
)

// Supply is what a program gives in place of files. The zero value gives nothing.
type Supply struct {
	// Edges, if set, stand for network.edges. The other keys under network apply to them.
	Edges *Edges
	// Columns, if set, makes more columns for so many agents. They hide any of the same name.
	Columns func(agents int) ([]Column, error)
}

// Edges are a graph in memory.
type Edges struct {
	// Agents counts the nodes. They are the problem's agents in order, if it lists any.
	// If not, they get the ids 1, 2, 3...
	Agents   int
	From, To []int32
	Weight   []float64 // finite and 0 or more; nil: 1 each
	// Direction applies if the file gives none.
	Direction network.Direction
}

// Column has a value for each agent, as Numbers or else as Text.
type Column struct {
	Name    string
	Numbers []float64
	Text    []string
}

func (l *loader) addSupplied() {
	a := l.agents
	if a == nil || l.supply.Columns == nil {
		return
	}
	columns, err := l.supply.Columns(len(a.IDs))
	l.faults.JoinAt(l.Pos(nil), err)
	for _, given := range columns {
		if count := max(len(given.Numbers), len(given.Text)); count != len(a.IDs) {
			l.fail(nil, "the column %s has %s for %s",
				diag.Quote(given.Name), text.Count(count, "value"), text.Count(len(a.IDs), "agent"))
			continue
		}
		replaced := func(c *column) bool { return c != a.columns[0] && c.name == given.Name }
		a.columns = slices.DeleteFunc(a.columns, replaced)
		a.add(given.Name, func() table.Column {
			pos := func(int) diag.Pos { return l.Pos(nil) }
			column := table.Column{Name: given.Name, Len: len(a.IDs), Decimal: table.Point, Pos: pos}
			column.Cell = func(i int) string {
				if given.Numbers != nil {
					return strconv.FormatFloat(given.Numbers[i], 'g', -1, 64)
				}
				return given.Text[i]
			}
			return column
		}).numbers = given.Numbers
	}
}
