package table

import (
	"slices"
	"strings"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/source"
)

// sampleLines at the head of a file decide its layout.
const sampleLines = 60

// separators are in order of preference: a cell is likelier to hold a later one.
const separators = "\t;,| "

// sampled is a line near the head of the file, split by one separator.
type sampled struct {
	start, next int
	cells       []string // up to the last that is not empty
	width       int      // with the empty ones
	commented   bool     // it starts with # or %, which cells leave out
}

// findLayout sets the separator and the width, and the header if it has the wanted
// names. It returns where the rows start.
func (t *Table) findLayout(o Options) (body int, headed bool) {
	start, candidates := 0, separators
	if first := strings.Trim(t.text.Data[:source.LineEnd(t.text.Data, 0)], `"`); t.sheet {
		candidates = ","
	} else if len(first) >= 5 && strings.EqualFold(first[:4], "sep=") && strings.Trim(first[4:], first[4:5]) == "" {
		start, candidates = source.LineEnd(t.text.Data, 0)+1, first[4:5] // Excel's hint
	}
	samples := make([][]sampled, len(candidates))
	for i := range samples {
		samples[i] = t.sample(start, candidates[i], o.Dicts)
		if header := findHeader(samples[i], o.Want, candidates[i], len(candidates) == 1); header != nil {
			return t.useHeader(header, candidates[i]), true
		}
	}
	if len(o.Want) == 1 {
		for _, line := range t.sample(start, ',', false) {
			if len(line.cells) == 1 && !line.commented && hasNames(line.cells, o.Want) {
				return t.useHeader(&line, ','), true
			}
		}
	}
	if o.Else != nil {
		o.Want, o.Else = [][]string{o.Else}, nil
		return t.findLayout(o)
	}
	if !slices.ContainsFunc(samples[0], func(line sampled) bool { return !line.commented }) {
		t.takeHashtagsForRows(samples)
	}
	best := bestSplit(samples, candidates)
	t.separator = candidates[best]
	return t.skipTitles(samples[best], start), false
}

// takeHashtagsForRows lets lines such as "#a #b" decide the layout of a file that has no others.
func (t *Table) takeHashtagsForRows(samples [][]sampled) {
	for _, lines := range samples {
		for i, line := range lines {
			lines[i].commented = isComment(t.text.Data[line.start:])
		}
	}
}

func (t *Table) useHeader(line *sampled, separator byte) (body int) {
	t.Header, t.headerAt, t.separator = line.cells, line.start, separator
	if t.hasRowNames(line, t.sample(line.next, separator, false)) {
		t.Header = slices.Insert(t.Header, 0, "")
	}
	t.Header = append(t.Header, make([]string, max(0, line.width-len(t.Header)))...)
	t.width = len(t.Header)
	if rule := t.text.Data[min(line.next, len(t.text.Data)):]; isRule(rule[:source.LineEnd(rule, 0)]) {
		return line.next + source.LineEnd(rule, 0) + 1
	}
	return line.next
}

// isRule recognises the line under the header of a Markdown table or a database's listing.
func isRule(line string) bool {
	return strings.Contains(line, "---") && strings.Trim(line, "-+=|:,; \t") == ""
}

// sample splits the first lines that are not blank. Of a run of comments it keeps the last.
func (t *Table) sample(at int, separator byte, dicts bool) []sampled {
	data := t.text.Data
	var lines []sampled
	var spans []span
	const sampleBytes = 1 << 16
	for size := 0; at < len(data) && len(lines) < sampleLines && (size < sampleBytes || len(lines) < 4); {
		end := source.LineEnd(data, at)
		rest := strings.TrimLeft(data[at:end], " \t")
		line := sampled{start: at, commented: rest != "" && (rest[0] == '#' || rest[0] == '%')}
		s := splitter{data: data[:min(len(data), end+1024)], separator: separator, dicts: dicts}
		if line.commented {
			at, s.data = end-len(strings.TrimLeft(rest, "#%")), data[:end]
		} else if brace := strings.Index(data[at:end], " {"); dicts && brace >= 0 && separator != spaces &&
			strings.HasSuffix(Trim(rest), "}") {
			s.data = data[:at+brace] // the commas of a dictionary separate no cells
		}
		spans, line.next = s.line(at, spans[:0])
		line.next = max(line.next, end+1)
		at, line.width = line.next, len(spans)
		for _, cell := range spans[:filled(spans)] {
			line.cells = append(line.cells, Unescape(cell.in(data)))
		}
		last := len(lines) - 1
		followsComment := last >= 0 && lines[last].commented && isComment(data[lines[last].start:])
		if line.cells != nil && line.commented && followsComment {
			lines[last] = line
		} else if line.cells != nil {
			lines = append(lines, line)
			size = size + line.next - line.start
		}
	}
	return lines
}

func hasNames(cells []string, want [][]string) bool {
	keys := make([]string, len(cells))
	for i, cell := range cells {
		keys[i] = Key(cell)
	}
	for _, names := range want {
		if !slices.ContainsFunc(names, func(name string) bool { return slices.Contains(keys, Key(name)) }) {
			return false
		}
	}
	return want != nil
}

// findHeader returns the first line with the wanted names that is as wide as the
// rows below it. A narrower one will do if there is no other and it is not a sentence.
func findHeader(lines []sampled, want [][]string, separator byte, certain bool) (header *sampled) {
	for i := range lines {
		line := &lines[i]
		if line.width < 2 && !certain || !hasNames(line.cells, want) || isRowBelowHeader(lines, i, want[0]) {
			continue
		}
		width, count := usualWidth(lines[i+1:])
		switch loose := separator != spaces && !line.commented; {
		case count == 0 && !line.commented, line.width == width, loose && line.width > width:
			return line
		case header == nil && (loose || !line.commented && (i == 0 && width > line.width || line.width == width-1)):
			header = line
		}
	}
	return header
}

// isRowBelowHeader reports whether line i only happens to have a wanted name, as "ann,agent" has: it is just below
// a full line, and either has a number or is not the only row with that name in that column.
func isRowBelowHeader(lines []sampled, i int, names []string) bool {
	line := lines[i]
	column := slices.IndexFunc(line.cells, func(cell string) bool { return Match(names, cell) != nil })
	if i == 0 || column < 0 {
		return false
	}
	above := lines[i-1]
	if above.commented || above.next != line.start || len(above.cells) != line.width ||
		slices.Contains(above.cells, "") {
		return false
	}
	recurs := slices.ContainsFunc(lines, func(other sampled) bool {
		return column < len(other.cells) && other.cells[column] == line.cells[column] &&
			!slices.Equal(other.cells, line.cells)
	})
	return recurs || !isWords(line.cells) && isWords(lines[0].cells)
}

// usualWidth is the commonest number of cells in lines that are not comments, the larger at a tie.
func usualWidth(lines []sampled) (width, count int) {
	counts := map[int]int{}
	for _, line := range lines {
		if !line.commented {
			counts[line.width]++
			if n := counts[line.width]; n > count || n == count && line.width > width {
				width, count = line.width, n
			}
		}
	}
	return width, count
}

// bestSplit picks the first separator that splits most lines.
func bestSplit(samples [][]sampled, candidates string) int {
	best, most := max(0, strings.IndexByte(candidates, ',')), 0
	for i, lines := range samples {
		split, all := 0, 0
		for _, line := range lines {
			if !line.commented {
				all++
				if len(line.cells) > 1 && !IsSpacedNumbers(line.cells[0]) {
					split++
				}
			}
		}
		if 2*split > all || 2*split == all && split > 0 && candidates[i] != spaces {
			return i
		}
		if split > most {
			best, most = i, split
		}
	}
	return best
}

// IsSpacedNumbers recognises what is left of "1 2 0,5" when it is split at the comma.
func IsSpacedNumbers(cell string) bool {
	return strings.ContainsAny(cell, " \t") && strings.Trim(cell, "0123456789 \t") == ""
}

// skipTitles sets the width of a table whose header is unknown, and returns where its first row starts.
func (t *Table) skipTitles(lines []sampled, start int) int {
	width, _ := usualWidth(lines)
	numeric := 0
	for _, line := range lines {
		if !line.commented && !isWords(line.cells) {
			numeric++
		}
	}
	t.width = max(1, width)
	for i, line := range lines {
		switch {
		case line.commented && line.width > width && !isComment(t.text.Data[line.start:]):
			start = line.next
		case line.commented: // for the scan to judge
		case t.lacksCorner(lines[i:]):
			t.cornerless, t.width = true, line.width+1
			return start
		case width > 1 && isTitle(line.cells, width, t.separator == spaces && 2*numeric > len(lines)) &&
			!headsRowNames(lines[i:]):
			t.warn(t.text.Pos(line.start), "skipped %s as a title: start the line with \"# \" to say so",
				diag.Quote(t.text.Data[line.start:source.LineEnd(t.text.Data, line.start)]))
			start = line.next
		default:
			return start
		}
	}
	return start
}

// isTitle recognises a lone cell, or a sentence above spaced numbers.
func isTitle(cells []string, width int, aboveSpacedNumbers bool) bool {
	if isWords(cells) && !slices.ContainsFunc(cells[:len(cells)-1], func(cell string) bool { return cell != "" }) {
		return true
	}
	return aboveSpacedNumbers && isWords(cells[:1]) && len(cells) != width
}

// headsRowNames reports whether the first line is a header with no heading over the names of the rows:
// an empty cell, as pandas writes it, or none, as R does.
func headsRowNames(lines []sampled) bool {
	if len(lines) < 2 {
		return false
	}
	header, row := lines[0].cells, lines[1].cells
	if header[0] == "" {
		return len(header) == 2 && len(row) == 2 && row[0] != ""
	}
	return len(header) == len(row)-1 && slices.Contains(header, row[0])
}

func isWords(cells []string) bool { return !slices.ContainsFunc(cells, IsNumber) }
