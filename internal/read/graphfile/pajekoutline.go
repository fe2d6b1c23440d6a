package graphfile

import (
	"slices"
	"strconv"
	"strings"

	"github.com/ocp/ocp/internal/read/source"
)

// pajekSection is a line that starts with * and the lines below it.
type pajekSection struct {
	kind       word // in lower case, as "*arcs"
	words      []word
	start, end int // of the lines below
	network    int // from 1, or 0 before the first
	relation   int // 0 if it has none
	title      string
	size       int // the count in a partition's or vector's own *Vertices line, or -1
}

func (s *pajekSection) hasEdges() bool {
	return slices.Contains([]string{"*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix"}, s.kind.text)
}

// isList reports whether the section has values for the vertices, and so a *Vertices line of its own.
func (s *pajekSection) isList() bool {
	return slices.Contains([]string{"*partition", "*vector", "*permutation", "*cluster"}, s.kind.text)
}

func (s *pajekSection) lines(data string) lines {
	return lines{data: data[:s.end], at: s.start, comment: '%', escapes: true}
}

// outlinePajek finds the sections of a file, and its networks.
func outlinePajek(data string) (sections []pajekSection, networks []layer) {
	sections = []pajekSection{{size: -1}}
	counted := false
	for at := 0; at < len(data); at = source.LineEnd(data, at) + 1 {
		if !strings.HasPrefix(strings.TrimLeft(data[at:], " \t"), "*") {
			continue
		}
		s, last := newPajekSection(data, at), &sections[len(sections)-1]
		if s.kind.text == "*vertices" && last.isList() && last.size < 0 && last.kind.text != "*cluster" {
			last.size, _ = strconv.Atoi(s.title)
			last.start = s.start
			continue
		}
		if s.kind.text == "*vertices" && last.kind.text == "*cluster" {
			continue
		}
		last.end = at
		switch {
		case s.kind.text == "*network":
			networks = append(networks, layer{len(networks) + 1, s.title, s.kind.at})
			counted = false
		case s.kind.text == "*vertices" && (counted || networks == nil):
			networks = append(networks, layer{len(networks) + 1, "", s.kind.at})
		}
		counted = counted || s.kind.text == "*vertices"
		s.network = len(networks)
		sections = append(sections, s)
	}
	sections[len(sections)-1].end = len(data)
	return sections, networks
}

// newPajekSection reads a line such as: *Arcs :2 "works with"
func newPajekSection(data string, at int) pajekSection {
	l := lines{data: data, at: at, escapes: true}
	l.next()
	kind, relation, _ := strings.Cut(strings.ToLower(l.words[0].text), ":")
	s := pajekSection{kind: word{kind, l.words[0].at}, words: l.words, start: l.at, size: -1}
	var title []string
	for _, w := range l.words[1:] {
		title = append(title, w.text)
	}
	if s.hasEdges() && relation == "" {
		rest, marked := strings.CutPrefix(strings.Join(title, " "), ":")
		title = strings.Fields(rest)
		if marked && len(title) > 0 {
			relation, title = title[0], title[1:]
		}
	}
	s.relation, _ = strconv.Atoi(relation)
	s.title = strings.Join(title, " ")
	return s
}

// lineRelation reads the "2:" that puts one edge in a relation.
func lineRelation(words []word) (relation int, ok bool) {
	number, marked := strings.CutSuffix(words[0].text, ":")
	relation, err := strconv.Atoi(number)
	return relation, marked && err == nil && len(words) > 1
}

// pajekRelations lists the relations that have edges in a network. It numbers matrices that have no number,
// if there are several.
func pajekRelations(data string, sections []pajekSection, network int) (relations []layer) {
	names, seen := map[int]string{}, map[int]bool{}
	add := func(number, at int) {
		if number != 0 && !seen[number] {
			seen[number] = true
			relations = append(relations, layer{number: number, at: at})
		}
	}
	matrices := 0
	for _, s := range sections {
		if s.network == network && s.kind.text == "*matrix" {
			matrices++
		}
	}
	for i := range sections {
		s := &sections[i]
		if s.network != network || !s.hasEdges() {
			continue
		}
		if s.relation == 0 && s.kind.text == "*matrix" && matrices > 1 {
			for s.relation = len(relations) + 1; seen[s.relation]; {
				s.relation++
			}
		}
		if s.title != "" {
			names[s.relation] = s.title
		}
		marked := strings.Contains(data[min(s.start, s.end):s.end], ":")
		for l := s.lines(data); l.next(); {
			if relation, ok := lineRelation(l.words); ok {
				add(relation, l.words[0].at)
				continue
			}
			add(s.relation, s.kind.at)
			if !marked {
				break
			}
		}
	}
	for i := range relations {
		relations[i].name = names[relations[i].number]
	}
	return relations
}
