// Package view shows a table as it was published under the names that a reader expects: with only some
// of its rows, with a row for each answer turned into a column for each, and with columns renamed or computed.
// Every cell keeps its position in the file.
package view

import (
	"fmt"
	"slices"

	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/ids"
	"github.com/ocp/ocp/internal/read/table"
)

// Spec says how to read a table. The zero value shows it as it is.
type Spec struct {
	Where   []Filter
	Pivot   *Pivot
	Columns []Mapping
}

// Word is some text of a spec, with where it was written.
type Word struct {
	Text string
	Pos  diag.Pos
}

// Filter keeps the rows that have one of the values in a column.
type Filter struct {
	Column Word
	Values []Word
}

// Pivot makes one row of all those that agree in the By columns. Each word in the
// column Names becomes a column, which holds the cells of Values.
type Pivot struct {
	Names, Values Word
	By            []Word
}

// Mapping gives a name to a column, or to a formula in the columns.
type Mapping struct{ Name, Source Word }

// View is a table under a spec.
type View struct {
	// Header names the columns. The mapped ones come last, and hide any others of the same name.
	Header []string
	clean  func(table.Column) table.Column

	table    *table.Table
	columns  []table.Column
	original int // counts the columns that are not mapped
	rows     int
	warnings []string
}

// New applies a spec. clean, which may be nil, is applied to each column that a formula reads.
func New(t *table.Table, s Spec, clean func(table.Column) table.Column) (*View, error) {
	v := &View{Header: slices.Clone(t.Header), clean: clean, table: t, rows: t.Rows()}
	for i := range t.Header {
		v.columns = append(v.columns, t.Column(i))
	}
	v.original = len(v.columns)
	var faults diag.List
	for _, filter := range s.Where {
		faults.Join(v.filter(filter))
	}
	if faults.Len() == 0 && s.Pivot != nil {
		faults.Join(v.pivot(*s.Pivot))
	}
	if faults.Len() > 0 {
		return nil, faults.Err()
	}
	mapped := make([]table.Column, len(s.Columns))
	for i, m := range s.Columns {
		var err error
		mapped[i], err = v.Derive(m.Source)
		faults.Join(err)
	}
	for i, m := range s.Columns {
		v.Header = append(v.Header, m.Name.Text)
		v.columns = append(v.columns, mapped[i])
	}
	return v, faults.Err()
}

// Fits reports whether a table has the columns that the spec needs first.
func (s Spec) Fits(t *table.Table) bool {
	_, err := New(t, s, nil)
	return err == nil
}

// Rows counts the rows that were kept.
func (v *View) Rows() int { return v.rows }

// Column returns a column, from 0.
func (v *View) Column(column int) table.Column { return v.columns[column] }

// Cell is the text in a row and column.
func (v *View) Cell(row, column int) string { return v.columns[column].Cell(row) }

// Pos is the position of a cell in the file.
func (v *View) Pos(row, column int) diag.Pos { return v.columns[column].Pos(row) }

// HeaderPos is the header's line.
func (v *View) HeaderPos() diag.Pos { return v.table.HeaderPos() }

// File is the position of the table as a whole.
func (v *View) File() diag.Pos { return v.table.File() }

// Warnings say what was passed over or assumed. Reading a column may add to them.
func (v *View) Warnings() []string { return slices.Concat(v.table.Warnings, v.warnings) }

// Mapped reports whether a column has its name from the spec.
func (v *View) Mapped(column int) bool { return column >= v.original }

// Published names the columns that the spec may use.
func (v *View) Published() []string { return v.Header[:v.original] }

// Find returns the column with the first of these names that a mapping has, or else that any column has, or -1.
// It is an error if two columns have that name.
func (v *View) Find(names ...string) (int, error) {
	for _, name := range names {
		if places := table.Match(v.Header[v.original:], name); places != nil {
			return v.original + places[0], nil
		}
	}
	for _, name := range names {
		if column, err := v.published(name); column >= 0 || err != nil {
			return column, err
		}
	}
	return -1, nil
}

func (v *View) published(name string) (int, error) {
	switch places := table.Match(v.Published(), name); len(places) {
	case 0:
		return -1, nil
	case 1:
		return places[0], nil
	default:
		return -1, diag.Errorf(v.HeaderPos(), "columns %d and %d are both called %s: rename one",
			places[0]+1, places[1]+1, diag.Quote(name))
	}
}

// named returns the published column that a spec names.
func (v *View) named(name Word) (table.Column, error) {
	column, err := v.published(name.Text)
	if err != nil {
		return table.Column{}, err
	}
	if column < 0 {
		return table.Column{}, v.lacks(name)
	}
	return v.columns[column], nil
}

func (v *View) lacks(name Word) error {
	hint := "its"
	if near := diag.Nearest(name.Text, v.Published()); near != "" {
		hint = fmt.Sprintf("did you mean %s? Its", diag.Quote(near))
	}
	return diag.Errorf(name.Pos, "%s has no column %s: %s columns are %s",
		v.File().File, diag.Quote(name.Text), hint, v.Listing())
}

// Listing names the published columns for a message.
func (v *View) Listing() string {
	const most = 100
	return diag.Examples(v.Published(), most)
}

// keep leaves only some rows.
func (v *View) keep(rows []int) {
	for i, c := range v.columns {
		v.columns[i] = selected(c, rows)
	}
	v.rows = len(rows)
}

func selected(c table.Column, rows []int) table.Column {
	cell, pos := c.Cell, c.Pos
	c.Len = len(rows)
	c.Cell = func(row int) string { return cell(rows[row]) }
	c.Pos = func(row int) diag.Pos { return pos(rows[row]) }
	return c
}

// same is what must agree for a cell to have a filter's value: its number, or else its word in any spelling.
func same(cell string) any {
	if x, plain := table.Plain(cell); plain {
		return x
	}
	return ids.Fold(cell)
}

func (v *View) filter(f Filter) error {
	c, err := v.named(f.Column)
	if err != nil || v.rows == 0 {
		return err
	}
	found := map[any]bool{}
	for _, value := range f.Values {
		found[same(value.Text)] = false
	}
	kept := slices.DeleteFunc(num.Indices(v.rows), func(row int) bool {
		key := same(c.Cell(row))
		_, wanted := found[key]
		if wanted {
			found[key] = true
		}
		return !wanted
	})
	for _, value := range f.Values {
		if found[same(value.Text)] {
			continue
		}
		err := diag.Errorf(value.Pos, "no row that is left has %s in column %s: %s",
			diag.Quote(value.Text), diag.Quote(c.Name), diag.Hint(value.Text, Distinct(c)))
		if len(kept) == 0 {
			return err
		}
		v.warnings = append(v.warnings, err.Error())
	}
	v.keep(kept)
	return nil
}

// Distinct returns a column's cells without repeats, in order of appearance.
func Distinct(c table.Column) (cells []string) {
	seen := map[string]bool{}
	for row := range c.Len {
		if cell := c.Cell(row); !seen[cell] {
			seen[cell] = true
			cells = append(cells, cell)
		}
	}
	return cells
}

// Uniform returns a column of words in which those that differ only by [ids.Fold] have their first spelling.
func Uniform(c table.Column) table.Column {
	firsts, spelling := map[string]string{}, map[string]string{}
	for _, word := range Distinct(c) {
		key := ids.Fold(word)
		if _, seen := firsts[key]; !seen {
			firsts[key] = word
		}
		spelling[word] = firsts[key]
	}
	cell := c.Cell
	c.Cell = func(row int) string { return spelling[cell(row)] }
	return c
}

// Firsts is a view with only the first row for each cell of one column.
type Firsts struct {
	Key table.Column
	// Steady are the published columns that are the same in all the rows of each.
	Steady []table.Column
	// Varying names the others, each at the first cell that differs.
	Varying []Word
}

// Firsts keeps the first row for each cell of a column.
func (v *View) Firsts(column int) Firsts {
	first, firstOf := map[string]int{}, make([]int, v.rows)
	var rows []int
	for row := range v.rows {
		id := v.Cell(row, column)
		if _, seen := first[id]; !seen {
			first[id] = row
			rows = append(rows, row)
		}
		firstOf[row] = first[id]
	}
	f := Firsts{Key: selected(v.columns[column], rows)}
	for i, c := range v.columns[:v.original] {
		row := 0
		for row < v.rows && c.Cell(row) == c.Cell(firstOf[row]) {
			row++
		}
		if row < v.rows {
			f.Varying = append(f.Varying, Word{c.Name, c.Pos(row)})
		} else if i != column {
			f.Steady = append(f.Steady, selected(c, rows))
		}
	}
	return f
}
