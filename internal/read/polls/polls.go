// Package polls reads polls and a history of spending into the data of a calibration.
package polls

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ocp/ocp/calibrate"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/load"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/internal/write/text"
)

// Record is what the two tables say.
type Record struct {
	calibrate.Data
	// Units names each of the data's groups.
	Units []string
	// Start is the date of time 0, or zero if the tables have no dates.
	Start time.Time
	// Unanswered counts the missing answers.
	Unanswered int
	// PollsPath and HistoryPath are the files that were read.
	PollsPath, HistoryPath string
	Warnings               []string

	answers *answers
}

// daysInYear is the Gregorian mean.
const daysInYear = 365.2425

// Read reads both tables: those that the problem names, unless a path is given.
// Answers spelled like one of the codes, or equal to it, are missing.
func Read(f *load.File, pollsPath, historyPath string, codes []string) (*Record, error) {
	var faults diag.List
	answers, err := readAnswers(f, pollsPath, codes)
	faults.Join(err)
	history, err := readHistory(f, historyPath, nil)
	faults.Join(err)
	if faults.Len() > 0 {
		return nil, faults.Err()
	}
	r := &Record{
		Data:  calibrate.Data{Groups: answers.units.members, Sizes: f.Size, Controls: answers.controls},
		Units: answers.units.names, Unanswered: answers.unanswered, answers: answers,
		PollsPath: answers.source.Path, HistoryPath: history.source.Path,
	}
	moments := allMoments(answers, history)
	r.readSerials(f.Start, moments)
	if r.Start, err = origin(f.Start, moments); err != nil {
		return nil, err
	}
	if !r.Start.IsZero() {
		r.Year = daysInYear
	}
	if !r.Start.IsZero() && !f.Start.IsZero() {
		r.Now = new(0.0)
	}
	r.Polls, r.Periodic = answers.polls(r.Start), answers.open
	r.History = history.spending(r)
	faults.Join(answers.faults.Err())
	faults.Join(history.faults.Err())
	if faults.Len() == 0 {
		faults.Join(r.checkOverlap(history.File()))
	}
	if faults.Len() > 0 {
		return nil, faults.Err()
	}
	r.doubtSpending(history)
	for _, warning := range slices.Concat(answers.warnings(), history.warnings()) {
		if !slices.Contains(r.Warnings, warning) { // as when both tables are one file
			r.Warnings = append(r.Warnings, warning)
		}
	}
	return r, nil
}

// polls puts the answers on the clock.
func (a *answers) polls(start time.Time) []calibrate.Poll {
	polls, units, starts := make([]calibrate.Poll, len(a.list)), make([]int, len(a.list)), make([]float64, len(a.list))
	for i, one := range a.list {
		p := calibrate.Poll{
			Time: one.time.Since(start, false), Unit: one.unit, SampleSize: one.size, StdError: one.stdError,
			Pollster: one.pollster, Unanswered: !one.given(),
		}
		if one.given() {
			p.Opinion = one.opinion
		}
		if !one.end.Missing() {
			p.Length = one.end.Since(start, true) - p.Time
		}
		if p.Length < 0 {
			a.faults.Add(a.Pos(one.row, a.endColumn), "the poll ends before it starts: swap or correct its times")
		}
		polls[i], units[i], starts[i] = p, p.Unit, p.Time
	}
	if !a.open {
		return polls
	}
	lengths := untilNext(units, starts)
	for i, length := range lengths {
		polls[i].Length = length
	}
	a.doubtLengths(lengths, func(i int) diag.Pos { return a.timePos(a.list[i]) })
	return polls
}

// Line is the line of the polls' file on which a poll stands.
func (r *Record) Line(poll int) int { return r.answers.Pos(r.answers.list[poll].row, 0).Line }

func (r *Record) doubtSpending(h *ledger) {
	first, last := r.Span()
	if len(r.History) > 0 && !slices.ContainsFunc(r.History, func(s calibrate.Spend) bool { return s.End > first }) {
		h.warn(h.File(), "all the spending ends before the first observation, at %s, "+
			"so the data can say little about it: check that both files are on one clock", r.When(first))
	}
	late := func(s calibrate.Spend) bool { return s.Amount > 0 && s.End > max(0, last) }
	if r.Now != nil && slices.ContainsFunc(r.History, late) {
		h.warn(h.File(), "the spending after %s is no part of the fitted problem, whose plan takes over then",
			r.When(max(0, last)))
	}
}

// moment is a time in one of the tables.
type moment struct {
	*table.Moment
	pos func() diag.Pos
}

func allMoments(a *answers, h *ledger) (all []moment) {
	for i := range a.list {
		one := &a.list[i]
		pos := func() diag.Pos { return a.timePos(*one) }
		all = append(all, moment{&one.time, pos})
		if !one.end.Missing() {
			all = append(all, moment{&one.end, pos})
		}
	}
	for i := range h.rows {
		row := &h.rows[i]
		pos := func() diag.Pos { return row.Pos }
		all = append(all, moment{&row.Start, pos})
		if !h.open {
			all = append(all, moment{&row.End, pos})
		}
	}
	return all
}

// readSerials takes numbers such as 46084 for the dates that a spreadsheet means by them, if
// that puts them near the other dates in the two files or, without any, the problem's start.
func (r *Record) readSerials(start time.Time, moments []moment) {
	const nearDays = 3660
	known := table.Moment{Date: start}
	if dated := slices.IndexFunc(moments, moment.IsDate); dated >= 0 {
		known = *moments[dated].Moment
	}
	if !known.IsDate() {
		return
	}
	near, warned := known.Since(table.SerialDate(0).Date, false), false
	for _, m := range moments {
		if serial := m.Number; !m.IsDate() && math.Abs(serial-near) < nearDays {
			*m.Moment = table.SerialDate(serial)
			if !warned {
				warned, r.Warnings = true, append(r.Warnings, fmt.Sprintf("read the time %g as a spreadsheet's "+
					"number for %s, and so on: save such cells as dates", serial, m.Date.Format(time.DateOnly)))
			}
		}
	}
}

// origin is the date of time 0: the problem's start, or else the earliest date.
func origin(start time.Time, moments []moment) (time.Time, error) {
	var earliest time.Time
	var number func() diag.Pos
	for _, m := range moments {
		if !m.IsDate() && number == nil {
			number = m.pos
		} else if m.IsDate() && (earliest.IsZero() || m.Date.Before(earliest)) {
			earliest = m.Date
		}
	}
	switch {
	case earliest.IsZero():
		return earliest, nil
	case !start.IsZero():
		return start, nil
	case number != nil:
		return start, diag.Errorf(number(), "this time is a number, but others in the polls or the history are "+
			"dates: use one kind, or give the problem a start, the date of time 0")
	}
	return earliest, nil
}

// checkOverlap catches two files on different clocks, which would otherwise look like channels that never ran.
func (r *Record) checkOverlap(pos diag.Pos) error {
	_, last := r.Span()
	begins := math.Inf(1)
	for _, s := range r.History {
		begins = min(begins, s.Start)
	}
	if len(r.History) > 0 && begins >= last {
		return diag.Errorf(pos, "the spending begins at %s, but the last observation is at %s: put both files on one "+
			"clock, or add later observations", r.When(begins), r.When(last))
	}
	return nil
}

// Answered returns the polls that have an answer.
func (r *Record) Answered() []calibrate.Poll {
	return slices.DeleteFunc(slices.Clone(r.Polls), func(p calibrate.Poll) bool { return p.Unanswered })
}

// Span returns the times at which the answered polls begin and end.
func (r *Record) Span() (first, last float64) {
	first, last = math.Inf(1), math.Inf(-1)
	for _, p := range r.Answered() {
		first, last = min(first, p.Time), max(last, p.Time+p.Length)
	}
	return first, last
}

// Waves returns the distinct times of the answered polls' middles, in order.
func (r *Record) Waves() (times []float64) {
	for _, p := range r.Answered() {
		times = append(times, p.Time+p.Length/2)
	}
	slices.Sort(times)
	return slices.Compact(times)
}

// Polled counts the units with an answer.
func (r *Record) Polled() int {
	units := map[int]bool{}
	for _, p := range r.Answered() {
		units[p.Unit] = true
	}
	return len(units)
}

// When writes a time as the files would: as a date if they have dates.
func (r *Record) When(t float64) string {
	if r.Start.IsZero() || math.Abs(t) > 1e6 {
		return "time " + text.Number(t, 6)
	}
	return r.Start.AddDate(0, 0, int(math.Floor(t))).Format(time.DateOnly)
}
