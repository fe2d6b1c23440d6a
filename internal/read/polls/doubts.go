package polls

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/internal/write/text"
)

// usualRange grows the middle half of the sorted values outwards, nearest first, and
// stops at a gap of several times the range so far, or a lesser one before a code
// such as 99. Unlike a multiple of the spread, that suits answers on a short scale.
func usualRange(sorted []float64) (low, high float64) {
	const farGap, codeGap, fewValues = 4, 0.9, 12
	lo, hi := len(sorted)/4, len(sorted)-1-len(sorted)/4
	// A code may fill a quarter of the answers or more.
	for middle := sorted[len(sorted)/2]; sorted[lo] != middle && isCode(sorted[lo]); {
		lo++
	}
	for middle := sorted[len(sorted)/2]; sorted[hi] != middle && isCode(sorted[hi]); {
		hi--
	}
	gap := func(next, from int) float64 {
		if next < 0 || next >= len(sorted) {
			return math.Inf(1)
		}
		gap, span := math.Abs(sorted[next]-sorted[from]), sorted[hi]-sorted[lo]
		if span > 0 && gap > farGap*span && len(sorted) >= fewValues || gap > codeGap*span && isCode(sorted[next]) &&
			(span > 0 || gap > 1) {
			return math.Inf(1)
		}
		return gap
	}
	for {
		switch below, above := gap(lo-1, lo), gap(hi+1, hi); {
		case math.IsInf(min(below, above), 1):
			return sorted[lo], sorted[hi]
		case below < above:
			lo--
		default:
			hi++
		}
	}
}

// isCode reports whether a value is one that surveys use for no answer: 9, 99, 999..., 98 or 97, of either sign.
func isCode(x float64) bool {
	rest, nines := strings.CutPrefix(strconv.FormatFloat(math.Abs(x), 'f', -1, 64), "9")
	rest = strings.TrimLeft(rest, "9")
	return nines && (rest == "" || rest == "8" || rest == "7")
}

func (a *answers) doubtOutliers() {
	var sorted []float64
	for _, one := range a.list {
		if one.given() {
			sorted = append(sorted, one.opinion)
		}
	}
	slices.Sort(sorted)
	low, high := usualRange(sorted)
	far := slices.DeleteFunc(sorted, func(x float64) bool { return low <= x && x <= high })
	if len(far) == 0 {
		return
	}
	isFar := func(one answer) bool { return one.opinion < low || one.opinion > high }
	first, count := a.list[slices.IndexFunc(a.list, isFar)], len(far)
	var values []string
	for _, x := range slices.Compact(far) {
		if len(values) < 4 {
			values = append(values, strconv.FormatFloat(x, 'g', -1, 64))
		}
	}
	a.warn(a.Pos(first.row, first.column), "%s far outside the rest, which run from %s to %s: correct %s, or "+
		"declare a code for no answer with --missing %s",
		text.Count(count, "answer"), text.Number(low, 3), text.Number(high, 3), text.List(values, "and"),
		strings.Join(values, ","))
}

// doubtErrors warns of known errors that dwarf the answers' whole scatter, as when only the answers are percentages.
func (a *answers) doubtErrors(column int) {
	const leastAnswers, dwarfs = 4, 10
	var opinions, errors []float64
	for _, one := range a.list {
		if one.given() && one.stdError > 0 {
			opinions = append(opinions, one.opinion)
			errors = append(errors, one.stdError)
		}
	}
	if len(opinions) < leastAnswers {
		return
	}
	usual, scatter := num.Median(errors), stat.StdDev(opinions, nil)
	if scatter > 0 && usual > dwarfs*scatter {
		a.warn(a.Pos(0, column), "the standard errors are about %s, but the answers vary by only %s: give both in "+
			"one unit, and mind that 46%% is read as 0.46", text.Number(usual, 2), text.Number(scatter, 2))
	}
}

// doubtRepeats warns of a table that lists its polls more than once, which would shrink the intervals.
func (a *answers) doubtRepeats() {
	seen, repeats, first := make(map[answer]bool, len(a.list)), 0, 0
	for _, one := range a.list {
		row := one.row
		one.row, one.column = 0, 0
		for _, m := range []*table.Moment{&one.time, &one.end} {
			if math.IsNaN(m.Number) { // which equals nothing
				m.Number = 0
			}
		}
		if seen[one] {
			repeats++
			if repeats == 1 {
				first = row
			}
		}
		seen[one] = true
	}
	if repeats > len(a.list)/10 {
		a.warn(a.Pos(first, 0), "%s of %d repeat an earlier one exactly: remove them unless they are separate "+
			"answers", text.Count(repeats, "poll"), len(a.list))
	}
}
