package graphfile

import (
	"slices"
	"strings"

	"github.com/ocp/ocp/internal/read/diag"
)

// MaxImplied is the most edges and values that DOT's subgraphs and defaults may
// stand for, beyond one for each byte of the file.
const MaxImplied = 5_000_000

// dot reads Graphviz's language. gonum's parser keeps no positions and bounds no nesting.
type dot struct {
	*builder
	token    dotScanner
	directed bool
	strict   bool
	// edges are those that a later statement may name again: all in a strict graph, and any with a key.
	edges     map[dotEdgeName]int32
	subgraphs map[string][]int32
	room      int
	warned    bool
}

type dotEdgeName struct {
	from, to int32
	key      string
}

// scope is a graph or subgraph. Defaults reach only what is made after them, within it.
type scope struct {
	nodeDefaults, edgeDefaults []field
	members                    []int32
	depth                      int
}

func readDOT(b *builder) error {
	d := dot{
		builder: b, token: dotScanner{source: b.data}, subgraphs: map[string][]int32{}, room: MaxImplied + len(b.data),
	}
	strict, directed, ok := d.token.heading()
	if !ok {
		return d.expected("\"graph {\" or \"digraph {\"")
	}
	b.Format, b.Kind, d.directed = "DOT", Undirected, directed
	if directed {
		b.Kind = Directed
	}
	d.strict, d.edges = strict, map[dotEdgeName]int32{}
	if err := d.block(&scope{}); err != nil {
		return err
	}
	d.accept(';')
	if d.token.kind != dotEnd {
		return b.errorf(d.token.at, "more follows the graph: keep one in each file, and check the braces")
	}
	return nil
}

func (d *dot) expected(what string) error {
	switch d.token.kind {
	case dotEnd:
		return d.errorf(d.token.at, "the file ends where %s should come: complete it, or fetch it again", what)
	case dotBroken:
		return d.errorf(d.token.at, "this string or comment is never closed: close it")
	}
	return d.errorf(d.token.at, "%s should come here, not %s: correct it, or put a name in double quotes",
		what, diag.Quote(d.token.text))
}

func (d *dot) accept(kind byte) bool {
	found := d.token.kind == kind
	if found {
		d.token.advance()
	}
	return found
}

func (d *dot) id(what string) (word, error) {
	w := d.token.word
	if !d.token.isID() {
		return w, d.expected(what)
	}
	d.token.advance()
	return w, nil
}

// spend accounts for what a few bytes can stand for, before it is made.
func (d *dot) spend(count int) error {
	d.room -= count
	if d.room < 0 {
		return d.errorf(d.token.at, "subgraphs and defaults stand for more than %d edges and values: "+
			"write the edges out", MaxImplied)
	}
	return nil
}

func (d *dot) block(s *scope) error {
	if s.depth > MaxDepth {
		return d.tooDeep(d.token.at)
	}
	if !d.accept('{') {
		return d.expected("{")
	}
	for !d.accept('}') {
		if d.accept(';') {
			continue
		}
		if err := d.statement(s); err != nil {
			return err
		}
	}
	return nil
}

func (d *dot) statement(s *scope) error {
	if ofNodes, ofEdges := d.token.is("node"), d.token.is("edge"); ofNodes || ofEdges || d.token.is("graph") {
		d.token.advance()
		fields, err := d.attributes()
		if ofNodes {
			s.nodeDefaults = override(s.nodeDefaults, fields)
		} else if ofEdges {
			s.edgeDefaults = override(s.edgeDefaults, fields)
		}
		if err != nil {
			return err
		}
		return d.spend(len(s.nodeDefaults) + len(s.edgeDefaults))
	}
	if ahead := d.token; ahead.isID() {
		if ahead.advance(); ahead.kind == '=' { // an attribute of the graph
			ahead.advance()
			d.token = ahead
			_, err := d.id("a value")
			return err
		}
	}
	return d.nodesOrEdges(s)
}

// override returns the defaults with new fields in place of those with the same keys.
func override(defaults, fields []field) []field {
	replaced := map[string]bool{}
	for _, f := range fields {
		replaced[f.key] = true
	}
	return append(slices.DeleteFunc(slices.Clone(defaults), func(f field) bool { return replaced[f.key] }), fields...)
}

func (d *dot) attributes() (fields []field, err error) {
	for d.accept('[') {
		for !d.accept(']') {
			key, err := d.id("an attribute or ]")
			value := word{"true", key.at}
			if err == nil && d.accept('=') {
				value, err = d.id("a value")
			}
			if err != nil {
				return nil, err
			}
			fields = append(fields, field{key.text, value})
			_ = d.accept(',') || d.accept(';')
		}
	}
	return fields, nil
}

func (d *dot) nodesOrEdges(s *scope) error {
	subgraph := d.token.kind == '{' || d.token.is("subgraph")
	var chain [][]int32
	for more := true; more; more = d.accept(dotEdge) {
		nodes, err := d.operand(s)
		if err != nil {
			return err
		}
		chain = append(chain, nodes)
		if d.token.kind == dotEdge && (d.token.text == "->") != d.directed {
			return d.errorf(d.token.at, "a graph joins nodes by --, and a digraph by ->: change the one or the other")
		}
	}
	fields, err := d.attributes()
	if err != nil || len(chain) == 1 && subgraph {
		return err
	}
	if len(chain) == 1 {
		return d.setNodes(chain[0], fields)
	}
	for i, tails := range chain[:len(chain)-1] {
		if err := d.spend(len(tails) * len(chain[i+1]) * (1 + len(fields) + len(s.edgeDefaults))); err != nil {
			return err
		}
		for _, from := range tails {
			for _, to := range chain[i+1] {
				d.join(from, to, s.edgeDefaults, fields)
			}
		}
	}
	return nil
}

func (d *dot) setNodes(nodes []int32, fields []field) error {
	if err := d.spend(len(nodes) * len(fields)); err != nil {
		return err
	}
	for _, node := range nodes {
		for _, f := range fields {
			if f.value.text != `\N` { // stands for the node's own id
				d.nodeAttribute(f.key).set(node, f.value.text, f.value.at)
			}
		}
	}
	return nil
}

// operand reads a subgraph, or nodes parted by commas.
func (d *dot) operand(s *scope) (nodes []int32, err error) {
	if d.token.kind == '{' || d.token.is("subgraph") {
		nodes, err = d.subgraph(s)
	} else {
		for more := true; more && err == nil; more = d.accept(',') {
			var node int32
			node, err = d.nodeID(s)
			nodes = append(nodes, node)
		}
	}
	if s.depth > 0 {
		s.members = append(s.members, nodes...)
	}
	return nodes, err
}

func (d *dot) nodeID(s *scope) (int32, error) {
	id, err := d.id("a node or }")
	for err == nil && d.accept(':') {
		_, err = d.id("a port")
	}
	if err != nil {
		return 0, err
	}
	known := d.IDs.Len()
	node := d.node(id.text, id.at)
	if d.IDs.Len() > known {
		err = d.setNodes([]int32{node}, s.nodeDefaults)
	}
	return node, err
}

// subgraph returns its nodes, with those of any earlier subgraph of the same name.
func (d *dot) subgraph(outer *scope) ([]int32, error) {
	name := ""
	if d.accept(dotName) && d.token.isID() {
		name = d.token.text
		d.token.advance()
	}
	s := &scope{outer.nodeDefaults, outer.edgeDefaults, slices.Clone(d.subgraphs[name]), outer.depth + 1}
	if d.token.kind == '{' || name == "" {
		if err := d.block(s); err != nil {
			return nil, err
		}
	}
	slices.Sort(s.members)
	s.members = slices.Compact(s.members)
	if name != "" {
		d.subgraphs[name] = s.members
	}
	return s.members, d.spend(len(s.members))
}

// join adds an edge. In a digraph, one drawn with no arrow or two has no direction.
func (d *dot) join(from, to int32, defaults, fields []field) {
	name := dotEdgeName{from: from, to: to}
	if !d.directed {
		name.from, name.to = min(from, to), max(from, to)
	}
	for _, f := range fields {
		if f.key == "key" && !d.strict {
			name.key = f.value.text
		}
	}
	edge, repeated := d.edges[name]
	if !repeated {
		fields = slices.Concat(defaults, fields)
		drawn := word{}
		for _, f := range fields {
			if f.key == "dir" {
				drawn = f.value
			}
		}
		edge = d.edge(from, to,
			d.directed && !strings.EqualFold(drawn.text, "none") && !strings.EqualFold(drawn.text, "both"))
		if d.directed && drawn.text == "back" && !d.warned {
			d.warned = true
			d.warn(d.text.Pos(drawn.at), "dir=back only turns the drawn arrow: "+
				"a -> b was read as an edge from a to b, so swap them if it is not")
		}
	}
	if d.strict || name.key != "" {
		d.edges[name] = edge
	}
	for _, f := range fields {
		d.edgeAttribute(f.key).set(edge, f.value.text, f.value.at)
	}
}
