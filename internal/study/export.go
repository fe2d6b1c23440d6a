package study

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/read/load"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/internal/write/atomicfile"
	"github.com/ocp/ocp/internal/write/sheet"
	"github.com/ocp/ocp/internal/write/text"
)

// exported is a file to write, under a key of the problem.
type exported struct {
	key, name, sheet string
	write            func(w io.Writer, path string) error
}

// Export writes a run into dir, as a problem file of the given name with all its
// tables, and overwrites nothing. It returns the flags for "ocp solve".
func (s *Study) Export(ctx context.Context, run int, dir, name string) (flags string, err error) {
	d, err := s.draft(ctx, run)
	if err != nil {
		return "", err
	}
	network, err := d.problem.Network(d.supply)
	if err != nil {
		return "", err
	}
	files := d.tables(network)
	var paths changes
	for _, f := range files {
		paths.add(f.key+"="+flow(word(f.name+f.sheet)), "")
	}
	problem, err := paths.apply(d.problem)
	if err != nil {
		return "", err
	}
	flags = d.solver.flags()
	heading := fmt.Sprintf("# Run %d of %s. To solve it as the study does:\n#\n#   ocp solve %s\n\n",
		run, text.Printable(filepath.Base(s.Path)), flags)
	files = append(files, exported{
		name: name, write: func(w io.Writer, _ string) error { return writeProblem(w, heading, problem.Root) },
	})
	return flags, writeNew(dir, files)
}

func writeProblem(w io.Writer, heading string, root *yaml.Node) error {
	if _, err := io.WriteString(w, heading); err != nil {
		return err
	}
	root = load.Copy(root)
	dropComments(root)
	root.Style = 0
	encoder := yaml.NewEncoder(w)
	encoder.SetIndent(2)
	return cmp.Or(encoder.Encode(root), encoder.Close())
}

// dropComments removes what may speak of the study, or of values that the grid has replaced.
func dropComments(n *yaml.Node) {
	n.HeadComment, n.LineComment, n.FootComment = "", "", ""
	for _, child := range n.Content {
		dropComments(child)
	}
}

func writeNew(dir string, files []exported) error {
	for _, f := range files {
		if _, err := os.Lstat(filepath.Join(dir, f.name)); err == nil {
			return fmt.Errorf("%s exists already: move it away, or name a new folder with --to",
				filepath.Join(dir, f.name))
		}
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("cannot make the folder: %w: name another with --to", err)
	}
	for _, f := range files {
		write := func(w io.Writer) error { return f.write(w, f.name) }
		if err := atomicfile.Write(filepath.Join(dir, f.name), write); err != nil {
			return err
		}
	}
	return nil
}

// tables writes out what was drawn, and copies the problem's other files.
func (d *draft) tables(network *load.Network) (files []exported) {
	mark := cmp.Or(network.Formats.Decimal, table.Point)
	drawn := d.graph != nil || d.values != nil
	if drawn {
		files = append(files, exported{
			key: "agents", name: "agents.csv", write: agentSheet(network.Agents, mark).Write,
		})
	}
	if edges := d.supply.Edges; edges != nil && len(edges.From) > 0 {
		files = append(files, exported{
			key: "network.edges", name: "edges.csv", write: edgeSheet(edges, network.Agents.IDs, mark).Write,
		})
	}
	for _, file := range network.Files {
		if file.Key == "agents" && drawn {
			continue
		}
		path, sheet := dataFile(d.problem, file.Node)
		// The extensions say how to read the file.
		_, extensions, _ := strings.Cut(filepath.Base(path), ".")
		name := strings.TrimSuffix(strings.TrimPrefix(file.Key, "network.")+"."+extensions, ".")
		write := func(w io.Writer, _ string) error { return copyFile(w, path) }
		files = append(files, exported{file.Key, name, sheet, write})
	}
	return files
}

// number is a cell for x under the problem's decimal mark.
func number(x float64, mark table.Decimal) any {
	if mark == table.Point {
		return x
	}
	return strings.Replace(strconv.FormatFloat(x, 'f', -1, 64), ".", ",", 1)
}

func edgeSheet(edges *load.Edges, ids []string, mark table.Decimal) sheet.Sheet {
	return sheet.Sheet{Header: []string{"source", "target", "weight"}, Rows: func(yield func([]any) bool) {
		for e, from := range edges.From {
			if !yield([]any{ids[from], ids[edges.To[e]], number(edges.Weight[e], mark)}) {
				return
			}
		}
	}}
}

func agentSheet(agents *load.Agents, mark table.Decimal) sheet.Sheet {
	columns := slices.DeleteFunc(agents.Cells(), func(c table.Column) bool { return c.Name == "" })
	numbers := make([][]float64, len(columns))
	for i, c := range columns {
		numbers[i], _ = c.Numbers() // NaN for each word
	}
	out := sheet.Sheet{Rows: func(yield func([]any) bool) {
		cells := make([]any, len(columns))
		for agent, id := range agents.IDs {
			cells[0] = id
			for i, c := range columns[1:] {
				cells[i+1] = respell(c.Cell(agent), numbers[i+1][agent], mark)
			}
			if !yield(cells) {
				return
			}
		}
	}}
	for _, c := range columns {
		out.Header = append(out.Header, c.Name)
	}
	return out
}

// respell keeps a cell as it is written, unless it is a number, x, that would read differently in the new table.
func respell(cell string, x float64, mark table.Decimal) any {
	if mark == table.Point && x < 0 && cell == strconv.FormatFloat(x, 'g', -1, 64) {
		return x // as text, its minus sign would be escaped
	}
	if !math.IsNaN(x) && strings.ContainsAny(cell, ".,") && table.IsNumber(cell) {
		if read, err := table.Number(cell, mark); err != nil || read != x {
			return number(x, mark)
		}
	}
	return cell
}
