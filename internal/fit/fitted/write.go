package fitted

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/read/load"
	"github.com/ocp/ocp/internal/read/source"
	"github.com/ocp/ocp/internal/read/table"
)

// Write writes the problem in YAML, or in JSON if the file's name says so.
func (p *Problem) Write(w io.Writer, path string) error {
	var out bytes.Buffer
	if strings.EqualFold(filepath.Ext(path), ".json") {
		if err := json.Indent(&out, append(appendJSON(nil, p.root), '\n'), "", " "); err != nil {
			return err
		}
	} else {
		encoder := yaml.NewEncoder(&out)
		encoder.SetIndent(2)
		if err := encoder.Encode(p.root); err != nil {
			return err
		}
	}
	if out.Len() > load.MaxProblemBytes {
		return fmt.Errorf("the fitted problem would be above the limit of %s: move the problem's long lists into "+
			"tables", source.Size(load.MaxProblemBytes))
	}
	_, err := out.WriteTo(w)
	return err
}

// appendJSON keeps each value's spelling, since an id such as 7.0 is text.
func appendJSON(out []byte, n *yaml.Node) []byte {
	if n.Kind == yaml.ScalarNode {
		_, isNumber := table.Plain(n.Value)
		switch literal := isNumber || n.Tag == "!!bool" || n.Tag == "!!null"; {
		case literal && n.Tag != "!!str" && json.Valid([]byte(n.Value)):
			return append(out, n.Value...)
		case n.Tag == "!!null" && (n.Value == "" || n.Value == "~"):
			return append(out, "null"...)
		}
		return appendString(out, n.Value)
	}
	brackets := "[]"
	if n.Kind == yaml.MappingNode {
		brackets = "{}"
	}
	out = append(out, brackets[0])
	for i, child := range n.Content {
		if i > 0 && (n.Kind != yaml.MappingNode || i%2 == 0) {
			out = append(out, ',')
		}
		if n.Kind == yaml.MappingNode && i%2 == 0 {
			out = append(appendString(out, child.Value), ':')
		} else {
			out = appendJSON(out, child)
		}
	}
	return append(out, brackets[1])
}

func appendString(out []byte, s string) []byte {
	quoted, _ := json.Marshal(s) // a string always can be
	return append(out, quoted...)
}

// cell spells a number with an exponent, so that its mark cannot be taken for one of thousands.
func (p *Problem) cell(x float64) string {
	s := strconv.FormatFloat(x, 'e', 10, 64)
	if p.file.Formats.Decimal == table.Comma {
		return strings.Replace(s, ".", ",", 1)
	}
	return s
}

// WriteTable writes the agents with all their columns, and the fitted ones.
func (p *Problem) WriteTable(w io.Writer) error {
	var columns []column
	for _, cells := range p.file.Agents.Cells() {
		columns = append(columns, column{cells.Name, cells.Cell})
	}
	columns = append(columns, p.columns...)
	out, row := csv.NewWriter(w), make([]string, len(columns))
	for i := -1; i < len(p.file.Agents.IDs); i++ {
		for c, column := range columns {
			row[c] = column.name
			if i >= 0 {
				row[c] = column.cell(i)
			}
			row[c] = table.Escape(row[c])
		}
		if err := out.Write(row); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}
