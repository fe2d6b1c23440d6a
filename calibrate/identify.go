package calibrate

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/write/text"
)

// A tangle lists coefficients that can change together without changing the fit.
type tangle []int

// tangles are those that remain under a ridge.
func (s *dense) tangles(ridge float64) []tangle {
	const rounding = 1e-6
	var all []tangle
	for _, x := range s.all.shrink(s.penalty, ridge).open {
		x = times(x, s.all.sizes)
		var t tangle
		for j, largest := 0, kernel.Largest(x); j < len(x); j++ {
			if math.Abs(x[j]) > rounding*largest {
				t = append(t, j)
			}
		}
		all = append(all, t)
	}
	return all
}

// tangles are those of the pooled regression and, with no ridge, the groups whose own polls do not tell their gains.
func (s *matrixFree) tangles(ridge float64) []tangle {
	var all []tangle
	for _, pooled := range s.pooled.tangles(ridge) {
		var t tangle
		for j, pool := range s.pool {
			if slices.Contains(pooled, pool) {
				t = append(t, j)
			}
		}
		all = append(all, t)
	}
	if ridge > 0 || all != nil {
		return all
	}
	for _, b := range s.blocks {
		for i, row := range b.factor(s.penalty, 0) {
			if row[i] == 0 {
				all = append(all, tangle{b.levels[i]})
			}
		}
	}
	return all
}

// explain says in words what the tangles are, and how to undo them.
func (l *layout) explain(tangles []tangle) *UnidentifiedError {
	if len(l.opinion) < l.unknowns() && !slices.ContainsFunc(l.families, l.idle) {
		return l.tooFewRows()
	}
	// Tangles of the same channels are one finding, whatever their groups.
	var kinds []string
	merged := map[string]tangle{}
	for _, t := range tangles {
		kind := strings.Join(l.channelsOf(t), "\x00")
		if merged[kind] == nil {
			kinds = append(kinds, kind)
		}
		merged[kind] = append(merged[kind], t...)
	}
	var lines []string
	for _, kind := range kinds {
		lines = append(lines, l.finding(slices.Compact(slices.Sorted(slices.Values(merged[kind])))))
	}
	involved := slices.Sorted(slices.Values(slices.Concat(tangles...)))
	involved = slices.DeleteFunc(involved, func(j int) bool { return j >= len(l.gains) })
	return &UnidentifiedError{l.channelsOf(involved), strings.Join(lines, "\n")}
}

func (l *layout) finding(t tangle) string {
	names := l.channelsOf(t)
	if t[0] >= len(l.gains) {
		return "the data cannot tell the drift: add later observations, or do not fit it"
	}
	f := l.families[slices.IndexFunc(l.families, func(f family) bool { return t[0] < f.end })]
	switch {
	case t[len(t)-1] >= len(l.gains):
		return fmt.Sprintf("the data cannot tell %s apart, since spending never varied: add a period when it did, "+
			"or do not fit the drift", text.Few(names, mostNamed))
	case len(names) > 1:
		return fmt.Sprintf("the data cannot tell %s apart%s, as when channels always ran together: add a period "+
			"when they ran apart, or merge them into one channel",
			text.List(names, "and"), l.whose(t))
	case l.idle(f):
		return fmt.Sprintf("%s never ran while the data could show it, so its gain is unknown: add its spending to "+
			"the history, or take it out of the problem", f.Name)
	case !slices.ContainsFunc(f.Channels, func(k int) bool { return l.sources[k].pattern != nil }):
		return fmt.Sprintf("%s has a gain of 0 for everyone, which no coefficient can change: remove its gain, or "+
			"take it out of the problem", f.Name)
	case t[len(t)-1] >= f.slopes:
		return fmt.Sprintf("the data cannot tell apart the gains of %s%s: drop features that repeat the groups or "+
			"each other, or observe a wider range of agents", f.Name, l.whose(t))
	}
	return fmt.Sprintf("the data cannot tell the gain of %s%s: observe those whom it reaches both before and "+
		"after it runs, or use fewer groups", f.Name, l.whose(t))
}

// channelsOf names the families in a sorted tangle.
func (l *layout) channelsOf(t tangle) []string {
	var names []string
	for _, j := range t {
		if j >= len(l.gains) {
			names = append(names, "the drift")
		} else {
			names = append(names, l.gains[j].Channel)
		}
	}
	return slices.Compact(names)
}

// whose names a tangle's groups and features, if it has any.
func (l *layout) whose(t tangle) string {
	var names []string
	seen := map[string]bool{"": true}
	for _, j := range t {
		if name := l.gains[j].Group + l.gains[j].Feature; !seen[name] {
			seen[name] = true
			names = append(names, name)
		}
	}
	if names == nil {
		return ""
	}
	return " (for " + text.Few(names, mostNamed) + ")"
}

func (l *layout) tooFewRows() *UnidentifiedError {
	e := &UnidentifiedError{}
	for _, f := range l.families {
		e.Channels = append(e.Channels, f.Name)
	}
	e.message = fmt.Sprintf("%s are too few for %s (%s and %s), so the gains of %s are unknown: add later "+
		"observations, or use fewer groups, features or channels",
		text.Count(len(l.opinion), "observation"), text.Count(l.unknowns(), "unknown"),
		text.Count(l.coefficients, "coefficient"),
		text.Count(len(l.members), "starting value"), text.List(e.Channels, "and"))
	return e
}

// mostNamed is the longest list of names in a sentence.
const mostNamed = 6
