package cli

import (
	"context"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/internal/write/present"
	"github.com/ocp/ocp/pmp"
)

func simulateCommand() *command {
	return &command{
		name: "simulate", operands: "[FILE]",
		summary: "value any plan, and say how far it is from the maximum principle",
		about: "The plan is a table with the columns channel, start, end and spend, as solve --plan writes. " +
			"Within a row the channel runs at the constant share of its full rate that costs the spend, " +
			"or along a straight line if the row has a start_rate and an end_rate. FILE is found as for solve.",
		examples: []string{
			"ocp simulate campaign.yaml --plan plan.csv",
			"ocp simulate campaign.yaml --plan plan.xlsx --set drift=-0.01 --json",
		},
		flags: slices.Concat([]cli.Flag{
			&cli.StringFlag{Name: "plan", Usage: "read the plan from the table `FILE`", Required: true}, jsonFlag(),
		}, problemFlags(), modelFlags()),
		run: runSimulate,
	}
}

type simulateJSON struct {
	headJSON
	worthJSON
	LiftInterval *estimate.Interval `json:"lift_interval"`
	Feasible     bool               `json:"feasible"`
	Channels     []simulatedJSON    `json:"channels"`
	termsJSON
	Warnings []string `json:"warnings"`
}

type simulatedJSON struct {
	spendJSON
	returnJSON
}

func newSimulateJSON(ctx context.Context, c present.Campaign, s *ocp.Simulation, plan pmp.Schedule) simulateJSON {
	out := simulateJSON{
		headJSON: newHeadJSON(c, s.Horizon), Feasible: len(s.Warnings) == 0,
		worthJSON: worthJSON{
			Objective: s.Objective, Budget: finite(c.Budget), Spend: s.Spend, WaterLevel: s.WaterLevel,
			PMPGap: s.PMPGap,
		},
		termsJSON: newTermsJSON(c, s.Horizon, s.NoBaseline, s.Limits, s.Scenarios, s.Constraints),
	}
	out.setBaseline(s.Baseline, s.NoBaseline)
	lifts, _ := s.ChannelLifts(ctx) // null after an interrupt
	for k, channel := range newSpendsJSON(c.Channels, s.ChannelSpend, plan) {
		out.Channels = append(out.Channels, simulatedJSON{channel, newReturnJSON(lifts, k, channel.Spend)})
	}
	return out
}

func runSimulate(c *call) error {
	in, err := c.prepare()
	if err != nil {
		return err
	}
	plan, err := c.readPlan(in, c.flags.String("plan"))
	if err != nil {
		return err
	}
	s, err := ocp.SimulateSchedule(c.ctx, in.Problem, plan.Schedule, in.settings)
	if err != nil {
		return err
	}
	interval, doubts, err := c.doubt(in, s.Model, s.NoBaseline, estimate.Plan{Rates: plan.Schedule})
	if err != nil {
		return err
	}
	fresh := slices.Concat(s.Warnings, doubts)
	c.progress.clear()
	if c.flags.Bool("json") {
		out := newSimulateJSON(c.ctx, in.Campaign, s, plan.Schedule)
		out.LiftInterval, out.Warnings = interval, orEmpty(slices.Concat(in.warnings, fresh))
		err = c.printJSON(out)
	} else {
		valuation := in.Simulated(s, plan.Schedule)
		c.heading("The plan in "+c.flags.String("plan")+", for "+in.Name, valuation.Campaign)
		c.table(valuation.Headline(interval))
		c.table(valuation.Timeline(c.width))
		c.paragraphs(valuation.Idle())
		c.sections(valuation.Summary(c.ctx))
		c.paragraphs(valuation.DistanceFromBest(s, in.gapIsExact(s)))
	}
	c.flush()
	c.warn(fresh...)
	return err
}

// gapIsExact reports whether water-filling gives the best plan, so that the gap is the distance to it.
func (in *input) gapIsExact(s *ocp.Simulation) bool {
	onOff := problem.Of(s.Model).OnOff != nil
	return onOff && in.ObjectiveType == "linear" && !slices.ContainsFunc(in.Channels, mayFavourPartRate)
}

// mayFavourPartRate reports whether a channel could be forced to run at a loss under a
// concave cost. A low rate then beats waves, so water-filling is not the best plan.
func mayFavourPartRate(c pmp.Channel) bool {
	cost, _ := c.Cost.(pmp.PowerCost)
	return c.MinSpend > 0 && 0 < cost.Exponent && cost.Exponent < 1
}
