package load

import (
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/table"
)

// CalibrationVersion is the newest version of the record under "calibration".
const CalibrationVersion = 2

// record reads the calibration of one problem.
type record struct {
	*loader
	estimate.Uncertainty
	by     *Groups
	values []float64 // by coefficient
}

// readCalibration needs a problem without faults. docs/calibration.md gives the format.
func (l *loader) readCalibration(f *File, n *yaml.Node) *estimate.Uncertainty {
	if n == nil || l.faults.Len() > 0 {
		return nil
	}
	const remedy = "calibrate again, or remove the calibration to plan without intervals"
	node := section{node: n}.get("version")
	if version := l.number(node, "the calibration's version", 0); version > CalibrationVersion {
		l.fail(node, "the calibration is of version %g, and this ocp reads up to version %d: upgrade ocp", version,
			CalibrationVersion)
		return nil
	} else if version != CalibrationVersion && version != 1 {
		l.fail(n, "the calibration has no known version: %s", remedy)
		return nil
	}
	s := l.section(n, "the calibration", "version", "degrees_of_freedom", "by", "channels", "drift", "scale",
		"stubbornness", "parameters")
	r := &record{loader: l}
	r.Freedom = l.number(l.need(s, "degrees_of_freedom", remedy), "degrees_of_freedom", 1)
	if r.Freedom < 0.5 {
		l.fail(s.get("degrees_of_freedom"), "degrees_of_freedom is %g, and cannot be below 0.5: %s", r.Freedom, remedy)
	}
	if by := s.name("by"); by != nil {
		r.by = l.groups(by, "the calibration's by")
	}
	_, r.Drift = r.optionalRow(s.get("drift"))
	_, r.Scale = r.optionalRow(s.get("scale"))
	_, r.Stubbornness = r.optionalRow(s.get("stubbornness"))
	l.pairs(s.get("parameters"), "the calibration's parameters", "{trust: 0.5 0.1 1}", func(name, row *yaml.Node) {
		r.readParameter(f, name, row)
	})
	recorded := map[string]*yaml.Node{}
	l.pairs(l.need(s, "channels", remedy), "the calibration's channels", "{tv: {all: 0.1 0.02 1}}",
		func(name, value *yaml.Node) {
			recorded[clean(name.Value)] = value
		})
	var exact []string
	for _, entry := range f.Entries {
		if l.faults.Len() > 0 {
			return nil
		}
		if !r.readEntry(f, entry, recorded[entry.RecordName(f.Entries)]) {
			exact = append(exact, entry.Name)
		}
	}
	if exact != nil {
		l.warn(n, "the gains of %s are not the calibrated ones, so a lift's interval takes them as certain: "+
			"calibrate again to include them", diag.Examples(exact, 5))
	}
	if len(exact) == len(f.Entries) {
		return nil
	}
	return &r.Uncertainty
}

// RecordName is the entry's name or, if others share it, its name and its each.
func (e Entry) RecordName(all []Entry) string {
	if e.Each != "" && slices.ContainsFunc(all,
		func(other Entry) bool { return other.Name == e.Name && other.Node != e.Node }) {
		return e.Name + "=" + e.Each
	}
	return e.Name
}

func (r *record) optionalRow(n *yaml.Node) (value float64, errors []float64) {
	if n == nil {
		return 0, nil
	}
	return r.row(r.word(n, "an estimate"), r.Pos(n))
}

func (r *record) row(text string, pos diag.Pos) (value float64, errors []float64) {
	value, errors, err := estimate.ParseRow(text)
	r.faults.JoinAt(pos, err)
	return value, errors
}

// add returns the number of a new coefficient.
func (r *record) add(value float64, errors []float64) int {
	r.values = append(r.values, value)
	r.Coefficients = append(r.Coefficients, errors)
	return len(r.values) - 1
}

// readEntry adds the patterns of an entry's channels. They are empty, and it
// reports false, unless the record gives the gains that the entry now has.
func (r *record) readEntry(f *File, entry Entry, n *yaml.Node) (agrees bool) {
	own, first := section{node: entry.Node}, len(r.Patterns)
	names, of := r.membership(own, entry, r.readAudience(own.get("audience")))
	r.Patterns = append(r.Patterns, make([]estimate.Pattern, len(names))...)
	s := r.section(n, "a channel's calibration", "gain", "all", "groups", "features",
		"half_life", "half", "shape", "bend", "highest_rate")
	highest := termReader{loader: r.loader, entry: own, groups: names, of: of, columns: map[*yaml.Node][]float64{}}
	for highest.group = range names {
		f.HighestRates = append(f.HighestRates, highest.value(s.get("highest_rate"), "highest_rate", 0, zeroOrMore))
	}
	if s.node == nil {
		return false
	}
	response := r.readResponse(s, first, len(names))
	base, level := r.perAgent(r.valueOf(s, "gain"), "gain", 1, anyValue, inUse(of)), r.readLevels(s)
	var slopes []estimate.Slope
	r.pairs(s.get("features"), "features", "{income: 0.1 0.02 1}", func(name, row *yaml.Node) {
		values, err := r.agents.feature(clean(name.Value))
		r.faults.JoinAt(r.Pos(name), err)
		slopes = append(slopes, estimate.Slope{Coefficient: r.add(r.optionalRow(row)), Values: values})
	})
	if r.faults.Len() > 0 {
		return false
	}
	bases, _ := spread(base, of, len(names))
	patterns := make([]estimate.Pattern, len(names))
	for g := range names {
		patterns[g] = estimate.NewPattern(bases[g], level, slopes)
		now, fitted := f.Problem.Channels[first+g].Gain, make([]float64, len(of))
		copy(fitted, patterns[g].Vector(len(of), r.values))
		if floats.Distance(now, fitted, math.Inf(1)) > 1e-6*kernel.Largest(fitted) {
			return false
		}
	}
	copy(r.Patterns[first:], patterns)
	r.Responses = append(r.Responses, response)
	return true
}

// readResponse is for so many channels from the first.
func (r *record) readResponse(s section, first, count int) (response estimate.Response) {
	for k := range count {
		response.Channels = append(response.Channels, first+k)
	}
	_, response.HalfLife = r.optionalRow(s.get("half_life"))
	_, response.Half = r.optionalRow(s.get("half"))
	_, response.Shape = r.optionalRow(s.get("shape"))
	_, response.Bend = r.optionalRow(s.get("bend"))
	return response
}

func (r *record) readParameter(f *File, name, row *yaml.Node) {
	p := estimate.Parameter{Name: clean(name.Value)}
	_, p.Errors = r.optionalRow(row)
	if e := f.Problem.Equations; e != nil && e.Columns[p.Name] != nil {
		r.Parameters = append(r.Parameters, p)
	}
}

// readLevels returns each agent's coefficient, which is a certain 0 if none is recorded.
func (r *record) readLevels(s section) func(agent int) int {
	common, n := r.add(r.optionalRow(s.get("all"))), s.get("groups")
	if n != nil && r.by == nil {
		r.fail(n, "there are groups, but the calibration has no by: name their column")
	}
	if n == nil || r.by == nil {
		return func(int) int { return common }
	}
	levels := slices.Repeat([]int{common}, 1+len(r.by.Names)) // the first is for empty cells
	if n.Kind != yaml.ScalarNode {
		r.pairs(n, "groups", "{young: 0.1 0.02 1}", func(name, row *yaml.Node) {
			if g, ok := r.by.Find(clean(name.Value)); ok {
				levels[1+g] = r.add(r.optionalRow(row))
			}
		})
	} else if cells, err := r.agents.Raw(clean(n.Value)); r.faults.JoinAt(r.Pos(n), err) {
		for i := 0; i < cells.Len && !r.faults.Full(); i++ {
			if row := cells.Cell(i); row != "" {
				value, errors, err := estimate.ParseRow(row)
				levels[1+r.by.Of[i]] = r.add(value, errors)
				if err != nil {
					r.faults.JoinAt(cells.Pos(i), err)
				}
			}
		}
	}
	return func(agent int) int { return levels[1+r.by.Of[agent]] }
}

// Raw returns a column as it is written.
func (a *Agents) Raw(name string) (table.Column, error) {
	c, err := a.column(name)
	if err != nil {
		return table.Column{}, err
	}
	return c.cells(), nil
}

// feature returns a column's numbers or, for COLUMN=VALUE, 1 for the agents with that value and 0 for the rest.
func (a *Agents) feature(name string) ([]float64, error) {
	for at := range len(name) {
		if name[at] != '=' || a.Has(name) || !a.Has(name[:at]) {
			continue
		}
		groups, err := a.Groups(name[:at])
		if err != nil {
			return nil, err
		}
		values := make([]float64, len(a.IDs))
		if wanted, ok := groups.Find(name[at+1:]); ok {
			for i, g := range groups.Of {
				if int(g) == wanted {
					values[i] = 1
				}
			}
		}
		return values, nil
	}
	return a.Numbers(name)
}

// Features turns a column into regressors: its numbers or, if it holds only words
// without a recode, an indicator of each value but the first.
func (a *Agents) Features(column string) (names []string, values [][]float64, err error) {
	groups, err := a.Groups(column)
	if err != nil {
		return nil, nil, err
	}
	names = []string{groups.Column}
	if c, _ := a.column(column); c.recode == nil && len(groups.Names) > 0 &&
		!slices.ContainsFunc(groups.Names, table.IsNumber) {
		const mostValues = 100
		if first := slices.Index(groups.Of, -1); first >= 0 {
			return nil, nil, a.missing(c, first, 1)
		} else if len(groups.Names) > mostValues {
			return nil, nil, diag.Errorf(c.cells().Pos(0), "column %s has over %d different words: group by it, or "+
				"give them numbers under recode", diag.Quote(c.name), mostValues)
		}
		names = nil
		for _, value := range groups.Names[1:] {
			names = append(names, groups.Column+"="+value)
		}
	}
	values = make([][]float64, len(names))
	for i, name := range names {
		if values[i], err = a.feature(name); err != nil {
			return nil, nil, err
		}
	}
	return names, values, nil
}

// Answers is the recode for the answers in polls: that under "opinion", or else that
// of the column which the problem's opinion names. It is nil if there is none.
func (f *File) Answers() map[string]float64 {
	if f.Agents.answers != nil {
		return f.Agents.answers
	}
	if n := Child(f.Document.Root, "opinion"); n != nil && n.Kind == yaml.ScalarNode {
		if c, err := f.Agents.column(clean(n.Value)); err == nil {
			return c.recode
		}
	}
	return nil
}

// carriedAlong finds a table that a calibrated problem names by a full path which is
// gone, if it now lies beside the problem, as when their folder was moved.
func (d *Document) carriedAlong(name string) (found string, ok bool) {
	found = filepath.Join(filepath.Dir(d.Path), path.Base(strings.ReplaceAll(name, `\`, "/")))
	_, err := os.Stat(found)
	return found, err == nil && d.Calibrated()
}

// Calibrated reports whether the problem has the record of a calibration.
func (d *Document) Calibrated() bool { return Child(d.Root, "calibration") != nil }
