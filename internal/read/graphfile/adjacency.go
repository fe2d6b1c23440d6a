package graphfile

import (
	"slices"
	"strings"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/table"
)

// hardSeparators part cells that may hold spaces.
const hardSeparators = "\t;,|"

// readAdjacencyList reads lines of a node and then its neighbours, as networkx and Gephi write them.
func readAdjacencyList(b *builder) error {
	b.Format = "adjacency list"
	l := lines{data: b.data, separators: b.adjacencySeparators()}
	tags := hashtags(l)
	var doubtful []word
	lone := map[int32]bool{}
	for l.next() {
		words := splitNumbers(withoutColon(l.words))
		if cut := slices.IndexFunc(words, func(w word) bool { return b.opensRemark(w, tags) }); cut >= 0 {
			if isTag(words[cut].text) && !isNetworkxStamp(b.data[words[cut].at:]) {
				doubtful = append(doubtful, words[cut])
			}
			words = words[:cut]
		}
		if len(words) == 0 {
			continue
		}
		from := b.node(words[0].text, words[0].at)
		if len(words) == 1 && !strings.ContainsAny(b.data[words[0].at:l.at-1], ":"+hardSeparators) {
			lone[from] = true
		}
		for _, w := range words[1:] {
			if b.data[w.at] == '{' {
				return b.errorf(w.at,
					"an adjacency list holds no attributes: set network.format to edges if this is an edge list")
			}
			b.edge(from, b.node(w.text, w.at), false)
		}
	}
	if doubtful != nil {
		b.warn(b.text.Pos(doubtful[0].at), "skipped %s and the rest of its line as a comment%s: "+
			"if it is a name, put it in quotes", diag.Quote(doubtful[0].text),
			tally{count: len(doubtful)}.others("line"))
	}
	return b.checkSeparators(lone)
}

// adjacencySeparators is hardSeparators if at least as many lines have one as have spaces alone, or else "".
func (b *builder) adjacencySeparators() string {
	hard, spaced := 0, 0
	for line := range strings.Lines(b.data) {
		line, _, _ = strings.Cut(line, "#")
		quoted := strings.Split(strings.TrimSpace(line), `"`)
		var bare strings.Builder
		for i := 0; i < len(quoted); i += 2 {
			bare.WriteString(quoted[i])
		}
		_, neighbours, labelled := strings.Cut(bare.String(), ": ")
		switch {
		case strings.ContainsAny(bare.String(), hardSeparators):
			hard++
		case strings.Contains(neighbours, " "), !labelled && strings.Contains(bare.String(), " "):
			spaced++
		}
	}
	if hard > 0 && hard >= spaced {
		return hardSeparators
	}
	return ""
}

func isTag(s string) bool {
	return len(s) > 1 && s[0] == '#' && s[1] != ' ' && s[1] != '#'
}

// hashtags marks the words such as #vote that are names: they start a line, and recur.
// Any other opens a comment.
func hashtags(l lines) map[string]bool {
	counts, starts := map[string]int{}, map[string]bool{}
	last := strings.LastIndexByte(l.data, '#')
	for l.at <= last && l.next() {
		starts[l.words[0].text] = true
		for _, w := range l.words {
			if isTag(w.text) {
				counts[w.text]++
			} else if strings.HasPrefix(w.text, "#") {
				break
			}
		}
	}
	names := map[string]bool{}
	for tag, count := range counts {
		names[tag] = count > 1 && starts[tag]
	}
	return names
}

func (b *builder) opensRemark(w word, tags map[string]bool) bool {
	if b.data[w.at] == '%' {
		return w.text == "%" || strings.HasPrefix(w.text, "% ")
	}
	return b.data[w.at] == '#' && !tags[w.text]
}

// isNetworkxStamp recognises the two comments with which networkx starts an adjacency list: a command and a time.
func isNetworkxStamp(data string) bool {
	_, second, _ := strings.Cut(data, "\n")
	return strings.HasPrefix(data, "#") && strings.HasPrefix(second, "# GMT ")
}

// withoutColon parts "ann: bob" at the start of a line, and drops the colon of "ann:" and the arrow of "ann -> bob".
func withoutColon(words []word) []word {
	first := words[0]
	if len(words) > 1 && (words[1].text == ":" || words[1].text == "->") {
		return slices.Delete(words, 1, 2)
	}
	for _, mark := range []string{": ", " -> "} {
		if node, neighbour, found := strings.Cut(first.text+" ", mark); found && node != "" && node[0] != '#' {
			words[0].text = node
			neighbour = strings.TrimSpace(neighbour)
			if neighbour != "" {
				return slices.Insert(words, 1, word{neighbour, first.at + len(node) + len(mark)})
			}
			break
		}
	}
	return words
}

// splitNumbers parts "2 3 4" in a list whose other separator is a tab or a comma.
func splitNumbers(words []word) []word {
	if !slices.ContainsFunc(words, func(w word) bool { return table.IsSpacedNumbers(w.text) }) {
		return words
	}
	var parted []word
	for _, w := range words {
		if !table.IsSpacedNumbers(w.text) {
			parted = append(parted, w)
			continue
		}
		for number := range strings.FieldsSeq(w.text) {
			parted = append(parted, word{number, w.at})
		}
	}
	return parted
}
