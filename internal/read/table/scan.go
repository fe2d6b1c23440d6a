package table

import (
	"slices"
	"strings"
	"unicode"

	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/parallel"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/source"
)

const (
	// chunkBytes of text make a task of about a third of a millisecond.
	chunkBytes = 1 << 18
	headBytes  = 1 << 13
	// A table may have cellsPerByte cells for each byte of its file, beyond freeCells.
	// Only a very wide row over very many short ones comes near.
	cellsPerByte, freeCells = 4, 1 << 22
	// spaces as a separator stands for any run of spaces and tabs.
	spaces = ' '
)

func isBlank(r rune) bool {
	return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' || r == '\u200e' || r == '\u200f' || r == '\u2060'
}

// Trim removes the blanks that a cell loses when it is read.
func Trim(s string) string { return strings.TrimFunc(s, isBlank) }

// splitter cuts lines into cells.
type splitter struct {
	data      string // up to the end of what may be read
	separator byte
	dicts     bool
	unclosed  int // 1 + the offset of a quote that is never closed
}

// line appends the cells of the row that starts at an offset, and returns where the next starts.
func (s *splitter) line(at int, cells []span) (_ []span, next int) {
	data := s.data
	for {
		for at < len(data) && (data[at] == ' ' || data[at] == '\t' && s.separator != '\t') {
			at++
		}
		if s.separator == spaces && (at == len(data) || data[at] == '\n' || s.isRemark(at, len(cells))) {
			return cells, source.LineEnd(data, at) + 1
		}
		cell, end := s.cell(at, s.dicts && len(cells) == 2)
		cells = append(cells, cell)
		if end == len(data) || data[end] == '\n' {
			return cells, end + 1
		}
		at = end + 1
	}
}

// isRemark recognises a comment that follows the cells of a spaced row.
func (s *splitter) isRemark(at, cellsBefore int) bool {
	return cellsBefore >= 2 && strings.HasPrefix(s.data[at:], "# ")
}

func (s *splitter) ends(at int) bool {
	return at == len(s.data) || s.data[at] == '\n' || s.data[at] == s.separator ||
		s.separator == spaces && s.data[at] == '\t'
}

// cell returns the cell at an offset, and the offset of what ends it.
func (s *splitter) cell(at int, mayBeDict bool) (cell span, end int) {
	if at < len(s.data) && s.data[at] == '"' {
		if cell, end, ok := s.quoted(at); ok {
			return cell, end
		}
	}
	if mayBeDict && at < len(s.data) && s.data[at] == '{' {
		end = source.LineEnd(s.data, at)
		cell = s.trimmed(at, end)
		if s.data[cell.hi-1] == '}' && strings.ContainsAny(s.data[at+1:at+2], `'"}`) {
			return cell, end
		}
	}
	for end = at; !s.ends(end); {
		end++
	}
	return s.trimmed(at, end), end
}

// quoted reads a cell in quotes. A cell such as "Big" Joe only starts with one.
func (s *splitter) quoted(at int) (cell span, end int, ok bool) {
	doubled := false
	for end = at + 1; ; end++ {
		n := strings.IndexByte(s.data[end:], '"')
		if n < 0 {
			s.unclosed = at + 1
			return span{}, 0, false
		}
		end += n + 1
		if end == len(s.data) || s.data[end] != '"' {
			break
		}
		doubled = true
	}
	cell = s.trimmed(at+1, end-1)
	if doubled {
		cell.lo, cell.hi = cell.hi, cell.lo
	}
	for !s.ends(end) && (s.data[end] == ' ' || s.data[end] == '\t') {
		end++
	}
	if !s.ends(end) && strings.Contains(s.data[at:end], "\n") {
		s.unclosed = at + 1
	}
	return cell, end, s.ends(end)
}

func isGraphic(c byte) bool { return c-'!' <= '~'-'!' }

func (s *splitter) trimmed(lo, hi int) span {
	if lo < hi && (!isGraphic(s.data[lo]) || !isGraphic(s.data[hi-1])) {
		rest := strings.TrimLeftFunc(s.data[lo:hi], isBlank)
		lo = hi - len(rest)
		hi = lo + len(strings.TrimRightFunc(rest, isBlank))
	}
	return span{uint32(lo), uint32(hi)}
}

// filled counts the cells up to the last that is not empty.
func filled(cells []span) int {
	n := len(cells)
	for n > 0 && cells[n-1].lo == cells[n-1].hi {
		n--
	}
	return n
}

// chunk is a stretch of whole lines, read on its own.
type chunk struct {
	splitter
	start  int
	cells  []span // has room for a row on each line
	widest int
	long   []int // offsets of rows with too many cells
	signed []int // rows that start with # or %
}

// Kinds of byte, for the fast path.
const (
	ordinary = iota
	border   // ends a cell
	inner    // ordinary unless it is first or last in a cell
)

func byteKinds(separator byte) (kinds [256]uint8) {
	for c := range kinds {
		if !isGraphic(byte(c)) || strings.IndexByte(`"#%{`, byte(c)) >= 0 {
			kinds[c] = inner
		}
	}
	kinds[separator], kinds['\n'] = border, border
	if separator == spaces {
		kinds['\t'] = border
	}
	return kinds
}

// plainRow fills row from a line of exactly so many cells, none empty, quoted or
// padded, and returns where the next line starts. For any other line it returns -1.
func plainRow(data string, at int, kinds *[256]uint8, row []span) int {
	for i := range row {
		if at >= len(data) || kinds[data[at]] != ordinary {
			return -1
		}
		end := at + 1
		for end < len(data) && kinds[data[end]] != border {
			end++
		}
		if end == len(data) || kinds[data[end-1]] != ordinary || (data[end] == '\n') != (i == len(row)-1) {
			return -1
		}
		row[i] = span{uint32(at), uint32(end)}
		at = end + 1
	}
	return at
}

func (c *chunk) read(t *Table) {
	kinds, used, width := byteKinds(c.separator), 0, t.width
	var cells []span
	for at := c.start; at < len(c.data) && c.unclosed == 0; {
		row := c.cells[used : used+width]
		next := plainRow(c.data, at, &kinds, row)
		signed := false
		if next < 0 {
			signed = startsWithSign(strings.TrimLeft(c.data[at:], " \t"))
			cells, next = c.oddRow(at, width, cells[:0])
			if len(cells) == 0 {
				at = next
				continue
			}
			for i := copy(row, cells); i < width; i++ {
				row[i] = span{uint32(next - 1), uint32(next - 1)}
			}
		}
		at = next
		if t.repeatsHeader(row) {
			continue
		}
		if signed {
			c.signed = append(c.signed, used/width)
		}
		used += width
	}
	c.cells = c.cells[:used]
}

// oddRow reads any line. It returns no cells for a blank line or a comment.
func (c *chunk) oddRow(at, width int, cells []span) (_ []span, next int) {
	end := source.LineEnd(c.data, at)
	line := strings.TrimLeft(c.data[at:end], " \t")
	if startsWithSign(line) && !c.mayBeRow(end-len(line), width, line) {
		return cells, end + 1
	}
	cells, next = c.line(at, cells)
	used := filled(cells)
	if used == 0 {
		return cells[:0], next
	}
	c.widest = max(c.widest, used)
	if used > width && len(c.long) <= diag.Shown {
		c.long = append(c.long, at)
	}
	return cells, next
}

// repeatsHeader finds the headers within tables that were joined end to end.
func (t *Table) repeatsHeader(row []span) bool {
	if len(t.Header) < 2 || int(row[0].hi-row[0].lo) != len(t.Header[0]) {
		return false
	}
	return slices.EqualFunc(row, t.Header, func(s span, name string) bool { return s.in(t.text.Data) == name })
}

// scan reads the rows from an offset on. Chunks assume that no quoted cell runs
// over their ends, and if one does, the text is read again in one piece.
func (t *Table) scan(body int, o Options) error {
	data := t.text.Data
	if o.Head {
		data = data[:source.LineEnd(data, min(len(data), body+headBytes))]
	}
	for size := chunkBytes; ; {
		chunks, err := t.cut(data, body, size, o.Dicts)
		if err != nil {
			return err
		}
		parallel.For(len(chunks), func(i int) { chunks[i].read(t) })
		widest, unclosed := 0, 0
		for _, c := range chunks {
			widest, unclosed = max(widest, c.widest), max(unclosed, c.unclosed)
		}
		switch {
		case unclosed > 0 && len(chunks) > 1:
			size = len(t.text.Data)
		case unclosed > 0:
			return t.text.Errorf(unclosed-1,
				`this quote is never closed: end the cell with ", and write "" for a quote within it`)
		case widest > t.width && t.Header == nil:
			t.width = widest
		default:
			return t.join(chunks, o)
		}
	}
}

// cut divides the text into chunks, each with its share of t.cells.
func (t *Table) cut(data string, body, size int, dicts bool) ([]chunk, error) {
	var chunks []chunk
	var lines []int
	total := 0
	for at := body; at < len(data); {
		end := min(len(data), source.LineEnd(data, at+min(size, len(data)-at))+1)
		chunks = append(chunks, chunk{
			splitter: splitter{data: data[:end], separator: t.separator, dicts: dicts}, start: at,
		})
		lines = append(lines, strings.Count(data[at:end-1], "\n")+1)
		total, at = total+lines[len(lines)-1], end
	}
	if int64(total)*int64(t.width) > freeCells+cellsPerByte*int64(len(data)) {
		return nil, diag.Errorf(t.File(), "a table of %d lines and %d columns is too large for so small a file: "+
			"remove the blank lines, or the one very wide row", total, t.width)
	}
	t.cells = kernel.Make[span](total * t.width)
	rest := t.cells
	for i := range chunks {
		chunks[i].cells, rest = rest[:lines[i]*t.width], rest[lines[i]*t.width:]
	}
	return chunks, nil
}

// join closes the gaps that skipped lines left between chunks, and reports odd rows.
func (t *Table) join(chunks []chunk, o Options) error {
	var faults diag.List
	var signed []int
	used := 0
	for _, c := range chunks {
		if len(c.cells) > 0 && &t.cells[used] != &c.cells[0] {
			copy(t.cells[used:], c.cells)
		}
		for _, row := range c.signed {
			signed = append(signed, used/t.width+row)
		}
		used += len(c.cells)
		for _, at := range c.long {
			faults.Add(t.text.Pos(at), "the row has more cells than the header's %d: "+
				"name every column, and put quotes round a cell that holds %s", t.width, separatorName(t.separator))
		}
	}
	t.cells = t.cells[:used]
	t.settleComments(signed, o.Named)
	return faults.Err()
}

func separatorName(separator byte) string {
	names := map[byte]string{',': "a comma", ';': "a semicolon", '\t': "a tab", '|': "a bar", spaces: "a space"}
	return names[separator]
}
