package graphfile

import (
	"slices"
	"strconv"
	"strings"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/table"
)

// The headings of an edge's ends, as Gephi, igraph, SNAP and others write them.
var (
	sourceNames = []string{"source", "from", "src", "from node id", "from node", "from id",
		"source id", "source node", "sender", "ego", "node1", "id1", "v1", "vertex1", "level_0"}
	targetNames = []string{"target", "to", "dst", "to node id", "to node", "to id",
		"target id", "target node", "receiver", "recipient", "alter",
		"node2", "id2", "v2", "vertex2", "level_1", "tgt", "dest", "destination"}
)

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
		return -1, diag.Errorf(t.File(), "network.%s is %s, but the file has no such heading: "+
			"give a column's number, from 1 to %d", key, diag.Quote(setting), t.Width())
	}
	return -1, diag.Errorf(t.HeaderPos(), "network.%s is %s, but there is no such column: %s",
		key, diag.Quote(setting), diag.Hint(setting, t.Header))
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
	if header == nil && from < 0 && to < 0 {
		return l.guessEnds()
	}
	l.ends = [2]int{from, to}
	spare := l.spareColumns()
	for i, end := range l.ends {
		if end < 0 {
			l.ends[i], spare = spare[0], spare[1:]
		}
	}
	if l.ends[0] == l.ends[1] {
		return diag.Errorf(l.table.File(), "network.source and network.target are the same column: name two")
	}
	if l.hasGeneratedHeader() && l.options.Source == "" && l.options.Target == "" {
		return l.checkEnds()
	}
	if header != nil && (from < 0 || to < 0) {
		l.warn(l.table.HeaderPos(), "read the edges as running from column %s to column %s: "+
			"set network.source and network.target to confirm or change that",
			diag.Quote(header[l.ends[0]]), diag.Quote(header[l.ends[1]]))
	}
	return nil
}

// spareColumns lists the columns that are not yet ends, with those of row numbers and times last.
func (l *edgeList) spareColumns() []int {
	t := l.table
	var likely, unlikely []int
	for column := range t.Width() {
		switch {
		case slices.Contains(l.ends[:], column):
		case t.Header != nil && t.Width() > 2 && (l.isIndex(column) || l.isTime(column)):
			unlikely = append(unlikely, column)
		default:
			likely = append(likely, column)
		}
	}
	if len(likely) == 1 && l.ends == [2]int{-1, -1} {
		return slices.Insert(unlikely[1:], 0, unlikely[0], likely[0])
	}
	return append(likely, unlikely...)
}

// isIndex reports whether a column under a header only names the rows.
func (l *edgeList) isIndex(column int) bool {
	heading := l.table.Header[column]
	if heading == "X" || heading == "...1" || column <= 1 && l.table.Header[0]+l.table.Header[1] == "" {
		return l.table.CountsRows(column, 0)
	}
	return table.IsIndexHeading(heading) && column <= 1 || table.Key(heading) == "id" && column == 0
}

func (l *edgeList) hasDicts() bool {
	return l.table.Width() == 3 && strings.HasPrefix(l.table.Cell(0, 2), "{")
}
