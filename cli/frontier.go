package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/write/chart"
	"github.com/ocp/ocp/internal/write/page"
	"github.com/ocp/ocp/internal/write/present"
)

func frontierCommand() *command {
	return &command{
		name: "frontier", operands: "[FILE]",
		summary: "trace value against budget, or find the least budget for a target",
		about: "Gives the best plan's value, its marginal value and its channel mix at each budget. By default the " +
			"budgets rise evenly to twice the problem's own, or to all that the channels can spend if that is less. " +
			"FILE is found as for solve.",
		examples: []string{
			"ocp frontier --objective sigmoid --plot frontier.svg",
			"ocp frontier campaign.yaml --budgets 20,40,80",
			"ocp frontier campaign.yaml --target 25",
		},
		flags: slices.Concat([]cli.Flag{
			&cli.Float64Flag{Name: "target", Usage: "find the least budget at which the objective reaches `VALUE`"},
			&cli.Float64Flag{Name: "max-budget", Usage: "trace up to `AMOUNT`"},
			&cli.IntFlag{Name: "steps", Value: 20, Usage: "rise from the least budget in `N` even steps"},
			&cli.StringFlag{Name: "budgets", Usage: "trace at the budgets in `LIST` instead, such as 10,20,50"},
			jsonFlag(),
		}, pictureFlags(), problemFlags(), searchFlags(), modelFlags()),
		run: runFrontier,
	}
}

func runFrontier(c *call) error {
	listed, err := c.listedBudgets()
	if err != nil {
		return err
	}
	in, err := c.prepare("plot", "report")
	if err != nil {
		return err
	}
	ctx, cancel := c.limited()
	defer cancel()
	frontier, err := c.trace(ctx, in, listed)
	if err != nil {
		return err
	}
	fresh, stopped := frontierWarnings(frontier, ctx.Err() != nil)
	doubts, err := c.doubtFrontier(in, &frontier)
	if err != nil {
		return err
	}
	fresh = append(fresh, doubts...)
	warnings := slices.Concat(in.warnings, fresh)
	c.progress.clear()
	if c.flags.Bool("json") {
		err = c.printJSON(newFrontierJSON(ctx, frontier, warnings))
	} else {
		c.heading(frontier.Title(), in.Campaign)
		c.table(frontier.Table(c.width))
		c.paragraphs(append([]string{present.MarginalKey}, frontier.Findings()...)...)
	}
	c.flush()
	c.warn(fresh...)
	writeErr := c.writePictures(
		func() (chart.Figure, error) { return frontier.Figure(), nil },
		func() (page.Page, error) { return frontier.Page(warnings), nil })
	return cmp.Or(writeErr, err, stoppedIf(stopped))
}

// listedBudgets reads --budgets, and checks the flags that it replaces.
func (c *call) listedBudgets() ([]float64, error) {
	const mostSteps = 10_000
	switch steps := c.flags.Int("steps"); {
	case steps < 1 || steps > mostSteps:
		return nil, fmt.Errorf("--steps needs a number from 1 to %d, not %d", mostSteps, steps)
	case !c.flags.IsSet("budgets"):
		return nil, nil
	case c.flags.IsSet("steps") || c.flags.IsSet("max-budget"):
		return nil, errors.New("--budgets lists every budget: leave out --steps and --max-budget")
	}
	var budgets []float64
	for word := range strings.SplitSeq(c.flags.String("budgets"), ",") {
		budget, err := strconv.ParseFloat(strings.TrimSpace(word), 64)
		if err != nil || !(budget >= 0) || math.IsInf(budget, 0) {
			return nil, fmt.Errorf("--budgets needs amounts of 0 or more with commas between them, not %q", word)
		}
		if len(word) == len("000") && word[0] == '0' && word[1] != '.' {
			return nil, fmt.Errorf("--budgets takes every comma to part two amounts: "+
				"write the one with %q without its thousands separators", ","+word)
		}
		budgets = append(budgets, budget)
	}
	return budgets, nil
}

func (c *call) trace(ctx context.Context, in *input, budgets []float64) (present.Frontier, error) {
	out := present.Frontier{Campaign: in.Campaign}
	frontier, err := ocp.NewFrontier(ctx, in.Problem, in.settings)
	if err != nil {
		return out, err
	}
	if budgets == nil {
		if budgets, err = c.evenBudgets(frontier, in.Budget); err != nil {
			return out, err
		}
	}
	if out.Points, err = frontier.Trace(ctx, budgets); err == nil && c.flags.IsSet("target") {
		out.Target = &present.Target{Value: c.flags.Float64("target")}
		if out.Target.FrontierPoint, out.Target.Reached, err = frontier.Reach(ctx, out.Target.Value); err == nil {
			out.Points, err = frontier.Trace(ctx, budgets) // with what the search for the target has learnt
		}
	}
	if err == nil && out.Points == nil { // stopped at once: only the problem's own budget is solved
		own := in.Budget
		if math.IsInf(own, 1) {
			_, own = frontier.Range()
		}
		out.Points, err = frontier.Trace(ctx, []float64{own})
	}
	return out, err
}

func (c *call) evenBudgets(frontier *ocp.Frontier, own float64) ([]float64, error) {
	least, most := frontier.Range()
	if most == 0 && math.IsInf(own, 1) {
		return nil, errors.New("no channel costs anything, so there is no budget to vary: " +
			"give one a cost, or use ocp solve")
	}
	if own > 0 && num.Finite(own) {
		most = max(own, min(2*own, most))
	}
	if c.flags.IsSet("max-budget") {
		most = c.flags.Float64("max-budget")
		if most < least {
			return nil, fmt.Errorf("--max-budget needs at least %g, the channels' minimum spends, not %g", least, most)
		}
	}
	budgets, steps := []float64{least, most}, c.flags.Int("steps")
	for i := 1; i < steps; i++ {
		// Through decimals, so that a step lands on the problem's own budget and not beside it.
		budget := num.Round(least+(most-least)*float64(i)/float64(steps), 12)
		budgets = append(budgets, min(max(budget, least), most))
	}
	isOwn := func(b float64) bool { return math.Abs(b-own) <= 1e-9*own }
	if !c.flags.IsSet("steps") && own <= most && !slices.ContainsFunc(budgets, isOwn) {
		budgets = append(budgets, own)
	}
	return budgets, nil
}

// frontierWarnings gives each warning once.
func frontierWarnings(f present.Frontier, cutShort bool) (warnings []string, stopped bool) {
	if cutShort {
		warnings = []string{"the work was cut short: budgets may be missing, and more time may find better plans"}
	}
	seen := map[string]bool{}
	for _, p := range f.Points {
		stopped = stopped || p.Status == ocp.Stopped
		for _, w := range p.Warnings {
			if seen[w] {
				continue
			}
			seen[w] = true
			lacks := func(other ocp.FrontierPoint) bool { return !slices.Contains(other.Warnings, w) }
			if slices.ContainsFunc(f.Points, lacks) {
				w = fmt.Sprintf("at a budget of %g, %s", p.Budget, w)
			}
			warnings = append(warnings, w)
		}
	}
	return warnings, stopped || cutShort
}

type frontierJSON struct {
	headJSON
	Points   []pointJSON `json:"points"`
	Target   *targetJSON `json:"target"`
	Warnings []string    `json:"warnings"`
}

type targetJSON struct {
	Value   float64 `json:"value"`
	Reached bool    `json:"reached"`
	pointJSON
}

type pointJSON struct {
	resultJSON
	Horizon      float64            `json:"horizon"`
	LiftInterval *estimate.Interval `json:"lift_interval"`
}

func newFrontierJSON(ctx context.Context, f present.Frontier, warnings []string) frontierJSON {
	out := frontierJSON{headJSON: newHeadJSON(f.Campaign, f.Horizon), Warnings: orEmpty(warnings)}
	point := func(at int, p ocp.FrontierPoint) pointJSON {
		return pointJSON{newResultJSON(ctx, f.Campaign, p.Result, p.Budget), p.Horizon, f.Lifts.Interval(at)}
	}
	for at, p := range f.Points {
		out.Points = append(out.Points, point(at, p))
	}
	if t := f.Target; t != nil {
		out.Target = &targetJSON{t.Value, t.Reached, point(len(f.Points), t.FrontierPoint)}
	}
	return out
}
