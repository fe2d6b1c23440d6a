package cli

import (
	"context"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/internal/write/present"
	"github.com/ocp/ocp/pmp"
)

type solveJSON struct {
	headJSON
	resultJSON
	LiftInterval  *estimate.Interval `json:"lift_interval"`
	Method        ocp.Method         `json:"method"`
	Costate       pmp.CostateForm    `json:"costate"`
	Starts        int                `json:"starts"`
	StartsAtBest  int                `json:"starts_at_best"`
	FullObjective *float64           `json:"full_objective"`
	LateDeciders  *lateJSON          `json:"late_deciders"`
	Every         *everyJSON         `json:"every"`
	Trajectory    *trajectoryJSON    `json:"trajectory"`
	Warnings      []string           `json:"warnings"`
}

type lateJSON struct {
	Count  int      `json:"count"`
	Agents []string `json:"agents"`
}

type everyJSON struct {
	Objective float64   `json:"objective"`
	Loss      float64   `json:"loss"`
	Rows      []rowJSON `json:"rows"`
}

type rowJSON struct {
	Channel string `json:"channel"`
	waveJSON
	Spend float64 `json:"spend"`
	// The rates are null in a row that its spend describes.
	StartRate *float64 `json:"start_rate"`
	EndRate   *float64 `json:"end_rate"`
}

func newSolveJSON(ctx context.Context, plan present.Plan, warnings []string) solveJSON {
	r := plan.Result
	out := solveJSON{
		headJSON: newHeadJSON(plan.Campaign, r.Horizon), resultJSON: newResultJSON(ctx, plan.Campaign, r, plan.Budget),
		Warnings: orEmpty(warnings), LiftInterval: plan.Interval, Method: r.Method, Costate: r.Costate,
		Starts: r.Starts, StartsAtBest: r.StartsAtBest, FullObjective: r.FullObjective,
	}
	if ctx.Err() == nil || !dearToFollow(r) {
		out.LateDeciders = newLateJSON(plan)
	}
	if rounding := plan.Rounding; rounding != nil {
		out.Every = &everyJSON{rounding.Objective, r.Objective - rounding.Objective, []rowJSON{}}
		for _, row := range rounding.Rows {
			out.Every.Rows = append(out.Every.Rows, rowJSON{
				Channel: plan.Channels[row.Channel].Name, waveJSON: waveJSON{row.Start, row.End}, Spend: row.Spend,
				StartRate: unless(!row.Rated, row.From), EndRate: unless(!row.Rated, row.To),
			})
		}
	}
	return out
}

// dearToFollow reports whether the final opinions would take time steps on a large population.
func dearToFollow(r *ocp.Result) bool {
	future := problem.Of(r.Model).Futures[0]
	return future.Linear == nil && future.Dynamics.Traits().Sample != nil
}

func newLateJSON(plan present.Plan) *lateJSON {
	const most = 1000
	leading, count := plan.LateDeciders(most)
	if leading == nil {
		return nil
	}
	out := &lateJSON{count, []string{}}
	for _, i := range leading {
		out.Agents = append(out.Agents, plan.Agent(i))
	}
	return out
}
