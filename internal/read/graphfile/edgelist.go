package graphfile

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/parallel"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/ids"
	"github.com/ocp/ocp/internal/read/source"
	"github.com/ocp/ocp/internal/read/table"
)

// edgeList reads a graph from a table.
type edgeList struct {
	*Graph
	table     *table.Table
	options   Options
	ends      [2]int // columns
	bipartite bool
	declared  int // nodes
	// numpy is set if the ids are whole numbers in the long form of NumPy's savetxt.
	numpy bool
}

// largeFile is the size from which the fast path repays a second look at the head of the file.
const largeFile = 1 << 16

// readTable reads an edge list or an adjacency matrix, whichever the table is.
func readTable(text *source.Text, o Options) (*Graph, error) {
	if len(text.Data) >= largeFile && o.Format != "matrix" {
		if l, err := newEdgeList(text, o, true); err == nil && l.readClean() {
			return l.graph(), nil
		}
	}
	l, err := newEdgeList(text, o, false)
	if err != nil {
		return nil, err
	}
	shape, err := l.matrixShape()
	if err == nil && shape != nil {
		err = l.readMatrix(*shape)
	} else if err == nil {
		err = l.readEdges()
	}
	return l.graph(), err
}

func newEdgeList(text *source.Text, o Options, headOnly bool) (*edgeList, error) {
	want := [][]string{sourceNames, targetNames}
	for i, name := range []string{o.Source, o.Target} {
		if _, err := strconv.Atoi(name); name != "" && err != nil {
			want[i] = []string{name}
		}
	}
	if o.Format == "matrix" || o.Header != nil && !*o.Header {
		want = nil
	}
	isKnown := func(id string) bool { return o.known() != nil && o.known().Find(id) >= 0 }
	expected := table.Options{
		Formats: o.Formats, Want: want, Named: isKnown, Headless: true, Dicts: true, Sheet: o.Sheet, Head: headOnly,
	}
	t, err := table.Parse(text, expected)
	if err == nil && !headOnly && o.Format == "" && mayHeadMatrix(t) {
		expected.Want = nil
		t, err = table.Parse(text, expected)
	}
	if err != nil {
		return nil, err
	}
	g := &Graph{Format: "edge list", signed: o.Signed, text: t.Text()}
	l := &edgeList{Graph: g, table: t, options: o, ends: [2]int{0, 1}}
	l.readPreamble()
	return l, nil
}

func (l *edgeList) graph() *Graph {
	l.Warnings = append(l.table.Warnings, l.Warnings...)
	return l.Graph
}

// readClean is the fast path, for a file whose head shows nothing out of the ordinary.
func (l *edgeList) readClean() bool {
	t := l.table
	if t.Rows() <= t.Width()+1 || t.Width() < 2 || l.bipartite || l.hasDicts() || table.Match(t.Header, "type") != nil {
		return false
	}
	if t.Header == nil && (t.Width() > widestEdgeList || l.options.Header != nil || !table.IsNumber(t.Cell(0, 0))) {
		return false
	}
	if l.findEnds() != nil {
		return false
	}
	if l.options.Weight == Unweighted && l.usualWeights() >= 0 || t.Header == nil && l.firstRowCounts() {
		return false
	}
	doubts := len(l.Warnings)
	weights, err := l.findWeights()
	if weights < 0 && len(l.Warnings) > doubts {
		return false // only the whole table shows whether some column marks the ties
	}
	l.IDs = l.options.known()
	if err != nil || l.IDs == nil {
		return false
	}
	pairs, ok := t.Pairs(l.IDs, l.ends, weights)
	l.From, l.To, l.Weight = pairs.IDs[0], pairs.IDs[1], pairs.Amounts
	return ok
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
	if t.Rows() == 0 && t.Header == nil {
		return diag.Errorf(t.File(), "the file has no edges: export it again, or write \"edges: []\" for no network")
	} else if t.Rows() == 0 {
		l.IDs = ids.New(0)
		l.warn(t.File(), "the file has a header but no edges")
		return nil
	}
	if t.Width() < 2 {
		return diag.Errorf(t.Pos(0, 0), "an edge needs two agents: "+
			"part them with a comma, a semicolon, a tab or a space, or set network.format if this is no edge list")
	}
	if t.Header == nil && l.hasUnknownHeader() {
		t.TakeHeader()
		if t.Rows() == 0 {
			return l.readEdges()
		}
	}
	var faults diag.List
	if !faults.Join(l.findEnds()) {
		return faults.Err()
	}
	faults.Join(l.readTypes())
	if !l.numberByKnown() && !faults.Join(l.number()) {
		return faults.Err()
	}
	faults.Join(l.readWeights())
	if faults.Len() > 0 {
		return faults.Err()
	}
	l.dropLoneRows()
	l.dropUnknownTies()
	return l.addDeclared()
}

// readTypes reads Gephi's column that calls each edge directed or undirected.
func (l *edgeList) readTypes() error {
	column, err := l.table.Find("type")
	if column < 0 {
		return err
	}
	var mutual []int32
	for row := range l.table.Rows() {
		cell := l.table.Cell(row, column)
		if strings.EqualFold(cell, "undirected") || strings.EqualFold(cell, "mutual") {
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

// numberByKnown looks every end up in parallel, and gives up at the first stranger.
func (l *edgeList) numberByKnown() bool {
	t := l.table
	l.From, l.To = kernel.Make[int32](t.Rows()), kernel.Make[int32](t.Rows())
	known := l.options.known()
	if known == nil || l.bipartite {
		return false
	}
	var stranger atomic.Bool
	parallel.Ranges(t.Rows(), table.RowsPerTask, func(lo, hi int) {
		from, to := l.From[lo:hi], l.To[lo:hi]
		if stranger.Load() || !t.Lookup(known, l.ends[0], lo, from) || !t.Lookup(known, l.ends[1], lo, to) {
			stranger.Store(true)
		}
	})
	l.IDs = known
	return !stranger.Load()
}

// number numbers the nodes in order of appearance. A row with one end gets the target -1.
func (l *edgeList) number() error {
	t := l.table
	l.IDs = ids.New(2 * t.Rows())
	l.numpy = numpyInteger(t.Cell(0, l.ends[0])) != ""
	lone := map[int32]bool{}
	for row := range t.Rows() {
		from, to := l.node(row, 0), l.node(row, 1)
		if from < 0 {
			return diag.Errorf(t.Pos(row, l.ends[0]), "this edge has no source: name the agent, or remove the row")
		}
		if to < 0 {
			lone[from] = true
		}
		l.From[row], l.To[row] = from, to
	}
	for node, id := range l.IDs.Names() {
		if err := table.Spoiled(id); err != nil {
			return diag.Errorf(l.Pos(node), "%v", err)
		}
	}
	l.doubtIDs()
	return l.checkSeparators(lone)
}

// dropLoneRows removes the rows that have no target: each is an agent without an edge.
func (l *edgeList) dropLoneRows() {
	var lone tally
	for row, to := range l.To {
		if to < 0 {
			lone.add(row)
		}
	}
	if lone.count > 0 {
		l.warn(l.table.Pos(lone.first, l.ends[0]),
			"this row has no target%s, so it was read as an agent without an edge",
			lone.others("row"))
		l.keepEdges(func(e int) bool { return l.To[e] >= 0 })
	}
}

// numpyInteger turns 7.000000000000000000e+00 into 7, and anything else into "".
func numpyInteger(cell string) string {
	const exponentAt = len("7.000000000000000000")
	if len(cell) != exponentAt+len("e+00") || cell[exponentAt] != 'e' {
		return ""
	}
	value, ok := table.Plain(cell)
	if !ok || value != math.Trunc(value) {
		return ""
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}

func (l *edgeList) node(row, end int) int32 {
	id := l.table.Cell(row, l.ends[end])
	if id == "" {
		return -1
	}
	if l.numpy {
		id = cmp.Or(numpyInteger(id), id)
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
