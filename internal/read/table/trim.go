package table

import (
	"math"
	"slices"
	"strings"

	"github.com/ocp/ocp/internal/read/diag"
)

// What stands below or beside a table, and is no part of it.

// dropFooter removes notes below a table: lone cells after a blank line.
func (t *Table) dropFooter() {
	const longestFooter = 10
	for row := t.Rows() - 1; t.width > 1 && row > 0 && row >= t.Rows()-longestFooter; row-- {
		if filled(t.cells[row*t.width:][:t.width]) != 1 || IsNumber(t.Cell(row, 0)) {
			return
		}
		between := t.text.Data[t.Offset(row-1, t.width-1):t.Offset(row, 0)]
		if strings.Count(between, "\n") > 1 && filled(t.cells[(row-1)*t.width:][:t.width]) > 1 {
			t.warn(t.Pos(row, 0), "skipped %s and what follows as a note below the table: "+
				"if it is a row, remove the blank line above it", diag.Quote(t.Cell(row, 0)))
			t.cells = t.cells[:row*t.width]
			return
		}
	}
}

// dropTotals removes a last row that is called a total and is one: some cell is
// the sum of its column, or it has no other cell.
func (t *Table) dropTotals() {
	last := t.Rows() - 1
	totals := []string{"total", "totals", "grandtotal", "sum"}
	if last < 1 || t.width < 2 || !slices.Contains(totals, Key(strings.TrimSuffix(t.Cell(last, 0), ":"))) {
		return
	}
	isTotal := filled(t.cells[last*t.width:]) == 1
	for column := 1; column < t.width && !isTotal; column++ {
		if values, err := t.Column(column).Numbers(); err == nil {
			sum, size := 0.0, 0.0
			for _, v := range values[:last] {
				if !math.IsNaN(v) {
					sum, size = sum+v, size+math.Abs(v)
				}
			}
			isTotal = size > 0 && math.Abs(values[last]-sum) <= 1e-4*size
		}
	}
	if isTotal {
		t.warn(t.Pos(last, 0), "skipped the row of totals")
		t.cells = t.cells[:last*t.width]
	}
}

// dropMargin removes the empty columns on either side of a table without a header.
func (t *Table) dropMargin() {
	if t.Header != nil || t.Rows() == 0 {
		return
	}
	empty := func(column int) bool {
		for row := range t.Rows() {
			if t.Cell(row, column) != "" {
				return false
			}
		}
		return true
	}
	lo, hi := 0, t.width
	for lo < hi-1 && empty(lo) {
		lo++
	}
	for lo < hi-1 && empty(hi-1) {
		hi--
	}
	if hi-lo == t.width {
		return
	}
	kept := t.cells[:0]
	for row := range t.Rows() {
		kept = append(kept, t.cells[row*t.width:][lo:hi]...)
	}
	t.cells, t.width, t.margin = kept, hi-lo, lo
}
