package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/ocp/ocp/internal/study"
	"github.com/ocp/ocp/internal/write/atomicfile"
	"github.com/ocp/ocp/internal/write/chart"
	"github.com/ocp/ocp/internal/write/sheet"
	"github.com/ocp/ocp/internal/write/text"
)

const defaultStudy = "study.yaml"

func studyCommand() *command {
	return &command{
		name: "study", operands: "[FILE]",
		summary: "solve many problems, over a grid of settings and random graphs",
		about: "FILE is a study in YAML or JSON, and " + defaultStudy + " by default. The folder of results gets " +
			study.RunsFile + " with a row for each run, " + study.SummaryFile + " and " + study.PlotFile + ". " +
			"A run that fails is recorded, and the rest go on.\n\n" +
			"Each run is saved as it ends. After Ctrl-C or a kill, the same command carries on.",
		examples: []string{
			"ocp init switch-bounds",
			"ocp study --set replicates=10 --out quick",
			"ocp study budgets.yaml --table runs.xlsx --plot budgets.pdf",
			"ocp study budgets.yaml --shard 2/8",
		},
		flags: slices.Concat(studyFolderFlags(), []cli.Flag{
			&cli.StringFlag{
				Name: "shard", Usage: "do only part `I/N` of the runs, such as 2/8; ocp study merge joins the parts",
			},
			&cli.IntFlag{Name: "workers", Usage: "solve `N` runs at a time (default: one for each core)"},
		}, studyOutputFlags()),
		run: runStudy,
	}
}

func studySetFlag() cli.Flag {
	return &cli.StringSliceFlag{
		Name: "set", KeepSpace: true,
		Usage: "change a key of the study file, by `KEY=VALUE` such as replicates=10 or problem.budget=5; " +
			"may be repeated",
	}
}

func studyFolderFlags() []cli.Flag {
	return []cli.Flag{
		fileFlag("out", "keep the results in the folder `DIR` (default: NAME-results, beside NAME.yaml)"),
		studySetFlag(),
	}
}

func studyOutputFlags() []cli.Flag {
	return []cli.Flag{
		jsonFlag(),
		tableFlag("table", "also write the table of runs to `FILE`: .csv, .tsv or .xlsx"),
		checkedFileFlag("plot", "also draw the plot in `FILE`: .svg, .png or .pdf", chart.CheckName),
	}
}

func (c *call) loadStudy() (*study.Study, error) {
	if _, err := os.Stat(defaultStudy); len(c.operands) == 0 && errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no %s here: name a study file, or start from an example with: "+
			"ocp init switch-bounds", defaultStudy)
	}
	if c.operand(0, "") == "-" {
		return nil, errors.New("a study cannot come from standard input, " +
			"since its shards and a restart read it again: name a file")
	}
	c.begin("reading the study")
	s, err := study.Load(c.ctx, c.operand(0, defaultStudy), c.flags.StringSlice("set"))
	if err == nil {
		c.warn(s.Warnings...)
	}
	return s, err
}

// openResults reads the study and what there is of a shard's results.
func (c *call) openResults(shard study.Shard, outputFlags ...string) (*study.Results, error) {
	s, err := c.loadStudy()
	if err != nil {
		return nil, err
	}
	if err := c.checkOutputs(s.Files, outputFlags...); err != nil {
		return nil, err
	}
	dir := cmp.Or(c.flags.String("out"), filepath.Join(filepath.Dir(s.Path), s.Name()+"-results"))
	results, err := s.Open(dir, shard, version())
	if err == nil {
		c.warn(results.Warnings...)
	}
	return results, err
}

func runStudy(c *call) (err error) {
	shard, workers := study.Whole, runtime.GOMAXPROCS(0)
	if c.flags.IsSet("shard") {
		if shard, err = study.ParseShard(c.flags.String("shard")); err != nil {
			return fmt.Errorf("--shard: %w", err)
		}
		if shard != study.Whole && slices.ContainsFunc([]string{"json", "table", "plot"}, c.flags.IsSet) {
			return errors.New("a shard has no table, summary or plot: " +
				"give --json, --table and --plot to ocp study merge")
		}
	}
	if c.flags.IsSet("workers") {
		workers = c.flags.Int("workers")
		if workers < 1 {
			return fmt.Errorf("--workers needs 1 or more, not %d", workers)
		}
	}
	results, err := c.openResults(shard, "table", "plot")
	if err != nil {
		return err
	}
	if err := c.doPending(results, workers); err != nil {
		return err
	}
	if shard == study.Whole {
		return c.finishStudy(results)
	}
	c.warnOfFailures(results)
	c.paragraph(fmt.Sprintf("Shard %s is done, with %s in %s. Once all are, ocp study merge makes the table.",
		shard, text.Count(len(results.Rows()), "run"), results.Dir))
	return nil
}

func (c *call) doPending(results *study.Results, workers int) error {
	before, pending := len(results.Rows()), len(results.Pending())
	if before > 0 {
		c.note("%s has %s done already, and %s to do",
			results.Dir, text.Count(before, "run"), text.Fixed(float64(pending), 0))
	}
	err := results.Run(c.ctx, workers, c.studyProgress(results))
	if c.ctx.Err() != nil && errors.Is(err, context.Cause(c.ctx)) {
		c.note("stopped with %s saved and %s to do: the same command carries on",
			text.Count(len(results.Rows()), "run"), text.Fixed(float64(len(results.Pending())), 0))
		return errStopped
	}
	return err
}

// studyProgress draws a bar on a terminal, and elsewhere, as in a job's log, writes a line now and then.
// A long study tells of its first failure without waiting for the end.
func (c *call) studyProgress(results *study.Results) func(done, failures, total int) {
	const interval, patience = 30 * time.Second, 5 * time.Second
	noted, warned := time.Now(), false
	return func(done, failures, total int) {
		if failures > 0 && !warned && time.Since(c.progress.began) > patience {
			c.warnOfFailures(results)
			warned = true
		}
		stage := "solving"
		if failures > 0 {
			stage += fmt.Sprintf(" (%d failed)", failures)
		}
		c.progress.report(stage, done, total)
		if c.progress.terminal == nil && time.Since(noted) >= interval {
			c.note("%s: %d of %d runs done", stage, done, total)
			noted = time.Now()
		}
	}
}

func (c *call) warnOfFailures(results *study.Results) {
	if failures := results.Failures(); len(failures) > 0 {
		c.warn(fmt.Sprintf("%s failed; the first is run %d: %s",
			text.Count(len(failures), "run"), failures[0].Run, failures[0].Error))
	}
}

// finishStudy writes and prints the results of a study whose runs are all done.
func (c *call) finishStudy(results *study.Results) error {
	summary, table := results.Summary(), results.Table()
	if c.flags.Bool("json") {
		if err := c.printJSON(newStudyJSON(results, summary)); err != nil {
			return err
		}
	} else {
		c.printSummary(results.Study, summary)
	}
	c.flush()
	c.warnOfFailures(results)
	figure := summary.Figure()
	for _, file := range []struct {
		name  string
		write func(io.Writer, string) error
	}{{study.RunsFile, table.Write}, {study.SummaryFile, summary.Sheet().Write}, {study.PlotFile, figure.Write}} {
		path := filepath.Join(results.Dir, file.name)
		c.begin("writing " + path)
		if err := atomicfile.Write(path, func(w io.Writer) error { return file.write(w, path) }); err != nil {
			return err
		}
		c.note("wrote %s", path)
	}
	if err := c.writeTable("table", func() (sheet.Sheet, error) { return table, nil }); err != nil {
		return err
	}
	if err := c.writeOutput("plot", figure.Write); err != nil {
		return err
	}
	if len(results.Failures()) == results.Study.Runs() {
		return errors.New("every run failed: the table's error column says why")
	}
	return nil
}

func (c *call) printSummary(s *study.Study, summary *study.Summary) {
	var counts []string
	statuses := summary.Statuses()
	for _, status := range slices.Sorted(maps.Keys(statuses)) {
		counts = append(counts, text.Fixed(float64(statuses[status]), 0)+" "+status)
	}
	c.paragraph(s.Title)
	c.paragraph(text.Count(s.Runs(), "run") + ": " + strings.Join(counts, ", "))
	table, hidden := summary.Text(mostRows)
	c.table(table)
	if hidden > 0 {
		fmt.Fprintf(c.stdout, "  and %s: %s has them all\n", text.Count(hidden, "more row"), study.SummaryFile)
	}
	if s.Replicates() > 1 {
		c.paragraphs("Each figure is the mean of the replicates that have it, ± their standard deviation.")
	}
}

type studyJSON struct {
	Version    int            `json:"version"`
	Title      string         `json:"title"`
	Runs       int            `json:"runs"`
	Replicates int            `json:"replicates"`
	Statuses   map[string]int `json:"statuses"`
	Cells      []study.Cell   `json:"cells"`
	Warnings   []string       `json:"warnings"`
}

func newStudyJSON(results *study.Results, summary *study.Summary) studyJSON {
	s := results.Study
	return studyJSON{
		jsonVersion, s.Title, s.Runs(), s.Replicates(), summary.Statuses(), summary.Cells(),
		orEmpty(slices.Concat(s.Warnings, results.Warnings)),
	}
}
