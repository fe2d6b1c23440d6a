package load

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/parallel"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/pmp"
)

// Entry is an item under "channels".
type Entry struct {
	// Name is the entry's name, or its Each if it has none.
	Name string
	// Each is the column that it has a channel for each value of, or "".
	Each string
	Node *yaml.Node
	// Gain is the gain before any audience is applied. It may be NaN outside the audience.
	Gain []float64
	// PerHead is set if its cost is for each agent.
	PerHead bool
}

// Origin says where a channel came from.
type Origin struct {
	Entry int
	// Group is the value in the entry's Each column, or "".
	Group string
	// Reach counts the agents in the channel's audience.
	Reach int
	// Size is the total size of those agents.
	Size float64
}

func (l *loader) readChannels(f *File, top section) {
	n := l.need(top, "channels", "list at least one, as in \"channels: [{name: tv}]\"")
	items := l.list(n, "channels")
	if n != nil && n.Kind == yaml.SequenceNode && len(items) == 0 {
		l.fail(n, "there are no channels: list at least one, as in [{name: tv}]")
	}
	named := map[string]*yaml.Node{}
	floors := 0.0
	for _, item := range items {
		first := len(f.Problem.Channels)
		l.readEntry(f, item)
		for _, c := range f.Problem.Channels[first:] {
			if other := named[c.Name]; other != nil {
				l.fail(item, "there is already a channel called %s, at %v: give this one another name",
					diag.Quote(c.Name), l.Pos(other))
			}
			named[c.Name], floors = item, floors+c.MinSpend
			l.checkFloor(item, c, f.Problem.Horizon)
		}
	}
	if budget := f.Problem.Budget; floors > budget*(1+1e-12) {
		l.fail(top.get("budget"), "the budget of %g is below the channels' min_spend, which adds up to %g: "+
			"raise it or lower them", budget, floors)
	}
}

func (l *loader) checkFloor(item *yaml.Node, c pmp.Channel, horizon float64) {
	if c.MinSpend > 0 && l.faults.Len() == 0 {
		if most := c.Spend(0, horizon, 1); c.MinSpend > most*(1+1e-12) {
			l.fail(Child(item, "min_spend"), "%s must spend %g, but costs only %g at full rate throughout: "+
				"lower min_spend or raise max_rate", diag.Quote(c.Name), c.MinSpend, most)
		}
	}
}

// readEntry adds an entry's channels.
func (l *loader) readEntry(f *File, item *yaml.Node) {
	if item.Kind == yaml.ScalarNode && !IsNull(item) && !strings.Contains(item.Value, ":") {
		l.fail(item, "a channel needs keys and values: write {name: %s}", diag.Quote(item.Value))
		return
	}
	s := l.section(item, "a channel", channelKeys.Names()...)
	entry := Entry{Each: l.word(s.name("each"), "each"), Node: item}
	entry.Name = cmp.Or(l.word(s.name("name"), "a channel's name"), entry.Each)
	if entry.Name == "" && !slices.Contains(s.misspelt, "name") && !slices.Contains(s.misspelt, "each") {
		l.fail(item, "the channel has no name: give it one, or a column under each")
	}
	audience := l.readAudience(s.get("audience"))
	names, of := l.membership(s, entry, audience)
	entry.Gain = l.perAgent(l.valueOf(s, "gain"), "gain", 1, anyValue, inUse(of))
	var carryover []float64
	spilt := false // whether it counts outside the audience, to which it has spread
	if n := l.valueOf(s, "carryover"); n != nil {
		carryover = l.perAgent(n, "carryover", 0, anyValue, inUse(of))
		spilt = l.Calibrated() || n.Kind == yaml.MappingNode
	}
	total := len(f.Problem.Channels) + len(names)
	if total > MaxChannels {
		l.fail(item, "this makes %d channels, above the limit of %d: use a column with fewer values",
			total, MaxChannels)
	}
	if total > MaxChannels || !l.room(item, total, "channels") {
		return
	}
	terms, perAgent := l.readTerms(s, names, of)
	entry.PerHead = perAgent
	gains, reach := spread(entry.Gain, of, len(names))
	carried, _ := spread(carryover, of, len(names))
	for i := 0; spilt && len(carried) > 0 && i < min(len(of), len(carryover)); i++ {
		if of[i] < 0 && !math.IsNaN(carryover[i]) {
			carried[0][i] = carryover[i]
		}
	}
	sizes := l.audienceSizes(of, len(names))
	for g, c := range terms {
		c.Name, c.Symbol = entry.Name, entry.Name
		c.Gain, c.Carryover = gains[g], carried[g]
		if entry.Each != "" {
			c.Name += "=" + names[g]
		}
		if cost, _ := c.Cost.(pmp.PowerCost); perAgent {
			cost.Price *= sizes[g]
			c.Cost = cost
		}
		if entry.Name != "" {
			f.Problem.Channels = append(f.Problem.Channels, c)
			f.Origins = append(f.Origins, Origin{
				Entry: len(f.Entries), Group: names[g], Reach: reach[g], Size: sizes[g],
			})
		}
	}
	f.Entries = append(f.Entries, entry)
}

// audienceSizes adds up the sizes of each group's agents.
func (l *loader) audienceSizes(of []int32, groups int) []float64 {
	sizes := make([]float64, groups)
	for i, g := range of {
		switch {
		case g < 0:
		case l.size == nil:
			sizes[g]++
		default:
			sizes[g] += l.size[i]
		}
	}
	return sizes
}

// membership returns an entry's groups, and each agent's index among them, or -1 outside the audience.
func (l *loader) membership(s section, entry Entry, audience []bool) (names []string, of []int32) {
	if entry.Each != "" {
		groups := l.groups(s.name("each"), "each")
		if groups == nil {
			return nil, nil
		}
		names, of = groups.Names, groups.Of
		if len(names) == 0 {
			l.fail(s.name("each"), "column %s is empty, so it makes no channel: fill it in, or name another",
				diag.Quote(entry.Each))
		}
	} else if names = []string{""}; l.agents != nil {
		of = make([]int32, len(l.agents.IDs))
	}
	if audience != nil {
		of = slices.Clone(of)
		for i, inside := range audience {
			if !inside {
				of[i] = -1
			}
		}
	}
	return names, of
}

// inUse marks the agents in some group. It is nil if all are.
func inUse(of []int32) []bool {
	if !slices.Contains(of, -1) {
		return nil
	}
	used := make([]bool, len(of))
	for i, group := range of {
		used[i] = group >= 0
	}
	return used
}

// spread gives each group the gains of its members, and 0 for the rest.
func spread(gain []float64, of []int32, groups int) (gains [][]float64, reach []int) {
	gains, reach = make([][]float64, groups), make([]int, groups)
	if gain == nil {
		return gains, reach
	}
	n := len(of)
	block := kernel.Make[float64](groups * n)
	for g := range gains {
		gains[g] = block[g*n : (g+1)*n : (g+1)*n]
	}
	parallel.Ranges(n, 1<<15, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if g := of[i]; g >= 0 {
				gains[g][i] = gain[i]
			}
		}
	})
	for _, g := range of {
		if g >= 0 {
			reach[g]++
		}
	}
	return gains, reach
}

// readAudience marks the agents who have one of the listed values in every listed column. It is nil for everyone.
func (l *loader) readAudience(n *yaml.Node) (inside []bool) {
	l.pairs(n, "audience", "{region: [north, east]}", func(key, values *yaml.Node) {
		groups := l.groups(key, "a column")
		if groups == nil {
			return
		}
		items := []*yaml.Node{values}
		if values.Kind == yaml.SequenceNode {
			items = values.Content
		}
		wanted := make([]bool, 1+len(groups.Names)) // the first is for empty cells
		for _, item := range items {
			value := l.word(item, "a value in an audience")
			if group, ok := groups.Find(value); ok || value == "" {
				wanted[1+group] = true
			} else if groups.Column == "id" {
				l.agent(item, "the audience")
			} else if len(l.warnings) < 2*diag.Shown {
				l.warn(item, "no agent has %s in column %s: %s",
					diag.Quote(value), diag.Quote(groups.Column), diag.Hint(value, groups.Names))
			}
		}
		if inside == nil {
			inside = slices.Repeat([]bool{true}, len(groups.Of))
		}
		for i, group := range groups.Of {
			inside[i] = inside[i] && wanted[1+group]
		}
	})
	return inside
}
