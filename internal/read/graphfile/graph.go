// Package graphfile reads graphs in the formats that network tools write.
//
// It reports what a file says. What an edge means for influence, and how repeats
// combine, are for the caller.
package graphfile

import (
	"slices"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/ids"
	"github.com/ocp/ocp/internal/read/source"
	"github.com/ocp/ocp/internal/read/table"
)

// Limits on a graph file.
const (
	// MaxDeclared is the most nodes that a file may declare by a count alone.
	MaxDeclared = 10_000_000
	// MaxDepth bounds the nesting of elements, lists and subgraphs.
	MaxDepth = 200
)

// Kind is what a file says about the direction of its edges.
type Kind int

// The kinds of graph.
const (
	Unstated   Kind = iota // a plain list of pairs
	Undirected             // declared so
	Directed               // declared so, or with some edges that are
	Matrix                 // directed unless it is symmetric
)

// Graph is the content of a graph file. Edge e runs from node From[e] to node To[e].
type Graph struct {
	Format   string
	Kind     Kind
	IDs      *ids.Index
	From, To []int32
	Weight   []float64 // finite, and 0 or more unless Options.Signed; nil if all are 1
	// Mutual lists the edges of a Directed graph that have no direction.
	Mutual []int32
	// Numbered is set if the file names no node, so that the ids are 1, 2, 3...
	Numbered bool
	// Attributes are the nodes' attributes, in order of appearance.
	Attributes []*Attribute
	// Notes say how the file was read, and Warnings where that may be wrong.
	Notes, Warnings []string

	signed bool
	text   *source.Text
	first  []uint32 // the offset at which each node first appears
}

// Pos is where a node first appears.
func (g *Graph) Pos(node int) diag.Pos {
	if node >= len(g.first) {
		return g.text.File()
	}
	return g.text.Pos(int(g.first[node]))
}

// keepEdges removes the other edges. keep may look at edge e, which has not yet moved.
func (g *Graph) keepEdges(keep func(e int) bool) {
	kept, mutual := 0, g.Mutual
	g.Mutual = nil
	for e := range g.From {
		if !keep(e) {
			continue
		}
		if _, found := slices.BinarySearch(mutual, int32(e)); found {
			g.Mutual = append(g.Mutual, int32(kept))
		}
		g.From[kept], g.To[kept] = g.From[e], g.To[e]
		if g.Weight != nil {
			g.Weight[kept] = g.Weight[e]
		}
		kept++
	}
	g.From, g.To = g.From[:kept], g.To[:kept]
	if g.Weight != nil {
		g.Weight = g.Weight[:kept]
	}
}

// Attribute is a value that some nodes, or some edges, have.
type Attribute struct {
	Name    string
	owners  []int32
	values  []string
	offsets []uint32
	// fallback is the declared default, and fallbackAt where it is declared.
	fallback   string
	fallbackAt int
}

// set gives an owner a value. A nil attribute is one that nobody needs.
func (a *Attribute) set(owner int32, value string, offset int) {
	if a == nil {
		return
	}
	a.owners = append(a.owners, owner)
	a.values = append(a.values, table.Trim(value))
	a.offsets = append(a.offsets, uint32(offset))
}

// column gives each of count owners its last value, or the default.
func (a *Attribute) column(text *source.Text, count int) table.Column {
	entry := make([]int32, count) // + 1
	for i, owner := range a.owners {
		entry[owner] = int32(i + 1)
	}
	return table.Column{
		Name: a.Name, Len: count, Decimal: table.Point,
		Cell: func(owner int) string {
			if i := entry[owner]; i > 0 {
				return a.values[i-1]
			}
			return a.fallback
		},
		Pos: func(owner int) diag.Pos {
			if i := entry[owner]; i > 0 {
				return text.Pos(int(a.offsets[i-1]))
			} else if a.fallback != "" {
				return text.Pos(a.fallbackAt)
			}
			return text.File()
		},
	}
}

// Column returns an attribute with a cell for each node.
func (g *Graph) Column(a *Attribute) table.Column {
	c := a.column(g.text, g.IDs.Len())
	given := c.Pos
	c.Pos = func(node int) diag.Pos {
		if pos := given(node); pos.Line > 0 {
			return pos
		}
		return g.Pos(node)
	}
	return c
}

// Names returns an attribute's values as ids, if every node has its own.
func (g *Graph) Names(a *Attribute) (*ids.Index, error) {
	c := g.Column(a)
	names := ids.New(c.Len)
	for node := range c.Len {
		if _, added := names.Add(c.Cell(node)); !added || c.Cell(node) == "" {
			return nil, diag.Errorf(c.Pos(node), "this node's %s is %s, which is empty or repeated: "+
				"give each node its own, or set network.id to another attribute",
				diag.Quote(a.Name), diag.Quote(c.Cell(node)))
		}
	}
	return names, nil
}

// Nodes returns the graph without its edges, which is all that Column needs.
func (g *Graph) Nodes() *Graph { return &Graph{IDs: g.IDs, text: g.text, first: g.first} }

// Options settle what a file leaves open. The zero value goes by the file.
type Options struct {
	table.Formats
	// Format is one of Formats.
	Format string
	// Source, Target and Weight name columns, or number them from 1. Weight may
	// also name an attribute, or be Unweighted.
	Source, Target, Weight string
	// Signed keeps negative weights, which are otherwise refused. With Unweighted, such an edge weighs -1.
	Signed bool
	// Name chooses one of several networks in a file, and Relations some of its relations, by name or number.
	Name      string
	Relations []string
	// Header says whether an edge list has one.
	Header *bool
	Sheet  string
	// Known, if set, returns the ids to expect, or nil. An edge list that keeps to
	// them is numbered by them, in parallel, and has them for its IDs.
	Known func() *ids.Index
}

func (o Options) known() *ids.Index {
	if o.Known == nil {
		return nil
	}
	return o.Known()
}

// Unweighted as Options.Weight gives every edge the weight 1.
const Unweighted = "none"

// NegativeRemedy is what to do about a negative weight.
const NegativeRemedy = "set \"signed: true\" under network if such an agent repels the other, or remove the edge"
