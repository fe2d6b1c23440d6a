package load

import (
	"cmp"
	"math"
	"slices"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/numeric/sparse"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/graphfile"
	"github.com/ocp/ocp/internal/read/ids"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/network"
)

// Directions are the values of network.direction, in the order of network.Direction.
var Directions = []string{"undirected", "influences", "listens"}

// Network is a problem's graph and agents.
type Network struct {
	Document  *Document
	Graph     *network.Graph
	Direction network.Direction
	Agents    *Agents
	// Format names the graph file's format. It is "" if there is no file.
	Format string
	// Notes say how the graph was read, such as which attribute gave the weights.
	Notes    []string
	Warnings []string
	Files    []Reference
	Formats  table.Formats
}

// listing is the edges on their way to becoming a graph.
type listing struct {
	*graphfile.Graph
	node *yaml.Node
	pos  func(node int) diag.Pos
}

// readNetwork reads the edges and the agents, at once if both are files, and sets l.agents.
func (l *loader) readNetwork(top section) *Network {
	node := top.get("network")
	s := l.short(node, "network", networkKeys.Names()...)
	options := l.graphOptions(s)
	agents := l.findAgents(top)
	options.Known = func() *ids.Index {
		if a, _ := agents(); a != nil {
			return a.index
		}
		return nil
	}
	edges := l.readEdges(s, options)
	listed, err := agents()
	if slices.Contains(top.misspelt, "network") && node == nil && top.get("agents") == nil {
		return &Network{} // rather than find fault with every value for each agent
	}
	if err == nil && listed != nil && listed.index == nil {
		listed, err = agentsByGuess(listed.table, edges)
	}
	n := &Network{}
	if l.faults.Join(err) {
		l.agents = listed
	}
	if edges != nil && err == nil && !l.match(edges, s.name("id")) {
		edges = nil
	}
	if l.agents != nil && len(l.agents.IDs) == 0 {
		l.faults.Add(l.place(cmp.Or(top.get("agents"), s.get("edges"))), "there are no agents: "+
			"list them under agents, or give the network an edge")
		l.agents = nil
	}
	l.addSupplied()
	l.readRecodes(top)
	l.build(n, s, edges)
	return n
}

func (l *loader) graphOptions(s section) graphfile.Options {
	o := graphfile.Options{
		Formats: l.formats,
		Signed:  l.flag(s.get("signed"), "network.signed"),
		Source:  l.word(s.name("source"), "network.source"),
		Target:  l.word(s.name("target"), "network.target"),
		Weight:  l.word(s.name("weight"), "network.weight"),
		Name:    l.word(s.name("name"), "network.name"),
	}
	if n := s.name("relation"); n != nil && n.Kind == yaml.SequenceNode {
		for _, item := range n.Content {
			o.Relations = append(o.Relations, l.word(item, "a relation"))
		}
	} else if n != nil {
		o.Relations = []string{l.word(n, "network.relation")}
	}
	if format := l.choice(s.get("format"), "network.format", graphfile.Formats...); format >= 0 {
		o.Format = graphfile.Formats[format]
	}
	if n := s.get("header"); n != nil {
		o.Header = new(l.flag(n, "network.header"))
	}
	return o
}

// readEdges returns nil after a fault.
func (l *loader) readEdges(s section, o graphfile.Options) *listing {
	n := s.get("edges")
	nowhere := func(int) diag.Pos { return l.Pos(n) }
	switch given := l.supply.Edges; {
	case given != nil:
		g := &graphfile.Graph{
			IDs: ids.Counting(given.Agents), Numbered: true, From: slices.Clone(given.From), To: slices.Clone(given.To),
			Weight: given.Weight,
		}
		return &listing{g, n, nowhere}
	case s.node == nil && s.misspelt == nil:
		return &listing{&graphfile.Graph{IDs: cmp.Or(o.Known(), ids.New(0))}, n, nowhere}
	case s.node == nil,
		l.need(s, "edges", "name a graph file, or list pairs such as [[a, b]]; [] is no network") == nil:
		return nil
	case n.Kind != yaml.ScalarNode:
		return l.edgesFromList(n, o)
	}
	l.files = append(l.files, Reference{"network.edges", n, l.Locate(n)})
	content, sheet, err := l.open(n)
	if !l.faults.Join(err) {
		return nil
	}
	o.Sheet = sheet
	g, err := graphfile.Parse(content, o)
	if !l.faults.Join(err) {
		return nil
	}
	l.warnings = append(l.warnings, g.Warnings...)
	return &listing{g, n, g.Pos}
}

func (l *loader) edgesFromList(n *yaml.Node, o graphfile.Options) *listing {
	before := l.faults.Len()
	g := &graphfile.Graph{IDs: ids.New(2 * len(n.Content))}
	var first []*yaml.Node
	end := func(n *yaml.Node) int32 {
		id := l.word(n, "an agent's id")
		if id == "" && n.Kind == yaml.ScalarNode {
			l.fail(n, "the id is empty: name an agent")
		}
		node, added := g.IDs.Add(id)
		if added {
			first = append(first, n)
		}
		return node
	}
	for _, edge := range l.list(n, "edges") {
		if edge.Kind != yaml.SequenceNode || len(edge.Content) < 2 || len(edge.Content) > 3 {
			l.fail(edge, "an edge is two agents and perhaps a weight, as in [a, b] or [a, b, 0.5]")
			continue
		}
		weight := 1.0
		if len(edge.Content) == 3 {
			weight = l.listedWeight(edge.Content[2], o)
		}
		g.From = append(g.From, end(edge.Content[0]))
		g.To = append(g.To, end(edge.Content[1]))
		g.Weight = append(g.Weight, weight)
	}
	if l.faults.Len() > before {
		return nil
	}
	return &listing{g, n, func(node int) diag.Pos { return l.Pos(first[node]) }}
}

// listedWeight reads the third item of an edge in the problem file.
func (l *loader) listedWeight(n *yaml.Node, o graphfile.Options) float64 {
	if o.Weight != graphfile.Unweighted {
		weight := l.number(n, "the edge's weight", 1)
		if weight < 0 && !o.Signed {
			l.fail(n, "the edge's weight is %g: %s", weight, graphfile.NegativeRemedy)
		}
		return weight
	}
	weight, _ := table.Plain(n.Value)
	if weight < 0 && o.Signed {
		return -1
	}
	if weight < 0 && len(l.warnings) < diag.Shown {
		l.warn(n, "network.weight is none, so this negative weight counts as a tie: %s", graphfile.NegativeRemedy)
	}
	return 1
}

// build makes the graph from edges whose ends are agents.
func (l *loader) build(n *Network, s section, edges *listing) {
	choice := l.direction(s.get("direction"))
	list := sparse.Listing{
		Normalize: l.flag(s.get("normalize"), "normalize"), Scale: l.amount(s.get("scale"), "scale", 1),
	}
	if edges == nil || l.agents == nil || math.IsNaN(list.Scale) || choice < 0 && s.get("direction") != nil {
		return
	}
	if choice < 0 && l.supply.Edges != nil {
		choice = int(l.supply.Edges.Direction)
	}
	n.Direction, n.Format, n.Notes = network.Direction(max(0, choice)), edges.Format, edges.Notes
	if n.Direction != network.Undirected && edges.Kind == graphfile.Undirected {
		l.warn(s.get("direction"), "the graph file declares its edges undirected, so each runs both ways, "+
			"whatever the direction")
		n.Direction = network.Undirected
	}
	list.Agents, list.Directed = len(l.agents.IDs), n.Direction != network.Undirected
	if list.Directed {
		edges.mirrorMutual()
	}
	list.Listener, list.Speaker, list.Weight = edges.From, edges.To, edges.Weight
	if n.Direction == network.Influences {
		list.Listener, list.Speaker = edges.To, edges.From
	}
	kind, node := edges.Kind, edges.node
	*edges.Graph = graphfile.Graph{} // lets go of the file before the largest allocations
	g, err := sparse.Build(list)
	if !l.faults.JoinAt(l.place(node), err) {
		return
	}
	n.Graph = (*network.Graph)(g)
	if choice < 0 {
		l.checkUnstated(node, kind, g.Pairs())
	}
}

// place is the position of the node that names the edges or, with no problem file, the graph file.
func (l *loader) place(n *yaml.Node) diag.Pos {
	if l.bare && n != nil {
		return diag.Pos{File: n.Value}
	}
	return l.Pos(n)
}

// mirrorMutual lists the undirected edges of a directed graph both ways.
func (e *listing) mirrorMutual() {
	for _, edge := range e.Mutual {
		e.From, e.To = append(e.From, e.To[edge]), append(e.To, e.From[edge])
		if e.Weight != nil {
			e.Weight = append(e.Weight, e.Weight[edge])
		}
	}
}

// checkUnstated objects to reading as undirected, by default, edges that seem to have a direction.
func (l *loader) checkUnstated(n *yaml.Node, kind graphfile.Kind, pairs sparse.Pairs) {
	remedy := "set network.direction"
	if l.bare {
		remedy = "set --direction"
	}
	remedy += " to influences (in an edge from a to b, a sways b), " +
		"listens (a heeds b) or undirected (each sways the other)"
	at := l.place(n)
	switch {
	case kind == graphfile.Undirected:
	case kind == graphfile.Directed:
		l.faults.Add(at, "the graph declares itself directed: %s", remedy)
	case pairs.Unequal > 0:
		a, b := l.agents.IDs[pairs.Example[0]], l.agents.IDs[pairs.Example[1]]
		l.faults.Add(at, "the edges between %s and %s have different weights in the two directions: %s",
			diag.Quote(a), diag.Quote(b), remedy)
	case kind == graphfile.Matrix && pairs.OneWay > 0:
		l.faults.Add(at, "the matrix is not symmetric: %s", remedy)
	case pairs.Mutual > 0 && pairs.OneWay > 0:
		l.warnings = append(l.warnings, at.Sprintf("the edges were read as undirected, "+
			"but only %d of the %d pairs are listed both ways: %s", pairs.Mutual, pairs.Mutual+pairs.OneWay, remedy))
	}
}

// direction returns an index in Directions, or -1. The nearest spelling to "directed" is its opposite,
// so that gets its own answer.
func (l *loader) direction(n *yaml.Node) int {
	if n != nil && table.Key(n.Value) == "directed" {
		l.fail(n, "say which way the edges run: influences if an edge from a to b means that a sways b, "+
			"or listens if a heeds b")
		return -1
	}
	return l.choice(n, "the direction", Directions...)
}
