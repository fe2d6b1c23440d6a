package graphfile

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/ids"
	"github.com/ocp/ocp/internal/read/table"
)

// pajek reads a network file, or one network of a project file with its partitions and vectors.
type pajek struct {
	*builder
	lines
	section   *pajekSection
	chosen    map[int]bool // the relations to read
	counted   bool
	firstMode int        // how many vertices are of the first kind, in a two-mode network
	read      int        // entries of a matrix or a partition so far
	values    *Attribute // the partition or vector being read
	labels    *ids.Index // with labelled, for edges that name their ends
	labelled  []int32
}

func readPajek(b *builder) error {
	b.Format, b.Kind, b.labelsName = "Pajek", Undirected, true
	p := pajek{builder: b, labels: ids.New(0)}
	sections, networks := outlinePajek(b.data)
	network, err := p.chooseNetwork(networks)
	if err != nil {
		return err
	}
	if p.chosen, err = b.chooseRelations(pajekRelations(b.data, sections, network)); err != nil {
		return err
	}
	p.chosen[0] = true
	for i := range sections {
		s := &sections[i]
		wanted := s.network == 0 || s.network == network
		if s.isList() && len(networks) > 1 {
			// A project file has its lists after all its networks, and only their sizes tell whose they are.
			wanted = p.counted && s.size == p.IDs.Len() && p.ofNodes[listName(s)] == nil
		}
		if !wanted {
			continue
		}
		if err := p.readSection(s); err != nil {
			return err
		}
	}
	if !p.counted {
		return b.errorf(0, "a Pajek file needs a line such as \"*Vertices 10\": add it, or correct network.format")
	}
	return nil
}

// chooseNetwork returns the number of the network to read.
func (p *pajek) chooseNetwork(networks []layer) (int, error) {
	if p.options.Name != "" {
		network, err := p.findLayer(networks, "name", p.options.Name)
		return network.number, err
	}
	if len(networks) > 1 {
		return 0, p.errorf(networks[1].at, "a second network starts here, and the file has %s: set network.name to one",
			listLayers(networks))
	}
	return 1, nil
}

func listName(s *pajekSection) string {
	return cmp.Or(strings.TrimSuffix(strings.TrimSuffix(s.title, ".clu"), ".vec"), s.kind.text[1:])
}

func (p *pajek) readSection(s *pajekSection) error {
	if s.kind.text == "*matrix" && !p.chosen[s.relation] {
		return nil
	}
	p.section, p.read, p.values = s, 0, nil
	p.lines = s.lines(p.builder.data)
	if err := p.startSection(); err != nil {
		return err
	}
	for p.next() {
		if err := p.readLine(); err != nil {
			return err
		}
	}
	return p.endSection()
}

var pajekKinds = []string{"*Arcs", "*Edges", "*Arcslist", "*Edgeslist", "*Matrix", "*Partition", "*Vector"}

func (p *pajek) startSection() error {
	s := p.section
	switch name := s.kind.text; {
	case name == "", name == "*network", name == "*description":
	case name == "*vertices":
		p.words = append(p.words, s.words...)
		return p.readCount()
	case !p.counted:
		return p.errorf(s.kind.at, "%s comes before *Vertices: put the number of vertices first",
			diag.Quote(s.words[0].text))
	case name == "*partition", name == "*vector":
		p.values = p.nodeAttribute(listName(s))
	case name == "*matrix":
		p.Kind = Matrix
	case !s.hasEdges() && !s.isList():
		return p.errorf(s.kind.at, "the section %s is unknown: %s",
			diag.Quote(s.words[0].text), diag.Hint(name, pajekKinds))
	}
	return nil
}

func (p *pajek) readCount() error {
	n, err := p.count(p.word(1), "vertices")
	if err != nil {
		return err
	}
	if first, err := strconv.Atoi(p.word(2).text); err == nil && first > 0 && first < n {
		p.firstMode = first
	}
	p.counted = true
	return p.number(n, p.section.kind.at)
}

// matrixSize gives a two-mode matrix a row for each vertex of the first kind, and a column for each of the second.
func (p *pajek) matrixSize() (rows, columns int) {
	return cmp.Or(p.firstMode, p.IDs.Len()), p.IDs.Len() - p.firstMode
}

func (p *pajek) endSection() error {
	want := p.IDs.Len()
	if rows, columns := p.matrixSize(); p.section.kind.text == "*matrix" {
		want = rows * columns
	} else if p.values == nil {
		return nil
	}
	if p.read != want {
		return p.errorf(p.section.kind.at, "this section has %d values where it needs %d: complete it, "+
			"or correct the number of vertices", p.read, want)
	}
	return nil
}

func (p *pajek) readLine() error {
	if p.section.hasEdges() {
		relation := p.section.relation
		if own, ok := lineRelation(p.words); ok {
			relation, p.words = own, p.words[1:]
		}
		if !p.chosen[relation] {
			return nil
		}
	}
	switch name := p.section.kind.text; name {
	case "*vertices":
		return p.readVertex()
	case "*arcs", "*edges":
		return p.readEdge(name == "*arcs")
	case "*arcslist", "*edgeslist":
		return p.readList(name == "*arcslist")
	case "*matrix", "*partition", "*vector":
		return p.readValues()
	case "":
		return p.errorf(p.words[0].at, "a Pajek file starts with a line such as \"*Vertices 10\": "+
			"add it, or correct network.format")
	}
	return nil
}

// readVertex reads a number, a label, up to three coordinates, a shape, and pairs of a key and a value.
func (p *pajek) readVertex() error {
	node, err := p.numbered(p.words[0].text, p.words[0].at)
	if err != nil || len(p.words) == 1 {
		return err
	}
	p.first[node] = uint32(p.words[0].at)
	p.nodeAttribute("label").set(node, p.words[1].text, p.words[1].at)
	if _, added := p.labels.Add(p.words[1].text); added {
		p.labelled = append(p.labelled, node)
	}
	rest := p.words[2:]
	for _, axis := range []string{"x", "y", "z"} {
		if len(rest) > 0 && table.IsNumber(rest[0].text) {
			p.nodeAttribute(axis).set(node, rest[0].text, rest[0].at)
			rest = rest[1:]
		}
	}
	if len(rest)%2 == 1 && !strings.HasPrefix(rest[len(rest)-1].text, "[") {
		p.nodeAttribute("shape").set(node, rest[0].text, rest[0].at)
		rest = rest[1:]
	}
	for ; len(rest) >= 2; rest = rest[2:] {
		p.nodeAttribute(rest[0].text).set(node, rest[1].text, rest[1].at)
	}
	return nil
}

// vertex reads a vertex's number, or else its label.
func (p *pajek) vertex(w word) (int32, error) {
	if _, numeric := table.Plain(w.text); !numeric {
		if i := p.labels.Find(w.text); i >= 0 {
			return p.labelled[i], nil
		}
	}
	return p.numbered(w.text, w.at)
}

func (p *pajek) readEdge(directed bool) error {
	from, err := p.vertex(p.word(0))
	if err != nil {
		return err
	}
	to, err := p.vertex(p.word(1))
	if err != nil {
		return err
	}
	weight, rest := p.word(2), p.words[min(3, len(p.words)):]
	if strings.HasPrefix(weight.text, "[") || len(rest)%2 == 1 && !table.IsNumber(weight.text) {
		weight.text, rest = "", p.words[2:]
	}
	for ; len(rest) >= 2; rest = rest[2:] {
		p.edgeAttribute(rest[0].text).set(int32(len(p.From)), rest[1].text, rest[1].at)
	}
	return p.weigh(from, to, directed, weight.text, weight.at)
}

func (p *pajek) readList(directed bool) error {
	from, err := p.vertex(p.words[0])
	for _, w := range p.words[1:] {
		var to int32
		if err == nil {
			to, err = p.vertex(word{strings.TrimPrefix(w.text, "-"), w.at})
		}
		if err == nil {
			err = p.weigh(from, to, directed, "", w.at)
		}
	}
	return err
}

func (p *pajek) readValues() error {
	rows, columns := p.matrixSize()
	for _, w := range p.words {
		if p.values != nil && p.read < p.IDs.Len() {
			p.values.set(int32(p.read), w.text, w.at)
		} else if p.values == nil && p.read < rows*columns {
			if err := p.entry(p.read/columns, p.firstMode+p.read%columns, p.firstMode == 0, w.text, w.at); err != nil {
				return err
			}
		}
		p.read++
	}
	return nil
}
