package sheet

import (
	"bytes"
	"io"
	"math"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

func sample(name string) Sheet {
	day := time.Date(2026, 9, 1, 0, 0, 0, 0, time.UTC)
	return Sheet{"plan", []string{"name", "day", "x", "@n"}, slices.Values([][]any{{name, day, -1.0 / 3, 7}})}
}

func TestCSVDisarmsFormulasAndKeepsDigits(t *testing.T) {
	const want = "name,day,x,'@n\n'=1+1,2026-09-01,-0.3333333333333333,7\n"
	var got bytes.Buffer
	if err := sample("=1+1").Write(&got, "a.csv"); err != nil || got.String() != want {
		t.Errorf("got %q, %v", &got, err)
	}
}

func TestAWorkbookHoldsNamesAsText(t *testing.T) {
	var file bytes.Buffer
	if err := sample("=1+1").Write(&file, "A.XLSX"); err != nil {
		t.Fatal(err)
	}
	book, err := excelize.OpenReader(&file)
	if err != nil {
		t.Fatal(err)
	}
	rows, _ := book.GetRows("plan")
	if formula, _ := book.GetCellFormula("plan", "A2"); formula != "" || len(rows) != 2 || rows[1][0] != "=1+1" || rows[1][1] != "2026-09-01" {
		t.Errorf("formula %q, rows %q", formula, rows)
	}
	if err := sample("\x1b").Write(io.Discard, "a.xlsx"); err == nil {
		t.Error("a name was changed without a word")
	}
}

func TestAWorkbookReadsBackExactly(t *testing.T) {
	numbers := []any{0.1 + math.Nextafter(0.2, 1), -1.0 / 3, 1e-300 / 3, 123456789.12345679, 1e22 / 7}
	names := []any{"<b>&amp;</b>", " spaced ", "two\nlines", "_x0041__x0042_", "start_x"}
	var file bytes.Buffer
	s := Sheet{"plan", []string{"a", "b", "c", "d", "e"}, slices.Values([][]any{numbers, names})}
	if err := s.Write(&file, "a.xlsx"); err != nil {
		t.Fatal(err)
	}
	book, err := excelize.OpenReader(&file)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := book.GetRows("plan", excelize.Options{RawCellValue: true})
	if err != nil {
		t.Fatal(err)
	}
	for i := range numbers {
		if got, _ := strconv.ParseFloat(rows[1][i], 64); got != numbers[i] {
			t.Errorf("%v came back as %s", numbers[i], rows[1][i])
		}
		if rows[2][i] != names[i] {
			t.Errorf("%q came back as %q", names[i], rows[2][i])
		}
	}
}
