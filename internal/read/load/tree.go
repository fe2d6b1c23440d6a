package load

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/source"
)

// Limits on a problem file's tree.
const (
	MaxDepth = 100
	// MaxAliased is the most values that aliases may add to those written out.
	MaxAliased = 10_000_000
)

func scalar(value string) *yaml.Node {
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: value}
}

func mapping(content ...*yaml.Node) *yaml.Node {
	return &yaml.Node{Kind: yaml.MappingNode, Tag: "!!map", Content: content}
}

// jsonNull marks a null that cannot be a name, since JSON would have quoted one. It changes no output.
const jsonNull = yaml.FlowStyle

// IsNull reports whether a value is absent or null.
func IsNull(n *yaml.Node) bool { return n == nil || n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

// Child is the value of a key in a mapping, or nil.
func Child(n *yaml.Node, key string) *yaml.Node {
	if n != nil && n.Kind == yaml.MappingNode {
		for i := 0; i < len(n.Content); i += 2 {
			if n.Content[i].Value == key {
				return n.Content[i+1]
			}
		}
	}
	return nil
}

// Copy returns a tree that shares no node with the original, nor within itself.
func Copy(n *yaml.Node) *yaml.Node {
	c := *n
	c.Content = slices.Clone(n.Content)
	for i, child := range c.Content {
		c.Content[i] = Copy(child)
	}
	return &c
}

// resolver replaces aliases by their targets, and merge keys by what they merge.
type resolver struct {
	*Document
	faults  diag.List
	sizes   map[*yaml.Node]int // of anchored nodes that are finished
	aliased int
}

func (d *Document) resolve(root *yaml.Node) (*yaml.Node, error) {
	r := resolver{Document: d, sizes: map[*yaml.Node]int{}}
	root, _ = r.node(root, 0)
	return root, r.faults.Err()
}

// node returns the resolved node, and the number of values in it when aliases are written out.
func (r *resolver) node(n *yaml.Node, depth int) (_ *yaml.Node, size int) {
	if n.Kind == yaml.AliasNode {
		return r.alias(n)
	}
	if depth > MaxDepth {
		r.faults.Add(r.Pos(n), "values are nested more than %d deep: flatten them", MaxDepth)
		return scalar(""), 1
	}
	size = 1
	for i, child := range n.Content {
		var within int
		n.Content[i], within = r.node(child, depth+1)
		size += within
	}
	if n.Kind == yaml.MappingNode {
		r.merge(n)
	}
	if n.Anchor != "" {
		r.sizes[n], n.Anchor = size, ""
	}
	return n, size
}

func (r *resolver) alias(n *yaml.Node) (_ *yaml.Node, size int) {
	size, finished := r.sizes[n.Alias]
	switch {
	case r.aliased > MaxAliased:
	case !finished:
		r.faults.Add(r.Pos(n), "the alias %s is inside its own anchor: remove it", diag.Quote(n.Value))
	case r.aliased+size > MaxAliased:
		r.aliased += size
		r.faults.Add(r.Pos(n), "aliases repeat more than %d values: put long lists in a table, and name its columns",
			MaxAliased)
	default:
		r.aliased += size
		return n.Alias, size
	}
	return mapping(), 1
}

// merge checks a mapping's keys, and adds those under << that it lacks.
func (r *resolver) merge(n *yaml.Node) {
	var merged []*yaml.Node
	seen, own := make(map[string]*yaml.Node, len(n.Content)/2), n.Content[:0]
	for i := 0; i+1 < len(n.Content); i += 2 {
		switch key, value := n.Content[i], n.Content[i+1]; {
		case key.Tag == "!!merge" && value.Kind == yaml.SequenceNode:
			merged = append(merged, value.Content...)
		case key.Tag == "!!merge":
			merged = append(merged, value)
		case key.Kind != yaml.ScalarNode:
			r.faults.Add(r.Pos(key), "a key must be a word or a number: put it in quotes")
		case seen[key.Value] != nil:
			r.faults.Add(r.Pos(key), "the key %s is already on line %d: keep one",
				diag.Quote(key.Value), max(1, seen[key.Value].Line))
		default:
			seen[key.Value] = key
			own = append(own, key, value)
		}
	}
	for _, other := range merged {
		if other.Kind != yaml.MappingNode {
			r.faults.Add(r.Pos(other), "only keys and values can be merged with <<: give it the alias of a mapping")
			continue
		}
		for i := 0; i < len(other.Content); i += 2 {
			if key := other.Content[i]; seen[key.Value] == nil {
				seen[key.Value] = key
				own = append(own, key, other.Content[i+1])
			}
		}
	}
	n.Content = own
}

// jsonTree gives valid JSON the tree that YAML would have.
func jsonTree(text *source.Text) (*yaml.Node, error) {
	decoder := json.NewDecoder(strings.NewReader(text.Data))
	decoder.UseNumber()
	open := []*yaml.Node{{}}
	for {
		rest := strings.TrimLeft(text.Data[decoder.InputOffset():], " \t\n,:")
		token, err := decoder.Token()
		if err != nil {
			return nil, diag.Errorf(text.File(), "this is not valid JSON (%v): check its brackets and quotes", err)
		}
		if token == json.Delim('}') || token == json.Delim(']') {
			open = open[:len(open)-1]
			if len(open) == 1 {
				return open[0].Content[0], nil
			}
			continue
		}
		n, pos := jsonNode(token), text.Pos(len(text.Data)-len(rest))
		n.Line, n.Column = pos.Line, pos.Column
		parent := open[len(open)-1]
		parent.Content = append(parent.Content, n)
		if n.Kind != yaml.ScalarNode {
			open = append(open, n)
		}
	}
}

func jsonNode(token json.Token) *yaml.Node {
	switch token := token.(type) {
	case json.Delim:
		if token == '{' {
			return mapping()
		}
		return &yaml.Node{Kind: yaml.SequenceNode, Tag: "!!seq", Style: yaml.FlowStyle}
	case string:
		return scalar(token)
	case json.Number:
		return &yaml.Node{Kind: yaml.ScalarNode, Value: token.String()}
	case bool:
		return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!bool", Value: strconv.FormatBool(token)}
	}
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!null", Value: "null", Style: jsonNull}
}
