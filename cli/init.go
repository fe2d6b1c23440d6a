package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ocp/ocp/examples"
	"github.com/ocp/ocp/internal/write/atomicfile"
	"github.com/ocp/ocp/internal/write/text"
)

const defaultFile, defaultExample = "ocp.yaml", "seven"

func initCommand() *command {
	return &command{
		name: "init", operands: "[EXAMPLE] [DIR]",
		summary: "write a commented example to start from",
		about: "Writes an example's files into DIR, or else the current folder, and never overwrites one. " +
			"Beside them goes the schema by which editors complete and check them. " +
			"The examples are " + text.List(exampleNames(), "and") + "; the default is " + defaultExample +
			". Their data is made up.",
		examples: []string{"ocp init", "ocp init election campaign", "ocp init --list"},
		flags:    []cli.Flag{&cli.BoolFlag{Name: "list", Usage: "describe the examples and write nothing"}},
		words:    exampleNames(),
		run:      runInit,
	}
}

func runInit(c *call) error {
	if c.flags.Bool("list") {
		var entries [][2]string
		for _, name := range exampleNames() {
			summary, _ := describeExample(name)
			entries = append(entries, [2]string{name, summary})
		}
		c.definitions(entries)
		return nil
	}
	name, dir := c.operand(0, defaultExample), c.operand(1, ".")
	if names := exampleNames(); !slices.Contains(names, name) {
		if near := text.Nearest(name, names); near != "" {
			return fmt.Errorf("there is no example %q: did you mean %s?", name, near)
		}
		return fmt.Errorf("there is no example %q: choose %s, and then a folder if you like",
			name, text.List(names, "or"))
	}
	written, err := copyExample(name, dir)
	if err != nil {
		return err
	}
	summary, next := describeExample(name)
	c.paragraph(summary)
	c.paragraph("Wrote " + text.List(written, "and") + ". Next:")
	if filepath.Clean(dir) != "." {
		next = append([]string{"cd " + text.ShellWord(dir)}, next...)
	}
	for _, line := range next {
		fmt.Fprintln(c.stdout, " ", text.Printable(line))
	}
	return nil
}

func exampleNames() []string {
	folders, _ := fs.ReadDir(examples.Files, ".") // embedded: it cannot fail
	var names []string
	for _, folder := range folders {
		names = append(names, folder.Name())
	}
	return names
}

// describeExample reads the comment that heads an example's main file: its first
// line, and the commands that it suggests.
func describeExample(name string) (summary string, next []string) {
	content, err := fs.ReadFile(examples.Files, path.Join(name, defaultFile))
	if others, _ := fs.Glob(examples.Files, name+"/*.yaml"); err != nil && len(others) > 0 {
		content, _ = fs.ReadFile(examples.Files, others[0])
	}
	for line := range strings.Lines(string(content)) {
		comment, ok := strings.CutPrefix(line, "#")
		if !ok {
			break
		}
		comment = strings.TrimSpace(comment)
		if summary == "" {
			summary = comment
		} else if strings.HasPrefix(comment, "ocp ") {
			next = append(next, comment)
		}
	}
	return summary, next
}

// starter is a file that init writes.
type starter struct {
	name    string
	content []byte
	// accepts reports whether a file that is there already may stand for this one.
	accepts func(present []byte) bool
}

// starters are an example's files, with the schemas that its problems and studies name on their first lines.
func starters(example string) ([]starter, error) {
	entries, err := fs.ReadDir(examples.Files, example)
	if err != nil {
		return nil, err
	}
	var files, schemas []starter
	for _, entry := range entries {
		plain, err := fs.ReadFile(examples.Files, path.Join(example, entry.Name()))
		if err != nil {
			return nil, err
		}
		content := plain
		if kind, found := schemaFor(entry.Name()); found {
			content = append([]byte("# yaml-language-server: $schema="+kind.file+"\n"), plain...)
			described, err := kind.describe()
			if err != nil {
				return nil, err
			}
			// One from another release is no reason to refuse.
			schemas = append(schemas, starter{kind.file, described, func([]byte) bool { return true }})
		}
		files = append(files, starter{entry.Name(), content, func(present []byte) bool {
			return bytes.Equal(present, content) || bytes.Equal(present, plain)
		}})
	}
	slices.SortFunc(schemas, func(a, b starter) int { return strings.Compare(a.name, b.name) })
	return append(files, slices.CompactFunc(schemas, func(a, b starter) bool { return a.name == b.name })...), nil
}

// copyExample writes nothing if any of the example's files is in dir with other content.
func copyExample(name, dir string) (written []string, err error) {
	files, err := starters(name)
	if err != nil {
		return nil, err
	}
	var absent []starter
	for _, file := range files {
		target := filepath.Join(dir, file.name)
		written = append(written, target)
		if _, err := os.Lstat(target); err != nil {
			absent = append(absent, file)
		} else if present, _ := os.ReadFile(target); !file.accepts(present) {
			return nil, fmt.Errorf("%s exists already: move it away, or name a new folder, as in: ocp init %s my-%[2]s",
				target, name)
		}
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, fmt.Errorf("cannot make the folder %s: %w", dir, errors.Unwrap(err))
	}
	for _, file := range absent {
		target := filepath.Join(dir, file.name)
		if err := atomicfile.Check(target); err != nil {
			return nil, err
		}
		err := atomicfile.Write(target, func(w io.Writer) error {
			_, err := w.Write(file.content)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return written, nil
}
