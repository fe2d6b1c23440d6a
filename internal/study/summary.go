package study

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/ocp/ocp/internal/write/sheet"
	"github.com/ocp/ocp/internal/write/text"
)

// Summary gives statistics over the replicates of each cell of the grid.
type Summary struct {
	study    *Study
	rows     []*Row
	measures []measure
}

// Statistics describe the runs of one cell that have a measure. Without any, all but Count are nil.
type Statistics struct {
	Count  int      `json:"count"`
	Mean   *float64 `json:"mean"`
	SD     *float64 `json:"sd"`
	Min    *float64 `json:"min"`
	Median *float64 `json:"median"`
	Max    *float64 `json:"max"`
}

// Summary needs the whole study to be done.
func (r *Results) Summary() *Summary {
	return &Summary{r.Study, r.rows, slices.Concat(graphMeasures(), r.Study.outcomes(r.rows))}
}

func (s *Summary) replicates(cell int) []*Row {
	return s.rows[cell*s.study.replicates:][:s.study.replicates]
}

func (s *Summary) failures(cell int) (count int) {
	for _, row := range s.replicates(cell) {
		if row.Status == failed {
			count++
		}
	}
	return count
}

func (s *Summary) statistics(cell int, m measure) Statistics {
	var values []float64
	for _, row := range s.replicates(cell) {
		if x := m.of(row); x != nil && row.Status != failed {
			values = append(values, *x)
		}
	}
	n := len(values)
	if n == 0 {
		return Statistics{}
	}
	slices.Sort(values)
	// A plain sum: a vectorised one depends on the processor and on the slice's alignment.
	least, most, excess := values[0], values[n-1], 0.0
	for _, x := range values {
		excess += x - least
	}
	mean := least + excess/float64(n)
	sd := math.Sqrt(stat.MomentAbout(2, values, mean, nil) * float64(n) / float64(n-1))
	return Statistics{n, known(mean), known(sd), &least, known(values[(n-1)/2]/2 + values[n/2]/2), &most}
}

// Statuses counts the runs by status.
func (s *Summary) Statuses() map[string]int {
	counts := map[string]int{}
	for _, row := range s.rows {
		counts[row.Status]++
	}
	return counts
}

// Cell is one point of the grid, for programs.
type Cell struct {
	Grid     map[string]any        `json:"grid"`
	Failed   int                   `json:"failed"`
	Measures map[string]Statistics `json:"measures"`
}

// Cells lists every cell with every measure.
func (s *Summary) Cells() []Cell {
	cells := make([]Cell, s.study.cells())
	for c := range cells {
		cells[c] = Cell{map[string]any{}, s.failures(c), map[string]Statistics{}}
		for a, choice := range s.study.choices(c) {
			cells[c].Grid[s.study.grid[a].key] = s.study.grid[a].cell(choice)
		}
		for _, m := range s.measures {
			cells[c].Measures[m.name] = s.statistics(c, m)
		}
	}
	return cells
}

// Sheet has a row for each cell and measure.
func (s *Summary) Sheet() sheet.Sheet {
	header := append(s.study.headings(), "measure", "count", "mean", "sd", "min", "median", "max", "failed")
	return sheet.Sheet{Name: "summary", Header: header, Rows: func(yield func([]any) bool) {
		for c := range s.study.cells() {
			var point []any
			for a, choice := range s.study.choices(c) {
				point = append(point, s.study.grid[a].cell(choice))
			}
			for _, m := range s.measures {
				t := s.statistics(c, m)
				row := append(point, m.name, t.Count, orBlank(t.Mean), orBlank(t.SD),
					orBlank(t.Min), orBlank(t.Median), orBlank(t.Max), s.failures(c))
				if !yield(row) {
					return
				}
			}
		}
	}}
}

// Text is the plotted measures for a terminal, for the first few cells. It also returns the number left out.
func (s *Summary) Text(most int) (table *text.Table, hidden int) {
	const longestLabel = 30
	shown, anyFailed := slices.Concat(s.study.plot.panels...), s.Statuses()[failed] > 0
	table = &text.Table{Header: s.study.headings()}
	for _, axis := range s.study.grid {
		table.Align += map[bool]string{true: "r", false: "l"}[axis.numbers != nil]
	}
	for _, m := range shown {
		table.Header = append(table.Header, m.name)
		table.Align = table.Align + "r"
	}
	if anyFailed {
		table.Header = append(table.Header, failed)
		table.Align = table.Align + "r"
	}
	for c := range min(most, s.study.cells()) {
		var cells []string
		for a, choice := range s.study.choices(c) {
			cells = append(cells, text.Shorten(s.study.grid[a].labels[choice], longestLabel))
		}
		for _, m := range shown {
			cells = append(cells, s.statistics(c, m).words(m.share))
		}
		if anyFailed {
			cells = append(cells, strconv.Itoa(s.failures(c)))
		}
		table.Add(cells...)
	}
	return table, s.study.cells() - len(table.Rows)
}

// words gives the mean and the standard deviation, to the second digit of the latter.
func (t Statistics) words(share bool) string {
	scale, unit := 1.0, ""
	if share {
		scale, unit = 100, "%"
	}
	switch {
	case t.Mean == nil:
		return "-"
	case t.SD == nil || *t.SD <= 1e-6*math.Abs(*t.Mean):
		return text.Number(scale**t.Mean, 5) + unit
	}
	write := text.Column(scale**t.SD, 2)
	return write(scale**t.Mean) + unit + " ± " + write(scale**t.SD) + unit
}
