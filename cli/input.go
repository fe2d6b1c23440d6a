package cli

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/examples"
	"github.com/ocp/ocp/internal/control/compare"
	"github.com/ocp/ocp/internal/control/goal"
	"github.com/ocp/ocp/internal/read/load"
	"github.com/ocp/ocp/internal/write/present"
)

// problemFlags change a problem file.
func problemFlags() []cli.Flag {
	return []cli.Flag{
		choice("objective", "use an objective of this `TYPE`", "", load.ObjectiveTypes...),
		&cli.Float64Flag{Name: "budget", Usage: "use a budget of `AMOUNT`"},
		&cli.StringFlag{
			Name:  "horizon",
			Usage: "set the deadline to `TIME`: a number, or the last day's date if the problem has a start",
		},
		setFlag(),
	}
}

func setFlag() cli.Flag {
	return &cli.StringSliceFlag{
		Name: "set", KeepSpace: true,
		Usage: "change any key of the file by `KEY=VALUE`, as in channels.tv.cost=2; may be repeated",
	}
}

// changes reads those of the problemFlags that the command has.
func (c *call) changes() load.Options {
	options := load.Options{Set: slices.Clone(c.flags.StringSlice("set")), Flags: map[string]string{}, Stdin: c.stdin}
	options.OpenRates = c.openRates
	add := func(flag, key, value string) {
		if change := key + "=" + value; c.flags.IsSet(flag) {
			options.Set = append(options.Set, change)
			options.Flags[change] = "--" + flag + " " + value
		}
	}
	add("objective", "objective.type", c.flags.String("objective"))
	add("budget", "budget", strconv.FormatFloat(c.flags.Float64("budget"), 'g', -1, 64))
	add("horizon", "horizon", c.flags.String("horizon"))
	return options
}

// input is a loaded problem, with the settings to solve it by.
type input struct {
	present.Campaign
	file     *load.File
	settings ocp.Settings
	// warnings have been shown already.
	warnings []string
}

// prepare reads the settings and the problem, and checks the files that the named flags would write.
func (c *call) prepare(outputs ...string) (*input, error) {
	settings, err := c.settings()
	if err = errors.Join(err, c.checkOutputs(nil, outputs...)); err != nil {
		return nil, err
	}
	location, options := c.operand(0, defaultFile), c.changes()
	name := titleOf(location)
	if _, err := os.Lstat(location); len(c.operands) == 0 && errors.Is(err, fs.ErrNotExist) {
		location, options.FS = path.Join(defaultExample, defaultFile), examples.Files
		name = "the example " + strconv.Quote(defaultExample)
		c.note("no %s here, so using the built-in example %q (ocp init writes it out)", defaultFile, defaultExample)
	} else if len(c.operands) == 0 {
		c.note("using %s", location)
	}
	if location == "-" {
		name = load.StdinName
	}
	c.beginReading(location)
	file, err := load.Load(location, options)
	if err != nil {
		return nil, err
	}
	c.warn(file.Warnings...)
	if !c.openRates && file.Observed.Polls != nil && file.Uncertainty == nil {
		c.note("%s has polls but no calibration, so its gains are taken as written: "+
			"\"ocp calibrate --out fitted.yaml\" writes the problem with fitted ones", name)
	}
	return &input{
		Campaign: present.Campaign{
			Problem: file.Problem, Name: name, ObjectiveType: file.ObjectiveType, Weight: weightOf(file),
			Start: file.Start, Calibrated: file.Uncertainty != nil,
		},
		file: file, settings: settings, warnings: file.Warnings,
	}, c.checkOutputs(pathsOf(file), outputs...)
}

// beginReading says what is read. No progress is drawn over what someone types.
func (c *call) beginReading(location string) {
	switch {
	case location != "-":
		c.begin("reading " + location)
	case terminalWidth(c.stdin) > 0:
		c.note("reading the problem from standard input: end it with Ctrl-D")
	}
}

// pathsOf lists a problem file and the files that it names.
func pathsOf(file *load.File) []string {
	paths := []string{file.Document.Path}
	for _, reference := range file.Files {
		paths = append(paths, reference.Path)
	}
	return paths
}

// titleOf leaves the folders out of a title, which others may see, unless the file's own name says nothing.
func titleOf(location string) string {
	if name := filepath.Base(location); name != defaultFile {
		return name
	}
	return filepath.Join(filepath.Base(filepath.Dir(location)), defaultFile)
}

func weightOf(file *load.File) []float64 { return goal.Of(file.Problem.Objective).Weight }

// rules are the rules of thumb to set beside a result.
func (in *input) rules(result *ocp.Result) compare.Rules {
	rules := compare.Rules{
		Problem: in.Problem, Model: result.Model, Horizon: result.Horizon, Weight: in.Weight, Settings: in.settings,
	}
	if rules.Weight == nil {
		// A formula does not keep the file's weights. If they cannot be read, that rule is left out.
		if document, err := in.file.Document.With([]string{"objective.type=linear"}, nil); err == nil {
			if file, err := document.Load(load.Supply{}); err == nil {
				rules.Weight = weightOf(file)
			}
		}
	}
	return rules
}

func (c *call) readPlan(in *input, path string) (load.Plan, error) {
	plan, warnings, err := in.file.ReadPlan(path)
	c.warn(warnings...)
	in.warnings = append(in.warnings, warnings...)
	return plan, err
}
