package load

import (
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/graphfile"
	"github.com/ocp/ocp/internal/read/ids"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/internal/write/text"
)

// match makes the ends of the edges agents, and the nodes' attributes columns.
// If no agents are listed, the nodes become the agents. idKey is network.id.
func (l *loader) match(edges *listing, idKey *yaml.Node) (ok bool) {
	names := edges.IDs
	if idKey != nil {
		names = l.namesFrom(edges, idKey)
		if names == nil {
			return false
		}
	}
	if l.agents == nil {
		names.Detach()
		l.agents = newAgents(names)
		at := l.Pos(edges.node)
		l.agents.addIDs(func(int) diag.Pos { return at })
		l.addAttributes(edges, nil)
		return true
	}
	if names == l.agents.index {
		return true
	}
	agentOf, strangers := l.lookUp(names)
	if idKey == nil {
		agentOf, strangers = l.matchOtherwise(edges, agentOf, strangers)
	}
	if strangers > 0 && !l.reportStrangers(edges, names.Names(), agentOf) {
		return false
	}
	for e := range edges.From {
		edges.From[e], edges.To[e] = agentOf[edges.From[e]], agentOf[edges.To[e]]
	}
	l.addAttributes(edges, agentOf)
	return true
}

// lookUp returns each node's agent, or -1, and counts the latter.
func (l *loader) lookUp(names *ids.Index) (agentOf []int32, strangers int) {
	agentOf = make([]int32, names.Len())
	for node, name := range names.Names() {
		agentOf[node] = l.agents.index.Find(name)
		if agentOf[node] < 0 {
			strangers++
		}
	}
	return agentOf, strangers
}

// matchOtherwise tries the nodes' labels, and the order of numbered nodes, where the ids do not fit.
func (l *loader) matchOtherwise(edges *listing, agentOf []int32, strangers int) (_ []int32, left int) {
	oneEach := edges.Numbered && len(agentOf) == len(l.agents.IDs)
	if oneEach && (strangers == len(agentOf) || l.supply.Edges != nil || l.countsFromZero()) {
		for node := range agentOf {
			agentOf[node] = int32(node)
		}
		edges.Notes = append(edges.Notes, "the nodes have no names, and were matched to the agents in order")
		return agentOf, 0
	}
	for _, a := range edges.Attributes {
		names := otherNames(edges.Graph, a)
		if names == nil {
			continue
		}
		if other, unknown := l.lookUp(names); unknown == 0 && strangers > 0 {
			edges.Notes = append(edges.Notes,
				"the nodes were matched to the agents by their attribute "+diag.Quote(a.Name))
			return other, 0
		} else if unknown == 0 && !slices.Equal(other, agentOf) {
			l.warn(edges.node, "the agents' ids fit the nodes' attribute %s too, but in another order: "+
				"set network.id to choose",
				diag.Quote(a.Name))
		}
	}
	return agentOf, strangers
}

func (l *loader) countsFromZero() bool {
	for i, id := range l.agents.IDs {
		if id != strconv.Itoa(i) {
			return false
		}
	}
	return true
}

// otherNames returns an attribute's values if they are another way to name the nodes, or nil.
func otherNames(g *graphfile.Graph, a *graphfile.Attribute) *ids.Index {
	if !slices.Contains([]string{"name", "label", "id"}, strings.ToLower(a.Name)) {
		return nil
	}
	names, _ := g.Names(a)
	return names
}

// namesFrom returns the nodes' names under the attribute that network.id gives, or nil.
func (l *loader) namesFrom(edges *listing, key *yaml.Node) *ids.Index {
	name := l.word(key, "network.id")
	choices := []string{}
	for _, a := range edges.Attributes {
		choices = append(choices, a.Name)
	}
	places := table.Match(choices, name)
	if places == nil && name == "id" {
		return edges.IDs
	} else if places == nil {
		l.fail(key, "the nodes have no attribute %s: %s", diag.Quote(name), diag.Hint(name, append(choices, "id")))
		return nil
	}
	names, err := edges.Names(edges.Attributes[places[0]])
	l.faults.Join(err)
	return names
}

// reportStrangers refuses nodes that have an edge but are not agents, and warns of those without one.
func (l *loader) reportStrangers(edges *listing, names []string, agentOf []int32) (ok bool) {
	linked, count := make([]bool, len(agentOf)), 0
	for e, from := range edges.From {
		if to := edges.To[e]; agentOf[from] < 0 || agentOf[to] < 0 {
			linked[from], linked[to] = true, true
			count++
		}
	}
	var strangers []string
	first := -1
	for node, agent := range agentOf {
		if agent < 0 && (linked[node] || count == 0) {
			strangers = append(strangers, names[node])
			if first < 0 {
				first = node
			}
		}
	}
	if count == 0 {
		l.warnings = append(l.warnings, edges.pos(first).Sprintf("left out %s with no edge and no place among the "+
			"agents: %s",
			text.Count(len(strangers), "node"), diag.Examples(strangers, 5)))
		return true
	}
	remedy := "add them to the agents, or remove their edges"
	if near := diag.Nearest(strangers[0], l.agents.IDs); near != "" && !table.IsNumber(strangers[0]) {
		remedy = "did you mean " + diag.Quote(near) + "? Otherwise " + remedy
	} else if same := l.sameNumber(strangers[0]); same != "" {
		remedy = "ids are text, so " + diag.Quote(strangers[0]) + " is not " + diag.Quote(same) + "; spell them alike"
	}
	l.faults.Add(edges.pos(first), "the agents lack %s named in %s (%s): %s",
		text.Count(len(strangers), "id"), text.Count(count, "edge"), diag.Examples(strangers, 5), remedy)
	return false
}

// sameNumber finds an agent whose id is another spelling of the same number.
func (l *loader) sameNumber(id string) string {
	if want, ok := table.Plain(id); ok {
		for _, other := range l.agents.IDs {
			if value, ok := table.Plain(other); ok && value == want {
				return other
			}
		}
	}
	return ""
}

// addAttributes makes columns of the attributes that the agents table lacks.
// agentOf is nil if the nodes are the agents.
func (l *loader) addAttributes(edges *listing, agentOf []int32) {
	if len(edges.Attributes) == 0 {
		return
	}
	a, taken := l.agents, map[string]bool{}
	for _, c := range a.columns {
		taken[table.Key(c.name)] = true
	}
	nodes := edges.Nodes()
	for _, attribute := range edges.Attributes {
		if agentOf == nil {
			a.aliases = append(a.aliases, func() *ids.Index { return otherNames(nodes, attribute) })
		}
		// Beside ids that came from the graph, its attribute ID is another column.
		if !taken[table.Key(attribute.Name)] || agentOf == nil && attribute.Name != "id" {
			a.add(attribute.Name, func() table.Column { return a.byAgent(nodes, attribute, agentOf) })
		}
	}
}

// byAgent reorders an attribute. An agent who is not in the graph has an empty cell.
func (a *Agents) byAgent(nodes *graphfile.Graph, attribute *graphfile.Attribute, agentOf []int32) table.Column {
	byNode := nodes.Column(attribute)
	if agentOf == nil {
		return byNode
	}
	nodeOf := slices.Repeat([]int{-1}, len(a.IDs))
	for node, agent := range agentOf {
		if agent >= 0 {
			nodeOf[agent] = node
		}
	}
	c, own := byNode, a.columns[0].cells()
	c.Len = len(a.IDs)
	c.Cell = func(i int) string {
		if nodeOf[i] < 0 {
			return ""
		}
		return byNode.Cell(nodeOf[i])
	}
	c.Pos = func(i int) diag.Pos {
		if nodeOf[i] < 0 {
			return own.Pos(i)
		}
		return byNode.Pos(nodeOf[i])
	}
	return c
}
