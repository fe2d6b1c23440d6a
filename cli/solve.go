package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/urfave/cli/v2"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/control/solve"
	"github.com/ocp/ocp/internal/write/chart"
	"github.com/ocp/ocp/internal/write/page"
	"github.com/ocp/ocp/internal/write/periods"
	"github.com/ocp/ocp/internal/write/present"
	"github.com/ocp/ocp/internal/write/text"
)

func solveCommand() *command {
	return &command{
		name: "solve", operands: "[FILE]",
		summary: "find the best plan: which channels to run, and when",
		about: "FILE is a problem in YAML or JSON, or - for standard input. " +
			"Without it, solve takes ocp.yaml in the current folder, or else a built-in example.\n\n" +
			"Ctrl-C or --time-limit prints the best plan so far, with exit code 3. A second Ctrl-C quits at once. " +
			"Tables are .csv or .xlsx.",
		examples: []string{
			"ocp solve --objective sigmoid",
			"ocp solve campaign.yaml --budget 80 --report plan.html",
			"ocp solve campaign.yaml --every week --plan plan.xlsx",
			"ocp solve campaign.yaml --gap 0.01 --time-limit 30s --json",
		},
		flags: slices.Concat(problemFlags(), []cli.Flag{
			jsonFlag(),
			&cli.IntFlag{
				Name: "trajectory", Usage: "add to the JSON every state and costate, over `N` even steps of time",
			},
			tableFlag("plan", "write the plan to the table `FILE`, which simulate reads"),
			&cli.StringFlag{
				Name: "every",
				Usage: "also give the plan for each `SPAN`: " +
					"day, week, month, 3d, 2w or a number; --plan then writes that",
			},
			tableFlag("agents", "write each agent's final opinion and costate to the table `FILE`"),
			tableFlag("curves", "write states, costates, rates and cost-effectiveness over time to the table `FILE`"),
		}, pictureFlags(), methodFlags(), searchFlags(), modelFlags()),
		run: runSolve,
	}
}

func runSolve(c *call) error {
	in, err := c.prepare("plan", "agents", "curves", "plot", "report")
	if err != nil {
		return err
	}
	plan := present.Plan{Campaign: in.Campaign, Gap: in.settings.Gap}
	if plan.Rounding, err = c.periods(in.Campaign); err != nil {
		return fmt.Errorf("--every: %w", err)
	}
	if err := c.checkTrajectory(in.Problem); err != nil {
		return err
	}
	ctx, cancel := c.limited()
	defer cancel()
	if plan.Result, err = ocp.Solve(ctx, in.Problem, in.settings); err != nil {
		return err
	}
	plan.Campaign = plan.Until(plan.Result.Horizon)
	if err := round(context.WithoutCancel(c.ctx), plan); err != nil {
		return err
	}
	var doubts []string
	plan.Interval, doubts, err = c.doubt(in, plan.Result.Model, plan.Result.NoBaseline, planOf(plan.Result))
	if err != nil {
		return err
	}
	plan.Result.Warnings = append(plan.Result.Warnings, doubts...)
	warnings := slices.Concat(in.warnings, plan.Result.Warnings)
	c.progress.clear()
	if c.flags.Bool("json") {
		err = c.printSolveJSON(ctx, plan, warnings)
	} else {
		c.printPlan(ctx, plan)
	}
	c.flush()
	c.warn(plan.Result.Warnings...)
	// The files are wanted even if standard output has failed.
	return cmp.Or(c.writePlanFiles(in, plan, warnings), err, unmet(plan.Result),
		stoppedIf(plan.Result.Status == ocp.Stopped))
}

func (c *call) printSolveJSON(limited context.Context, plan present.Plan, warnings []string) error {
	out := newSolveJSON(limited, plan, warnings)
	var err error
	if c.flags.IsSet("trajectory") {
		c.begin("following the plan")
		out.Trajectory, err = newTrajectoryJSON(c.ctx, plan, c.flags.Int("trajectory"))
		c.progress.clear()
	}
	return cmp.Or(c.printJSON(out), err) // the plan is wanted even so
}

func stoppedIf(stopped bool) error {
	if stopped {
		return errStopped
	}
	return nil
}

// unmetError says how a plan that was printed misses its constraints.
type unmetError []ocp.ConstraintResult

func (e unmetError) Error() string {
	lines := []string{"no plan was found that meets the constraints: loosen them, or allow more time, money or rate"}
	for _, c := range e {
		side, bound := "above", c.AtMost
		if c.AtLeast != nil && (bound == nil || c.Value < *c.AtLeast) {
			side, bound = "below", c.AtLeast
		}
		lines = append(lines, fmt.Sprintf("the total of %s is %.6g, which is %.3g %s its bound of %g",
			c.Total, c.Value, c.Violation, side, *bound))
	}
	return strings.Join(lines, "\n")
}

// unmet returns an unmetError, or nil if the plan meets every constraint.
func unmet(r *ocp.Result) error {
	met := func(c ocp.ConstraintResult) bool { return c.Violation == 0 }
	missed := slices.DeleteFunc(slices.Clone(r.Constraints), met)
	if len(missed) == 0 {
		return nil
	}
	return unmetError(missed)
}

// periods reads --every.
func (c *call) periods(campaign present.Campaign) (rounding *present.Rounding, err error) {
	if !c.flags.IsSet("every") {
		return nil, nil
	}
	rounding = new(present.Rounding)
	if rounding.Span, err = periods.ParseSpan(c.flags.String("every"), campaign.Dated()); err == nil {
		rounding.Edges, err = rounding.Span.Edges(campaign.Start, campaign.Horizon)
	}
	return rounding, err
}

// round fills in the plan by period, if one was asked for.
func round(ctx context.Context, plan present.Plan) (err error) {
	r, result := plan.Rounding, plan.Result
	if r == nil {
		return nil
	}
	if r.Edges, err = r.Span.Edges(plan.Start, result.Horizon); err != nil { // a free horizon is known only now
		return err
	}
	if r.Rows, err = periods.Round(plan.Problem, result.Schedule(), r.Edges); err != nil {
		return err
	}
	rounded, err := solve.Assess(ctx, problem.Of(result.Model),
		schedule.From(periods.Schedule(plan.Channels, r.Rows, result.Horizon)))
	if err != nil {
		return fmt.Errorf("the plan for each %s: %w", r.Span.Name, err)
	}
	r.Objective = rounded.Value
	if faults := solve.Faults(problem.Of(result.Model), rounded); faults != nil {
		result.Warnings = append(result.Warnings, fmt.Sprintf(
			"spread over each %s, the plan %s: for the best plan that is steady through each, set step to that span",
			r.Span.Name, faults[0].Brief))
	}
	return nil
}

func (c *call) heading(title string, campaign present.Campaign) {
	c.paragraph(title)
	c.paragraph(campaign.Outline())
}

// sections prints the tables of a report's sections, each before its text.
func (c *call) sections(sections []page.Section) {
	for _, section := range sections {
		for _, table := range section.Tables {
			c.table(table.Table)
		}
		c.paragraphs(section.Text...)
	}
}

func (c *call) printPlan(limited context.Context, plan present.Plan) {
	valuation := plan.Valuation()
	c.heading(plan.Title(), plan.Campaign)
	c.table(plan.Headline())
	c.table(valuation.Timeline(c.width))
	details, key := plan.Timings(), plan.ArcKey()
	if plan.Rounding != nil {
		details, key = plan.Schedule(), ""
	}
	hidden := max(0, len(details.Rows)-mostRows)
	details.Rows = details.Rows[:len(details.Rows)-hidden]
	c.table(details)
	if hidden > 0 {
		fmt.Fprintf(c.stdout, "  and %s: --plan FILE writes them all\n", text.Count(hidden, "more row"))
	}
	c.paragraphs(key, valuation.Idle())
	c.sections(valuation.Summary(limited))
	c.paragraphs(plan.Remarks()...)
	c.paragraphs(plan.Certainty())
}

func (c *call) writePlanFiles(in *input, plan present.Plan, warnings []string) error {
	if err := c.writeTable("plan", plan.PlanSheet); err != nil {
		return err
	}
	if err := c.writeTable("agents", plan.AgentSheet); err != nil {
		return err
	}
	if err := c.writeTable("curves", plan.CurveSheet); err != nil {
		return err
	}
	if c.flags.IsSet("curves") && plan.Network.Agents() > present.CurveAgents {
		c.note("%s holds only the %s with the largest final costates",
			c.flags.String("curves"), text.Count(present.CurveAgents, "agent"))
	}
	draw := sync.OnceValues(func() (present.Drawing, error) { return plan.Draw(c.ctx) })
	figure := func() (chart.Figure, error) {
		drawing, err := draw()
		if err != nil {
			return chart.Figure{}, err
		}
		return drawing.Figure(), nil
	}
	return c.writePictures(figure, func() (page.Page, error) {
		drawing, err := draw()
		if err != nil {
			return page.Page{}, err
		}
		rules, err := in.rules(plan.Result).Entries(c.ctx)
		if err != nil {
			return page.Page{}, err
		}
		return plan.Page(c.ctx, drawing, rules, warnings)
	})
}
