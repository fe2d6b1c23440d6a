package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"
	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/control/compare"
	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/internal/write/chart"
	"github.com/ocp/ocp/internal/write/page"
	"github.com/ocp/ocp/internal/write/present"
)

func compareCommand() *command {
	return &command{
		name: "compare", operands: "[FILE]",
		summary: "set the best plan beside the usual rules of thumb, and your own",
		about: "The rules are the paper's four (degree, betweenness, eigenvector centrality and PageRank), " +
			"an even spread, the plan for the linear objective and the plan that courts the late deciders. " +
			"FILE is found as for solve.\n\n" + present.Key,
		examples: []string{
			"ocp compare --objective sigmoid",
			"ocp compare campaign.yaml --plan last-year.csv --plot compare.svg",
		},
		flags: slices.Concat([]cli.Flag{
			&cli.StringSliceFlag{Name: "plan", Usage: "add the plan in the table `FILE`; may be repeated"}, jsonFlag(),
		}, pictureFlags(), problemFlags(), searchFlags(), modelFlags()),
		run: runCompare,
	}
}

func runCompare(c *call) error {
	in, err := c.prepare("plot", "report")
	if err != nil {
		return err
	}
	if err := c.checkOutputs(c.flags.StringSlice("plan"), "plot", "report"); err != nil {
		return err
	}
	var yours []compare.Entry
	for _, path := range c.flags.StringSlice("plan") {
		plan, err := c.readPlan(in, path)
		if err != nil {
			return err
		}
		yours = append(yours, compare.Entry{Kind: compare.Yours, Name: path, Rates: plan.Schedule})
	}
	ctx, cancel := c.limited()
	defer cancel()
	comparison, err := makeComparison(ctx, in, yours)
	if err != nil {
		return err
	}
	doubts, err := c.doubtComparison(in, &comparison)
	if err != nil {
		return err
	}
	stopped := ctx.Err() != nil || comparison.Result.Status == ocp.Stopped
	fresh := slices.Concat(comparison.Result.Warnings, comparison.Warnings(), doubts)
	warnings := slices.Concat(in.warnings, fresh)
	c.progress.clear()
	if c.flags.Bool("json") {
		err = c.printJSON(newCompareJSON(comparison, warnings))
	} else {
		c.heading(comparison.Title(), in.Campaign)
		c.table(comparison.Table())
		c.paragraphs(slices.Concat(comparison.Verdicts(), []string{comparison.Key()}, comparison.Notes())...)
	}
	c.flush()
	c.warn(fresh...)
	writeErr := c.writePictures(
		func() (chart.Figure, error) { return comparison.Figure(), nil },
		func() (page.Page, error) { return comparison.Page(warnings), nil })
	return cmp.Or(writeErr, err, unmet(comparison.Result), stoppedIf(stopped))
}

func makeComparison(ctx context.Context, in *input, yours []compare.Entry) (comparison present.Comparison, err error) {
	comparison.Campaign = in.Campaign
	if comparison.Result, err = ocp.Solve(ctx, in.Problem, in.settings); err != nil {
		return comparison, err
	}
	for i, e := range yours {
		if yours[i], err = compare.Assess(context.WithoutCancel(ctx), comparison.Result.Model, e); err != nil {
			return comparison, fmt.Errorf("%s: %w", e.Name, err)
		}
	}
	rules, err := in.rules(comparison.Result).Entries(ctx)
	if err != nil {
		return comparison, err
	}
	comparison.Others = append(yours, rules...)
	// A plan that beats the search has shown it a better place to start from.
	again := in.settings
	for _, e := range comparison.Others {
		if e.Beats(comparison.Result) {
			again.WarmSchedules = append(again.WarmSchedules, e.Rates)
		}
	}
	if again.WarmSchedules != nil && ctx.Err() == nil {
		again.WarmSchedules = append(again.WarmSchedules, comparison.Result.Schedule())
		better, err := ocp.Solve(ctx, in.Problem, again)
		// A search that is cut short may be on a stand-in, whose values cannot be set beside the others.
		if ctx.Err() == nil {
			comparison.Result = better
			return comparison, err
		}
	}
	return comparison, nil
}

type compareJSON struct {
	headJSON
	Status   ocp.Status  `json:"status"`
	Baseline *float64    `json:"baseline"`
	Budget   *float64    `json:"budget"`
	Plans    []entryJSON `json:"plans"`
	Warnings []string    `json:"warnings"`
}

type entryJSON struct {
	Kind         string             `json:"kind"`
	Name         string             `json:"name"`
	Objective    *float64           `json:"objective"`
	Lift         *float64           `json:"lift"`
	LiftInterval *estimate.Interval `json:"lift_interval"`
	LeadInterval *estimate.Interval `json:"lead_interval"`
	Spend        *float64           `json:"spend"`
	Feasible     *bool              `json:"feasible"`
	Note         *string            `json:"note"`
	Channels     []spendJSON        `json:"channels"`
}

func newCompareJSON(c present.Comparison, warnings []string) compareJSON {
	best := c.Result
	out := compareJSON{
		headJSON: newHeadJSON(c.Campaign, best.Horizon), Status: best.Status,
		Baseline: unless(best.NoBaseline, best.Baseline), Budget: finite(c.Budget), Warnings: orEmpty(warnings),
	}
	for _, e := range append([]compare.Entry{compare.Solved(c.Result)}, c.Others...) {
		entry := entryJSON{Kind: e.Kind, Name: e.Name, Note: orNull(e.Note)}
		entry.Channels = newSpendsJSON(c.Channels, e.ChannelSpend, e.Rates)
		if !e.Skipped {
			entry.Objective = new(e.Objective)
			entry.Lift = unless(best.NoBaseline, e.Lift())
			entry.LiftInterval, entry.LeadInterval = c.Lifts.Interval(c.Place(e)), c.Lifts.Lead(c.Place(e))
			entry.Spend = new(floats.Sum(e.ChannelSpend))
			entry.Feasible = new(!e.Infeasible)
		}
		out.Plans = append(out.Plans, entry)
	}
	return out
}
