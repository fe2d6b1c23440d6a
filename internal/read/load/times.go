package load

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/internal/write/periods"
	"github.com/ocp/ocp/pmp"
)

// mostDays is the latest time that is written as a date.
const mostDays = 1e5

func (l *loader) readStart(n *yaml.Node) {
	if n == nil {
		return
	}
	moment, err := table.Date(l.word(n, "start"), l.formats.Dates)
	if err != nil {
		l.startFaulty = true
		l.fail(n, "start: %v", err)
		return
	}
	l.start = moment.Date
}

// readHorizon returns the horizon and, if it is free, the shortest that may be chosen.
func (l *loader) readHorizon(top section) (horizon, shortest float64) {
	n := l.need(top, "horizon", "give the time of the deadline")
	var earliest *yaml.Node
	free := n != nil && n.Kind == yaml.MappingNode
	if free {
		s := l.section(n, "a free horizon", horizonKeys.Names()...)
		earliest = s.get("min")
		n = l.need(s, "max", "give the latest horizon that the solver may choose")
	}
	horizon = l.time(n, "horizon", true)
	if horizon <= 0 {
		l.fail(n, "the horizon is %g: use a time above 0, or a date from the start on", horizon)
		return math.NaN(), 0
	}
	if earliest != nil {
		shortest = l.time(earliest, "the horizon's min", true)
	}
	switch {
	case !free || shortest == horizon:
		return horizon, 0
	case shortest < 0 || shortest > horizon:
		l.fail(earliest, "the horizon's min is %g: use a time from 0 to its max of %g", shortest, horizon)
	case shortest == 0:
		shortest = 1e-6 * horizon // a plan needs some time
	}
	return horizon, shortest
}

func (l *loader) readEvents(n *yaml.Node) (events []pmp.Event) {
	items := l.list(n, "events")
	if !l.room(n, len(items), "events") {
		return nil
	}
	for _, item := range items {
		if IsNull(item) {
			l.fail(item, "the event is empty: give it a start, an end and a drift")
			continue
		}
		s := l.section(item, "an event", eventKeys.Names()...)
		drift := l.need(s, "drift", "give the event's push on opinions")
		e := pmp.Event{
			Start: l.time(l.need(s, "start", "give the time at which the event begins"), "the event's start", false),
			End:   l.time(l.need(s, "end", "give the time at which the event ends"), "the event's end", true),
			Drift: l.perAgent(drift, "the event's drift", 0, anyValue, nil),
		}
		if e.End < e.Start {
			l.fail(s.get("end"), "the event ends at %s, before its start at %s: swap or correct them",
				when(l.start, e.End, true), when(l.start, e.Start, false))
		} else if e.End <= 0 || e.Start >= l.horizon {
			l.warn(item, "the event, from %s, is outside the campaign, from %s, and has no effect",
				l.during(e.Start, e.End), l.during(0, l.horizon))
		}
		events = append(events, e)
	}
	return events
}

// refuseUnit reports a time such as "13 weeks", with the number to write instead.
func (l *loader) refuseUnit(n *yaml.Node, what string) (refused bool) {
	span, err := periods.ParseSpan(n.Value, true)
	if err != nil || table.IsNumber(n.Value) {
		return false
	}
	remedy := "write a number of days, or a date if the problem has a start"
	if span.Months == 0 {
		remedy = fmt.Sprintf("write %g if the unit of time is the day, as it is wherever there are dates", span.Length)
	}
	l.fail(n, "%s is %q, but a time takes no unit: %s", what, n.Value, remedy)
	return true
}

// during writes a span for a message.
func (l *loader) during(start, end float64) string {
	return when(l.start, start, false) + " to " + when(l.start, end, true)
}

// timeWithin reads a time from 0 to the horizon. It gives NaN after a fault.
func (l *loader) timeWithin(n *yaml.Node, what string, fallback float64, asEnd bool) float64 {
	if n == nil {
		return fallback
	}
	t := l.time(n, what, asEnd)
	if t < 0 || t > l.horizon*(1+rounding) {
		l.fail(n, "%s is %s, outside the campaign, which runs from %s: move it, or change the horizon",
			what, when(l.start, t, asEnd), l.during(0, l.horizon))
		return math.NaN()
	}
	return min(t, l.horizon)
}

// span reads the start and the end of something, which by default lasts the whole campaign.
func (l *loader) span(s section, what string) (start, end float64, ok bool) {
	start = l.timeWithin(s.get("start"), what+"'s start", 0, false)
	end = l.timeWithin(s.get("end"), what+"'s end", l.horizon, true)
	if end <= start {
		l.fail(s.node, "%s runs from %s: make it end after it starts", what, l.during(start, end))
	}
	return start, end, start < end
}

// periods cuts a span into the periods that a node names. It returns their edges, or nil after a fault.
func (l *loader) periods(n *yaml.Node, what string, start, end float64) []float64 {
	written := l.word(n, what)
	if n.Kind != yaml.ScalarNode || l.startFaulty {
		return nil
	}
	span, err := periods.ParseSpan(written, !l.start.IsZero())
	if err != nil {
		l.fail(n, "%s: %v", what, err)
		return nil
	}
	if !(start < end) {
		return nil
	}
	edges, err := span.Between(l.start, start, end)
	if err != nil || len(edges)-1 > problem.MostSteps {
		l.fail(n, "%s makes more than %d periods, which is the limit: use a longer one", what, problem.MostSteps)
		return nil
	}
	return edges
}

// readSteps returns the times inside the horizon at which a period of step ends.
func (l *loader) readSteps(n *yaml.Node) []float64 {
	if n == nil {
		return nil
	}
	edges := l.periods(n, "step", 0, l.horizon)
	if edges == nil {
		return nil
	}
	return edges[1 : len(edges)-1] // not nil even if empty: one period is a step too
}

// readDates reads objective.when. No date may lie beyond the shortest horizon.
func (l *loader) readDates(n *yaml.Node, shortest float64) (dates []pmp.Date) {
	items := l.items(n, "when", "[{time: 10}, {start: 5, end: 10}]", problem.MostDates)
	counts := false
	for _, item := range items {
		date := l.readDate(item)
		if shortest > 0 && date.End > shortest {
			l.fail(item, "this counts until %s, after the earliest horizon: end it by then, or use objective.running",
				when(l.start, date.End, true))
		}
		counts = counts || date.Share != 0
		dates = append(dates, date)
	}
	if len(items) > 0 && !counts {
		l.fail(n, "every share is 0, so no plan would count for anything: give one a share above 0")
	}
	return dates
}

func (l *loader) readDate(item *yaml.Node) pmp.Date {
	s := l.short(item, "an item of when", dateKeys.Names()...)
	date := pmp.Date{Share: l.amount(s.get("share"), "the share", 1)}
	spans := s.get("start") != nil || s.get("end") != nil
	switch n := s.get("time"); {
	case n != nil && spans:
		l.fail(n, "this has both a time and a span: keep time, or start and end")
	case n != nil:
		date.Start = l.timeWithin(n, "the time", 0, true)
		date.End = date.Start
	case spans:
		date.Start, date.End, _ = l.span(s, "the span")
	case s.misspelt == nil:
		l.fail(item, "this does not say when the objective counts: give a time, or a start and an end")
	}
	return date
}

// brief writes a time for a name: as a date if it is a whole day of a problem with a start.
func brief(start time.Time, t float64, asEnd bool) string {
	if start.IsZero() || t != math.Trunc(t) || t > mostDays {
		return strconv.FormatFloat(t, 'g', 10, 64)
	}
	if asEnd {
		t--
	}
	return start.AddDate(0, 0, int(t)).Format(time.DateOnly)
}

// when writes a time for a message: as a date if the problem has a start. An end at midnight belongs to the day before.
func when(start time.Time, t float64, asEnd bool) string {
	if start.IsZero() || !(math.Abs(t) < mostDays) {
		return fmt.Sprint(t)
	}
	layout, moment := "2006-01-02 15:04", start.Add(time.Duration(t*24*float64(time.Hour)))
	if t == math.Trunc(t) {
		layout = time.DateOnly
		if asEnd {
			moment = moment.AddDate(0, 0, -1)
		}
	}
	return fmt.Sprintf("%s (time %.10g)", moment.Round(time.Minute).Format(layout), t)
}
