package graphfile

import (
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/table"
)

// Lists of contacts have a time beside each pair, before or after it. This file tells it from an agent and a weight.

var timeNames = []string{"t", "ts", "time", "timestamp", "date", "datetime", "day", "year", "when", "epoch", "wave"}

// arrows may stand between the ends of an edge.
var arrows = []string{"->", "-->", "--", "=>", "→"}

var clock = regexp.MustCompile(`^\d\d?:\d\d(:\d\d(\.\d+)?)?$`)

// isMoment recognises a date or a time of day.
func isMoment(cell string) bool {
	return cell != "" && cell[0] >= '0' && cell[0] <= '9' && (clock.MatchString(cell) || table.IsDate(cell))
}

// isTimestamp recognises seconds, or their thousandths, millionths or billionths, from 1970 to a day
// between 1985 and 2065; and a date written as 20260914, perhaps with its time of day.
func isTimestamp(cell string) bool {
	value, _ := table.Plain(cell)
	for _, perSecond := range []float64{1, 1e3, 1e6, 1e9} {
		if seconds := value / perSecond; seconds >= 5e8 && seconds <= 3e9 {
			return true
		}
	}
	if value < 19e6 || len(cell) != len("20260914") && len(cell) != len("20260914120000") {
		return false
	}
	_, err := table.Date(cell[:8], 0)
	return err == nil && cell < "21"
}

func (l *edgeList) holdsTimes(column int) bool {
	return l.every(column, 0, isMoment) || l.every(column, 0, isTimestamp)
}

// isTime reports whether a column under a header holds times.
func (l *edgeList) isTime(column int) bool {
	return table.Match(timeNames, l.table.Header[column]) != nil || l.every(column, 0, isMoment)
}

// mayHoldTimes recognises years, and whole numbers that rise down the table.
func (l *edgeList) mayHoldTimes(column int) bool {
	isYear := func(cell string) bool {
		year, err := strconv.Atoi(cell)
		return err == nil && year >= 1900 && year <= 2100
	}
	return l.every(column, 0, isYear) || l.rises(column) >= 4
}

// rises counts the values in a column of whole numbers that never fall. It is 0 for any other column.
func (l *edgeList) rises(column int) int {
	last, count := math.Inf(-1), 0
	for row := range l.table.Rows() {
		value, numeric := table.Plain(l.table.Cell(row, column))
		if !numeric || value < last || value != math.Trunc(value) {
			return 0
		}
		if value > last {
			count++
		}
		last = value
	}
	return count
}

// commonStep is the greatest common divisor of a column's first values, or 0 if one is no whole number.
func (l *edgeList) commonStep(column int) (step uint64) {
	for row := range min(l.table.Rows(), sampleRows) {
		value, err := strconv.ParseUint(l.table.Cell(row, column), 10, 64)
		if err != nil {
			return 0
		}
		for value != 0 {
			step, value = value, step%value
		}
	}
	return step
}

// guessEnds finds the ends in a table with no header: the first two columns, but for dates, times of day and arrows.
func (l *edgeList) guessEnds() error {
	t := l.table
	isArrow := func(cell string) bool { return slices.Contains(arrows, cell) }
	var columns []int
	for column := 0; column < t.Width() && len(columns) < 2; column++ {
		if !l.every(column, 0, isMoment) && !l.every(column, 0, isArrow) {
			columns = append(columns, column)
		}
	}
	if len(columns) < 2 {
		return diag.Errorf(t.Pos(0, 0), "an edge needs two agents, and these rows have times in place of one: "+
			"set network.source and network.target if those are names")
	}
	l.ends = [2]int(columns)
	if l.ends[1] > 1 {
		l.note("the edges run from column %d to column %d", l.ends[0]+1, l.ends[1]+1)
		return nil
	}
	l.doubtCounts()
	return l.checkEnds()
}

// checkEnds objects if one of the two columns that were taken for the ends by their place has nothing in common
// with the other, while the next column has. That is so in "time, a, b" and in "a, relation, b".
func (l *edgeList) checkEnds() error {
	t := l.table
	first, second, third := l.ends[0], l.ends[1], l.ends[1]+1
	if third >= t.Width() || l.Kind != Unstated || t.Rows() < 2 {
		return nil
	}
	if first == 0 && t.CountsRows(0, 0) && t.Rows() > 3 && l.overlap(second, third) >= 0.5 {
		l.warn(t.Pos(0, 0), "read the first column as the edges' sources, though it only counts the rows: "+
			"if it is an index, set network.source to 2 and network.target to 3")
	}
	shared := l.overlap(first, second)
	isWord := func(cell string) bool { return cell != "" && cell[0] != '{' && !table.IsNumber(cell) }
	var odd int
	switch {
	case first == 0 && t.CountsRows(first, 0) && t.CountsRows(second, 0) && shared == 1:
		odd = first
	case shared > 0.05:
		return nil
	case l.holdsTimes(first) && !l.holdsTimes(second):
		odd = first
	case l.every(first, 0, table.IsNumber) && l.every(second, 0, isWord) && l.every(third, 0, isWord):
		odd = first
	case l.holdsTimes(second) && !l.holdsTimes(first) && l.overlap(first, third) > 0:
		odd = second
	case l.overlap(second, third) > 0.2+4*shared && l.overlap(first, third) <= 0.05 && l.varies(first):
		odd = first
	case l.overlap(first, third) > 0.2+4*shared && l.every(third, 0, isWord):
		odd = second
	case l.rises(first) > 1 && l.commonStep(first) >= 5 && l.commonStep(second) == 1 && l.commonStep(third) > 0:
		odd = first // the ticks of a clock
	case l.rises(first) > 1 && l.overlap(second, third) > 0 && l.overlap(first, third) == 0 && shared == 0:
		l.warn(t.Pos(0, first), "read column %d as agents, though it could hold times: "+
			"set network.source and network.target to confirm or change that", first+1)
		return nil
	default:
		return nil
	}
	return diag.Errorf(t.Pos(0, odd),
		"column %d looks like times, row numbers or labels, not agents: set network.source to %d and network.target "+
			"to %d, or to %d and %d if it does hold agents; for Cytoscape's SIF, set network.format to sif",
		odd+1, first+second-odd+1, third+1, first+1, second+1)
}

func (l *edgeList) varies(column int) bool {
	for row := range l.table.Rows() {
		if l.table.Cell(row, column) != l.table.Cell(0, column) {
			return true
		}
	}
	return false
}

// overlap is the share of the values in two columns that are in both (Jaccard's index), over the first rows.
// For a column beyond the ends, it is 0 if over a tenth of the rows would join an agent to itself.
func (l *edgeList) overlap(one, other int) float64 {
	const inOne, inOther, mostRows = 1, 2, 5000
	rows := min(l.table.Rows(), mostRows)
	seen, loops := map[string]int{}, 0
	for row := range rows {
		a, b := l.table.Cell(row, one), l.table.Cell(row, other)
		seen[a] |= inOne
		seen[b] |= inOther
		if a == b {
			loops++
		}
	}
	both := 0
	for _, where := range seen {
		if where == inOne|inOther {
			both++
		}
	}
	if other > l.ends[1] && 10*loops > rows {
		return 0
	}
	return float64(both) / float64(len(seen))
}
