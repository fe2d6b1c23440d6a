package graphfile

import (
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/ocp/ocp/internal/diag"
	"github.com/ocp/ocp/internal/ids"
	"github.com/ocp/ocp/internal/kernel"
	"github.com/ocp/ocp/internal/parallel"
	"github.com/ocp/ocp/internal/source"
	"github.com/ocp/ocp/internal/table"
)

// The headings of an edge's ends, as Gephi, igraph, SNAP and others write them.
var (
	sourceNames = []string{"source", "from", "src", "from node id", "from node", "from id", "source id", "source node", "sender", "ego", "node1", "id1", "v1"}
	targetNames = []string{"target", "to", "dst", "to node id", "to node", "to id", "target id", "target node", "receiver", "recipient", "alter", "node2", "id2", "v2", "tgt", "dest", "destination"}
)

// edgeList reads a graph from a table.
type edgeList struct {
	*Graph
	table     *table.Table
	options   Options
	ends      [2]int // columns
	bipartite bool
	declared  int // nodes
}

// readTable reads an edge list or an adjacency matrix, whichever the table is.
func readTable(text *source.Text, o Options) (*Graph, error) {
	want := [][]string{sourceNames, targetNames}
	for i, name := range []string{o.Source, o.Target} {
		if _, err := strconv.Atoi(name); name != "" && err != nil {
			want[i] = []string{name}
		}
	}
	if o.Format == "matrix" || o.Header != nil && !*o.Header {
		want = nil
	}
	t, err := table.Parse(text, table.Options{Formats: o.Formats, Want: want, Headless: true, Dicts: true, Sheet: o.Sheet})
	if err != nil {
		return nil, err
	}
	l := &edgeList{Graph: &Graph{Format: "edge list", text: t.Text()}, table: t, options: o, ends: [2]int{0, 1}}
	l.readPreamble()
	shape, err := l.matrixShape()
	if err == nil && shape != nil {
		err = l.readMatrix(*shape)
	} else if err == nil {
		err = l.readEdges()
	}
	l.Warnings = append(t.Warnings, l.Warnings...)
	return l.Graph, err
}

// readPreamble reads what the opening comments of KONECT and SNAP declare.
func (l *edgeList) readPreamble() {
	konect := false
	for line := range strings.Lines(l.text.Data) {
		words := strings.Fields(strings.ToLower(strings.TrimLeft(line[:min(len(line), 200)], "#% ")))
		if line[0] != '#' && line[0] != '%' {
			return
		}
		switch {
		case len(words) == 0:
		case line[0] == '%' && !konect && slices.Contains([]string{"asym", "sym", "bip"}, words[0]):
			konect, l.Format, l.Kind, l.bipartite = true, "KONECT", Undirected, words[0] == "bip"
			if words[0] == "asym" {
				l.Kind = Directed
			}
		case konect && len(words) == 3 && !l.bipartite:
			l.declared, _ = strconv.Atoi(words[1])
		case len(words) > 1 && words[0] == "directed" && strings.HasPrefix(words[1], "graph"):
			l.Format, l.Kind = "SNAP", Directed
		case len(words) > 1 && words[0] == "undirected" && strings.HasPrefix(words[1], "graph"):
			l.Format, l.Kind = "SNAP", Undirected
		}
	}
}

func (l *edgeList) readEdges() error {
	t := l.table
	if t.Rows() == 0 {
		l.IDs = ids.New(0)
		return nil
	}
	if t.Width() < 2 {
		return diag.Errorf(t.Pos(0, 0), "an edge needs two agents: part them with a comma, a semicolon, a tab or a space, or set network.format if this is no edge list")
	}
	if t.Header == nil && l.hasUnknownHeader() {
		t.TakeHeader()
	}
	var faults diag.List
	if !faults.Join(l.findEnds()) {
		return faults.Err()
	}
	faults.Join(l.readWeights())
	faults.Join(l.readTypes())
	if !l.numberByKnown() {
		faults.Join(l.number())
	}
	return faults.Err()
}

// hasUnknownHeader reports whether the first row has words where the next have numbers.
// Among names, a header cannot be told from an edge: a row of names seen nowhere else gets a warning.
func (l *edgeList) hasUnknownHeader() bool {
	t := l.table
	if l.options.Header != nil {
		return *l.options.Header
	}
	if _, err := strconv.Atoi(l.options.Weight); err != nil && l.options.Weight != "" && len(table.Match(t.Row(0), l.options.Weight)) > 0 {
		return true
	}
	if t.Rows() < 2 || table.IsNumber(t.Cell(0, 0)) || table.IsNumber(t.Cell(0, 1)) {
		return false
	}
	wordOverNumbers := func(column int) bool {
		for row := 1; row < min(t.Rows(), 100); row++ {
			if !table.IsNumber(t.Cell(row, column)) {
				return false
			}
		}
		return !table.IsNumber(t.Cell(0, column)) && !table.IsMissing(t.Cell(0, column))
	}
	a, b := t.Cell(0, 0), t.Cell(0, 1)
	for row := 1; row < t.Rows(); row++ {
		if c, d := t.Cell(row, 0), t.Cell(row, 1); c == a || c == b || d == a || d == b {
			return false
		}
	}
	if t.Width() > 2 && wordOverNumbers(2) || wordOverNumbers(0) && wordOverNumbers(1) {
		return true
	}
	if known := l.known(); known != nil {
		return known.Find(a) < 0 && known.Find(b) < 0 && known.Find(t.Cell(1, 0)) >= 0 && known.Find(t.Cell(1, 1)) >= 0
	}
	l.warn(t.Pos(0, 0), "read %s and %s as an edge, though they appear nowhere else: set network.header to true if they are headings, or to false", diag.Quote(a), diag.Quote(b))
	return false
}

func (l *edgeList) known() *ids.Index {
	if l.options.Known == nil {
		return nil
	}
	return l.options.Known()
}

// column finds the column that a setting names or numbers, or else the first with a usual name, or -1.
func (l *edgeList) column(key, setting string, usual []string) (int, error) {
	t := l.table
	if setting == "" {
		return t.Find(usual...)
	}
	if column, err := t.Find(setting); column >= 0 || err != nil {
		return column, err
	}
	if number, err := strconv.Atoi(setting); err == nil && number >= 1 && number <= t.Width() {
		return number - 1, nil
	}
	if t.Header == nil {
		return -1, diag.Errorf(t.File(), "network.%s is %s, but the file has no such heading: give a column's number, from 1 to %d", key, diag.Quote(setting), t.Width())
	}
	return -1, diag.Errorf(t.HeaderPos(), "network.%s is %s, but there is no such column: %s", key, diag.Quote(setting), diag.Hint(setting, t.Header))
}

func (l *edgeList) findEnds() error {
	var faults diag.List
	from, err := l.column("source", l.options.Source, sourceNames)
	faults.Join(err)
	to, err := l.column("target", l.options.Target, targetNames)
	if faults.Join(err); faults.Len() > 0 {
		return faults.Err()
	}
	header := l.table.Header
	l.ends = [2]int{from, to}
	for i, column := 0, 0; i < 2; i++ {
		if l.ends[i] >= 0 {
			continue
		}
		for slices.Contains(l.ends[:], column) || len(header) > 2 && column == 0 && isRowNumber(header[0]) {
			column++
		}
		l.ends[i] = column
	}
	if l.ends[0] == l.ends[1] {
		return diag.Errorf(l.table.File(), "network.source and network.target are the same column: name two")
	}
	if header != nil && (from < 0 || to < 0) {
		l.warn(l.table.HeaderPos(), "read the edges as running from column %s to column %s: set network.source and network.target to confirm or change that",
			diag.Quote(header[l.ends[0]]), diag.Quote(header[l.ends[1]]))
	}
	return nil
}

func isRowNumber(heading string) bool {
	return slices.Contains([]string{"", "id", "index", "unnamed:0"}, table.Key(heading))
}

func (l *edgeList) readWeights() error {
	t, setting := l.table, l.options.Weight
	if setting == Unweighted {
		l.note("every edge has weight 1")
		return nil
	}
	if t.Width() == 3 && strings.HasPrefix(t.Cell(0, 2), "{") {
		return l.readDicts()
	}
	column, err := l.column("weight", setting, weightNames)
	if err != nil {
		return err
	}
	if t.Header == nil && setting == "" && t.Width() > 2 && !slices.Contains(l.ends[:], 2) {
		if column = 2; l.holdsTimestamps(column) {
			return diag.Errorf(t.Pos(0, column), "the third column looks like times, not weights: set network.weight to none, or to the number of the column that has them")
		}
	}
	switch {
	case column < 0:
		l.noteUnweighted()
		return nil
	case t.Header == nil:
		l.note("the weights are column %d", column+1)
	default:
		l.note("the weights are the column %s", diag.Quote(t.Header[column]))
	}
	return l.setWeights(t.Column(column), t.Header == nil)
}

// holdsTimestamps recognises seconds since 1970, which SNAP's temporal graphs have where others have weights.
func (l *edgeList) holdsTimestamps(column int) bool {
	for row := range min(l.table.Rows(), 100) {
		if seconds, err := strconv.ParseInt(l.table.Cell(row, column), 10, 64); err != nil || seconds < 5e8 || seconds > 3e9 {
			return false
		}
	}
	return true
}

func (l *edgeList) noteUnweighted() {
	l.note("every edge has weight 1")
	for column, name := range l.table.Header {
		if !slices.Contains(l.ends[:], column) && !isRowNumber(name) && l.table.Rows() > 0 && table.IsNumber(l.table.Cell(0, column)) {
			l.warn(l.table.HeaderPos(), "no column is called \"weight\", so every edge has weight 1: set network.weight to %s to use that column, or to none", diag.Quote(name))
			return
		}
	}
}

// readTypes reads Gephi's column that calls each edge directed or undirected.
func (l *edgeList) readTypes() error {
	column, err := l.table.Find("type")
	if column < 0 {
		return err
	}
	var mutual []int32
	for row := range l.table.Rows() {
		if cell := l.table.Cell(row, column); strings.EqualFold(cell, "undirected") || strings.EqualFold(cell, "mutual") {
			mutual = append(mutual, int32(row))
		} else if cell != "" && !strings.EqualFold(cell, "directed") {
			return nil // some other kind of type
		} else if cell != "" {
			l.Kind = Directed
		}
	}
	if l.Kind == Directed {
		l.Mutual = mutual
	} else if mutual != nil {
		l.Kind = Undirected
	}
	return nil
}

// numberByKnown is the fast path: it looks every end up in parallel, and gives up at the first stranger.
func (l *edgeList) numberByKnown() bool {
	t := l.table
	l.From, l.To = kernel.Make[int32](t.Rows()), kernel.Make[int32](t.Rows())
	known := l.known()
	if known == nil || l.bipartite {
		return false
	}
	var stranger atomic.Bool
	parallel.Ranges(t.Rows(), table.RowsPerTask, func(lo, hi int) {
		if !stranger.Load() && !(t.Lookup(known, l.ends[0], lo, l.From[lo:hi]) && t.Lookup(known, l.ends[1], lo, l.To[lo:hi])) {
			stranger.Store(true)
		}
	})
	l.IDs = known
	return !stranger.Load()
}

// number numbers the nodes in order of appearance. A row with one end is a node without edges.
func (l *edgeList) number() error {
	t := l.table
	l.IDs = ids.New(2 * t.Rows())
	var lone tally
	for row := range t.Rows() {
		from, to := l.node(row, 0), l.node(row, 1)
		if from < 0 {
			return diag.Errorf(t.Pos(row, l.ends[0]), "this edge has no source: name the agent, or remove the row")
		}
		if to < 0 {
			lone.add(row)
			if to = from; l.Weight == nil {
				l.Weight = slices.Repeat([]float64{1}, t.Rows())
			}
			l.Weight[row] = -1
		}
		l.From[row], l.To[row] = from, to
	}
	if lone.count > 0 {
		l.warn(t.Pos(lone.first, l.ends[0]), "this row has no target%s, so it was read as an agent without an edge", lone.others("row"))
		l.dropMarked()
	}
	return l.addDeclared()
}

func (l *edgeList) node(row, end int) int32 {
	id := l.table.Cell(row, l.ends[end])
	if id == "" {
		return -1
	}
	if l.bipartite { // each side is numbered from 1
		id = [2]string{"left ", "right "}[end] + id
	}
	node, added := l.IDs.Add(id)
	if added {
		l.first = append(l.first, uint32(l.table.Offset(row, l.ends[end])))
	}
	return node
}

// dropMarked removes the edges that were marked with a negative weight.
func (l *edgeList) dropMarked() {
	kept, mutual := 0, l.Mutual
	l.Mutual = nil
	for e, w := range l.Weight {
		if _, found := slices.BinarySearch(mutual, int32(e)); found && w >= 0 {
			l.Mutual = append(l.Mutual, int32(kept))
		}
		if !(w < 0) {
			l.From[kept], l.To[kept], l.Weight[kept] = l.From[e], l.To[e], w
			kept++
		}
	}
	l.From, l.To, l.Weight = l.From[:kept], l.To[:kept], l.Weight[:kept]
}

// addDeclared adds the nodes that KONECT counts but no edge names.
func (l *edgeList) addDeclared() error {
	if l.declared > MaxDeclared {
		return tooManyNodes(l.text.File(), l.declared)
	}
	for number := 1; number <= l.declared && l.IDs.Len() < l.declared; number++ {
		l.IDs.Add(strconv.Itoa(number))
	}
	return nil
}

func tooManyNodes(pos diag.Pos, count int) error {
	return diag.Errorf(pos, "the file declares %d nodes, above the limit of %d: correct the count", count, MaxDeclared)
}
