package cli

import (
	"cmp"
	"fmt"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"github.com/ocp/ocp/internal/write/text"
)

func studyExportCommand() *command {
	return &command{
		name: "study export", operands: "[FILE]",
		summary: "write one run of a study as an ordinary problem",
		about: "Writes " + defaultFile + " and its tables into a new folder, and prints the command that solves it " +
			"as the study does. It needs no results, and works for a run that failed.",
		examples: []string{"ocp study export --run 17", "ocp study export budgets.yaml --run 17 --to odd-one"},
		flags: []cli.Flag{
			&cli.IntFlag{Name: "run", Required: true, Usage: "write the run with the number `N` in the table"},
			fileFlag("to", "write into the folder `DIR` (default: run-N)"),
			studySetFlag(),
		},
		run: runStudyExport,
	}
}

func runStudyExport(c *call) error {
	s, err := c.loadStudy()
	if err != nil {
		return err
	}
	run := c.flags.Int("run")
	if run < 1 || run > s.Runs() {
		return fmt.Errorf("--run needs a number from 1 to %d, not %d", s.Runs(), run)
	}
	dir := cmp.Or(c.flags.String("to"), fmt.Sprintf("run-%d", run))
	flags, err := s.Export(c.ctx, run, dir, defaultFile)
	if err != nil {
		return err
	}
	c.progress.clear()
	c.paragraph(fmt.Sprintf("Wrote run %d into %s. Solve it as the study does with:", run, dir))
	fmt.Fprintln(c.stdout, "  ocp solve", text.Printable(text.ShellWord(filepath.Join(dir, defaultFile))), flags)
	return nil
}
