package graphfile

import (
	"iter"
	"slices"
	"strings"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/table"
)

// readDicts takes the weights from networkx's third column, as in {'weight': 0.5}.
func (l *edgeList) readDicts() error {
	t := l.table
	var keys []string
	for row := range t.Rows() {
		cell := t.Cell(row, 2)
		if cell != "" && (cell[0] != '{' || cell[len(cell)-1] != '}') {
			return diag.Errorf(t.Pos(row, 2), "%s is not a dictionary like those above it: write {'weight': 1}",
				diag.Quote(cell))
		}
		for key := range dictEntries(cell) {
			if len(keys) < 100 && !slices.Contains(keys, key) {
				keys = append(keys, key)
			}
		}
	}
	chosen, err := l.chooseWeight(l.options.Weight, keys)
	if l.options.Weight == Unweighted {
		chosen = usualWeight(keys)
	}
	if chosen < 0 {
		return err
	}
	c := t.Column(2)
	c.Name, c.Decimal, c.Cell = keys[chosen], table.Point, func(row int) string {
		for key, value := range dictEntries(t.Cell(row, 2)) {
			if key == keys[chosen] {
				return pythonNumber(value)
			}
		}
		return ""
	}
	if l.options.Weight == Unweighted {
		l.ignoreWeights(c)
		return nil
	}
	return l.setWeights(c, true)
}

// dictEntries yields the keys and the unparsed values of a Python dictionary.
func dictEntries(dict string) iter.Seq2[string, string] {
	return func(yield func(key, value string) bool) {
		start, colon, depth, quote := 1, 0, 0, byte(0)
		for i := 1; i < len(dict); i++ {
			switch c := dict[i]; {
			case quote != 0 && c == '\\':
				i++
			case quote != 0:
				if c == quote {
					quote = 0
				}
			case c == '\'' || c == '"':
				quote = c
			case c == '{' || c == '[' || c == '(':
				depth++
			case depth > 0:
				if c == '}' || c == ']' || c == ')' {
					depth--
				}
			case c == ':' && colon < start:
				colon = i
			case (c == ',' || c == '}') && colon >= start:
				if !yield(strings.Trim(dict[start:colon], ` '"`), strings.Trim(dict[colon+1:i], ` '"`)) {
					return
				}
				start = i + 1
			}
		}
	}
}

// pythonNumber unwraps np.float64(0.5), as NumPy 2 prints its numbers.
func pythonNumber(value string) string {
	if strings.HasPrefix(value, "np.") && strings.HasSuffix(value, ")") {
		return value[strings.IndexByte(value, '(')+1 : len(value)-1]
	}
	return value
}
