package fitted

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/calibrate"
	"github.com/ocp/ocp/internal/dynamics/flow"
	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/sparse"
	"github.com/ocp/ocp/internal/read/load"
	"github.com/ocp/ocp/pmp"
)

// change is a value for a key, as with --set.
type change struct {
	path  string
	value *yaml.Node
}

// entryPath names an entry by its place, or by its name where that is plain and its own.
func (p *Problem) entryPath(e int) string {
	name := p.file.Entries[e].Name
	clashes := func(other load.Entry) bool {
		_, err := strconv.Atoi(other.Name)
		return err == nil || other.Name == name && other.Node != p.file.Entries[e].Node
	}
	if slices.ContainsFunc(p.file.Entries, clashes) || strings.ContainsAny(name, ".[] ") {
		return p.placePath(e)
	}
	return "channels." + name + "."
}

// placePath spells an entry's place so that it is not the name of any.
func (p *Problem) placePath(e int) string {
	place := strconv.Itoa(e)
	for slices.ContainsFunc(p.file.Entries, func(other load.Entry) bool { return other.Name == place }) {
		place = "0" + place
	}
	return "channels." + place + "."
}

// channelsOf returns an entry's channels in a problem.
func (p *Problem) channelsOf(q *pmp.Problem, entry int) (channels []pmp.Channel) {
	for k, origin := range p.file.Origins {
		if origin.Entry == entry {
			channels = append(channels, q.Channels[k])
		}
	}
	return channels
}

// term is one number of each of an entry's channels.
func (p *Problem) term(q *pmp.Problem, entry int, of func(pmp.Channel) float64) *yaml.Node {
	var values []float64
	for _, c := range p.channelsOf(q, entry) {
		values = append(values, of(c))
	}
	return p.byGroup(entry, values)
}

// byGroup is a number, or a map by the groups of an entry's channels.
func (p *Problem) byGroup(entry int, values []float64) *yaml.Node {
	if slices.Min(values) == slices.Max(values) {
		return number(values[0])
	}
	n := &yaml.Node{Kind: yaml.MappingNode, Style: yaml.FlowStyle}
	for _, origin := range p.file.Origins {
		if origin.Entry == entry {
			n.Content = append(n.Content, word(origin.Group), number(values[len(n.Content)/2]))
		}
	}
	return n
}

// estimates are what was fitted, with its values in q: the fitted problem, or a scenario of it.
func (p *Problem) estimates(r *calibrate.Result, q *pmp.Problem) (all []change) {
	for e, response := range r.Responses {
		path := p.entryPath(e)
		all = append(all, change{path + "gain", p.entryGain(q, e)})
		if response.HalfLife != nil {
			all = append(all, change{path + "half_life",
				p.term(q, e, func(c pmp.Channel) float64 { return c.HalfLife })})
		}
		if response.Half != nil {
			half := p.term(q, e, func(c pmp.Channel) float64 { return c.Saturation.Half })
			all = append(all, change{path + "saturation.half", half})
		}
		if response.Shape != nil {
			shape := p.term(q, e, func(c pmp.Channel) float64 { return c.Saturation.Shape })
			all = append(all, change{path + "saturation.shape", shape})
		}
	}
	if r.Drift != nil || q == r.Problem && !slices.Equal(q.Drift, p.file.Problem.Drift) {
		all = append(all, change{"drift", p.perAgent("drift", q.Drift)})
	}
	if r.Stubbornness != nil {
		all = append(all, change{"stubbornness", p.perAgent("stubbornness", q.Stubbornness)})
	}
	if r.Scale != nil {
		speed := func(q *pmp.Problem) float64 { return kernel.Largest((*sparse.Graph)(q.Network).Degree()) }
		all = append(all, change{"network.scale", number(Scale(p.file) * speed(q) / speed(p.file.Problem))})
	}
	for _, one := range r.Parameters {
		all = append(all, change{"model.parameters." + one.Name, p.perAgent(one.Name, q.Equations.Columns[one.Name])})
	}
	return all
}

// start is the state from which the campaign begins.
func (p *Problem) start(q *pmp.Problem) (all []change) {
	if q.Opinion != nil {
		all = append(all, change{"opinion", p.perAgent("opinion", q.Opinion)})
	}
	if q.Equations != nil {
		for _, s := range q.Equations.States {
			all = append(all, change{"model.states." + s.Name + ".start", p.perAgent(s.Name, s.Start)})
		}
	}
	for e, entry := range p.file.Entries {
		carried := make([]float64, len(p.file.Agents.IDs))
		for _, c := range p.channelsOf(q, e) {
			kernel.AddScaled(carried[:len(c.Carryover)], 1, c.Carryover)
		}
		if !flow.IsZero(carried) || load.Child(entry.Node, "carryover") != nil {
			all = append(all, change{p.entryPath(e) + "carryover", p.perAgent("carryover "+entry.Name, carried)})
		}
	}
	return all
}

// rates are the full rates that came from the history.
func (p *Problem) rates(q *pmp.Problem) (all []change) {
	for e, entry := range p.file.Entries {
		lacks := slices.ContainsFunc(p.channelsOf(q, e), func(c pmp.Channel) bool { return c.MaxRate == nil })
		if lacks || !load.IsNull(load.Child(entry.Node, "max_rate")) {
			continue
		}
		rate := p.term(q, e, func(c pmp.Channel) float64 { return c.MaxRate.At(0) })
		rate.LineComment = "from the history"
		all = append(all, change{p.entryPath(e) + "max_rate", rate})
	}
	return all
}

// periods are the dates and the step, if they changed to match rows that were read at their ends.
func (p *Problem) periods(q *pmp.Problem) (all []change) {
	given := p.file.Problem
	if slices.Equal(q.When, given.When) {
		return nil
	}
	dates := &yaml.Node{Kind: yaml.SequenceNode}
	for _, d := range q.When {
		date := &yaml.Node{Kind: yaml.MappingNode, Style: yaml.FlowStyle}
		set(date, "time", exact(d.End))
		set(date, "share", number(d.Share))
		dates.Content = append(dates.Content, date)
	}
	dates.Content[0].LineComment = "each period's end, as the rows were read"
	all = append(all, change{"objective.when", dates})
	if given.Steps == nil {
		all = append(all, change{"step", exact(append(slices.Clone(q.Steps), q.Horizon)[0])})
	}
	return all
}

func (p *Problem) addScenarios(r *calibrate.Result, count int) error {
	scenarios, err := r.Scenarios(count)
	if err != nil || count == 0 {
		return err
	}
	list := &yaml.Node{Kind: yaml.SequenceNode}
	for _, s := range scenarios {
		changes := &yaml.Node{Kind: yaml.MappingNode}
		for _, c := range p.estimates(r, s.Problem) {
			set(changes, c.path, c.value)
		}
		list.Content = append(list.Content,
			set(set(&yaml.Node{Kind: yaml.MappingNode}, "name", word(s.Name)), "set", changes))
	}
	set(p.root, "scenarios", list)
	key := p.root.Content[slices.Index(p.root.Content, list)-1]
	key.HeadComment = fmt.Sprintf("%d draws from the estimates' errors. Add \"worst: 0.25\" to plan for their worst "+
		"quarter.", count)
	return nil
}

// entryGain is one number if every agent whom the entry can reach has the same gain.
func (p *Problem) entryGain(q *pmp.Problem, e int) *yaml.Node {
	entry := p.file.Entries[e]
	gains, given := make([]float64, len(entry.Gain)), p.channelsOf(p.file.Problem, e)
	var reached []float64
	for at, c := range p.channelsOf(q, e) {
		for i, gain := range given[at].Gain {
			if gain != 0 {
				gains[i] = c.Gain[i]
				reached = append(reached, gains[i])
			}
		}
	}
	if reached != nil && !slices.Contains(entry.Gain, 0) && slices.Min(reached) == slices.Max(reached) {
		return p.constant(reached[0])
	}
	return p.perAgent("gain "+entry.Name, gains)
}
