// Package periods cuts a plan into days, weeks or other periods, as media is bought,
// and turns a plan into the rows of a table and back.
package periods

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/ocp/ocp/internal/numeric/num"
)

// Span is the length of a period: calendar months, or else units of time.
type Span struct {
	Months int
	Length float64
	// Name is as in "week" or "3 days".
	Name string
}

// ParseSpan reads "day", "week", "month", a count of them such as "2w", or a
// number in the problem's own unit. Only a problem with dates has days.
func ParseSpan(written string, dated bool) (Span, error) {
	count, unit := splitUnit(strings.ToLower(strings.TrimSpace(written)))
	n, err := strconv.ParseFloat(count, 64)
	switch {
	case err != nil || !(n > 0) || math.IsInf(n, 0) || unit == "month" && (n != math.Trunc(n) || n > 1e6):
		return Span{}, fmt.Errorf("%q is not a span: use day, week, month, a count such as 3d or 2w, "+
			"or a number above 0",
			written)
	case unit == "" && !dated:
		return Span{Length: n, Name: "period of " + count}, nil
	case !dated:
		return Span{}, fmt.Errorf("a problem without a start date has no %ss: give a number in its own unit of time, "+
			"or add start to it", unit)
	case unit == "":
		unit = "day"
	}
	span := Span{Length: n, Name: unit}
	if n != 1 {
		span.Name = count + " " + unit + "s"
	}
	switch unit {
	case "week":
		span.Length *= 7
	case "month":
		span.Months, span.Length = int(n), 0
	}
	return span, nil
}

func splitUnit(s string) (count, unit string) {
	units := [][]string{
		{"day", "days", "daily", "d"}, {"week", "weeks", "weekly", "w"}, {"month", "months", "monthly", "mo"},
	}
	for _, forms := range units {
		for _, form := range forms {
			if s == form {
				return "1", forms[0]
			}
			if count, ok := strings.CutSuffix(s, form); ok {
				return strings.TrimSpace(count), forms[0]
			}
		}
	}
	return s, ""
}

// Edges are the times, from 0 to the horizon, between periods. Months begin on
// the first, and other periods are counted from the start. The last may be short.
func (s Span) Edges(start time.Time, horizon float64) ([]float64, error) {
	edges, err := s.Between(start, 0, horizon)
	for i := 1; i < len(edges)-1; i++ {
		edges[i] = num.Round(edges[i], 14) // for a reader, three tenths are 0.3
	}
	return edges, err
}

// Between is Edges for the periods from one time to another, where start is the date of time 0. Its
// edges are not rounded, so they are the very multiples that a program reading the plan would work out.
func (s Span) Between(start time.Time, from, to float64) ([]float64, error) {
	const mostPeriods, secondsADay, sliver = 100_000, 86400, 1e-9
	opening := time.Unix(start.Unix()+int64(from*secondsADay), 0).In(start.Location())
	edges := []float64{from}
	for i := 1; i <= mostPeriods; i++ {
		next := from + float64(i)*s.Length
		if s.Months > 0 {
			first := time.Date(opening.Year(), opening.Month()+time.Month(i*s.Months), 1, 0, 0, 0, 0, start.Location())
			next = float64(first.Unix()-start.Unix()) / secondsADay
		}
		if next >= to*(1-sliver) {
			return append(edges, to), nil
		}
		edges = append(edges, next)
	}
	return nil, fmt.Errorf("that makes more than %d periods: use a longer span", mostPeriods)
}

// Natural picks a span that cuts the horizon into about ten periods or fewer.
func Natural(horizon float64, dated bool) Span {
	const most = 10
	if dated {
		for _, name := range []string{"day", "week", "2w"} {
			if span, _ := ParseSpan(name, true); horizon <= most*span.Length {
				return span
			}
		}
		if horizon <= 3660 {
			span, _ := ParseSpan(fmt.Sprint(math.Ceil(horizon/30.5/most), "mo"), true)
			return span
		}
	}
	decade := math.Pow(10, math.Floor(math.Log10(horizon/most)))
	length := 10 * decade
	for _, multiple := range []float64{5, 2, 1} {
		if horizon <= most*multiple*decade {
			length = multiple * decade
		}
	}
	span, _ := ParseSpan(strconv.FormatFloat(length, 'g', 6, 64), dated)
	return span
}
