package study

import (
	"slices"
	"strconv"

	"github.com/ocp/ocp/internal/write/sheet"
)

// column is a column of the table of runs. An empty cell is "".
type column struct {
	name string
	cell func(*Row) any
}

// Table is the tidy table: a row for each run.
func (r *Results) Table() sheet.Sheet {
	rows := r.Rows()
	columns := r.Study.columns(rows)
	table := sheet.Sheet{Name: "runs", Rows: func(yield func([]any) bool) {
		cells := make([]any, len(columns))
		for _, row := range rows {
			for i, c := range columns {
				cells[i] = c.cell(row)
			}
			if !yield(cells) {
				return
			}
		}
	}}
	for _, c := range columns {
		table.Header = append(table.Header, c.name)
	}
	return table
}

func (s *Study) columns(rows []*Row) []column {
	columns := []column{{"run", func(r *Row) any { return r.Run }}}
	for a, axis := range s.grid {
		cell := func(r *Row) any { return axis.cell(s.choices(s.cellOf(r.Run))[a]) }
		columns = append(columns, column{axis.heading(), cell})
	}
	columns = append(columns,
		column{"replicate", func(r *Row) any { return s.replicateOf(r.Run) }},
		column{"seed", func(r *Row) any { return float64(s.Seed(r.Run)) }},
		column{"status", func(r *Row) any { return r.Status }})
	columns = append(columns, numberColumns(graphMeasures())...)
	columns = append(columns,
		graphFlag("directed", func(r *Row) bool { return r.Directed }),
		graphFlag("qsc", func(r *Row) bool { return *r.RootComponents == 1 }),
		column{"spectrum", func(r *Row) any { return r.Spectrum }})
	return slices.Concat(columns, numberColumns(s.outcomes(rows)), []column{
		{"warnings", func(r *Row) any { return r.Warnings }},
		{"error", func(r *Row) any { return r.Error }},
	})
}

func numberColumns(measures []measure) (columns []column) {
	for _, m := range measures {
		columns = append(columns, column{m.name, func(r *Row) any { return orBlank(m.of(r)) }})
	}
	return columns
}

func orBlank(x *float64) any {
	if x == nil {
		return ""
	}
	return *x
}

// graphFlag is blank for a run that failed before it had a graph.
func graphFlag(name string, of func(*Row) bool) column {
	return column{name, func(r *Row) any {
		if r.RootComponents == nil {
			return ""
		}
		return strconv.FormatBool(of(r))
	}}
}
