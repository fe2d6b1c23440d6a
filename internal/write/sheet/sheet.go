// Package sheet writes tables as CSV, TSV or xlsx, so that they read back exactly
// and no spreadsheet takes a name for a formula.
package sheet

import (
	"encoding/csv"
	"fmt"
	"io"
	"iter"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/ocp/ocp/internal/read/table"
)

// Sheet is a table to write.
type Sheet struct {
	Name   string
	Header []string
	// Rows yields cells of type string, float64, int or time.Time, which is a day.
	Rows iter.Seq[[]any]
}

// CheckName refuses a file's name that promises a format other than these. Any
// other name gets CSV.
func CheckName(path string) error {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".xls", ".xlsm", ".ods", ".json", ".yaml", ".yml", ".parquet", ".gz", ".zip", ".html", ".svg", ".png", ".pdf":
		return fmt.Errorf("cannot write a table as %s: end the name in .csv, .tsv or .xlsx", filepath.Ext(path))
	}
	return nil
}

// Write writes the table in the format that a file's name says.
func (s Sheet) Write(w io.Writer, path string) error {
	out := csv.NewWriter(w)
	switch strings.ToLower(filepath.Ext(path)) {
	case ".xlsx":
		return s.writeWorkbook(w)
	case ".tsv":
		out.Comma = '\t'
	}
	var record []string
	for _, name := range s.Header {
		record = append(record, spell(name))
	}
	if err := out.Write(record); err != nil {
		return err
	}
	for row := range s.Rows {
		record = record[:0]
		for _, cell := range row {
			record = append(record, spell(cell))
		}
		if err := out.Write(record); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

func spell(cell any) string {
	switch cell := cell.(type) {
	case string:
		return table.Escape(cell)
	case time.Time:
		return cell.Format(time.DateOnly)
	case float64:
		if size := math.Abs(cell); size != 0 && (size < 1e-5 || size >= 1e15) {
			return strconv.FormatFloat(cell, 'g', -1, 64)
		}
		return strconv.FormatFloat(cell+0, 'f', -1, 64) // adding 0 turns -0 into 0
	}
	return fmt.Sprint(cell)
}
