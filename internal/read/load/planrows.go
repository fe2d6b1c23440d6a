package load

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/internal/write/text"
	"github.com/ocp/ocp/pmp"
)

// planColumns are the names that each column of a plan may have, the usual one first.
var planColumns = [][]string{
	{"channel"}, {"start", "start date", "from"}, {"end", "end date", "to"}, {"spend", "spent", "amount"},
}

// rounding is the relative error that a time or a spend may have from being written and read.
const rounding = 1e-9

// PlanRow is a row of a plan or a history, with its times as written.
type PlanRow struct {
	Channel    int
	Start, End table.Moment // neither is missing
	Spend      float64      // 0 or more; NaN if it is left out of a row with Rates
	// Rates, if given, are those at the start and at the end.
	Rates []float64
	Pos   diag.Pos
}

// readRows reads a table with the columns channel, start and end, and with spends, rates or both.
func (f *File) readRows(path string) (rows []PlanRow, warnings []string, err error) {
	isChannel := func(name string) bool {
		named := func(c pmp.Channel) bool { return strings.EqualFold(c.Name, name) }
		return slices.ContainsFunc(f.Problem.Channels, named)
	}
	want := append(slices.Clone(planColumns[:3]), append(slices.Clone(planColumns[3]), "start rate", "rate"))
	t, err := f.readTable(path, table.Options{Want: want, Named: isChannel})
	if err != nil {
		return nil, nil, err
	}
	at, err := findPlanColumns(t)
	if err != nil {
		return nil, nil, err
	}
	var faults diag.List
	times, err := t.Moments(at.start, at.end)
	timely := faults.Join(err)
	numbers := map[int][]float64{}
	for _, column := range append([]int{at.spend}, at.rates...) {
		if column >= 0 {
			numbers[column], err = t.Column(column).Numbers()
			faults.Join(err)
		}
	}
	find := f.FindChannel()
	for row := 0; row < t.Rows() && !faults.Full(); row++ {
		given := func(column int) bool { return !table.IsMissing(t.Cell(row, column)) }
		need := func(column int, name string) {
			if !given(column) {
				faults.Add(t.Pos(row, column), "the row has no %s: fill it in, or remove the row", name)
			}
		}
		r := PlanRow{Spend: math.NaN(), Pos: t.Pos(row, at.channel)}
		r.Channel, err = find(t.Cell(row, at.channel), r.Pos)
		faults.Join(err)
		need(at.start, "start")
		need(at.end, "end")
		if timely {
			r.Start, r.End = times[0][row], times[1][row]
		}
		if at.spend >= 0 {
			r.Spend = numbers[at.spend][row]
		}
		if r.Spend < 0 {
			faults.Add(t.Pos(row, at.spend), "the spend is %g: use 0 or more", r.Spend)
		}
		if at.spend >= 0 && !slices.ContainsFunc(at.rates, given) {
			need(at.spend, "spend")
		} else {
			for _, column := range at.rates {
				need(column, t.Header[column])
				r.Rates = append(r.Rates, numbers[column][row])
			}
		}
		rows = append(rows, r)
	}
	if faults.Len() > 0 {
		return nil, nil, faults.Err()
	}
	return rows, append(t.Warnings, Repeats(rows)...), nil
}

// planPlaces are the columns of a plan's table. Spend is -1 if there are rates alone.
type planPlaces struct {
	channel, start, end, spend int
	rates                      []int
}

func findPlanColumns(t *table.Table) (at planPlaces, err error) {
	var faults diag.List
	need := func(names []string) int {
		column, err := t.Need(names...)
		faults.Join(err)
		return column
	}
	at = planPlaces{channel: need(planColumns[0]), start: need(planColumns[1]), end: need(planColumns[2])}
	at.rates, err = findRates(t)
	faults.Join(err)
	at.spend, err = t.Find(planColumns[3]...)
	switch {
	case !faults.Join(err) || at.spend >= 0 || at.rates != nil:
	case at.end >= 0 && diag.Nearest("spend", t.Header) == t.Header[at.end]: // which is no misspelling of it
		faults.Add(t.HeaderPos(), "there is no column \"spend\": add one, with what each row costs")
	default:
		need(planColumns[3])
	}
	return at, faults.Err()
}

// findRates returns the columns of the rates at each row's start and end, or nil if there are none.
// One called rate gives both, but only in a table without spends, where it cannot be a price.
func findRates(t *table.Table) ([]int, error) {
	has := func(name string) bool { return table.Match(t.Header, name) != nil }
	names := []string{"start_rate", "end_rate"}
	if !slices.ContainsFunc(names, has) {
		if !has("rate") || slices.ContainsFunc(planColumns[3], has) {
			return nil, nil
		}
		names = []string{"rate", "rate"}
	}
	first, firstErr := t.Need(names[0])
	last, lastErr := t.Need(names[1])
	return []int{first, last}, errors.Join(firstErr, lastErr)
}

// Repeats warns of rows that are listed again, as when a table is pasted twice.
func Repeats(rows []PlanRow) []string {
	var again []diag.Pos
	seen := map[string]bool{}
	for _, row := range rows {
		key := fmt.Sprint(row.Channel, row.Start, row.End, row.Spend)
		if seen[key] && row.Spend > 0 {
			again = append(again, row.Pos)
		}
		seen[key] = true
	}
	if again == nil {
		return nil
	}
	return []string{diag.Errorf(again[0], "this row repeats an earlier one, and both count (%s in all): "+
		"remove any that are copies", text.Count(len(again), "repeat")).Error()}
}

// FindChannel returns a function that matches a name exactly, or else in any letter case if only one channel fits.
// It reports each unknown name once.
func (f *File) FindChannel() func(name string, pos diag.Pos) (int, error) {
	var names []string
	known := map[string]int{}
	for k, c := range f.Problem.Channels {
		names = append(names, c.Name)
		known[c.Name] = k
	}
	return func(name string, pos diag.Pos) (int, error) {
		if k, ok := known[name]; ok {
			return k, nil
		}
		if places := table.Match(names, name); len(places) == 1 {
			known[name] = places[0]
			return places[0], nil
		}
		known[name] = -1
		return -1, diag.Errorf(pos, "the problem has no channel %s: %s", diag.Quote(name), diag.Hint(name, names))
	}
}
