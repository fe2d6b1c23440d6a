package cli

import (
	"encoding/csv"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// Each made-up name is markup to a browser and a formula to a spreadsheet.
const (
	namedModel = `horizon: 3
budget: 2
agents: ["=<mark>ann", "=<mark>bob"]
model:
  parameters: {"=<mark>rate": 0.5}
  states:
    "=<mark>x": {start: 1, change: "push - '=<mark>rate' * '=<mark>x'"}
    "+<mark>tired": {change: "push^2"}
channels: [{name: "@<mark>tv"}]
limits: [{name: "=<mark>early", end: 1, max_spend: 0.2}]
constraints: [{total: "'+<mark>tired'", at_most: 2}]
scenarios: [{name: "=<mark>calm"}, {name: "-<mark>storm", set: {channels.0.gain: 0.5}}]
observed:
  polls: {file: polls.csv}
  history: {file: spend.csv}
  controls: ["=<mark>rain", "=<mark>day"]
`
	namedSpend = "channel,start,end,spend\n@<mark>tv,1,2,1\n@<mark>tv,4,5,2\n"
)

func namedPolls() string {
	polls := "time,id,opinion,pollster,=<mark>rain,=<mark>day\n"
	for i := range 16 {
		polls += fmt.Sprintf("%d,=<mark>%s,%d,=<mark>%d,%d,=<mark>%d\n", i/2, []string{"ann", "bob"}[i%2], i*i%5,
			i%3, i*i%7, i/3%2)
	}
	return polls
}

func TestNamesStayText(t *testing.T) {
	t.Chdir(t.TempDir())
	inputs := map[string]string{
		defaultFile: strings.ReplaceAll(namedModel, "'", "`"), "polls.csv": namedPolls(), "spend.csv": namedSpend,
	}
	for name, content := range inputs {
		if err := os.WriteFile(name, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	checks := map[string]func(*testing.T, string){
		".html": checkMarkup, ".svg": checkMarkup, ".csv": checkCSV, ".xlsx": checkWorkbook,
	}
	for _, line := range []string{
		"solve --report a.html --plot a.svg --plan a.csv --agents b.csv --curves a.xlsx",
		"compare --report c.html --plot c.svg",
		"calibrate --fit =<mark>rate --report d.html --plot d.svg --predictions d.csv",
	} {
		words := strings.Fields(line)
		mustRun(t, words...)
		for _, word := range words {
			if check := checks[filepath.Ext(word)]; check != nil {
				check(t, word)
			}
		}
	}
}

func checkMarkup(t *testing.T, path string) {
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if strings.Contains(string(content), "<mark") || !strings.Contains(string(content), "&lt;mark") {
		t.Errorf("%s has a name as markup, or none as text", path)
	}
	tokens := xml.NewDecoder(strings.NewReader(string(content)))
	for err == nil && filepath.Ext(path) == ".svg" {
		_, err = tokens.Token()
	}
	if err != nil && !errors.Is(err, io.EOF) {
		t.Errorf("%s: %v", path, err)
	}
}

func checkCSV(t *testing.T, path string) {
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(content))).ReadAll()
	if err != nil || !strings.Contains(string(content), "<mark>") {
		t.Fatalf("%s has no name: %v", path, err)
	}
	for _, row := range rows {
		for _, cell := range row {
			if _, err := strconv.ParseFloat(cell, 64); err != nil && strings.IndexAny(cell, "=+-@") == 0 {
				t.Fatalf("%s has the formula %s", path, cell)
			}
		}
	}
}

func checkWorkbook(t *testing.T, path string) {
	book, err := excelize.OpenFile(path)
	if err != nil {
		t.Fatal(err)
	}
	sheet := book.GetSheetName(0)
	rows, err := book.GetRows(sheet)
	if err != nil || !strings.Contains(fmt.Sprint(rows), "=<mark>x") {
		t.Fatalf("%s lacks the state's name: %v", path, err)
	}
	for r, row := range rows[:min(len(rows), 50)] {
		for c := range row {
			place, _ := excelize.CoordinatesToCellName(c+1, r+1)
			if formula, _ := book.GetCellFormula(sheet, place); formula != "" {
				t.Fatalf("%s has the formula %s", path, formula)
			}
		}
	}
}
