package cli

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/ocp/ocp/internal/write/atomicfile"
	"github.com/ocp/ocp/internal/write/text"
)

// mostRows is the longest table that is printed as text.
const mostRows = 60

// call is one run of a command.
type call struct {
	// ctx is cancelled by an interrupt.
	ctx      context.Context
	flags    flagValues
	operands []string
	// stdin holds the problem if FILE is "-".
	stdin *os.File
	// stdout takes the result. Run flushes it and reports a failed write.
	stdout *bufio.Writer
	// width is the number of columns to fill on stdout.
	width    int
	stderr   io.Writer
	progress *progress
	// openRates is as in load.Options.
	openRates bool
}

// operand returns the i-th operand, or fallback if there are fewer.
func (c *call) operand(i int, fallback string) string {
	if i < len(c.operands) {
		return c.operands[i]
	}
	return fallback
}

// note prints a line on standard error.
func (c *call) note(format string, args ...any) {
	c.progress.clear()
	fmt.Fprintln(c.stderr, text.Printable(fmt.Sprintf(format, args...)))
}

func (c *call) warn(warnings ...string) {
	for _, w := range warnings {
		c.note("warning: %s", w)
	}
}

// paragraph prints prose, wrapped.
func (c *call) paragraph(prose string) {
	for _, line := range text.Wrap(prose, c.width) {
		fmt.Fprintln(c.stdout, text.Printable(line))
	}
}

// flush shows what has been printed, ahead of slow work. An error is kept for Run.
func (c *call) flush() {
	c.progress.clear()
	_ = c.stdout.Flush()
}

// begin shows the result so far, and then names the next piece of work.
func (c *call) begin(stage string) {
	c.flush()
	c.progress.report(stage, 0, 0)
}

// paragraphs prints each piece of prose that is not empty, after a blank line.
func (c *call) paragraphs(prose ...string) {
	for _, p := range prose {
		if p != "" {
			fmt.Fprintln(c.stdout)
			c.paragraph(p)
		}
	}
}

// table prints a table after a blank line, unless it has no rows.
func (c *call) table(t *text.Table) {
	if len(t.Rows) > 0 {
		fmt.Fprintln(c.stdout)
		t.Print(c.stdout)
	}
}

// checkOutputs makes sure, before any long work, that the files which the named
// flags ask for can be written, and that none is an input or another of them.
func (c *call) checkOutputs(inputs []string, flags ...string) error {
	for i, flag := range flags {
		path := c.flags.String(flag)
		if path == "" {
			continue
		}
		if overwrites(path, inputs) {
			return fmt.Errorf("--%s %s would overwrite an input: choose another name", flag, path)
		}
		for _, earlier := range flags[:i] {
			if other := c.flags.String(earlier); other != "" && atomicfile.Same(path, other) {
				return fmt.Errorf("--%s and --%s both name %s: give each its own file", earlier, flag, path)
			}
		}
		if err := atomicfile.Check(path); err != nil {
			return fmt.Errorf("--%s: %w", flag, err)
		}
	}
	return nil
}

// overwrites reports whether path is one of the inputs, in which a workbook's name may be followed by #SHEET.
func overwrites(path string, inputs []string) bool {
	for _, input := range inputs {
		sheetAt := strings.LastIndexByte(input, '#')
		if atomicfile.Same(path, input) || sheetAt > 0 && atomicfile.Same(path, input[:sheetAt]) {
			return true
		}
	}
	return false
}

// writeOutput writes the file that a flag names, if it names one, whole or not at all.
func (c *call) writeOutput(flag string, write func(w io.Writer, path string) error) error {
	path := c.flags.String(flag)
	if path == "" {
		return nil
	}
	c.begin("writing " + path)
	if err := atomicfile.Write(path, func(w io.Writer) error { return write(w, path) }); err != nil {
		return err
	}
	c.note("wrote %s", path)
	return nil
}

// terminalWidth returns the number of columns if w is a terminal, else 0.
func terminalWidth(w io.Writer) int {
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		return 0
	}
	if columns, _, err := term.GetSize(int(file.Fd())); err == nil && columns > 0 {
		return columns
	}
	return usualWidth
}

const usualWidth, leastWidth, mostWidth = 80, 50, 110

func widthOf(w io.Writer) int {
	if columns := terminalWidth(w); columns > 0 {
		return min(max(columns-1, leastWidth), mostWidth)
	}
	return usualWidth
}
