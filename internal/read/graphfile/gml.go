package graphfile

import (
	"html"
	"slices"
	"strings"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/source"
)

// gml reads Himsolt's Graph Modelling Language: keys with values, each a number,
// a string, or a list of more keys in square brackets.
type gml struct {
	*builder
	gmlScanner
	directed bool
	fields   []field // of the node or edge being read
}

// field is an attribute on its way to a node or an edge.
type field struct {
	key   string
	value word
}

type gmlScanner struct {
	source string
	at     int
}

// token returns a bracket, a word, or a string with its quotes. It is empty at the end.
func (s *gmlScanner) token() word {
	for s.at < len(s.source) && (s.source[s.at] <= ' ' || s.source[s.at] == '#') {
		if s.source[s.at] == '#' {
			s.at = source.LineEnd(s.source, s.at)
		} else {
			s.at++
		}
	}
	start := s.at
	switch {
	case s.at == len(s.source):
	case s.source[s.at] == '[' || s.source[s.at] == ']':
		s.at++
	case s.source[s.at] == '"':
		s.at += 2 + strings.IndexByte(s.source[s.at+1:], '"') // a lone quote, if it is never closed
	default:
		for s.at < len(s.source) && s.source[s.at] > ' ' && strings.IndexByte(`[]"`, s.source[s.at]) < 0 {
			s.at++
		}
	}
	return word{s.source[start:s.at], start}
}

func looksLikeGML(head string) bool {
	s := gmlScanner{source: head}
	for range 8 {
		if key, value := s.token(), s.token(); value.text == "[" {
			return strings.EqualFold(key.text, "graph")
		}
	}
	return false
}

func readGML(b *builder) error {
	b.Format, b.Kind, b.mustList, b.labelsName = "GML", Undirected, true, true
	g := gml{builder: b, gmlScanner: gmlScanner{source: b.data}}
	found := false
	err := g.list(-1, func(key, value word) error {
		switch {
		case value.text != "[":
			return nil
		case !strings.EqualFold(key.text, "graph"):
			return g.record("", value, 1)
		case found:
			return b.errorf(key.at, "a second graph starts here: keep one in each file")
		}
		found = true
		return g.list(value.at, g.graphItem)
	})
	if err == nil && !found {
		return b.errorf(0, "a GML file needs \"graph [ ... ]\": add it, or set network.format")
	}
	if g.directed { // it may come after the edges
		b.Kind, b.arrows, b.Mutual = Directed, len(b.From), nil
	}
	return err
}

// list visits each key and value up to the bracket that closes the one at open, or the end if that is -1.
func (g *gml) list(open int, visit func(key, value word) error) error {
	for {
		key := g.token()
		switch {
		case key.text == "" && open < 0, key.text == "]" && open >= 0:
			return nil
		case key.text == "":
			return g.errorf(open, "this bracket is never closed: add a ], or fetch the file again if it was cut short")
		case strings.IndexByte(`[]"`, key.text[0]) >= 0:
			return g.errorf(key.at, "a key should come here, not %s: check the brackets and quotes before it",
				diag.Quote(key.text))
		}
		value := g.token()
		if value.text == "" || value.text == "]" || value.text == `"` {
			return g.errorf(key.at, "the key %s has no value, or its quote is never closed: complete it",
				diag.Quote(key.text))
		}
		if err := visit(key, value); err != nil {
			return err
		}
	}
}

func (g *gml) graphItem(key, value word) error {
	if value.text != "[" {
		if strings.EqualFold(key.text, "directed") {
			word := strings.Trim(value.text, `"`)
			g.directed = word != "0" && !strings.EqualFold(word, "false")
		}
		return nil
	}
	g.fields = g.fields[:0]
	if err := g.record("", value, 2); err != nil {
		return err
	}
	if strings.EqualFold(key.text, "node") {
		node := g.declare(take(&g.fields, "id", key.at).text, key.at)
		for _, f := range g.fields {
			g.nodeAttribute(f.key).set(node, f.value.text, f.value.at)
		}
	} else if strings.EqualFold(key.text, "edge") {
		from, to := take(&g.fields, "source", key.at), take(&g.fields, "target", key.at)
		edge := g.edge(g.node(from.text, from.at), g.node(to.text, to.at), false)
		for _, f := range g.fields {
			g.edgeAttribute(f.key).set(edge, f.value.text, f.value.at)
		}
	}
	return nil
}

// take removes the first field with a key, or else with that key in another letter case, and returns its value.
// Without one, it is an empty word at the given offset.
func take(fields *[]field, key string, at int) word {
	i := slices.IndexFunc(*fields, func(f field) bool { return f.key == key })
	if i < 0 {
		i = slices.IndexFunc(*fields, func(f field) bool { return strings.EqualFold(f.key, key) })
	}
	if i < 0 {
		return word{at: at}
	}
	value := (*fields)[i].value
	*fields = slices.Delete(*fields, i, i+1)
	return value
}

// record gathers a list's fields. Those one list further in get names such as graphics.x; deeper ones are dropped.
func (g *gml) record(prefix string, open word, depth int) error {
	if depth > MaxDepth {
		return g.tooDeep(open.at)
	}
	return g.list(open.at, func(key, value word) error {
		if value.text == "[" {
			return g.record(key.text[:min(len(key.text), 64)]+".", value, depth+1)
		}
		if value.text[0] == '"' {
			value.text = html.UnescapeString(value.text[1 : len(value.text)-1])
		} else if strings.EqualFold(value.text, "nan") { // igraph's word for an attribute that is not there
			return nil
		}
		if depth <= 3 {
			g.fields = append(g.fields, field{prefix + key.text, value})
		}
		return nil
	})
}
