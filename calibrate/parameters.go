package calibrate

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/control/maximiser"
	"github.com/ocp/ocp/internal/dynamics/flow"
	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/numeric/sparse"
	"github.com/ocp/ocp/network"
)

// term is a kind of thing that may be fitted besides the gains.
type term string

const (
	driftTerm        term = "drift"
	seasonTerm       term = "season"
	scaleTerm        term = "scale"
	stubbornnessTerm term = "stubbornness"
	halfLifeTerm     term = "half-life"
	saturationTerm   term = "saturation"
	shapeTerm        term = "shape"
	rowEndTerm       term = "row-end"
	// columnTerm is a parameter of the problem's equations.
	columnTerm term = "parameter"
	// beforeTerm is the channels' push before the history begins, as in source.before. Few tables start
	// when the advertising did, and what is left of it would otherwise be taken for a short half-life.
	beforeTerm term = "before"
	// breadthTerm is the power of a channel's usual rate to which its saturation is proportional, within a family.
	// It is 1 if large regions got more money and need more, and 0 if all saturate at the same rate.
	breadthTerm term = "breadth"
)

// parameter is an unknown in which the polls are not linear, with a weak normal prior that keeps it sane where they
// say little. Most are logarithms. The priors follow the data's own units, so that a change of units changes nothing.
type parameter struct {
	term term
	// owner is the place of its family, or of its name in Settings.FitParameters, or else common.
	owner          int
	centre, spread float64
}

const common = -1

// limit keeps a value within the widest range that is worth trying.
func (p parameter) limit(value float64) float64 {
	reach := 5 * p.spread
	if p.term == shapeTerm {
		reach = math.Log(6)
	}
	return min(max(value, p.centre-reach), p.centre+reach)
}

// ofFamily reports whether the parameter concerns one family alone.
func (p parameter) ofFamily() bool { return p.owner != common && p.term != columnTerm }

// movesStarts reports whether the parameter changes what becomes of the starting opinions.
func (p parameter) movesStarts() bool {
	return p.term == scaleTerm || p.term == stubbornnessTerm || p.term == columnTerm
}

func (l *layout) find(t term, owner int) int {
	return slices.IndexFunc(l.parameters, func(p parameter) bool { return p.term == t && p.owner == owner })
}

func (l *layout) listParameters() (all []parameter) {
	s := l.settings
	if s.FitScale {
		all = append(all, parameter{scaleTerm, common, 0, 2.5})
	}
	if s.FitStubbornness && flow.IsZero(l.given.Stubbornness) {
		all = append(all, parameter{stubbornnessTerm, common, math.Log(3 / l.polled), 2})
	} else if s.FitStubbornness {
		all = append(all, parameter{stubbornnessTerm, common, 0, 2})
	}
	for at := range s.FitParameters {
		all = append(all, l.columnParameter(at))
	}
	var fades, uneven bool
	for at, f := range l.families {
		if !s.FitHalfLife && !s.FitSaturation && !s.FitShape || l.idle(f) {
			continue
		}
		given := l.given.Channels[f.Channels[0]]
		// frees reports whether a term is fitted here: under Auto, not where the problem gives it.
		frees := func(t term, given bool) bool { return *s.switchOf(t) && (!given || !l.keepsGiven(t)) }
		if frees(halfLifeTerm, given.HalfLife > 0) {
			all = append(all, parameter{halfLifeTerm, at, math.Log(cmp.Or(given.HalfLife, l.usualHalfLife(f))), 1.3})
			fades = true
		}
		saturates := given.Saturation.Half > 0
		if frees(saturationTerm, saturates) || s.FitShape && !saturates {
			all = append(all, parameter{saturationTerm, at, math.Log(1.5 * l.usualRate(f.Channels...)), 1.3})
			uneven = uneven || l.uneven(f)
		}
		if frees(shapeTerm, saturates) {
			all = append(all, parameter{shapeTerm, at, 0, 0.5})
		}
	}
	if fades && l.ranFromTheFirst() {
		all = append(all, parameter{beforeTerm, common, 0.5, 0.5})
	}
	if uneven {
		all = append(all, parameter{breadthTerm, common, 0.7, 0.5})
	}
	return all
}

// keepsGiven reports whether the caller did not ask for a term by name, so that the problem's own values are known.
func (l *layout) keepsGiven(t term) bool { return !*l.asked.switchOf(t) }

// usualHalfLife is two of the steps in which the data come, but neither a tiny nor a large part of their span.
func (l *layout) usualHalfLife(f family) float64 {
	var lengths []float64
	for _, s := range l.sourcesOf(f) {
		for _, p := range s.rates {
			lengths = append(lengths, p.End-p.Start)
		}
	}
	return min(max(2*max(l.gap, num.Median(lengths)), l.polled/100), l.polled/4)
}

// uneven reports whether a family's channels usually ran at rates too different to share a saturation.
func (l *layout) uneven(f family) bool {
	usual := l.usualRate(f.Channels...)
	return !f.PerHead && slices.ContainsFunc(f.Channels, func(k int) bool { return l.usualRate(k) > 1.5*usual })
}

// ranFromTheFirst reports whether the spending starts as early as the polls do, and so perhaps earlier than the
// history.
func (l *layout) ranFromTheFirst() bool {
	return slices.ContainsFunc(l.data.History, func(s Spend) bool { return s.Amount > 0 && s.Start <= l.firstPoll })
}

// at returns the layout under these values of its parameters.
func (l *layout) at(theta []float64) (*layout, error) {
	next, p := *l, *l.given
	next.theta, next.problem, next.sources = theta, &p, slices.Clone(l.sources)
	p.Channels = slices.Clone(p.Channels)
	for at, one := range l.parameters {
		if err := next.apply(one, theta[at]); err != nil {
			return nil, err
		}
	}
	for k, c := range p.Channels {
		s := &next.sources[k]
		s.saturation = maximiser.Saturation{Half: c.Saturation.Half, Shape: cmp.Or(c.Saturation.Shape, 1)}
		s.fading, s.before = 0, 0
		if c.HalfLife > 0 {
			s.fading = math.Ln2 / c.HalfLife
		}
		if at := l.find(beforeTerm, common); at >= 0 {
			s.before = theta[at]
		}
	}
	return &next, nil
}

// apply writes a parameter's value into the layout's own copy of the problem.
func (l *layout) apply(one parameter, value float64) error {
	p, size := l.problem, math.Exp(value)
	switch one.term {
	case scaleTerm:
		graph, err := (*sparse.Graph)(p.Network).Scaled(size)
		p.Network = (*network.Graph)(graph)
		return err
	case stubbornnessTerm:
		if flow.IsZero(p.Stubbornness) {
			p.Stubbornness = curve.Ones(l.agents)
		}
		p.Stubbornness = floats.ScaleTo(make([]float64, l.agents), size, p.Stubbornness)
	case columnTerm:
		l.applyColumn(one, value)
	case halfLifeTerm, shapeTerm, saturationTerm:
		l.applyToFamily(one, size)
	}
	return nil
}

func (l *layout) applyToFamily(one parameter, size float64) {
	f := l.families[one.owner]
	for at, k := range f.Channels {
		switch c := &l.problem.Channels[k]; one.term {
		case halfLifeTerm:
			c.HalfLife = size
		case shapeTerm:
			c.Saturation.Shape = size
		default:
			c.Saturation.Half = size
			if power := l.find(breadthTerm, common); power >= 0 && f.breadths != nil {
				c.Saturation.Half *= math.Pow(f.breadths[at], l.theta[power])
			}
		}
	}
}

// breadths returns each channel's usual rate over its family's, or nil if they are alike.
func (l *layout) breadths(f family) (ratios []float64) {
	if !l.uneven(f) {
		return nil
	}
	usual := l.usualRate(f.Channels...)
	for _, k := range f.Channels {
		ratios = append(ratios, cmp.Or(l.usualRate(k), usual)/usual)
	}
	return ratios
}

// columnParameter is the logarithm of a factor on a column of the equations or, if the column is 0 for all, its value.
func (l *layout) columnParameter(at int) parameter {
	if flow.IsZero(l.given.Equations.Columns[l.settings.FitParameters[at]]) {
		return parameter{columnTerm, at, 0, 10}
	}
	return parameter{columnTerm, at, 0, 2}
}

func (l *layout) applyColumn(one parameter, value float64) {
	name, equations := l.settings.FitParameters[one.owner], *l.problem.Equations
	equations.Columns = maps.Clone(equations.Columns)
	equations.Columns[name] = slices.Clone(equations.Columns[name])
	if column := equations.Columns[name]; flow.IsZero(column) {
		floats.AddConst(value, column)
	} else {
		floats.Scale(math.Exp(value), column)
	}
	l.problem.Equations = &equations
}

// switchOf returns the setting that asks for a term.
func (s *Settings) switchOf(t term) *bool {
	return map[term]*bool{
		driftTerm: &s.FitDrift, seasonTerm: &s.FitSeason, scaleTerm: &s.FitScale, stubbornnessTerm: &s.FitStubbornness,
		halfLifeTerm: &s.FitHalfLife, saturationTerm: &s.FitSaturation, shapeTerm: &s.FitShape,
		rowEndTerm: &s.ReadAtEnd,
	}[t]
}

// searches reports whether the settings ask for more than least squares and a speed.
func (s Settings) searches() bool {
	return s.Auto || s.FitHalfLife || s.FitSaturation || s.FitShape || s.FitStubbornness || len(s.FitParameters) > 0
}
