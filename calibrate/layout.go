package calibrate

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/ocp/ocp/internal/dynamics/flow"
	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/numeric/sparse"
	"github.com/ocp/ocp/pmp"
)

// layout numbers the unknowns in which the polls are linear: the gains' coefficients, then the drift
// if it is fitted, and then a correction to each unit's first guess. The rest are its parameters.
type layout struct {
	*panel
	*record
	// problem is the given one, under the parameters' values.
	problem  *pmp.Problem
	settings Settings
	families []family
	gains    []Gain
	// coefficients counts the gains and the drift.
	coefficients int
	// sources are the channels, and then the drift.
	sources []source
	starts  estimate.Pattern

	parameters []parameter
	theta      []float64
}

// record is what all layouts of one calibration share.
type record struct {
	given *pmp.Problem
	data  Data
	// asked are the caller's settings, before any choice among terms.
	asked Settings
	// firstPoll is when the first answered poll begins, on the data's clock.
	firstPoll float64
	agents    int
	guess     []float64
	// polled is when the last answered poll ends, and now when the campaign ahead begins, from the origin.
	polled, now float64
	// isolated is set if no agent heeds another. The polls' units then keep their levels, unless they overlap.
	isolated, keepsLevels bool
	measures
}

// family's coefficients are its groups' levels from first, and then its slopes up to end.
type family struct {
	Family
	first, slopes, end int
	// spreads are the standard deviations of the features.
	spreads []float64
	// breadths are the channels' usual rates over the family's, or nil if they are alike.
	breadths []float64
}

func newLayout(problem *pmp.Problem, data Data, settings Settings) (*layout, error) {
	answered := slices.DeleteFunc(num.Indices(len(data.Polls)), func(i int) bool { return data.Polls[i].Unanswered })
	r := &record{given: problem, data: data, asked: settings, agents: problem.Network.Agents()}
	l := &layout{panel: newPanel(data, answered), record: r, problem: problem}
	r.isolated = problem.Equations == nil && flow.IsZero((*sparse.Graph)(problem.Network).Degree())
	r.keepsLevels = r.isolated && !l.overlaps(r.agents)
	// If each agent's start is free and anchors nothing, its opinion at the first poll
	// is as free, and says the same without running the flow backwards.
	r.firstPoll = slices.Min(l.from)
	origin := r.firstPoll
	if remembers(problem, settings) || !l.pollsEveryAgent(l.agents) {
		for _, s := range data.History {
			origin = min(origin, s.Start)
		}
	}
	now := data.begins(slices.Max(l.to))
	l.setOrigin(origin)
	r.polled, r.now = slices.Max(l.to), now-origin
	r.guess = l.firstGuess(l.agents, givenStart(problem))
	r.measures = newMeasures(data, l.panel)
	var err error
	if l.sources, err = newSources(problem, data.History, origin, now); err != nil {
		return nil, err
	}
	l.place(l.agents, r.polled, l.breaks())
	return l.with(settings), nil
}

// remembers reports whether more of the past matters than the opinions that it left.
func remembers(p *pmp.Problem, s Settings) bool {
	fades := slices.ContainsFunc(p.Channels, func(c pmp.Channel) bool { return c.HalfLife > 0 })
	return fades || !flow.IsZero(p.Stubbornness) || p.Equations != nil || s.FitHalfLife || s.FitStubbornness || s.Auto
}

// begins returns the time at which the campaign ahead does.
func (d Data) begins(lastPoll float64) float64 {
	if d.Now != nil {
		return max(*d.Now, lastPoll)
	}
	now := lastPoll
	for _, s := range d.History {
		if s.Amount > 0 {
			now = max(now, s.End)
		}
	}
	return now
}

// with returns the layout of the same polls and history under other settings.
// Parameters that it had before keep their values.
func (l *layout) with(settings Settings) *layout {
	next := &layout{panel: l.reading(settings.ReadAtEnd), record: l.record, problem: l.problem, settings: settings}
	next.sources = slices.Clone(l.sources[:len(l.problem.Channels)])
	for _, f := range allFamilies(l.problem.Channels, settings.Families) {
		next.addFamily(f)
	}
	next.coefficients = len(next.gains)
	if settings.FitDrift {
		pattern := estimate.NewPattern(curve.Ones(l.agents), func(int) int { return len(next.gains) }, nil)
		next.sources = append(next.sources, source{pattern: pattern, rates: always})
		next.coefficients++
	}
	for unit, members := range l.members {
		for _, i := range members {
			next.starts = append(next.starts, estimate.Entry{Agent: int32(i),
				Coefficient: int32(next.coefficients + unit), Value: 1})
		}
	}
	next.parameters = next.listParameters()
	for _, p := range next.parameters {
		value := p.centre
		if at := l.find(p.term, p.owner); at >= 0 {
			value = l.theta[at]
		}
		next.theta = append(next.theta, value)
	}
	return next
}

func (l *layout) unknowns() int { return l.coefficients + len(l.members) }

// allFamilies adds a family for each channel that has none, and sorts them as the channels are.
func allFamilies(channels []pmp.Channel, given []Family) []Family {
	all, taken := slices.Clone(given), make([]bool, len(channels))
	for _, f := range given {
		for _, k := range f.Channels {
			taken[k] = true
		}
	}
	for k, c := range channels {
		if !taken[k] {
			all = append(all, Family{Name: cmp.Or(c.Name, fmt.Sprint("channel ", k)), Channels: []int{k}})
		}
	}
	slices.SortFunc(all, func(a, b Family) int { return a.Channels[0] - b.Channels[0] })
	return all
}

func (l *layout) groupOf(agent int) string {
	if l.settings.By == nil {
		return ""
	}
	return l.settings.By[agent]
}

// addFamily gives a coefficient to each group that the family reaches, and to each feature that varies there.
func (l *layout) addFamily(given Family) {
	f, levels := family{Family: given, first: len(l.gains)}, map[string]int{}
	var reached []int
	for i := range l.agents {
		if !slices.ContainsFunc(f.Channels, func(k int) bool { return l.problem.Channels[k].Gain[i] != 0 }) {
			continue
		}
		reached = append(reached, i)
		if _, known := levels[l.groupOf(i)]; !known {
			levels[l.groupOf(i)] = len(l.gains)
			l.gains = append(l.gains, Gain{Channel: f.Name, Group: l.groupOf(i)})
		}
	}
	if reached == nil {
		l.gains = append(l.gains, Gain{Channel: f.Name})
	}
	f.slopes = len(l.gains)
	var slopes []estimate.Slope
	for _, feature := range l.settings.Features {
		values := make([]float64, len(reached))
		for at, i := range reached {
			values[at] = feature.Values[i]
		}
		if len(values) > 0 && slices.Min(values) < slices.Max(values) {
			slopes = append(slopes, estimate.Slope{Coefficient: len(l.gains), Values: feature.Values})
			l.gains = append(l.gains, Gain{Channel: f.Name, Feature: feature.Name})
			f.spreads = append(f.spreads, stat.PopStdDev(values, nil))
		}
	}
	f.end = len(l.gains)
	f.breadths = l.breadths(f)
	for _, k := range f.Channels {
		l.sources[k].pattern = estimate.NewPattern(l.problem.Channels[k].Gain,
			func(i int) int { return levels[l.groupOf(i)] }, slopes)
	}
	l.families = append(l.families, f)
}
