package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ocp/ocp/calibrate"
	"github.com/ocp/ocp/internal/fit/fitted"
	"github.com/ocp/ocp/internal/read/polls"
	"github.com/ocp/ocp/internal/write/atomicfile"
	"github.com/ocp/ocp/internal/write/chart"
	"github.com/ocp/ocp/internal/write/page"
	"github.com/ocp/ocp/internal/write/present"
	"github.com/ocp/ocp/internal/write/sheet"
	"github.com/ocp/ocp/internal/write/text"
)

func calibrateCommand() *command {
	return &command{
		name: "calibrate", operands: "[FILE]",
		summary: "estimate what the channels do from polls or sales, and past spending",
		about: "Finds the coefficient by which to multiply each channel's gain in FILE, with a 95% interval, and " +
			"with --fit how its effect fades and saturates. FILE is found as for solve.\n\n" +
			"The key \"observed\" in FILE names the two tables, and says which of their columns to use. Without it, " +
			"the polls " +
			"have the columns time or date, id or a column of the agents, opinion, and perhaps sample_size; and the " +
			"history has channel, start, end and spend. \"ocp init polls\" and \"ocp init sales\" write examples.",
		examples: []string{
			"ocp calibrate campaign.yaml --fit auto --out fitted.yaml --report fit.html",
			"ocp calibrate --fit half-life,saturation --predictions predicted.csv --scenarios 20 --out fitted.yaml",
			"ocp calibrate --polls polls.csv --history history.csv --by age --fit drift",
			"ocp calibrate --polls panel.xlsx --history history.csv --features income,age --missing -99",
		},
		flags: slices.Concat([]cli.Flag{
			&cli.StringFlag{Name: "polls", Usage: "read the polls from the table `FILE` (default: observed.polls)"},
			&cli.StringFlag{Name: "history", Usage: "read past spending from the table `FILE` (default: " +
				"observed.history)"},
			&cli.StringSliceFlag{Name: "fit", Usage: "also estimate the `TERMS`: any of " +
				strings.Join(fitTerms, ", ") +
				", and a model's parameters; auto chooses by how well they predict"},
			checkedFileFlag("out", "write the fitted problem, ready to solve, to `FILE`",
				named("a problem", ".yaml", ".yml", ".json")),
			&cli.IntFlag{Name: "scenarios", Usage: "give the fitted problem `N` scenarios drawn from the estimates' " +
				"errors"},
			checkedFileFlag("predictions", "write each poll's prediction, with a 95% interval, to the table `FILE`",
				sheet.CheckName),
			&cli.StringFlag{Name: "by", Usage: "fit a gain for each value of the agents' `COLUMN`, or for each " +
				"agent with id"},
			&cli.StringSliceFlag{Name: "features", Usage: "fit gains that are linear in the agents' `COLUMNS`, such " +
				"as income,age"},
			&cli.StringFlag{Name: "ridge", Usage: "shrink groups towards their channel's common gain by `AMOUNT`, " +
				"where 1 is about half way, or auto to cross-validate (default: auto with --by id, else 0)"},
			&cli.BoolFlag{Name: "nonnegative", Usage: "allow no coefficient below 0"},
			&cli.BoolFlag{Name: "fit-drift", Usage: "the same as --fit drift"},
			&cli.BoolFlag{Name: "fit-scale", Usage: "the same as --fit scale"},
			&cli.StringSliceFlag{Name: "missing", Usage: "take the `CODES`, such as -99,refused, for no answer"},
			jsonFlag(),
		}, pictureFlags(), []cli.Flag{setFlag()}),
		run: runCalibrate,
	}
}

func runCalibrate(c *call) error {
	outputs := []string{"out", "predictions", "plot", "report"}
	c.openRates = true
	in, err := c.prepare(outputs...)
	if err != nil {
		return err
	}
	if in.file, err = in.file.Linear(); err != nil {
		return err
	}
	settings, err := c.calibrationSettings(in)
	if err = errors.Join(err, c.checkScenarios(in)); err != nil {
		return err
	}
	c.begin("reading the polls and the history")
	record, err := polls.Read(in.file, c.flags.String("polls"), c.flags.String("history"), c.listed("missing", nil))
	if err != nil {
		return err
	}
	inputs := append(pathsOf(in.file), record.PollsPath, record.HistoryPath)
	if err := c.checkOutputs(inputs, outputs...); err != nil {
		return err
	}
	c.warn(record.Warnings...)
	given := polls.Problem(in.file)
	result, err := calibrate.Fit(c.ctx, given, record.Data, settings)
	if errors.As(err, new(*calibrate.UnidentifiedError)) && !settings.AllowUnidentified {
		return fmt.Errorf("%w\nto fit them all the same, with a warning, add --ridge 1", err)
	} else if err != nil {
		return err
	}
	fit := present.Calibration{
		Campaign: in.Campaign, Record: record, Result: result, Settings: settings,
		By: c.flags.String("by"), Scale: fitted.Scale(in.file),
	}
	fit.Problem = given
	fresh := slices.Concat(result.Warnings, c.fittedWarnings(in, fit))
	warnings := slices.Concat(in.warnings, record.Warnings, fresh)
	if err := c.printCalibration(fit, warnings); err != nil {
		return err
	}
	c.flush()
	c.warn(fresh...)
	if err := c.writeFitted(in, fit, inputs); err != nil {
		return err
	}
	if err := c.writeOutput("predictions", fit.Predictions().Write); err != nil {
		return err
	}
	return c.writePictures(
		func() (chart.Figure, error) { return fit.Figure(), nil },
		func() (page.Page, error) { return fit.Page(warnings), nil })
}

func (c *call) fittedWarnings(in *input, fit present.Calibration) (warnings []string) {
	record := fit.Record
	if in.file.Uncertainty != nil {
		warnings = append(warnings, in.Name+" was calibrated before, so these coefficients multiply its fitted "+
			"gains: to start afresh, calibrate the original problem")
	}
	if _, last := record.Span(); c.flags.IsSet("out") && !record.Start.IsZero() && in.Dated() && last >= 1 {
		warnings = append(warnings, fmt.Sprintf("the fitted problem begins with the state of %s, but its start "+
			"is %s: move the start to plan from the last observation",
			record.When(last), record.When(0)))
	}
	if c.flags.IsSet("out") {
		warnings = append(warnings, fit.Unspendable()...)
	}
	return warnings
}

// noteCampaign says what the fitted problem takes for granted, where someone with a table of sales may not mean it.
func (c *call) noteCampaign(in *input, fit present.Calibration) {
	if !fit.Record.Start.IsZero() && !in.Dated() {
		c.note("the tables have dates, so the unit of time is the day, and the horizon is %g days", in.Horizon)
	}
	fades := slices.ContainsFunc(fit.Result.Responses, func(r calibrate.Response) bool { return r.HalfLife != nil })
	if fades && in.ObjectiveType == "linear" && in.When == nil {
		c.note("effects fade, and only the horizon counts: to count the whole campaign, as for sales, "+
			"set objective.when to [{start: 0, end: %g}]", in.Horizon)
	}
}

// mostEffects is the longest list of controls and pollsters that is printed as text.
const mostEffects = 12

func (c *call) printCalibration(fit present.Calibration, warnings []string) error {
	c.progress.clear()
	if c.flags.Bool("json") {
		return c.printJSON(newCalibrateJSON(fit, warnings))
	}
	c.paragraph(fit.Title())
	c.paragraph(fit.Outline())
	if len(fit.Result.Gains) <= mostRows {
		c.table(fit.Gains())
		c.paragraphs(fit.Key())
	} else {
		c.table(fit.Summary())
		c.paragraphs(fit.Key() + " --json lists all " + text.Count(len(fit.Result.Gains), "gain") + ".")
	}
	c.table(fit.Responses())
	c.paragraphs(fit.ResponsesKey())
	if len(fit.Result.Controls)+len(fit.Result.Pollsters) <= mostEffects {
		c.table(fit.Effects())
	}
	c.table(fit.Trials())
	c.paragraphs(fit.Choice()...)
	c.table(fit.Diagnostics())
	c.paragraphs(present.Caveat)
	return nil
}

func (c *call) writeFitted(in *input, fit present.Calibration, inputs []string) error {
	path := c.flags.String("out")
	if path == "" {
		return nil
	}
	sources := slices.Compact([]string{in.Name, fit.Record.PollsPath, fit.Record.HistoryPath})
	heading := fmt.Sprintf("Written by ocp calibrate, from %s.\nThe gains are fitted, and the state is that of %s.",
		text.Printable(text.List(sources, "and")), fit.Record.When(fit.Result.Now))
	options := fitted.Options{Path: path, Heading: heading, By: fit.By, Scenarios: c.flags.Int("scenarios")}
	written, err := fitted.New(in.file, fit.Result, options)
	if err != nil {
		return err
	}
	if beside := written.TablePath; beside != "" {
		if atomicfile.IsStream(path) {
			return fmt.Errorf("--out %s has no folder for the table of the agents' fitted values: name a file", path)
		}
		if overwrites(beside, inputs) {
			return fmt.Errorf("--out %s needs a table, %s, which would overwrite an input: choose another name",
				path, beside)
		}
		if err := atomicfile.Write(beside, written.WriteTable); err != nil {
			return err
		}
		c.note("wrote %s, which holds the agents' fitted values", beside)
	}
	c.noteCampaign(in, fit)
	for _, note := range fit.FittedNotes() {
		c.note("%s", note)
	}
	return c.writeOutput("out", written.Write)
}
