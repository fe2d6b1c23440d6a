package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/ocp/ocp/internal/read/diag"
)

// DateOrder says what 03/04/2026 means, or is 0 if unknown.
type DateOrder byte

// The orders of a date that ends with its year.
const (
	DayFirst DateOrder = iota + 1
	MonthFirst
)

const secondsADay = 24 * 60 * 60

// Moment is a time as a file gives it: a number, a date, or missing.
type Moment struct {
	Number float64   // NaN for a date or a missing value
	Date   time.Time // in UTC; zero unless a date
	Clock  bool      // the date has a time of day
}

// SerialDate is the date that a spreadsheet means by a number: so many days after 30 December 1899.
func SerialDate(serial float64) Moment {
	days, part := math.Modf(serial)
	date := time.Date(1899, 12, 30+int(days), 0, 0, int(math.Round(part*secondsADay)), 0, time.UTC)
	return Moment{Number: math.NaN(), Date: date, Clock: part != 0}
}

// IsDate reports whether the moment is a date.
func (m Moment) IsDate() bool { return !m.Date.IsZero() }

// Missing reports whether the cell had no value.
func (m Moment) Missing() bool { return !m.IsDate() && math.IsNaN(m.Number) }

// Since is the moment as a time: a number as it stands, a date in days since
// start. As an end, a date without a time of day includes that day.
func (m Moment) Since(start time.Time, asEnd bool) float64 {
	if !m.IsDate() {
		return m.Number
	}
	days := (float64(m.Date.Unix()-start.Unix()) + float64(m.Date.Nanosecond()-start.Nanosecond())/1e9) / secondsADay
	if asEnd && !m.Clock {
		days++
	}
	return days
}

// dates are what a cell means in each order, zero where it means nothing.
type dates struct {
	dayFirst, monthFirst time.Time
	clock                bool
}

func (d dates) valid() bool { return !d.dayFirst.IsZero() || !d.monthFirst.IsZero() }

func (d dates) under(cell string, order DateOrder) (Moment, error) {
	m := Moment{Number: math.NaN(), Date: d.dayFirst, Clock: d.clock}
	switch {
	case !d.valid():
		return m, fmt.Errorf("%s is not a date: write one such as 2026-09-01", diag.Quote(cell))
	case d.dayFirst.IsZero() && order == DayFirst, d.monthFirst.IsZero() && order == MonthFirst:
		return m, fmt.Errorf("%s has its day and month in the other order from the rest, or from formats.dates: "+
			"write dates as 2026-09-01", diag.Quote(cell))
	case d.dayFirst.IsZero(), order == MonthFirst:
		m.Date = d.monthFirst
	case order == 0 && !d.monthFirst.IsZero() && !d.monthFirst.Equal(d.dayFirst):
		return m, fmt.Errorf("%s could be %s or %s: "+
			"set formats.dates to day-first or month-first, or write dates as 2026-09-01",
			diag.Quote(cell), d.dayFirst.Format("2 January"), d.monthFirst.Format("2 January"))
	}
	return m, nil
}

// IsDate reports whether a cell is a date in any spelling. Eight bare digits are not.
func IsDate(cell string) bool { return !IsNumber(cell) && readDate(cell).valid() }

// Date reads one date in any spelling.
func Date(cell string, order DateOrder) (Moment, error) { return readDate(cell).under(cell, order) }

// Moments reads columns of numbers or dates, which share one order of day and month.
func (t *Table) Moments(columns ...int) ([][]Moment, error) {
	list := make([]Column, len(columns))
	for i, column := range columns {
		list[i] = t.Column(column)
	}
	return Moments(t.formats.Dates, list...)
}

// Moments is [Table.Moments] for any cells. If no order is given, the first date
// that can be read only one way sets it. A column of eight digits throughout holds
// dates if it can, and times of day count only if some are not midnight.
func Moments(order DateOrder, columns ...Column) ([][]Moment, error) {
	var faults diag.List
	found, moments := make([][]dates, len(columns)), make([][]Moment, len(columns))
	clocked := false
	for i, c := range columns {
		found[i] = c.dates()
		for _, d := range found[i] {
			clocked = clocked || d.clock
			if order == 0 && d.valid() && d.monthFirst.IsZero() {
				order = DayFirst
			} else if order == 0 && d.valid() && d.dayFirst.IsZero() {
				order = MonthFirst
			}
		}
	}
	for i, c := range columns {
		others := c
		others.Cell = func(row int) string {
			if found[i][row].valid() {
				return ""
			}
			return c.Cell(row)
		}
		numbers, err := others.Recoded(nil, "write a time such as 12.5, or a date such as 2026-09-01")
		faults.Join(err)
		moments[i] = make([]Moment, c.Len)
		for row, d := range found[i] {
			moments[i][row].Number = numbers[row]
			if !d.valid() {
				continue
			}
			d.clock = clocked && strings.Contains(c.Cell(row), ":")
			if moments[i][row], err = d.under(c.Cell(row), order); err != nil {
				faults.Add(c.Pos(row), "%v", err)
				return nil, faults.Err()
			}
		}
	}
	return moments, faults.Err()
}

func (c Column) dates() []dates {
	found, compact := make([]dates, c.Len), true
	var numeric []int
	for row := range found {
		cell := c.Cell(row)
		_, plain := Plain(cell)
		if !plain || len(cell) == len("20260901") {
			found[row] = readDate(cell)
		}
		if plain {
			numeric = append(numeric, row)
			compact = compact && found[row].valid()
		}
	}
	for _, row := range numeric {
		if !compact {
			found[row] = dates{}
		}
	}
	return found
}

func readDate(cell string) dates {
	if len(cell) < 6 || len(cell) > 64 {
		return dates{}
	}
	day, sinceMidnight, ok := cutClock(strings.ToLower(strings.TrimPrefix(cell, "'")))
	if !ok {
		return dates{}
	}
	d := readDay(day)
	for _, date := range []*time.Time{&d.dayFirst, &d.monthFirst} {
		if !date.IsZero() {
			*date = date.Add(sinceMidnight)
		}
	}
	d.clock = sinceMidnight != 0
	return d
}

// cutClock takes the time of day off a date. With a zone it is moved to UTC, unless it is midnight.
func cutClock(s string) (day string, sinceMidnight time.Duration, ok bool) {
	colon := strings.IndexByte(s, ':')
	if colon < 0 {
		return s, 0, true
	}
	day = strings.TrimRight(s[:colon], "0123456789")
	clock := strings.ToUpper(strings.Join(strings.Fields(s[len(day):]), ""))
	clock = strings.NewReplacer("UTC", "", "GMT", "", "A.M.", "AM", "P.M.", "PM").Replace(clock)
	if n := len(day); n > 1 && day[n-1] == 't' && day[n-2]-'0' <= 9 {
		day = day[:n-1]
	}
	for _, layout := range []string{"15:04:05", "15:04", "3:04:05PM", "3:04PM"} {
		for _, zone := range []string{"", "Z07:00", "Z0700", "Z07"} {
			if t, err := time.Parse(layout+zone, clock); err == nil {
				sinceMidnight = t.Sub(time.Date(0, 1, 1, 0, 0, 0, 0, t.Location()))
				if sinceMidnight != 0 {
					_, east := t.Zone()
					sinceMidnight -= time.Duration(east) * time.Second
				}
				return day, sinceMidnight, true
			}
		}
	}
	return "", 0, false
}

func readDay(s string) dates {
	var numbers []string
	month := 0
	for _, word := range dateWords(s) {
		if word[0]-'0' <= 9 {
			numbers = append(numbers, word)
		} else if m := monthNumber(word); m > 0 && month == 0 {
			month = m
		} else if !isDateFiller(word) {
			return dates{}
		}
	}
	both := func(t time.Time) dates { return dates{dayFirst: t, monthFirst: t} }
	switch n := numbers; {
	case month > 0 && len(n) == 2 && len(n[0]) == 4:
		return both(calendar(n[0], strconv.Itoa(month), n[1]))
	case month > 0 && len(n) == 2:
		return both(calendar(n[1], strconv.Itoa(month), n[0]))
	case month == 0 && len(n) == 1 && len(n[0]) == 8 && n[0] >= "19" && n[0] < "22":
		return both(calendar(n[0][:4], n[0][4:6], n[0][6:]))
	case month > 0 || len(n) != 3:
		return dates{}
	case len(n[0]) == 4:
		return both(calendar(n[0], n[1], n[2]))
	case strings.Count(s, ".") >= 2 && !calendar(n[2], n[1], n[0]).IsZero(): // dots go with the day first
		return both(calendar(n[2], n[1], n[0]))
	default:
		return dates{dayFirst: calendar(n[2], n[1], n[0]), monthFirst: calendar(n[2], n[0], n[1])}
	}
}

// dateWords splits text into runs of digits and runs of letters.
func dateWords(s string) (words []string) {
	parts := func(r rune) bool { return strings.ContainsRune("-/.,年月日", r) || unicode.IsSpace(r) }
	for _, field := range strings.FieldsFunc(s, parts) {
		for field != "" {
			digits := field[0]-'0' <= 9
			end := strings.IndexFunc(field, func(r rune) bool { return (r >= '0' && r <= '9') != digits })
			if end < 0 {
				end = len(field)
			}
			words = append(words, field[:end])
			field = field[end:]
		}
	}
	return words
}

func monthNumber(word string) int {
	for m := time.January; m <= time.December && len(word) >= 3; m++ {
		if strings.HasPrefix(strings.ToLower(m.String()), word) {
			return int(m)
		}
	}
	return 0
}

func isDateFiller(word string) bool {
	for d := time.Sunday; d <= time.Saturday && len(word) >= 3; d++ {
		if strings.HasPrefix(strings.ToLower(d.String()), word) {
			return true
		}
	}
	return slices.Contains([]string{"st", "nd", "rd", "th", "of", "at"}, word)
}

// calendar returns the date, or zero if there is no such day. Two-digit years run from 1969, as in POSIX.
func calendar(year, month, day string) time.Time {
	layout := "2006-1-2"
	if len(year) == 2 {
		layout = "06-1-2"
	}
	t, err := time.Parse(layout, year+"-"+month+"-"+day)
	if err != nil || t.Year() < 1000 {
		return time.Time{}
	}
	return t
}
