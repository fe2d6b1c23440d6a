package study

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/read/load"
	"github.com/ocp/ocp/internal/write/text"
)

// reader adds numbers with a range. After a fault each gives a harmless value.
type reader struct{ *load.Reader }

func (r reader) within(n *yaml.Node, what string, fallback, least, most float64) float64 {
	switch x := r.Number(n, what, fallback); {
	case n == nil || least <= x && x <= most:
		return x
	case math.IsNaN(x):
	case math.IsInf(most, 1):
		r.Fail(n, "%s is %s: use %g or more", what, n.Value, least)
	default:
		r.Fail(n, "%s is %s: use a number from %s to %s", what, n.Value, text.Fixed(least, 0), text.Fixed(most, 0))
	}
	return least
}

func (r reader) whole(n *yaml.Node, what string, fallback, least, most int64) int64 {
	x := r.within(n, what, float64(fallback), float64(least), float64(most))
	if x != math.Trunc(x) {
		r.Fail(n, "%s is %s: use a whole number", what, n.Value)
	}
	return int64(x)
}

func word(value string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: value} }

// items takes a lone value for a list of one.
func items(n *yaml.Node) []*yaml.Node {
	switch {
	case n == nil:
		return nil
	case n.Kind == yaml.SequenceNode:
		return n.Content
	}
	return []*yaml.Node{n}
}

// without returns a mapping that lacks some keys, and shares the other values.
func without(n *yaml.Node, keys ...string) *yaml.Node {
	rest := *n
	rest.Content = nil
	for pair := range slices.Chunk(n.Content, 2) {
		if !slices.Contains(keys, pair[0].Value) {
			rest.Content = append(rest.Content, pair...)
		}
	}
	return &rest
}

var needsNoQuotes = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^-?[\w.+/][\w.+/-]*$`) })

// flow writes a value as YAML on one line, without regard to its comments, quotes and order of keys.
// Journals keep digests of it, so it must never change.
func flow(n *yaml.Node) string {
	var parts []string
	switch {
	case load.IsNull(n):
		return "null"
	case n.Kind == yaml.SequenceNode:
		for _, item := range n.Content {
			parts = append(parts, flow(item))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case n.Kind == yaml.MappingNode:
		for pair := range slices.Chunk(n.Content, 2) {
			parts = append(parts, flow(word(pair[0].Value))+": "+flow(pair[1]))
		}
		slices.Sort(parts)
		return "{" + strings.Join(parts, ", ") + "}"
	case needsNoQuotes().MatchString(n.Value) && !strings.EqualFold(n.Value, "null"):
		return n.Value
	}
	return strconv.Quote(n.Value)
}

// label is a value as the table shows it.
func label(n *yaml.Node) string { return cmp.Or(n.Value, flow(n)) }

// changes are entries of the form key.path=value, each with its place for messages.
type changes struct {
	entries []string
	places  map[string]string
}

func (c *changes) add(entry, place string) {
	if c.places == nil {
		c.places = map[string]string{}
	}
	c.entries = append(c.entries, entry)
	c.places[entry] = place
}

func (c *changes) apply(d *load.Document) (*load.Document, error) { return d.With(c.entries, c.places) }
