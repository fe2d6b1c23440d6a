// Package schedule holds a plan as each channel's rate over time. On/off waves are the special
// case in which every rate jumps between its least and its most: a bang-bang control.
package schedule

import (
	"sort"

	"github.com/ocp/ocp/internal/numeric/curve"
)

// Knot is a rate at a time.
type Knot struct{ Time, Rate float64 }

// Rates join knots, in order of time, by straight lines, and are level beyond
// the ends. Two knots at one time make a jump. Without knots the rate is 0.
type Rates []Knot

// Schedule has each channel's rates, from 0 to the horizon.
type Schedule []Rates

// From copies a schedule of the public type.
func From[R ~[]K, K ~struct{ Time, Rate float64 }](given []R) Schedule {
	plan := make(Schedule, len(given))
	for k, knots := range given {
		for _, knot := range knots {
			plan[k] = append(plan[k], Knot(knot))
		}
	}
	return plan
}

// To undoes From.
func To[R ~[]K, K ~struct{ Time, Rate float64 }](plan Schedule) []R {
	copied := make([]R, len(plan))
	for k, knots := range plan {
		for _, knot := range knots {
			copied[k] = append(copied[k], K(knot))
		}
	}
	return copied
}

// Steady is a rate that never changes.
func Steady(rate float64) Rates { return Rates{{Time: 0, Rate: rate}} }

// Line is a straight piece of some rates.
type Line struct {
	curve.Span
	From, To float64
}

// At extends the line to any time. It is exact at both ends.
func (l Line) At(t float64) float64 {
	if l.From == l.To || t == l.End {
		return l.To
	}
	return l.From + (l.To-l.From)*((t-l.Start)/(l.End-l.Start))
}

// At is the rate at a time, or just after it at a jump.
func (r Rates) At(t float64) float64 { return r.around(t).At(t) }

// Over is the rate on a span that has no knot strictly inside it.
func (r Rates) Over(span curve.Span) Line {
	line := r.around(span.Start)
	return Line{Span: span, From: line.At(span.Start), To: line.At(span.End)}
}

// around is the line that is in force just after a time.
func (r Rates) around(t float64) Line {
	next := sort.Search(len(r), func(i int) bool { return r[i].Time > t })
	if len(r) == 0 {
		return Line{}
	}
	a, b := r[max(next-1, 0)], r[min(next, len(r)-1)]
	return Line{Span: curve.Span{Start: a.Time, End: b.Time}, From: a.Rate, To: b.Rate}
}

// Times are those of the knots.
func (r Rates) Times() []float64 {
	times := make([]float64, len(r))
	for i, knot := range r {
		times[i] = knot.Time
	}
	return times
}

// TimesIn are those of the knots strictly inside a span.
func (r Rates) TimesIn(span curve.Span) []float64 {
	first := sort.Search(len(r), func(i int) bool { return r[i].Time > span.Start })
	end := sort.Search(len(r), func(i int) bool { return r[i].Time >= span.End })
	return r[first:max(first, end)].Times()
}

// Lines cuts a span at the knots, and at any other times given.
func (r Rates) Lines(span curve.Span, cuts ...[]float64) []Line {
	if !(span.Start < span.End) {
		return nil
	}
	edges := curve.Mesh(span.Start, span.End, append([][]float64{r.TimesIn(span)}, cuts...)...)
	lines := make([]Line, len(edges)-1)
	for i := range lines {
		lines[i] = r.Over(curve.Span{Start: edges[i], End: edges[i+1]})
	}
	return lines
}

// Extend adds a line that starts where the rates end, with no more knots than it needs.
func (r Rates) Extend(line Line) Rates {
	if !(line.Start < line.End) {
		return r
	}
	last := len(r) - 1
	continues := last >= 0 && r[last].Rate == line.From
	if continues && line.From == line.To && last > 0 && r[last-1].Rate == line.From {
		r[last].Time = line.End
		return r
	}
	if !continues {
		r = append(r, Knot{Time: line.Start, Rate: line.From})
	}
	return append(r, Knot{Time: line.End, Rate: line.To})
}

// FromWaves runs at the full rate in the waves, and not at all between them.
func FromWaves(waves []curve.Span, full Rates, horizon float64) Rates {
	var rates Rates
	now := 0.0
	for _, wave := range waves {
		rates = rates.Extend(Line{Span: curve.Span{Start: now, End: wave.Start}})
		for _, line := range full.Lines(wave) {
			rates = rates.Extend(line)
		}
		now = wave.End
	}
	return rates.Extend(Line{Span: curve.Span{Start: now, End: horizon}})
}

// Waves are the spans, up to the horizon, in which the rates lie above the least ones.
func (r Rates) Waves(least Rates, horizon float64) []curve.Span {
	var waves []curve.Span
	for _, line := range r.Lines(curve.Span{End: horizon}, least.Times()) {
		floor := least.Over(line.Span)
		if line.From > floor.From || line.To > floor.To {
			waves = curve.Extend(waves, line.Span)
		}
	}
	return waves
}

// Kind says what sets a channel's rate on an arc.
type Kind string

// The kinds of arc.
const (
	// Off and Full are the bang arcs, at the least and the most rate.
	Off  Kind = "off"
	Full Kind = "full"
	// Interior is a rate between them, at which the Hamiltonian has a strict maximum.
	Interior Kind = "interior"
	// Singular is a rate between them, on which the Hamiltonian does not depend.
	Singular Kind = "singular"
)

// Arc is a span of one kind.
type Arc struct {
	curve.Span
	Kind Kind
}
