package graphfile

import "strings"

// readSIF reads Cytoscape's simple interaction format: a node, a relation and its targets on each line, or a node
// alone. A file with any tab is parted by tabs only, so that names may hold spaces.
func readSIF(b *builder) error {
	b.Format = "SIF"
	start := lines{data: b.data}
	if strings.Contains(b.data, "\t") {
		start.separators = "\t"
	}
	var relations []layer
	numbers := map[string]int{}
	for l := start; l.nextData(); {
		if len(l.words) == 2 {
			return b.errorf(l.words[0].at, "a line of SIF has a node, a relation and its targets, or a node alone: "+
				"correct this one, or set network.format")
		}
		if name := l.word(1).text; name != "" && numbers[name] == 0 {
			numbers[name] = len(relations) + 1
			relations = append(relations, layer{numbers[name], name, l.words[1].at})
		}
	}
	if b.options.Relations == nil && len(relations) > 1 {
		// To Cytoscape they are kinds of edge in one network.
		b.options.Relations = []string{allRelations}
		b.warn(b.text.Pos(relations[1].at), "added up the file's %d relations (%s): set network.relation to one, "+
			"to a list, or to all", len(relations), listLayers(relations))
	}
	chosen, err := b.chooseRelations(relations)
	if err != nil {
		return err
	}
	for l := start; l.nextData(); {
		from := b.node(l.words[0].text, l.words[0].at)
		for _, target := range l.words[min(2, len(l.words)):] {
			to := b.node(target.text, target.at)
			if chosen[numbers[l.words[1].text]] {
				b.edge(from, to, false)
			}
		}
	}
	return b.checkSeparators(nil)
}
