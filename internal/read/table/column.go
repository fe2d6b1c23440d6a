package table

import (
	"fmt"
	"math"
	"strings"
	"sync/atomic"

	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/parallel"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/ids"
)

// RowsPerTask makes parallel work on a column worth its overhead.
const RowsPerTask = 1 << 14

// evidence records which decimal marks some cells can only be read with.
type evidence struct{ point, comma bool }

func (e *evidence) note(r reading) {
	if r.valid() {
		e.point = e.point || math.IsNaN(r.comma)
		e.comma = e.comma || math.IsNaN(r.point)
	}
}

func (e evidence) mark() Decimal {
	switch {
	case e.point == e.comma:
		return 0
	case e.point:
		return Point
	}
	return Comma
}

// decimalMarks looks for evidence in the first cells of the whole table.
func (t *Table) decimalMarks() (e evidence) {
	for _, s := range t.cells[:min(len(t.cells), 1<<15)] {
		if cell := s.in(t.text.Data); strings.ContainsAny(cell, ".,") {
			e.note(read(cell))
		}
	}
	return e
}

// Numbers reads a column of numbers. A missing value is NaN. So is a faulty one, beside the error.
func (c Column) Numbers() ([]float64, error) { return c.Recoded(nil, "") }

// Recoded is Numbers where some words stand for numbers. The remedy is for a cell that is neither.
func (c Column) Recoded(words map[string]float64, remedy string) ([]float64, error) {
	values := kernel.Make[float64](c.Len)
	var odd, pointed atomic.Bool
	parallel.Ranges(c.Len, RowsPerTask, func(lo, hi int) {
		allPlain, sure := true, false
		for row := lo; row < hi && allPlain; row++ {
			cell := c.Cell(row)
			values[row], allPlain = Plain(cell)
			if !allPlain && IsMissing(cell) {
				values[row], allPlain = math.NaN(), true
			} else if !sure && allPlain {
				sure = strings.Contains(cell, ".") && !mayBeThousands(cell)
			}
		}
		odd.CompareAndSwap(false, !allPlain)
		pointed.CompareAndSwap(false, sure)
	})
	if words == nil && !odd.Load() && (pointed.Load() && c.Decimal != Comma || c.Decimal == Point || c.trustsPoints()) {
		return values, nil
	}
	return values, c.readSpellings(values, words, remedy)
}

// mayBeThousands reports whether a plain number such as 1.234 would be whole in Germany.
func mayBeThousands(cell string) bool {
	cell = strings.TrimLeft(cell, "+-")
	return len(cell) >= 5 && len(cell) <= 7 && cell[len(cell)-4] == '.' && cell[0] != '0'
}

// trustsPoints reports whether nothing about the file suggests decimal commas.
func (c Column) trustsPoints() bool {
	t := c.table
	if c.Decimal != 0 || t == nil || t.sheet {
		return c.Decimal != Comma
	}
	if t.separator == ',' {
		return !strings.Contains(t.text.Data, `"`) || !t.marks().comma
	}
	return t.separator != ';' && !strings.Contains(t.text.Data, ",")
}

// readSpellings is the slow path. An ambiguous cell follows the setting, else the
// other cells of its column, else those of the table.
func (c Column) readSpellings(values []float64, words map[string]float64, remedy string) error {
	folded := make(map[string]float64, len(words))
	for word, value := range words {
		if other, clash := folded[strings.ToLower(word)]; clash && other != value {
			value = math.NaN()
		}
		folded[strings.ToLower(word)] = value
	}
	var faults diag.List
	var seen evidence
	var unsure []int
	reported := map[string]bool{}
	for row := range values {
		cell := c.Cell(row)
		value, known := words[cell]
		if !known && words != nil {
			value, known = folded[strings.ToLower(cell)]
		}
		if known && !math.IsNaN(value) {
			values[row] = value
			continue
		}
		r := readCell(cell, c.table != nil && c.table.sheet)
		seen.note(r)
		if r.ambiguous() {
			unsure = append(unsure, row)
		} else if err := Spoiled(cell); err != nil {
			faults.Add(c.Pos(row), "%v", err)
		} else if !r.valid() && !IsMissing(cell) && !reported[cell] && len(reported) <= diag.Shown {
			reported[cell] = true
			faults.Add(c.Pos(row), "%s%s is not a finite number: %s",
				diag.Quote(cell), c.within(), cellRemedy(cell, words, remedy))
		}
		values[row] = r.under(Point)
	}
	if unsure != nil {
		faults.Join(c.settle(values, unsure, seen))
	}
	return faults.Err()
}

// readCell is read with a fast path and truth values. A workbook stores numbers with a point, whatever it shows.
func readCell(cell string, stored bool) reading {
	if value, ok := Plain(cell); ok && (stored || !strings.Contains(cell, ".")) {
		return reading{value, value}
	} else if ok && !mayBeThousands(cell) {
		return reading{value, math.NaN()}
	}
	switch {
	case strings.EqualFold(cell, "true"):
		return reading{1, 1}
	case strings.EqualFold(cell, "false"):
		return reading{0, 0}
	}
	return read(cell)
}

func (c Column) within() string {
	if c.Name == "" {
		return ""
	}
	return " in column " + diag.Quote(c.Name)
}

func cellRemedy(cell string, words map[string]float64, remedy string) string {
	near := ""
	for word := range words {
		if diag.Nearest(cell, []string{word}) != "" && (near == "" || word < near) {
			near = word
		}
	}
	switch {
	case near != "":
		return fmt.Sprintf("did you mean %s? Otherwise %s", diag.Quote(near), remedy)
	case remedy != "":
		return remedy
	}
	return "write one such as 12, -0.5 or 1e-3"
}

// settle reads the cells that have a meaning under either decimal mark.
func (c Column) settle(values []float64, rows []int, seen evidence) error {
	mark := c.Decimal
	if mark == 0 && seen == (evidence{}) && c.table != nil {
		seen = c.table.marks()
	}
	if mark == 0 {
		mark = seen.mark()
	}
	for _, row := range rows {
		cell := c.Cell(row)
		r := read(cell)
		if mark == 0 && (seen.comma || hasDoubtfulComma(cell)) {
			return diag.Errorf(c.Pos(row), "%v", ambiguity(cell, r))
		}
		values[row] = r.under(mark)
	}
	if t := c.table; mark == 0 && t != nil && t.separator == ';' {
		return diag.Errorf(c.Pos(rows[0]), "%v", ambiguity(c.Cell(rows[0]), read(c.Cell(rows[0]))))
	}
	return nil
}

// Lookup stores in dst the numbers of the ids in a column, from a row on. It reports whether all are known.
func (t *Table) Lookup(known *ids.Index, column, row int, dst []int32) bool {
	var signs int32
	for i := range dst {
		dst[i] = known.Find(t.Cell(row+i, column))
		signs |= dst[i]
	}
	return signs >= 0
}
