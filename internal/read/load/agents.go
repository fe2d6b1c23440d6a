package load

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/ids"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/internal/read/view"
)

// Agents are a problem's agents with their columns. They are safe for concurrent use.
type Agents struct {
	IDs []string

	index   *ids.Index
	aliases []func() *ids.Index // other names that a graph file gives them; each may return nil
	columns []*column
	table   *table.Table // nil unless they came from one
	lock    sync.Mutex   // guards what columns cache, and doubts
	doubts  []string
	answers map[string]float64 // the recode of the polls' opinion
	varying []view.Word        // the columns of the polls' table that the agents lack, since they change for one
}

// column is read on first use.
type column struct {
	name   string
	cells  func() table.Column // by agent
	recode map[string]float64
	fill   *yaml.Node
	fillAt diag.Pos

	numbers []float64 // NaN where missing
	fault   error
	groups  *Groups
}

func newAgents(index *ids.Index) *Agents {
	return &Agents{IDs: index.Names(), index: index}
}

func (a *Agents) add(name string, cells func() table.Column) *column {
	c := &column{name: name, cells: sync.OnceValue(cells)}
	a.columns = append(a.columns, c)
	return c
}

// addIDs makes the ids a column, so that an audience or an each can use them.
func (a *Agents) addIDs(pos func(int) diag.Pos) {
	a.add("id", func() table.Column {
		return table.Column{Name: "id", Len: len(a.IDs), Cell: func(i int) string { return a.IDs[i] }, Pos: pos}
	})
}

func (a *Agents) warnings() []string {
	if a.table == nil {
		return a.doubts
	}
	return slices.Concat(a.table.Warnings, a.doubts)
}

// Find returns the number of the agent with an id.
func (a *Agents) Find(id string) (agent int, ok bool) {
	agent = int(a.index.Find(id))
	return agent, agent >= 0
}

// Columns names the columns, "id" first.
func (a *Agents) Columns() []string {
	var names []string
	for _, c := range a.columns {
		if c.name != "" {
			names = append(names, c.name)
		}
	}
	return names
}

// Cells returns every column as it is written, "id" first.
func (a *Agents) Cells() (columns []table.Column) {
	for _, c := range a.columns {
		cells := c.cells()
		cells.Name = c.name
		columns = append(columns, cells)
	}
	return columns
}

// Has reports whether a column answers to the name, in any letter case.
func (a *Agents) Has(name string) bool { return table.Match(a.Columns(), name) != nil }

func (a *Agents) column(name string) (*column, error) {
	names := a.Columns()
	varying := slices.IndexFunc(a.varying, func(w view.Word) bool { return table.Key(w.Text) == table.Key(name) })
	switch places := table.Match(names, name); {
	case places == nil && varying >= 0:
		return nil, diag.Errorf(a.varying[varying].Pos, "column %s differs here from this agent's first row, but "+
			"the problem needs one value for each agent: make them agree, or name a table of them under \"agents\"",
			diag.Quote(name))
	case places == nil && len(names) == 1:
		return nil, fmt.Errorf("there is no column %s: name a table that has it under \"agents\", "+
			"or polls that have it under \"observed\"", diag.Quote(name))
	case places == nil:
		return nil, fmt.Errorf("the agents have no column %s: %s", diag.Quote(name), diag.Hint(name, names))
	case len(places) > 1:
		return nil, fmt.Errorf("the agents have %d columns called %s: rename all but one",
			len(places), diag.Quote(name))
	default:
		return a.columns[slices.IndexFunc(a.columns, func(c *column) bool { return c.name == names[places[0]] })], nil
	}
}

// Numbers returns a column with recode and fill applied. An empty cell is an error.
// The caller must not change the values.
func (a *Agents) Numbers(name string) ([]float64, error) {
	c, err := a.column(name)
	if err != nil {
		return nil, err
	}
	return a.numbers(c, nil)
}

// numbers allows a missing value, as NaN, for an agent who is not among those in use.
func (a *Agents) numbers(c *column, inUse []bool) ([]float64, error) {
	a.lock.Lock()
	defer a.lock.Unlock()
	if c.numbers == nil {
		c.numbers, c.fault = c.cells().Recoded(c.recode, "correct it, or give it a number under recode")
		c.fault = errors.Join(c.fault, c.applyFill())
	}
	if c.fault != nil {
		return nil, c.fault
	}
	first, count := 0, 0
	for i, v := range c.numbers {
		if math.IsNaN(v) && (inUse == nil || inUse[i]) {
			count++
			if count == 1 {
				first = i
			}
		}
	}
	if count > 0 {
		return nil, a.missing(c, first, count)
	}
	return c.numbers, nil
}

func (a *Agents) missing(c *column, first, count int) error {
	who := "agent " + diag.Quote(a.IDs[first])
	if count > 1 {
		who += " and " + strconv.Itoa(count-1) + " more"
	}
	return diag.Errorf(c.cells().Pos(first), "column %s has no value for %s: fill it in, "+
		"or give empty cells a value under fill", diag.Quote(c.name), who)
}

func (c *column) applyFill() error {
	if c.fill == nil {
		return nil
	}
	value, known := c.recode[clean(c.fill.Value)]
	if !known {
		var err error
		if value, err = table.Number(c.fill.Value, 0); err != nil {
			return diag.Errorf(c.fillAt, "the fill of column %s: %v", diag.Quote(c.name), err)
		}
	}
	for i, v := range c.numbers {
		if math.IsNaN(v) {
			c.numbers[i] = value
		}
	}
	return nil
}

// readRecodes attaches recode and fill to their columns.
func (l *loader) readRecodes(top section) {
	find := func(key *yaml.Node) *column {
		if l.agents == nil {
			return &column{}
		}
		c, err := l.agents.column(clean(key.Value))
		if !l.faults.JoinAt(l.Pos(key), err) {
			return &column{}
		}
		return c
	}
	l.pairs(top.get("recode"), "recode", "{ideology: {Liberal: 1, Conservative: -1}}", func(key, words *yaml.Node) {
		recode := map[string]float64{}
		l.pairs(words, "a column's recode", "{Liberal: 1, Conservative: -1}", func(word, value *yaml.Node) {
			number := l.number(value, "the recode of "+diag.Quote(word.Value), 0)
			if math.IsNaN(number) {
				number = 0
			}
			recode[clean(word.Value)] = number
		})
		if name := clean(key.Value); table.Key(name) == "opinion" && l.agents != nil {
			l.agents.answers = recode
			if !l.agents.Has(name) {
				return
			}
		}
		find(key).recode = recode
	})
	l.pairs(top.get("fill"), "fill", "{ideology: 0}", func(key, value *yaml.Node) {
		if c := find(key); l.word(value, "a column's fill") != "" {
			c.fill, c.fillAt = value, l.Pos(value)
		}
	})
}
