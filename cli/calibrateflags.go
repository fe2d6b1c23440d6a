package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ocp/ocp/calibrate"
	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/polls"
	"github.com/ocp/ocp/internal/read/table"
)

// What calibrate's flags ask for.

// fitTerms are the values of --fit, but for a model's parameters.
var fitTerms = []string{
	"auto", "half-life", "saturation", "shape", "drift", "season", "stubbornness", "scale", "row-end",
}

func (c *call) calibrationSettings(in *input) (calibrate.Settings, error) {
	by, ridge := c.flags.String("by"), c.flags.String("ridge")
	s, err := polls.Coefficients(in.file, by, c.listed("features", in.file.Agents.Has))
	s.Nonnegative = c.flags.Bool("nonnegative")
	s.FitDrift, s.FitScale = c.flags.Bool("fit-drift"), c.flags.Bool("fit-scale")
	s.Progress, s.LimitRates, s.Predict = c.begin, true, c.flags.IsSet("predictions")
	err = errors.Join(err, c.readTerms(in, &s))
	switch {
	case !c.flags.IsSet("ridge"):
		s.CrossValidate = table.Key(by) == "id"
	case ridge == "auto":
		s.CrossValidate, s.AllowUnidentified = true, true
	default:
		amount, failure := strconv.ParseFloat(ridge, 64)
		if failure != nil || !(amount >= 0) || math.IsInf(amount, 0) {
			return s, errors.Join(err, fmt.Errorf("--ridge needs a number of 0 or more, or auto, not %q", ridge))
		}
		s.Ridge, s.AllowUnidentified = amount, amount > 0
	}
	return s, err
}

// readTerms adds what --fit names to the settings.
func (c *call) readTerms(in *input, s *calibrate.Settings) error {
	switches := []*bool{
		&s.Auto, &s.FitHalfLife, &s.FitSaturation, &s.FitShape, &s.FitDrift, &s.FitSeason, &s.FitStubbornness,
		&s.FitScale, &s.ReadAtEnd,
	}
	parameters := in.file.Parameters()
	for _, name := range c.listed("fit", nil) {
		places := table.Match(fitTerms, name)
		switch {
		case slices.Contains(s.FitParameters, name):
		case slices.Contains(parameters, name):
			s.FitParameters = append(s.FitParameters, name)
		case places != nil:
			*switches[places[0]] = true
		default:
			return fmt.Errorf("--fit cannot be %s: %s", diag.Quote(name),
				diag.Hint(name, slices.Concat(fitTerms, parameters)))
		}
	}
	return nil
}

func (c *call) checkScenarios(in *input) error {
	switch count := c.flags.Int("scenarios"); {
	case count < 0 || count > problem.MostScenarios:
		return fmt.Errorf("--scenarios needs a number from 0 to %d, not %d", problem.MostScenarios, count)
	case count > 0 && !c.flags.IsSet("out"):
		return errors.New("--scenarios go into the fitted problem: add --out FILE")
	case count > 0 && in.Scenarios != nil:
		return errors.New("--scenarios would replace the problem's own: remove those, or leave the flag out")
	}
	return nil
}

// listed splits a flag's values at commas, except for any that whole accepts as it is.
func (c *call) listed(flag string, whole func(string) bool) (items []string) {
	for _, value := range c.flags.StringSlice(flag) {
		if whole != nil && whole(value) {
			items = append(items, value)
			continue
		}
		for item := range strings.SplitSeq(value, ",") {
			item = strings.TrimSpace(item)
			if item != "" {
				items = append(items, item)
			}
		}
	}
	return items
}
