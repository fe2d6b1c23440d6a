package load

import (
	"slices"
	"strings"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/ids"
	"github.com/ocp/ocp/internal/read/table"
)

// Groups divide the agents by their values in a column.
type Groups struct {
	// Column is the column's own heading.
	Column string
	// Names are the values that are not empty, in order of appearance.
	Names []string
	// Of is each agent's index in Names, or -1.
	Of []int32

	index *ids.Index
}

// Find returns the index of a value.
func (g *Groups) Find(name string) (group int, ok bool) {
	group = int(g.index.Find(name))
	return group, group >= 0
}

// Groups returns a column's values as written, with fill applied. The caller must not change them.
func (a *Agents) Groups(name string) (*Groups, error) {
	c, err := a.column(name)
	if err != nil {
		return nil, err
	}
	a.lock.Lock()
	defer a.lock.Unlock()
	if c.groups == nil {
		if err := c.cells().Unspoiled(); err != nil {
			return nil, err
		}
		c.groups = a.group(c)
	}
	return c.groups, nil
}

// group numbers the cells as they stand, and then decides which of the few distinct ones mean "missing".
func (a *Agents) group(c *column) *Groups {
	cells, raw := c.cells(), ids.New(len(a.IDs))
	g := &Groups{Column: c.name, Of: make([]int32, len(a.IDs)), index: ids.New(len(a.IDs))}
	for i := range g.Of {
		g.Of[i], _ = raw.Add(cells.Cell(i))
	}
	firstCell := func(group int) diag.Pos { return cells.Pos(slices.Index(g.Of, int32(group))) }
	final := make([]int32, raw.Len())
	for r, name := range raw.Names() {
		if _, recoded := c.recode[name]; c != a.columns[0] && !recoded && isNoGroup(name, raw.Names()) {
			if name != "" && c.fill == nil {
				a.doubt(firstCell(r), "read %s in column %s as an empty cell: if it is a group, "+
					"give it another name", diag.Quote(name), diag.Quote(c.name))
			}
			name = ""
			if c.fill != nil {
				name = clean(c.fill.Value)
			}
		}
		final[r] = -1
		if name != "" {
			final[r], _ = g.index.Add(name)
		}
	}
	for i, r := range g.Of {
		g.Of[i] = final[r]
	}
	g.index.Detach()
	g.Names = g.index.Names()
	if c != a.columns[0] {
		a.doubtLookalikes(g.index, c.name, firstCell)
	}
	return g
}

// doubtLookalikes warns of two groups whose names are all but the same.
func (a *Agents) doubtLookalikes(groups *ids.Index, column string, pos func(group int) diag.Pos) {
	if one, other, found := groups.Lookalikes(); found {
		a.doubt(pos(other), "%s and %s in column %s are two groups: if they are one, spell them alike",
			diag.Quote(groups.Names()[one]), diag.Quote(groups.Names()[other]), diag.Quote(column))
	}
}

// isNoGroup is table.IsMissing, except that "None" is an answer, and NA among codes such as EU is one too.
func isNoGroup(name string, all []string) bool {
	if name == "NA" {
		isCode := func(s string) bool {
			return len(s) > 1 && len(s) <= 5 && strings.Trim(s, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == ""
		}
		return len(all) == 1 || slices.ContainsFunc(all, func(s string) bool { return s != "" && !isCode(s) })
	}
	return table.IsMissing(name) && !strings.EqualFold(name, "none")
}

func (a *Agents) doubt(pos diag.Pos, format string, values ...any) {
	if doubt := pos.Sprintf(format, values...); !slices.Contains(a.doubts, doubt) {
		a.doubts = append(a.doubts, doubt)
	}
}
