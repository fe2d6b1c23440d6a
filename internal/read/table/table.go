// Package table reads tables as people save them: CSV, TSV, spaced columns or xlsx,
// with titles, comments and blank rows, and numbers and dates in their local spellings.
//
// A cell is two offsets into the file's text. Nothing is converted until a column
// is asked for, so tolerance costs a clean file nothing.
package table

import (
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/source"
)

// Formats settle what a file may leave ambiguous. The zero value settles nothing.
type Formats struct {
	Decimal  Decimal
	Dates    DateOrder
	Encoding string
}

// Options describe the table that the caller expects.
type Options struct {
	Formats
	// Want tells the header from titles above it: it has a name from each of these lists.
	Want [][]string
	// Else has names of which one marks the header, if no row has the wanted ones.
	Else []string
	// Named, if set, recognises the names that a row may start with.
	// Such a row is no comment, even if it starts with #.
	Named func(cell string) bool
	// Headless allows a table without a header, if no row has the wanted names.
	Headless bool
	// Dicts takes {...} after two cells for the third and last, as networkx writes it.
	Dicts bool
	// Sheet names the sheet of a workbook.
	Sheet string
	// Head reads only the first rows of a text, for [Table.Pairs].
	Head bool
}

// Table is rows of cells, all of one width.
type Table struct {
	// Header names the columns. It is nil for a Headless table without one.
	Header []string
	// Warnings say what was passed over or assumed. Reading a column may add to them.
	Warnings []string

	text       *source.Text
	formats    Formats
	separator  byte
	sheet      bool
	cornerless bool   // the first row is a header with no cell over the names of the rows
	merged     []area // of a workbook, those whose value was repeated
	headerAt   int
	width      int
	margin     int    // empty columns that were dropped on the left
	cells      []span // by rows
	marks      func() evidence
}

// span is a cell's place in the text. The ends are swapped if it has doubled quotes.
type span struct{ lo, hi uint32 }

func (s span) in(data string) string {
	if s.lo <= s.hi {
		return data[s.lo:s.hi]
	}
	return strings.ReplaceAll(data[s.hi:s.lo], `""`, `"`)
}

// Open reads a file. A workbook's sheet may follow its path, as in people.xlsx#2026.
func Open(path string, from source.Options) (text *source.Text, sheet string, err error) {
	text, err = source.Read(path, from)
	if at := strings.LastIndexByte(path, '#'); err != nil && at > 0 {
		if book, bookErr := source.Read(path[:at], from); bookErr == nil && book.Workbook != nil {
			return book, path[at+1:], nil
		}
	}
	return text, "", err
}

// Parse finds the table in a text or a workbook.
func Parse(text *source.Text, o Options) (*Table, error) {
	t := &Table{formats: o.Formats, sheet: text.Workbook != nil, Warnings: slices.Clone(text.Warnings)}
	if t.sheet {
		var err error
		if text, err = t.fromWorkbook(text, o); err != nil {
			return nil, err
		}
	}
	t.text = text.Composed()
	t.marks = sync.OnceValue(t.decimalMarks)
	body, headed := t.findLayout(o)
	if err := t.scan(body, o); err != nil {
		return nil, err
	}
	if t.cornerless {
		t.addCorner()
	}
	if !headed && !o.Headless {
		if t.Rows() == 0 {
			return nil, diag.Errorf(t.File(), "the table is empty: give it a header and a row for each entry")
		}
		t.TakeHeader()
	}
	if !o.Head {
		t.dropFooter()
		t.dropTotals()
		t.dropMargin()
	}
	return t, t.checkMerged()
}

// TakeHeader makes the first row the header.
func (t *Table) TakeHeader() {
	t.Header, t.headerAt = t.Row(0), t.Offset(0, 0)
	t.cells = t.cells[t.width:]
}

// Rows counts the rows below the header.
func (t *Table) Rows() int { return len(t.cells) / max(1, t.width) }

// Width counts the columns.
func (t *Table) Width() int { return t.width }

// Delimited reports whether the cells are parted by anything but spaces.
func (t *Table) Delimited() bool { return t.separator != spaces }

// Cell is the text in a row and column, from 0, without quotes, outer spaces or [Escape].
func (t *Table) Cell(row, column int) string {
	cell := t.cells[row*t.width+column].in(t.text.Data)
	if cell != "" && cell[0] == '\'' {
		return Unescape(cell)
	}
	return cell
}

// Row returns a row's cells.
func (t *Table) Row(row int) []string {
	cells := make([]string, t.width)
	for column := range cells {
		cells[column] = t.Cell(row, column)
	}
	return cells
}

// Text is what the offsets of cells refer to.
func (t *Table) Text() *source.Text { return t.text }

// Offset is where a cell starts in Text.
func (t *Table) Offset(row, column int) int {
	s := t.cells[row*t.width+column]
	return int(min(s.lo, s.hi))
}

// Pos is the position of a cell. In a workbook, it is the sheet's row and column.
func (t *Table) Pos(row, column int) diag.Pos {
	pos := t.text.Pos(t.Offset(row, column))
	if t.sheet {
		pos.Column = t.margin + column + 1
	}
	return pos
}

// File is the position of the table as a whole.
func (t *Table) File() diag.Pos { return t.text.File() }

// HeaderPos is the header's line.
func (t *Table) HeaderPos() diag.Pos {
	return diag.Pos{File: t.text.Name, Line: t.text.Pos(t.headerAt).Line}
}

func (t *Table) warn(pos diag.Pos, format string, values ...any) {
	if warning := pos.Sprintf(format, values...); !slices.Contains(t.Warnings, warning) {
		t.Warnings = append(t.Warnings, warning)
	}
}

// Key is what must agree for two headings to be the same: letter case, spaces,
// underscores and hyphens do not count.
func Key(name string) string {
	return strings.Map(func(r rune) rune {
		if r == '_' || r == '-' || r == '.' || isBlank(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}

// Match returns the places in a header that answer to a name: those spelled
// exactly so, or else those with the same Key.
func Match(header []string, name string) (places []int) {
	key := Key(name)
	for _, same := range []func(string) bool{
		func(h string) bool { return h == name },
		func(h string) bool { return key != "" && Key(h) == key },
	} {
		for i, heading := range header {
			if same(heading) {
				places = append(places, i)
			}
		}
		if places != nil {
			break
		}
	}
	return places
}

// Find returns the column with the first of these names that any has, or -1.
// It is an error if two columns have that name.
func (t *Table) Find(names ...string) (int, error) {
	for _, name := range names {
		if places := Match(t.Header, name); len(places) > 1 {
			return -1, diag.Errorf(t.HeaderPos(), "columns %d and %d are both called %s: rename one",
				places[0]+1, places[1]+1, diag.Quote(name))
		} else if len(places) == 1 {
			return places[0], nil
		}
	}
	return -1, nil
}

// Need is Find for a column that must be there. The first name is the usual one.
func (t *Table) Need(names ...string) (int, error) {
	column, err := t.Find(names...)
	if column >= 0 || err != nil {
		return column, err
	}
	if near := diag.Nearest(names[0], t.Header); near != "" {
		return -1, diag.Errorf(t.HeaderPos(), "there is no column %s: did you mean %s for it? Make the names agree",
			diag.Quote(names[0]), diag.Quote(near))
	}
	return -1, diag.Errorf(t.HeaderPos(), "there is no column %s: name one so in the header, which has %s",
		diag.Quote(names[0]), diag.Examples(t.Header, 12))
}

// Column is a column of a table, or any list of cells that should be read like one.
type Column struct {
	Name string
	Len  int
	Cell func(row int) string
	Pos  func(row int) diag.Pos
	// Decimal is the decimal mark, if it is known.
	Decimal Decimal

	table *Table
}

// Column returns a column, from 0.
func (t *Table) Column(column int) Column {
	c := Column{
		Len: t.Rows(), Decimal: t.formats.Decimal, table: t,
		Cell: func(row int) string { return t.Cell(row, column) },
		Pos:  func(row int) diag.Pos { return t.Pos(row, column) },
	}
	if column < len(t.Header) {
		c.Name = t.Header[column]
	}
	return c
}

// Escape keeps a spreadsheet from taking text for a formula, by a leading apostrophe.
// Text that would look escaped already gets one more, so that Unescape is its exact inverse.
func Escape(cell string) string {
	if looksLikeFormula(cell) {
		return "'" + cell
	}
	return cell
}

// Unescape undoes Escape. [Table.Cell] applies it.
func Unescape(cell string) string {
	if strings.HasPrefix(cell, "'") && looksLikeFormula(cell) {
		return cell[1:]
	}
	return cell
}

// Spreadsheets skip blanks before a formula, and so must the escape.
func looksLikeFormula(cell string) bool {
	rest := strings.TrimLeft(cell, "' \t\r\n")
	return rest != "" && strings.IndexByte("=+-@", rest[0]) >= 0
}
