package load

import (
	"slices"
	"sync"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/ids"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/internal/read/view"
)

// Where a problem's agents come from: a table, a list, or the table of its polls.

// findAgents is startAgents for the whole problem. One with neither agents nor a network has
// those whom its polls name, or else one agent.
func (l *loader) findAgents(top section) func() (*Agents, error) {
	if top.get("agents") != nil || top.get("network") != nil || l.supply.Edges != nil {
		return l.startAgents(top.get("agents"))
	}
	if polled, err := l.observedAgents(top); polled != nil || err != nil {
		return func() (*Agents, error) { return polled, err }
	}
	return l.startAgents(&yaml.Node{Kind: yaml.SequenceNode, Content: []*yaml.Node{scalar("1")}})
}

// startAgents returns a function that waits for the listed agents, which may be none.
func (l *loader) startAgents(n *yaml.Node) func() (*Agents, error) {
	switch {
	case n == nil:
		return func() (*Agents, error) { return nil, nil }
	case n.Kind != yaml.ScalarNode:
		return sync.OnceValues(func() (*Agents, error) { return l.agentsFromList(n) })
	}
	l.files = append(l.files, Reference{"agents", n, l.Locate(n)})
	read := sync.OnceValues(func() (*Agents, error) { return l.agentsFromFile(n) })
	go read() //nolint:errcheck // the caller collects the result
	return read
}

// agentsFromFile reads the agents table. It changes nothing in the loader, so that the graph may be read meanwhile.
// If no column is called id, the result has only its table, for agentsByGuess.
func (l *loader) agentsFromFile(n *yaml.Node) (*Agents, error) {
	text, sheet, err := l.open(n)
	if err != nil {
		return nil, err
	}
	t, err := table.Parse(text, table.Options{
		Formats: l.formats, Want: [][]string{idNames}, Else: likelyIDNames, Sheet: sheet,
	})
	if err != nil {
		return nil, err
	}
	key, err := t.Find(idNames...)
	if err != nil {
		return nil, err
	}
	if key < 0 {
		return &Agents{table: t}, nil
	}
	return agentsFromTable(t, key)
}

// agentsFromTable makes an agent of each row, with the ids in the column key.
func agentsFromTable(t *table.Table, key int) (*Agents, error) {
	cells := t.Column(key)
	a, err := agentsFromIDs(cells)
	if err != nil {
		return nil, err
	}
	a.table = t
	for i, name := range t.Header {
		if i != key || table.Key(name) != "id" {
			a.add(name, func() table.Column { return t.Column(i) })
		}
	}
	summaries := []string{"total", "totals", "grandtotal", "sum", "average", "mean"}
	if last := cells.Len - 1; last > 0 && slices.Contains(summaries, table.Key(cells.Cell(last))) {
		a.doubt(cells.Pos(last), "read %s as an agent: if it sums up the rows above, remove it",
			diag.Quote(cells.Cell(last)))
	}
	return a, nil
}

func (l *loader) agentsFromList(n *yaml.Node) (*Agents, error) {
	nested := func(id *yaml.Node) bool { return id.Kind != yaml.ScalarNode }
	if n.Kind != yaml.SequenceNode || slices.ContainsFunc(n.Content, nested) {
		return nil, diag.Errorf(l.Pos(n), "agents must be the path of a table, or a list of ids such as [ann, bob]")
	}
	return agentsFromIDs(table.Column{
		Len:  len(n.Content),
		Cell: func(i int) string { return clean(n.Content[i].Value) },
		Pos:  func(i int) diag.Pos { return l.Pos(n.Content[i]) },
	})
}

func agentsFromIDs(cells table.Column) (*Agents, error) {
	var faults diag.List
	var rows []int // by agent, once a fault has set them apart
	index := ids.New(cells.Len).Reserve(cells.Len)
	for row := 0; row < cells.Len && !faults.Full(); row++ {
		id := cells.Cell(row)
		agent, added := index.Add(id)
		if !added && rows == nil {
			for i := range row {
				rows = append(rows, i)
			}
		}
		switch {
		case id == "":
			faults.Add(cells.Pos(row), "this agent has no id: give it one, or remove it")
		case table.Spoiled(id) != nil:
			faults.JoinAt(cells.Pos(row), table.Spoiled(id))
		case !added:
			faults.Add(cells.Pos(row), "the id %s is already on line %d: give each agent its own",
				diag.Quote(id), max(1, cells.Pos(rows[agent]).Line))
		}
		if added && rows != nil {
			rows = append(rows, row)
		}
	}
	if faults.Len() > 0 {
		return nil, faults.Err()
	}
	a := newAgents(index)
	a.addIDs(cells.Pos)
	return a, nil
}

// observedAgents returns the agents whom the polls' table names, for a problem that has no others, or nil if it
// names none. They have those of its columns that never change for any of them, such as a region's population.
func (l *loader) observedAgents(top section) (*Agents, error) {
	polls := l.readObserved(top).Polls
	if polls == nil || !namesAgents(polls, top) {
		return nil, nil
	}
	l.files = append(l.files, polls.Reference)
	text, sheet, err := l.open(polls.Node)
	if err != nil {
		return nil, err
	}
	t, err := table.Parse(text, table.Options{Formats: l.formats, Want: [][]string{polls.Wanted(idNames...)},
		Sheet: sheet})
	if err != nil {
		return nil, err
	}
	spec := polls.Spec
	spec.Columns = slices.DeleteFunc(slices.Clone(spec.Columns), func(m view.Mapping) bool { return !mapsID(m) })
	v, err := view.New(t, spec, nil)
	if err != nil {
		return nil, err
	}
	key, err := v.Find(idNames...)
	if err != nil {
		return nil, err
	}
	if key < 0 {
		return nil, diag.Errorf(v.HeaderPos(), "the problem lists no agents, and no column here is called id: "+
			"say which is, as in observed: {polls: {columns: {id: COLUMN}}}. The columns are %s", v.Listing())
	}
	if v.Rows() == 0 {
		return nil, diag.Errorf(v.File(), "the table has no rows, so it names no agents: add them under its header")
	}
	return agentsFromFirsts(v.Firsts(key))
}

func agentsFromFirsts(firsts view.Firsts) (*Agents, error) {
	a, err := agentsFromIDs(firsts.Key)
	if err != nil {
		return nil, err
	}
	for _, c := range firsts.Steady {
		if table.Key(c.Name) != "id" {
			a.add(c.Name, func() table.Column { return c })
		}
	}
	a.varying = firsts.Varying
	a.doubtLookalikes(a.index, firsts.Key.Name, firsts.Key.Pos)
	return a, nil
}

func mapsID(m view.Mapping) bool { return table.Key(m.Name.Text) == "id" }

// namesAgents reports whether the problem expects the polls' table to have several agents.
func namesAgents(polls *Source, top section) bool {
	channels := top.get("channels")
	split := channels != nil && slices.ContainsFunc(channels.Content,
		func(n *yaml.Node) bool { return Child(n, "each") != nil })
	return split || slices.ContainsFunc(polls.Columns, mapsID)
}
