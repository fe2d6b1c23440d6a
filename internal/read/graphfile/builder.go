package graphfile

import (
	"errors"
	"slices"
	"strconv"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/ids"
	"github.com/ocp/ocp/internal/read/source"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/internal/write/text"
)

// builder collects what the reader of a structured format finds.
type builder struct {
	*Graph
	options Options
	data    string
	faults  diag.List

	declared   []bool // by node
	mustList   bool   // the format wants every node declared
	labelsName bool   // labels are the nodes' names, and ids only their numbers
	arrows     int    // edges that have a direction
	ofNodes    map[string]*Attribute
	ofEdges    map[string]*Attribute // nil for one that cannot give the weights
	edgeNames  []string
	weightAt   []uint32 // with Unweighted, where weigh found each weight
	absent     tally    // offsets of a matrix's missing entries
}

func newBuilder(t *source.Text, o Options) *builder {
	g := &Graph{signed: o.Signed, text: t.Composed(), IDs: ids.New(len(t.Data) / 8), Warnings: slices.Clone(t.Warnings)}
	return &builder{
		Graph: g, options: o, data: g.text.Data, ofNodes: map[string]*Attribute{}, ofEdges: map[string]*Attribute{},
	}
}

func (b *builder) errorf(at int, format string, values ...any) error {
	return b.text.Errorf(at, format, values...)
}

// fail records a fault that need not stop the reading.
func (b *builder) fail(at int, format string, values ...any) {
	if !b.faults.Full() {
		b.faults.Add(b.text.Pos(at), format, values...)
	}
}

func (b *builder) tooDeep(at int) error {
	return b.errorf(at, "the file is nested more than %d deep: export the graph again, flat", MaxDepth)
}

// node returns the node with an id, adding it if it is new.
func (b *builder) node(id string, at int) int32 {
	id = table.Trim(id)
	if id == "" {
		b.fail(at, "a node's id, or an edge's source or target, is missing here: add it")
	}
	node, added := b.IDs.Add(id)
	if added {
		b.first = append(b.first, uint32(at))
		b.declared = append(b.declared, false)
	}
	return node
}

// declare is node for a node's own record, of which it may have one.
func (b *builder) declare(id string, at int) int32 {
	node := b.node(id, at)
	if b.declared[node] && id != "" {
		b.fail(at, "the node %s is already on line %d: give each node its own id",
			diag.Quote(id), b.Pos(int(node)).Line)
	}
	b.declared[node], b.first[node] = true, uint32(at)
	return node
}

// number adds the nodes 1 to count.
func (b *builder) number(count, at int) error {
	if count > MaxDeclared {
		return tooManyNodes(b.text.Pos(at), count)
	}
	b.IDs, b.Numbered = ids.Counting(count), true
	b.first = slices.Repeat([]uint32{uint32(at)}, count)
	return nil
}

// numbered returns the node that a word numbers from 1.
func (b *builder) numbered(word string, at int) (int32, error) {
	number, err := strconv.Atoi(word)
	if err != nil || number < 1 || number > b.IDs.Len() {
		return 0, b.errorf(at, "%s is not a node's number: use 1 to %d, or correct the count above",
			diag.Quote(word), b.IDs.Len())
	}
	return int32(number - 1), nil
}

func (b *builder) edge(from, to int32, directed bool) int32 {
	e := int32(len(b.From))
	b.From = append(b.From, from)
	b.To = append(b.To, to)
	if directed {
		b.arrows++
	} else {
		b.Mutual = append(b.Mutual, e)
	}
	return e
}

// nodeAttribute returns the nodes' attribute with a name, adding it if it is new.
func (b *builder) nodeAttribute(name string) *Attribute {
	a := b.ofNodes[name]
	if a == nil {
		a = &Attribute{Name: table.Trim(name)}
		b.ofNodes[name] = a
		b.Attributes = append(b.Attributes, a)
	}
	return a
}

// edgeAttribute is nodeAttribute for edges, but nil for one that cannot give the weights.
func (b *builder) edgeAttribute(name string) *Attribute {
	a, known := b.ofEdges[name]
	if !known {
		candidates := weightNames
		if b.options.Weight != "" && b.options.Weight != Unweighted {
			candidates = []string{b.options.Weight}
		}
		if table.Match(candidates, name) != nil {
			a = &Attribute{Name: name}
		}
		b.ofEdges[name] = a
		b.edgeNames = append(b.edgeNames, name)
	}
	return a
}

// weigh adds an edge of a format that has no attributes, only weights. "" stands for 1.
func (b *builder) weigh(from, to int32, directed bool, word string, at int) error {
	weight := 1.0
	if b.options.Weight == Unweighted {
		weight = lenientWeight(word)
		b.weightAt = append(b.weightAt, uint32(at))
	} else if word != "" {
		var err error
		if weight, err = table.Number(word, table.Point); err != nil {
			return b.errorf(at, "the weight %v", err)
		} else if weight < 0 && !b.options.Signed {
			return b.errorf(at, "the weight %s is negative: %s", diag.Quote(word), NegativeRemedy)
		}
	}
	b.edge(from, to, directed)
	b.Weight = append(b.Weight, weight)
	return nil
}

// entry is weigh for an entry of a full matrix, where 0 is no edge, and nor is a missing value.
func (b *builder) entry(from, to int, directed bool, word string, at int) error {
	if table.IsMissing(word) && from != to {
		b.absent.add(at)
	}
	if isZero(word) || table.IsMissing(word) {
		return nil
	}
	return b.weigh(int32(from), int32(to), directed, word, at)
}

func (b *builder) finish() (*Graph, error) {
	if err := errors.Join(b.faults.Err(), b.chooseWeights()); err != nil {
		var all diag.List
		all.Join(err)
		return nil, all.Err()
	}
	switch {
	case b.arrows == 0 && b.Mutual != nil && b.Kind != Unstated:
		b.Kind, b.Mutual = Undirected, nil
	case b.arrows == 0:
		b.Mutual = nil
	case b.Kind != Matrix || b.Mutual != nil:
		b.Kind = Directed
	}
	b.warnAbsent(b.absent, b.text.Pos)
	if b.mustList {
		b.warnUndeclared()
	}
	if b.labelsName {
		b.nameByLabels()
	}
	return b.Graph, nil
}

func (b *builder) chooseWeights() error {
	if b.options.Weight == Unweighted {
		b.ignoreGivenWeights()
		return nil
	}
	if setting := b.options.Weight; b.Weight != nil && (setting == "" || setting == "weight") {
		if slices.ContainsFunc(b.Weight, func(w float64) bool { return w != 1 }) {
			b.note("the weights are the values in the file")
			return nil
		}
		b.options.Weight = Unweighted
	}
	chosen, err := b.chooseWeight(b.options.Weight, b.edgeNames)
	if chosen < 0 {
		b.Weight = nil
		return err
	}
	return b.setWeights(b.ofEdges[b.edgeNames[chosen]].column(b.text, len(b.From)), true)
}

// ignoreGivenWeights applies Unweighted to whatever would have given the weights.
func (b *builder) ignoreGivenWeights() {
	b.note("every edge has weight 1")
	if b.Weight != nil {
		b.flatten(func(e int) diag.Pos { return b.text.Pos(int(b.weightAt[e])) })
	} else if place := usualWeight(b.edgeNames); place >= 0 {
		b.ignoreWeights(b.ofEdges[b.edgeNames[place]].column(b.text, len(b.From)))
	}
	b.dropUnknownTies()
}

func (b *builder) warnUndeclared() {
	var names []string
	for node, declared := range b.declared {
		if !declared {
			names = append(names, b.IDs.Names()[node])
		}
	}
	if names != nil && len(names) < len(b.declared) {
		b.warn(b.Pos(slices.Index(b.declared, false)), "edges name %s that the file does not declare (%s): "+
			"they were added, so check their spelling",
			text.Count(len(names), "node"), diag.Examples(names, 5))
	}
}

// nameByLabels makes the labels the ids, as networkx does, if every node has its own.
// The ids in the file become the attribute "id".
func (b *builder) nameByLabels() {
	label := b.ofNodes["label"]
	if label == nil {
		return
	}
	names, err := b.Names(label)
	if err != nil {
		b.note("the agents' ids are the nodes' numbers, since some labels are missing or repeated")
		return
	}
	numbers := b.nodeAttribute("id")
	for node, id := range b.IDs.Names() {
		numbers.set(int32(node), id, int(b.first[node]))
	}
	b.IDs, b.Numbered = names, false
	b.note("the agents' ids are the nodes' labels")
}
