// Package fitted writes the problem file that a calibration leads to: the file that
// was read, with its comments, under the fitted values and a record of their errors.
package fitted

import (
	"cmp"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/calibrate"
	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/internal/read/load"
	"github.com/ocp/ocp/internal/read/table"
)

// mostInline is the number of values, at about 25 bytes each, that keeps a problem
// file quick to read. More go into a table of agents beside it.
const mostInline = 100_000

// Problem is a fitted problem, ready to write.
type Problem struct {
	// TablePath is where WriteTable must write, or "" if the problem needs no table of its own.
	TablePath string

	file    *load.File
	root    *yaml.Node
	columns []column
}

// column is one more for the table of agents.
type column struct {
	name string
	cell func(agent int) string
}

// Options say how to write a fitted problem.
type Options struct {
	// Path is where it will be written, and Heading the comment at its top.
	Path, Heading string
	// By is the column that grouped the gains, or "".
	By string
	// Scenarios is the number to draw from the estimates' errors.
	Scenarios int
}

// New prepares the problem to be written.
func New(f *load.File, r *calibrate.Result, o Options) (*Problem, error) {
	return newWithin(f, r, o, mostInline)
}

func newWithin(f *load.File, r *calibrate.Result, o Options, limit int) (p *Problem, err error) {
	p = &Problem{file: f, root: load.Copy(f.Document.Root)}
	const valuesInRow = 4
	perAgent := 2 + len(f.Entries)*(2+o.Scenarios) + 2*o.Scenarios
	if len(f.Agents.IDs)*perAgent+valuesInRow*len(r.Gains) > limit {
		if p.TablePath, err = filepath.Abs(strings.TrimSuffix(o.Path,
			filepath.Ext(o.Path)) + ".agents.csv"); err != nil {
			return nil, err
		}
	}
	if err := p.anchorPaths(); err != nil {
		return nil, err
	}
	record, err := p.record(r, o.By)
	if err != nil {
		return nil, err
	}
	q := r.Problem
	for _, c := range slices.Concat(p.estimates(r, q), p.start(q), p.rates(q), p.periods(q)) {
		if p.root, err = load.Put(p.root, c.path, c.value); err != nil {
			return nil, err
		}
	}
	channels := load.Child(p.root, "channels")
	for _, n := range append(slices.Clone(channels.Content), channels) { // too long by now for a line each
		n.Style = 0
	}
	if !slices.Equal(q.When, f.Problem.When) {
		load.Child(p.root, "objective").Style = 0
	}
	if err := p.addScenarios(r, o.Scenarios); err != nil {
		return nil, err
	}
	if p.TablePath != "" {
		set(p.root, "agents", word(filepath.ToSlash(p.TablePath)))
	}
	set(p.root, "calibration", record)
	p.root.Content[0].HeadComment, p.root.HeadComment = "", o.Heading
	return p, nil
}

// Scale is the problem's network.scale.
func Scale(f *load.File) float64 {
	if n := load.Child(load.Child(f.Document.Root, "network"), "scale"); n != nil {
		if scale, plain := table.Plain(n.Value); plain {
			return scale
		} else if scale, err := table.Number(n.Value, f.Formats.Decimal); err == nil {
			return scale
		}
	}
	return 1
}

// anchorPaths names the tables by their full paths, so that the file may be moved.
func (p *Problem) anchorPaths() error {
	references := slices.Clone(p.file.Files)
	for _, source := range []*load.Source{p.file.Observed.Polls, p.file.Observed.History} {
		if source != nil {
			references = append(references, source.Reference)
		}
	}
	for _, reference := range references {
		full, err := filepath.Abs(reference.Path)
		if err != nil {
			return err
		}
		if p.root, err = load.Put(p.root, reference.Key, word(filepath.ToSlash(full))); err != nil {
			return err
		}
	}
	return nil
}

// constant is spelled so that it is not the name of a column.
func (p *Problem) constant(x float64) *yaml.Node {
	n := number(x)
	if slices.Contains(p.file.Agents.Columns(), n.Value) {
		n.Value = strconv.FormatFloat(x, 'e', 12, 64)
	}
	return n
}

// perAgent is a number, a map by id, which outlasts a reordering of the agents, or a new column.
func (p *Problem) perAgent(name string, values []float64) *yaml.Node {
	if slices.Min(values) == slices.Max(values) {
		return p.constant(values[0])
	}
	if p.TablePath != "" {
		return p.addColumn(name, func(i int) string { return p.cell(values[i]) })
	}
	n := &yaml.Node{Kind: yaml.MappingNode, Style: yaml.FlowStyle}
	for i, x := range values {
		if x != 0 {
			n.Content = append(n.Content, word(p.file.Agents.IDs[i]), number(x))
		}
	}
	return n
}

func (p *Problem) addColumn(name string, cell func(agent int) string) *yaml.Node {
	taken := func(c column) bool { return table.Key(c.name) == table.Key(name) }
	for name = "fitted " + name; p.file.Agents.Has(name) || slices.ContainsFunc(p.columns, taken); {
		name += " again"
	}
	p.columns = append(p.columns, column{name, cell})
	return word(name)
}

// record is the value of the key "calibration".
func (p *Problem) record(r *calibrate.Result, by string) (n *yaml.Node, err error) {
	// Two digits are far finer than a sample of errors, and keep many rows short.
	resolution := 9999999.0
	if len(r.Gains) > 500 {
		resolution = 99
	}
	var row rowWriter = func(e calibrate.Estimate) string { return estimate.FormatRow(e.Value, e.Errors, resolution) }
	n = &yaml.Node{Kind: yaml.MappingNode}
	set(n, "version", number(load.CalibrationVersion))
	set(n, "degrees_of_freedom", &yaml.Node{Kind: yaml.ScalarNode,
		Value: strconv.FormatFloat(r.DegreesOfFreedom, 'f', 2, 64)})
	var groups *load.Groups
	if by != "" {
		if groups, err = p.file.Agents.Groups(by); err != nil {
			return nil, err
		}
		set(n, "by", word(groups.Column))
	}
	channels, gains := &yaml.Node{Kind: yaml.MappingNode}, r.Gains
	for e, entry := range p.file.Entries {
		name := entry.RecordName(p.file.Entries)
		count := slices.IndexFunc(gains, func(g calibrate.Gain) bool { return g.Channel != name })
		if count < 0 {
			count = len(gains)
		}
		own := p.entryRecord(entry, gains[:count], groups, row)
		p.responseRecord(own, e, r, row)
		channels.Content = append(channels.Content, word(name), own)
		gains = gains[count:]
	}
	set(n, "channels", channels)
	row.set(n, "drift", r.Drift)
	row.set(n, "scale", r.Scale)
	row.set(n, "stubbornness", r.Stubbornness)
	parameters := &yaml.Node{Kind: yaml.MappingNode}
	for _, one := range r.Parameters {
		row.set(parameters, one.Name, &one.Estimate)
	}
	if r.Parameters != nil {
		set(n, "parameters", parameters)
	}
	n.Content[0].HeadComment = "Each row is an estimate, its error, and that error's weights on independent sources."
	return n, nil
}

// rowWriter spells an estimate with its errors.
type rowWriter func(calibrate.Estimate) string

// set records an estimate, unless it is nil.
func (row rowWriter) set(n *yaml.Node, key string, e *calibrate.Estimate) {
	if e != nil {
		set(n, key, word(row(*e)))
	}
}

func (p *Problem) responseRecord(n *yaml.Node, entry int, result *calibrate.Result, row rowWriter) {
	r := result.Responses[entry]
	row.set(n, "half_life", r.HalfLife)
	row.set(n, "half", r.Half)
	row.set(n, "shape", r.Shape)
	if bend := estimate.Of(result).Responses[entry].Bend; bend != nil {
		row.set(n, "bend", &calibrate.Estimate{Errors: bend})
	}
	set(n, "highest_rate", p.byGroup(entry, r.HighestRates))
}

func (p *Problem) entryRecord(entry load.Entry, gains []calibrate.Gain, groups *load.Groups, row rowWriter) *yaml.Node {
	n := &yaml.Node{Kind: yaml.MappingNode}
	levels, slopes := &yaml.Node{Kind: yaml.MappingNode}, &yaml.Node{Kind: yaml.MappingNode}
	if gain := load.Child(entry.Node, "gain"); gain != nil {
		set(n, "gain", load.Copy(gain))
	}
	for _, g := range gains {
		switch {
		case g.Feature != "":
			slopes.Content = append(slopes.Content, word(g.Feature), word(row(g.Estimate)))
		case g.Group != "":
			levels.Content = append(levels.Content, word(g.Group), word(row(g.Estimate)))
		default:
			set(n, "all", word(row(g.Estimate)))
		}
	}
	if levels.Content != nil && p.TablePath != "" {
		// Each group's row stands beside its first agent.
		rows, cells := make([]string, 1+len(groups.Names)), make([]string, len(groups.Of))
		for pair := range slices.Chunk(levels.Content, 2) {
			g, _ := groups.Find(pair[0].Value)
			rows[1+g] = pair[1].Value
		}
		for i, g := range groups.Of {
			cells[i], rows[1+g] = rows[1+g], ""
		}
		set(n, "groups", p.addColumn("errors "+entry.Name, func(i int) string { return cells[i] }))
	} else if levels.Content != nil {
		set(n, "groups", levels)
	}
	if slopes.Content != nil {
		set(n, "features", slopes)
	}
	return n
}

// word is text. The encoder quotes what looks like a number, but not what is special in older YAML.
func word(s string) *yaml.Node {
	n := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: s}
	if slices.Contains([]string{"<<", "=", "y", "n", "yes", "no", "on", "off"}, strings.ToLower(s)) {
		n.Style = yaml.DoubleQuotedStyle
	}
	return n
}

func number(x float64) *yaml.Node {
	return &yaml.Node{Kind: yaml.ScalarNode, Value: strconv.FormatFloat(cmp.Or(x, 0), 'g', 12, 64)}
}

// exact is a number that reads back as it is, so that a time stays within the horizon.
func exact(x float64) *yaml.Node {
	return &yaml.Node{Kind: yaml.ScalarNode, Value: strconv.FormatFloat(x, 'g', -1, 64)}
}

// set gives a mapping's key a value, and returns the mapping. A comment on the old value goes with it.
func set(n *yaml.Node, key string, value *yaml.Node) *yaml.Node {
	for i := 0; i < len(n.Content); i += 2 {
		if n.Content[i].Value == key {
			n.Content[i].LineComment, n.Content[i+1] = "", value
			return n
		}
	}
	n.Content = append(n.Content, word(key), value)
	return n
}
