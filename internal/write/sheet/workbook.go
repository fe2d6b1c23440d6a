package sheet

import (
	"archive/zip"
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"

	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/read/table"
)

// styles are places in a workbook's table of styles.
type styles struct{ bold, day int }

// writeWorkbook has excelize make an empty workbook, and writes the worksheet in it by
// hand: excelize's stream cuts numbers to 15 digits, and its other way holds every cell in memory.
func (s Sheet) writeWorkbook(w io.Writer) error {
	const worksheet = "xl/worksheets/sheet1.xml"
	empty, look, err := emptyWorkbook(s.Name)
	if err != nil {
		return err
	}
	out := zip.NewWriter(w)
	for _, part := range empty.File {
		if part.Name == worksheet {
			continue
		}
		if err := out.Copy(part); err != nil {
			return err
		}
	}
	part, err := out.Create(worksheet)
	if err != nil {
		return err
	}
	if err := s.writeWorksheet(bufio.NewWriter(part), look); err != nil {
		return err
	}
	return out.Close()
}

func emptyWorkbook(name string) (*zip.Reader, styles, error) {
	book := excelize.NewFile()
	bold, boldErr := book.NewStyle(&excelize.Style{Font: &excelize.Font{Bold: true}})
	day, dayErr := book.NewStyle(&excelize.Style{CustomNumFmt: new("yyyy-mm-dd")})
	var file bytes.Buffer
	err := errors.Join(boldErr, dayErr, book.SetSheetName("Sheet1", name), book.Write(&file), book.Close())
	if err != nil {
		return nil, styles{}, err
	}
	parts, err := zip.NewReader(bytes.NewReader(file.Bytes()), int64(file.Len()))
	return parts, styles{bold, day}, err
}

// worksheetHead freezes the header, and widens so many columns.
const worksheetHead = xml.Header + `<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">` +
	`<sheetViews><sheetView tabSelected="1" workbookViewId="0">` +
	`<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>` +
	`<cols><col min="1" max="%d" width="18" customWidth="1"/></cols><sheetData>`

// writeWorksheet leaves the errors of out to its Flush.
func (s Sheet) writeWorksheet(out *bufio.Writer, look styles) error {
	fmt.Fprintf(out, worksheetHead, len(s.Header))
	header := make([]any, len(s.Header))
	for i, name := range s.Header {
		header[i] = name
	}
	line := 1
	if err := writeRow(out, line, header, look.bold, look.day); err != nil {
		return err
	}
	for row := range s.Rows {
		line++
		if line > excelize.TotalRows {
			return fmt.Errorf("the table of %s has more than the %d rows of a worksheet: write it as .csv",
				s.Name, excelize.TotalRows)
		}
		if err := writeRow(out, line, row, 0, look.day); err != nil {
			return err
		}
	}
	fmt.Fprint(out, "</sheetData></worksheet>")
	return out.Flush()
}

func writeRow(out io.Writer, line int, cells []any, textStyle, dayStyle int) error {
	fmt.Fprintf(out, `<row r="%d">`, line)
	for i, cell := range cells {
		place, err := excelize.CoordinatesToCellName(i+1, line)
		if err != nil {
			return err
		}
		number, isNumber := asNumber(cell)
		_, isDay := cell.(time.Time)
		switch {
		case cell == "":
		case isNumber && isDay:
			fmt.Fprintf(out, `<c r="%s" s="%d"><v>%s</v></c>`, place, dayStyle, number)
		case isNumber:
			fmt.Fprintf(out, `<c r="%s"><v>%s</v></c>`, place, number)
		default:
			words, err := asText(cell)
			if err != nil {
				return err
			}
			fmt.Fprintf(out, `<c r="%s" s="%d" t="inlineStr"><is><t xml:space="preserve">%s</t></is></c>`, place,
				textStyle, words)
		}
	}
	fmt.Fprint(out, "</row>")
	return nil
}

// asNumber spells a cell that a workbook can hold as a number. A day is counted from 30 December 1899.
func asNumber(cell any) (number string, ok bool) {
	const secondsADay, unixEpoch = 86400, 25569
	switch cell := cell.(type) {
	case int:
		return strconv.Itoa(cell), true
	case float64:
		return spell(cell), num.Finite(cell)
	case time.Time:
		day := time.Date(cell.Year(), cell.Month(), cell.Day(), 0, 0, 0, 0, time.UTC)
		return fmt.Sprint(day.Unix()/secondsADay + unixEpoch), cell.Year() > 1900 // until then its calendar is wrong
	}
	return "", false
}

// letterCode finds what a reader would take for a letter, as _x0041_ for A, unless the underscore has a code too.
var letterCode = regexp.MustCompile(`_x[0-9a-fA-F]{4}`)

// asText spells a cell as XML.
func asText(cell any) (string, error) {
	words, isText := cell.(string)
	// A text cell is never a formula, but text that looks escaped would be unescaped when read.
	if !isText || table.Unescape(words) != words {
		words = spell(cell)
	}
	if strings.ContainsFunc(words, beyondXML) {
		return "", fmt.Errorf("a workbook cannot hold the control character in %q: write the table as .csv", words)
	}
	if utf8.RuneCountInString(words) > excelize.TotalCellChars {
		return "", fmt.Errorf("a workbook's cell cannot hold a name as long as %.20q...: write the table as .csv",
			words)
	}
	if strings.Contains(words, "_x") {
		words = letterCode.ReplaceAllString(words, "_x005F$0")
	}
	var escaped strings.Builder
	err := xml.EscapeText(&escaped, []byte(words))
	return escaped.String(), err
}

func beyondXML(r rune) bool {
	return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xFFFE || r == 0xFFFF
}
