package polls

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"sync"

	"github.com/ocp/ocp/calibrate"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/load"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/internal/read/view"
	"github.com/ocp/ocp/internal/write/text"
)

// answer is one poll, with its cell. Its opinion is NaN if it has none.
type answer struct {
	// time is when it starts, and end is missing unless the table gives one.
	time, end               table.Moment
	opinion, size, stdError float64
	pollster                string
	unit                    int
	row, column             int
}

func (a answer) given() bool { return !math.IsNaN(a.opinion) }

// answers are the polls of one table.
type answers struct {
	*sheet
	list     []answer
	controls []calibrate.Feature
	units    *units
	// unanswered also counts those that are not in the list, since they do not say who was asked.
	unanswered int
	// timeColumn is -1 in the wide form, whose times are headings.
	timeColumn, endColumn int
	// open is set if the rows have starts but no ends.
	open bool
}

func (a *answers) timePos(of answer) diag.Pos {
	if a.timeColumn < 0 {
		return a.HeaderPos()
	}
	return a.Pos(of.row, a.timeColumn)
}

func readAnswers(f *load.File, path string, codes []string) (*answers, error) {
	s, err := open(f, "polls", f.Observed.Polls, path,
		slices.Concat(timeNames, startNames, idNames, f.Agents.Columns()), codes)
	if err != nil {
		return nil, err
	}
	a := &answers{sheet: s}
	usual := []string{"id", "start", "end", "opinion", "sample_size", "std_error", "pollster"}
	a.checkMapped(slices.Concat(usual, timeNames, f.Agents.Columns()[1:]))
	a.findTimes()
	sizeColumn, errorColumn, pollsterColumn := a.find(sizeNames), a.find(errorNames), a.find(pollsterNames)
	if pollsterColumn >= 0 && !a.Mapped(pollsterColumn) && f.Agents.Has(a.Header[pollsterColumn]) {
		pollsterColumn = -1
	}
	columns, timeOf := a.layout()
	if a.faults.Len() > 0 {
		return nil, a.faults.Err()
	}
	a.units = newUnits(f.Agents, a, append([]int{a.timeColumn, a.endColumn, sizeColumn, errorColumn,
		pollsterColumn}, columns...))
	opinions := a.readOpinions(columns, codes)
	sizes, errors := a.readSizes(sizeColumn, codes), a.readErrors(errorColumn, codes)
	pollsters := a.readPollsters(pollsterColumn)
	for row := 0; row < a.Rows() && opinions != nil && a.units != nil && !a.faults.Full(); row++ {
		for at, column := range columns {
			one := answer{opinion: opinions[row*len(columns)+at], size: sizes[row], stdError: errors[row], row: row,
				column: column}
			one.time, one.end = timeOf(row, at)
			one.pollster = pollsters[row]
			a.add(one)
		}
	}
	if a.faults.Len() == 0 && !slices.ContainsFunc(a.list, answer.given) {
		a.faults.Add(a.File(), "there are no answers: give a row for each poll, with its time and opinion")
	}
	if a.faults.Len() > 0 {
		return nil, a.faults.Err()
	}
	a.fillSizes(sizeColumn)
	a.controls = a.readControls()
	a.doubtOutliers()
	a.doubtRepeats()
	a.doubtErrors(errorColumn)
	return a, a.faults.Err()
}

// add lists a poll. One without an answer is left out, and no fault, if it does not say when or of whom it is.
func (a *answers) add(one answer) {
	if one.size == 0 {
		one.opinion, one.size = math.NaN(), math.NaN()
	}
	if !one.given() && one.time.Missing() {
		return
	}
	if !one.given() {
		a.unanswered++
	} else if one.time.Missing() {
		a.faults.Add(a.timePos(one), "the poll has no time: fill it in, or remove the row")
	}
	var err error
	one.unit, err = a.units.of(one.row)
	if one.given() {
		a.faults.Join(err)
	}
	if err == nil {
		a.list = append(a.list, one)
	}
}

// findTimes chooses between an instant and a span: that which is mapped, or else a span only if it has both ends.
func (a *answers) findTimes() {
	instant, start, end := a.find(timeNames), a.find(startNames), a.find(endNames)
	a.timeColumn, a.endColumn = instant, -1
	if start >= 0 && (instant < 0 || a.Mapped(start) || end >= 0 && !a.Mapped(instant)) {
		a.timeColumn, a.endColumn, a.open = start, end, end < 0
	} else if instant >= 0 && a.Mapped(end) {
		a.endColumn = end
	}
}

// layout returns the columns of answers, and the start and end of a row's answer in each.
func (a *answers) layout() (columns []int, timeOf func(row, at int) (start, end table.Moment)) {
	f, never := a.file, table.Moment{Number: math.NaN()}
	if a.timeColumn >= 0 {
		column, times := a.need(opinionNames), a.moments(a.timeColumn, a.endColumn)
		return []int{column}, func(row, _ int) (start, end table.Moment) {
			if a.endColumn < 0 {
				return times[0][row], never
			}
			return times[0][row], times[1][row]
		}
	}
	var headings []string
	for column, heading := range a.Published() {
		if f.Agents.Has(heading) && !table.IsDate(heading) {
			continue
		}
		if parts := wavePrefix().FindStringSubmatch(heading); parts != nil && isTime(parts[2]) {
			heading = parts[2]
			if parts[1] != "" && headings == nil {
				a.warn(a.HeaderPos(), "read the heading %s as time %s, and so on: if the history counts time "+
					"otherwise, head each wave with its time", diag.Quote(parts[0]), heading)
			}
		}
		if isTime(heading) {
			columns = append(columns, column)
			headings = append(headings, heading)
		}
	}
	if columns == nil {
		a.lacks(`there is no column "time", "date" or "start", and no heading is a time`, "start",
			a.firstColumn(table.IsDate))
		return nil, nil
	}
	times, err := table.Moments(f.Formats.Dates, table.Column{
		Name: "the header", Len: len(headings), Decimal: f.Formats.Decimal,
		Cell: func(at int) string { return headings[at] }, Pos: func(int) diag.Pos { return a.HeaderPos() },
	})
	a.faults.Join(err)
	return columns, func(_, at int) (start, end table.Moment) { return times[0][at], never }
}

// wavePrefix matches a heading such as t=3 or opinion_2026-09-01. Its first group is a word that need not mean a time.
var wavePrefix = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(?i:opinion|time|t|(wave|week|day|month|w|x))[ _=:.]?(.+)$`)
})

func isTime(cell string) bool { return table.IsDate(cell) || table.IsNumber(cell) }

// without returns a column in which the codes are empty cells.
func without(c table.Column, codes []string) table.Column {
	if len(codes) == 0 {
		return c
	}
	var keys []string
	var numbers []float64
	for _, code := range codes {
		if x, err := table.Number(code, table.Point); err == nil {
			numbers = append(numbers, x)
		} else {
			keys = append(keys, table.Key(code))
		}
	}
	cell := c.Cell
	c.Cell = func(row int) string {
		s := cell(row)
		x, plain := table.Plain(s)
		if !plain {
			var err error
			x, err = table.Number(s, c.Decimal)
			plain = err == nil
		}
		if plain && slices.Contains(numbers, x) || !plain && slices.Contains(keys, table.Key(s)) {
			return ""
		}
		return s
	}
	return c
}

// readOpinions reads all the waves as one column, row by row, so that they settle one decimal mark.
func (a *answers) readOpinions(columns []int, codes []string) []float64 {
	all, width := a.Column(columns[0]), len(columns)
	if width > 1 {
		all.Name, all.Len = "", all.Len*width
		all.Cell = func(i int) string { return a.Cell(i/width, columns[i%width]) }
		all.Pos = func(i int) diag.Pos { return a.Pos(i/width, columns[i%width]) }
	}
	opinions, err := without(all, codes).Recoded(a.file.Answers(), "correct it, give it a number in the problem "+
		"under recode: {opinion: ...}, or declare it with --missing")
	if !a.faults.Join(err) {
		return nil
	}
	return opinions
}

// readSizes returns each row's sample size, which is NaN if it is missing.
func (a *answers) readSizes(column int, codes []string) []float64 {
	if column < 0 {
		return slices.Repeat([]float64{1}, a.Rows())
	}
	// A code such as 999 may be a real size, but no negative one is.
	codes = slices.DeleteFunc(slices.Clone(codes), func(code string) bool {
		x, plain := table.Plain(code)
		return plain && x > 0
	})
	sizes, err := without(bareSizes(a.Column(column)), codes).Numbers()
	a.faults.Join(err)
	for row, size := range sizes {
		if size < 0 && !a.faults.Full() {
			a.faults.Add(a.Pos(row, column), "the sample size is %g: correct it, or declare it with --missing", size)
		}
	}
	return sizes
}

// readErrors returns each row's known error, or 0.
func (a *answers) readErrors(column int, codes []string) []float64 {
	if column < 0 {
		return make([]float64, a.Rows())
	}
	errors, err := without(a.Column(column), codes).Numbers()
	a.faults.Join(err)
	for row, size := range errors {
		if math.IsNaN(size) {
			errors[row] = 0
		} else if size <= 0 && !a.faults.Full() {
			a.faults.Add(a.Pos(row, column), "the standard error is %g: use one above 0, or leave the cell empty", size)
		}
	}
	return errors
}

// readPollsters returns who took each row's poll, or "".
func (a *answers) readPollsters(column int) []string {
	names := make([]string, a.Rows())
	if column < 0 {
		return names
	}
	cells := view.Uniform(a.Column(column))
	a.faults.Join(cells.Unspoiled())
	for row := range names {
		if name := cells.Cell(row); !table.IsMissing(name) {
			names[row] = name
		}
	}
	return names
}

func (a *answers) fillSizes(column int) {
	var known []float64
	var lacking []int
	for _, one := range a.list {
		if one.given() && math.IsNaN(one.size) {
			lacking = append(lacking, one.row)
		} else if one.given() {
			known = append(known, one.size)
		}
	}
	median := cmp.Or(num.Median(known), 1)
	if lacking != nil && known != nil {
		a.warn(a.Pos(lacking[0], column), "took the median sample size, %g, for %s without one: fill them in if you "+
			"know better",
			median, text.Count(len(lacking), "poll"))
	}
	for i, one := range a.list {
		if math.IsNaN(one.size) {
			a.list[i].size = median
		}
	}
}
