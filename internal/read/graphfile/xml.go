package graphfile

import (
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/ocp/ocp/internal/read/diag"
)

// element is an open XML element.
type element struct {
	xml.StartElement
	at int
	// node and edge are those that the element is, or is within; at most one is not -1.
	node, edge int32
	directed   bool // the default for edges within
	// keep, if set, receives the element's text when it closes.
	keep func(text string)
}

func (e *element) attr(name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// dialect acts on each element of a format as it opens.
type dialect interface {
	open(e, parent *element) error
}

// readXML reads GraphML or GEXF, by the root element. It expands no entity that a file defines.
func readXML(b *builder) error {
	decoder := xml.NewDecoder(strings.NewReader(b.data))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // it is UTF-8 by now
	b.mustList = true
	var format dialect
	var content []byte
	open := []element{{node: -1, edge: -1}}
	for {
		at := int(decoder.InputOffset())
		token, err := decoder.Token()
		if err != nil {
			return b.endXML(err, format != nil, int(decoder.InputOffset()))
		}
		switch top := len(open) - 1; token := token.(type) {
		case xml.StartElement:
			if top >= MaxDepth {
				return b.tooDeep(at)
			}
			open = append(open, element{token, at, open[top].node, open[top].edge, open[top].directed, nil})
			content = content[:0]
			if top == 0 {
				format, err = b.dialect(&open[1], format != nil)
			} else {
				err = format.open(&open[top+1], &open[top])
			}
			if err != nil {
				return err
			}
		case xml.CharData:
			if open[top].keep != nil {
				content = append(content, token...)
			}
		case xml.EndElement:
			if open[top].keep != nil {
				open[top].keep(string(content))
			}
			open, content = open[:top], content[:0]
		}
	}
}

func (b *builder) dialect(root *element, second bool) (dialect, error) {
	switch {
	case second:
		return nil, b.errorf(root.at, "a second document starts here: keep one graph in each file")
	case root.Name.Local == "graphml":
		b.Format = "GraphML"
		return &graphML{xmlGraph: xmlGraph{builder: b}, keys: map[string]xmlKey{}}, nil
	case root.Name.Local == "gexf":
		b.Format = "GEXF"
		return &gexf{xmlGraph: xmlGraph{builder: b}, titles: map[[2]string]string{}}, nil
	case root.Name.Local == "graph", root.Name.Local == "gxl":
		return nil, b.errorf(root.at,
			"this is XGMML or GXL, which ocp does not read: export the graph as GraphML or GEXF")
	}
	return nil, b.errorf(root.at, "this is a document of type %s, not a graph: export it as GraphML or GEXF, "+
		"or fetch the file itself rather than a page about it", diag.Quote(root.Name.Local))
}

func (b *builder) endXML(err error, rooted bool, at int) error {
	var syntax *xml.SyntaxError
	switch {
	case errors.Is(err, io.EOF) && rooted:
		return nil
	case errors.Is(err, io.EOF):
		return b.errorf(0, "the file holds no XML: export the graph again, or set network.format")
	case errors.As(err, &syntax):
		return b.errorf(at, "this is not valid XML (%q): correct it, or fetch the file again if it was cut short",
			syntax.Msg)
	}
	return b.errorf(at, "this is not valid XML (%q): export the graph again", err.Error())
}

// xmlGraph has what GraphML and GEXF share.
type xmlGraph struct {
	*builder
	graphs int
}

// openGraph takes the default type of a graph's edges. A graph within a node is read as part of the whole.
func (x *xmlGraph) openGraph(e *element, edgeType string) error {
	if e.node < 0 && e.edge < 0 {
		x.graphs++
		if x.graphs > 1 {
			return x.errorf(e.at, "a second graph starts here: keep one in each file")
		}
	}
	e.node, e.edge, e.directed = -1, -1, x.isDirected(e, edgeType)
	if edgeType != "" && x.Kind == Unstated {
		x.Kind = Undirected
		if e.directed {
			x.Kind = Directed
		}
	}
	return nil
}

func (x *xmlGraph) isDirected(e *element, edgeType string) bool {
	switch strings.ToLower(edgeType) {
	case "directed", "true", "1":
		return true
	case "undirected", "mutual", "false", "0":
		x.Kind = cmp.Or(x.Kind, Undirected)
		return false
	case "":
	default:
		x.fail(e.at, "%s is not a type of edge: write directed or undirected", diag.Quote(edgeType))
	}
	return e.directed
}

func (x *xmlGraph) openNode(e *element) {
	e.node, e.edge = x.declare(e.attr("id"), e.at), -1
	if label := e.attr("label"); label != "" {
		x.set(e, "label", label)
	}
}

func (x *xmlGraph) openEdge(e *element, edgeType string) {
	from, to := x.node(e.attr("source"), e.at), x.node(e.attr("target"), e.at)
	e.node, e.edge = -1, x.edge(from, to, x.isDirected(e, edgeType))
	if weight := e.attr("weight"); weight != "" {
		x.set(e, "weight", weight)
	}
}

// set gives a value to the node or edge that an element is within, if any.
func (x *xmlGraph) set(e *element, name, value string) {
	if e.node >= 0 {
		x.nodeAttribute(name).set(e.node, value, e.at)
	} else if e.edge >= 0 {
		x.edgeAttribute(name).set(e.edge, value, e.at)
	}
}

// xmlKey is the declaration of an attribute, for "node", "edge" or "all".
type xmlKey struct{ name, domain string }

// attributes returns what a declaration declares.
func (x *xmlGraph) attributes(key xmlKey) (list []*Attribute) {
	if key.domain == "node" || key.domain == "all" {
		list = append(list, x.nodeAttribute(key.name))
	}
	if key.domain == "edge" || key.domain == "all" {
		if a := x.edgeAttribute(key.name); a != nil {
			list = append(list, a)
		}
	}
	return list
}

func (x *xmlGraph) openDefault(e *element, key xmlKey) {
	at := e.at
	e.keep = func(text string) {
		for _, a := range x.attributes(key) {
			a.fallback, a.fallbackAt = strings.TrimSpace(text), at
		}
	}
}

type graphML struct {
	xmlGraph
	keys map[string]xmlKey
}

func (g *graphML) open(e, parent *element) error {
	switch within := parent.Name.Local; e.Name.Local {
	case "key":
		key := xmlKey{cmp.Or(e.attr("attr.name"), e.attr("id")), cmp.Or(e.attr("for"), "all")}
		g.keys[e.attr("id")] = key
		if e.attr("yfiles.type") == "" {
			g.attributes(key)
		} else {
			g.keys[e.attr("id")] = xmlKey{} // yEd's drawing instructions
		}
	case "default":
		if within == "key" {
			g.openDefault(e, g.keys[parent.attr("id")])
		}
	case "graph":
		return g.openGraph(e, e.attr("edgedefault"))
	case "node":
		if within == "graph" {
			g.openNode(e)
		}
	case "edge":
		if within == "graph" {
			g.openEdge(e, e.attr("directed"))
		}
	case "hyperedge":
		return g.errorf(e.at, "a hyperedge joins more than a pair: replace it by edges")
	case "data":
		key, declared := g.keys[e.attr("key")]
		if !declared {
			key.name = e.attr("key")
		}
		if owner := *e; key.name != "" && (within == "node" || within == "edge") {
			e.keep = func(text string) { g.set(&owner, key.name, text) }
		}
	case "NodeLabel": // yEd's
		owner := *e
		e.keep = func(text string) { g.set(&owner, "label", text) }
	default:
		if within == "NodeLabel" && parent.keep != nil {
			parent.keep, e.keep = nil, nil
			g.set(parent, "label", g.leadingText(parent))
		}
	}
	return nil
}

// leadingText is the text of an element before its first child.
func (g *graphML) leadingText(e *element) string {
	decoder := xml.NewDecoder(strings.NewReader(g.data[e.at:]))
	_, _ = decoder.RawToken() // the start tag, which has been read once already
	token, _ := decoder.RawToken()
	text, _ := token.(xml.CharData)
	return string(text)
}

type gexf struct {
	xmlGraph
	titles  map[[2]string]string // by class and id
	current xmlKey
	warned  bool
}

func (g *gexf) open(e, parent *element) error {
	switch within := parent.Name.Local; e.Name.Local {
	case "graph":
		if e.attr("mode") == "dynamic" {
			g.warn(g.text.Pos(e.at), "the graph changes in time, which is ignored: "+
				"every edge is kept, and each attribute has its last value")
		}
		return g.openGraph(e, cmp.Or(g.direction(e, "defaultedgetype"), "undirected"))
	case "attribute":
		g.current = xmlKey{cmp.Or(e.attr("title"), e.attr("id")), cmp.Or(parent.attr("class"), "node")}
		g.titles[[2]string{g.current.domain, e.attr("id")}] = g.current.name
		g.attributes(g.current)
	case "default":
		if within == "attribute" {
			g.openDefault(e, g.current)
		}
	case "node":
		g.openNode(e)
	case "edge":
		g.openEdge(e, g.direction(e, "type"))
		if kind := e.attr("type"); kind != "" {
			g.set(e, "type", kind)
		}
	case "attvalue":
		id, class := cmp.Or(e.attr("for"), e.attr("id")), "node"
		if e.edge >= 0 {
			class = "edge"
		}
		g.set(e, cmp.Or(g.titles[[2]string{class, id}], id), e.attr("value"))
	}
	return nil
}

// direction is the attribute's value if it is a direction, or else "". networkx writes an edge's
// own attribute "type", such as "friend", in the same place.
func (g *gexf) direction(e *element, attribute string) string {
	directions := []string{"directed", "undirected", "mutual"}
	value := strings.ToLower(e.attr(attribute))
	if value == "" || slices.Contains(directions, value) {
		return value
	}
	if !g.warned && (attribute != "type" || diag.Nearest(value, directions) != "") {
		g.warned = true
		g.warn(g.text.Pos(e.at), "ignored the %s %s: for a direction, write directed or undirected",
			attribute, diag.Quote(e.attr(attribute)))
	}
	return ""
}
