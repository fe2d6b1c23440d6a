package table

import (
	"archive/zip"
	"bytes"
	"slices"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/source"
)

// fromWorkbook returns a sheet as CSV, a line for each row. Without a name, it is
// the one visible sheet that has the wanted header, or else the one with a table.
func (t *Table) fromWorkbook(book *source.Text, o Options) (text *source.Text, err error) {
	defer func() {
		if fault := recover(); fault != nil { // excelize trusts the indices in a file
			text, err = nil, damaged(book, fault)
		}
	}()
	w, err := openWorkbook(book)
	if err != nil {
		return nil, err
	}
	defer w.Close() //nolint:errcheck // it holds only memory
	names := w.GetSheetList()
	if o.Sheet != "" {
		places := Match(names, o.Sheet)
		if places == nil {
			return nil, diag.Errorf(book.File(), "there is no sheet %s: %s", diag.Quote(o.Sheet),
				diag.Hint(o.Sheet, names))
		}
		text, t.merged, err = w.text(names[places[0]])
		return text, err
	}
	var best []string
	bestFit := 0
	for _, name := range names {
		if visible, _ := w.GetSheetVisible(name); !visible {
			continue
		}
		sheet, merged, err := w.text(name)
		if err != nil {
			return nil, err
		}
		if fit := sheetFit(sheet, o); fit > bestFit || text == nil {
			text, best, bestFit = sheet, []string{name}, fit
			t.merged = merged
		} else if fit == bestFit && fit > 0 {
			best = append(best, name)
		}
	}
	switch {
	case text == nil:
		return nil, diag.Errorf(book.File(), "the workbook has no visible sheet: "+
			"add one, or name one after the path and a #")
	case len(best) > 1:
		return nil, diag.Errorf(book.File(), "the table could be on the sheets %s: name one after the path, as in %s",
			diag.Examples(best, 6), diag.Quote(book.Name+"#"+best[0]))
	}
	return text, nil
}

// checkMerged refuses a header that is merged with the row below, and warns of merged cells among the rows.
func (t *Table) checkMerged() error {
	if t.merged == nil || t.Rows() == 0 {
		return nil
	}
	first := t.Pos(0, 0).Line
	for _, a := range t.merged {
		pos := diag.Pos{File: t.text.Name, Line: a.top, Column: a.left}
		if a.bottom < first {
			continue
		}
		if a.top < first {
			return diag.Errorf(pos,
				"the header is merged with the row below it: unmerge it, and keep one row of headings")
		}
		t.warn(pos, "read merged cells as if each held the value shown, such as %s here: unmerge them to say otherwise",
			diag.Quote(a.value))
		break
	}
	return nil
}

// sheetFit is 4 for a sheet with the wanted header, 3 with one of Options.Else, 2 with several columns,
// 1 with one, and 0 if empty.
func sheetFit(sheet *source.Text, o Options) int {
	t := &Table{text: sheet, sheet: true}
	switch _, headed := t.findLayout(o); {
	case headed && hasNames(t.Header, o.Want):
		return 4
	case headed:
		return 3
	case t.width > 1:
		return 2
	}
	return min(1, len(strings.TrimSpace(sheet.Data)))
}

func damaged(book *source.Text, cause any) error {
	return diag.Errorf(book.File(), "this is not an xlsx workbook that can be read (%v): "+
		"save it again as xlsx or CSV, or unzip it if it is an archive", cause)
}

type workbook struct {
	*excelize.File
	contents *contents
	book     *source.Text
	room     int // bytes and cells that may yet be read
	from1904 bool
	dated    map[int]bool // by style
}

func openWorkbook(book *source.Text) (*workbook, error) {
	archive, err := zip.NewReader(bytes.NewReader(book.Workbook), int64(len(book.Workbook)))
	if err != nil {
		return nil, damaged(book, err)
	}
	limit := source.UnpackLimit(len(book.Workbook))
	left := uint64(limit)
	for _, part := range archive.File {
		if part.UncompressedSize64 > left {
			return nil, diag.Errorf(book.File(), "the workbook unpacks to more than %s, the limit for its size: "+
				"save the sheet as CSV", source.Size(limit))
		}
		left -= part.UncompressedSize64
	}
	if other := otherArchive(archive); other != "" {
		return nil, diag.Errorf(book.File(), "this is %s, which ocp does not read: export it as CSV, xlsx or GraphML",
			other)
	}
	listed, err := readContents(archive)
	if err != nil {
		return nil, damaged(book, err)
	}
	// With both limits alike, nothing is unpacked to the disk.
	file, err := excelize.OpenReader(bytes.NewReader(book.Workbook), excelize.Options{
		UnzipSizeLimit: int64(limit), UnzipXMLSizeLimit: int64(limit),
	})
	if err != nil {
		return nil, damaged(book, err)
	}
	if len(file.GetSheetList()) == 0 {
		return nil, damaged(book, "it has no sheets")
	}
	properties, _ := file.GetWorkbookProps() // without them, the default holds
	from1904 := properties.Date1904 != nil && *properties.Date1904
	return &workbook{File: file, contents: listed, book: book, room: limit, from1904: from1904, dated: map[int]bool{}},
		nil
}

// otherArchive names the format of a zip archive that is no workbook, if it is a known one.
func otherArchive(archive *zip.Reader) string {
	for _, part := range archive.File {
		switch name := part.Name; {
		case name == "content.xml":
			return "an OpenDocument file"
		case name == "xl/workbook.bin":
			return "a binary Excel workbook (xlsb)"
		case name == "Project_xml":
			return "a Gephi project"
		case strings.HasPrefix(name, "CytoscapeSession"):
			return "a Cytoscape session"
		case strings.HasSuffix(name, ".npy"):
			return "an archive of NumPy or SciPy (npz)"
		}
	}
	return ""
}

// text returns a sheet as CSV, and the merged areas whose values it repeated.
func (w *workbook) text(sheet string) (*source.Text, []area, error) {
	facts, err := w.contents.facts(sheet)
	if err != nil {
		return nil, nil, damaged(w.book, err)
	}
	m := mender{sheetFacts: facts}
	var out strings.Builder
	tooLarge := false
	err = w.eachRow(sheet, func(row int, cells []string) bool {
		cells, work := m.mend(row, cells)
		before := out.Len()
		for i := 0; i < len(cells) && !tooLarge; i++ {
			writeCell(&out, i, cells[i])
			tooLarge = out.Len()-before > w.room
		}
		out.WriteByte('\n')
		w.room -= out.Len() - before + 15*len(cells) + work
		tooLarge = tooLarge || w.room < 0
		return !tooLarge
	})
	if err != nil {
		return nil, nil, damaged(w.book, err)
	}
	if tooLarge {
		return nil, nil, diag.Errorf(w.book.File(), "the sheet %s is too large for so small a workbook: save it as CSV",
			diag.Quote(sheet))
	}
	return &source.Text{Name: w.book.Name + "#" + sheet, Data: out.String()}, m.filled, nil
}

// eachRow reads each row twice, as stored and as shown: only the second tells a date from a number.
func (w *workbook) eachRow(sheet string, visit func(row int, cells []string) (more bool)) error {
	stored, err := w.Rows(sheet)
	if err != nil {
		return err
	}
	shown, err := w.Rows(sheet)
	if err != nil {
		return err
	}
	for row := 1; stored.Next() && shown.Next(); row++ {
		cells, err := stored.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return err
		}
		looks, err := shown.Columns(excelize.Options{})
		if err != nil {
			return err
		}
		for i, cell := range cells {
			if i < len(looks) && looks[i] != cell {
				cells[i] = w.meaning(sheet, row, i+1, cell, looks[i])
			}
		}
		if !visit(row, cells) {
			break
		}
	}
	return stored.Error()
}

// writeCell keeps a row on one line, so that lines are the sheet's rows.
func writeCell(out *strings.Builder, column int, cell string) {
	if column > 0 {
		out.WriteByte(',')
	}
	if strings.ContainsAny(cell, ",\"\n\r") {
		cell = `"` + strings.NewReplacer(`"`, `""`, "\r\n", " ", "\n", " ", "\r", " ").Replace(cell) + `"`
	}
	out.WriteString(cell)
}

// meaning is the stored value, except for a date, a truth value and a code such as 007.
func (w *workbook) meaning(sheet string, row, column int, stored, shown string) string {
	serial, numeric := Plain(stored)
	switch {
	case !numeric:
		return stored
	case shown == "TRUE", shown == "FALSE", strings.TrimLeft(shown, "0") == stored:
		return shown
	case IsNumber(shown) && !strings.HasPrefix(shown, "20") || !w.isDate(sheet, row, column):
		return stored
	}
	date, err := excelize.ExcelDateToTime(serial, w.from1904)
	if err != nil {
		return stored
	}
	return strings.TrimSuffix(date.Round(time.Second).Format(time.DateTime), " 00:00:00")
}

func (w *workbook) isDate(sheet string, row, column int) bool {
	name, _ := excelize.CoordinatesToCellName(column, row)
	id, err := w.GetCellStyle(sheet, name)
	if err != nil {
		return false
	}
	dated, known := w.dated[id]
	if style, err := w.GetStyle(id); !known && err == nil {
		// The built-in formats that show a day, by ECMA-376, 18.8.30.
		n := style.NumFmt
		dated = slices.Contains([]int{14, 15, 16, 17, 22}, n) || n >= 27 && n <= 36 || n >= 50 && n <= 58
		if style.CustomNumFmt != nil {
			dated = showsDay(*style.CustomNumFmt)
		}
		w.dated[id] = dated
	}
	return dated
}

// showsDay looks for d or y in a number format, outside quotes, brackets and escapes.
func showsDay(format string) bool {
	for i := 0; i < len(format); i++ {
		switch format[i] {
		case '\\':
			i++
		case '"':
			i += 1 + max(0, strings.IndexByte(format[i+1:], '"'))
		case '[':
			i += max(0, strings.IndexByte(format[i:], ']'))
		case 'd', 'D', 'y', 'Y':
			return true
		}
	}
	return false
}
