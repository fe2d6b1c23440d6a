package load

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/internal/write/periods"
	"github.com/ocp/ocp/internal/write/text"
	"github.com/ocp/ocp/pmp"
)

// Plan is a plan from a table.
type Plan struct {
	Rows []periods.Row
	// Horizon is the problem's or, if that is free, where the last row ends.
	Horizon  float64
	Schedule pmp.Schedule
}

// ReadPlan reads a plan. Within a row the channel follows the row's rates or, if
// it has none, runs at the constant share of its range that costs the row's spend.
func (f *File) ReadPlan(path string) (plan Plan, warnings []string, err error) {
	written, warnings, err := f.readRows(path)
	if err != nil {
		return Plan{}, nil, err
	}
	var faults diag.List
	plan.Horizon = cmp.Or(f.Problem.MinHorizon, f.Problem.Horizon)
	for _, one := range written {
		row, err := f.planRow(one)
		faults.Join(err)
		plan.Rows = append(plan.Rows, row)
		plan.Horizon = max(plan.Horizon, row.End)
	}
	if faults.Len() == 0 {
		faults.Join(f.checkOverlaps(written, plan.Rows))
	}
	if faults.Len() > 0 {
		return Plan{}, nil, faults.Err()
	}
	plan.Schedule = periods.Schedule(f.Problem.Channels, plan.Rows, plan.Horizon)
	return plan, slices.Concat(warnings, f.checkTotal(path, written, plan.Rows), checkRated(written, plan.Rows)), nil
}

// checkRated warns of rows whose spends are not what their rates cost, as when only a spend was edited.
func checkRated(written []PlanRow, rows []periods.Row) []string {
	const tolerance = 1e-6
	var astray []int
	for i, row := range rows {
		spend := written[i].Spend
		if row.Rated && math.Abs(spend-row.Spend) > tolerance*row.Spend && !roundsTo(row.Spend, spend) {
			astray = append(astray, i)
		}
	}
	if astray == nil {
		return nil
	}
	first := astray[0]
	return []string{written[first].Pos.Sprintf("this row's rates cost %.6g, not its spend of %.6g (%s in all), "+
		"and the rates count: "+
		"empty them to go by the spend", rows[first].Spend, written[first].Spend, text.Count(len(astray), "such row"))}
}

// checkTotal warns if the plan does not cost the sum of its rows, for a reason that the table does not show.
func (f *File) checkTotal(path string, rows []PlanRow, flights []periods.Row) (warnings []string) {
	order := num.Indices(len(rows))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(flights[a].Start, flights[b].Start) })
	busyUntil, warned, rounded := make([]float64, len(f.Problem.Channels)), map[int]bool{}, 0
	for _, i := range order {
		flight := flights[i]
		k, c := flight.Channel, f.Problem.Channels[flight.Channel]
		if rows[i].Spend == 0 || flight.Rated {
			continue
		}
		full := c.Spend(flight.Start, flight.End, 1)
		if rows[i].Spend > full*(1+rounding) {
			rounded++
		}
		if flight.Start < busyUntil[k]-rounding*f.Problem.Horizon && !warned[k] {
			if why := notAdditive(c, flight.Flight); why != "" {
				warned[k] = true
				warnings = append(warnings, rows[i].Pos.Sprintf("this row overlaps another for %s, %s",
					diag.Quote(c.Name), why))
			}
		}
		busyUntil[k] = max(busyUntil[k], flight.End)
	}
	if rounded > 0 {
		warnings = append(warnings, diag.Errorf(diag.Pos{File: path}, "in %s the spend is the cost of the full rate, "+
			"rounded up: the exact cost is used", text.Count(rounded, "row")).Error())
	}
	return warnings
}

// notAdditive says why a flight and one that overlaps it do not cost their sum, or is empty if they do.
func notAdditive(c pmp.Channel, flight pmp.Flight) string {
	switch full, halves := c.Spend(flight.Start, flight.End, 1), 2*c.Spend(flight.Start, flight.End, 0.5); {
	case halves > full*(1+rounding):
		return "whose cost has a volume discount, so together they cost less than their sum: merge them to spend it all"
	case halves < full*(1-rounding):
		return "whose cost is convex, so together they cost more than their sum: merge them to spend just that"
	case c.MinRate > 0:
		return "and each pays for its min_rate, so together they cost less than their sum: merge them to spend it all"
	}
	return ""
}

// roundsTo reports whether a cost, written to as many decimals as spend has, gives spend, and is within 1% of it.
func roundsTo(cost, spend float64) bool {
	_, decimals, _ := strings.Cut(strconv.FormatFloat(spend, 'f', -1, 64), ".")
	return math.Abs(spend-cost) <= min(0.01*cost, (0.5+1e-6)*math.Pow10(-len(decimals)))
}

// planRow finds how a channel runs in a row.
func (f *File) planRow(row PlanRow) (periods.Row, error) {
	if f.Start.IsZero() && (row.Start.IsDate() || row.End.IsDate()) {
		return periods.Row{}, diag.Errorf(diag.Pos{File: row.Pos.File}, "the plan has dates, "+
			"but the problem has no start: add the date of time 0 to it, or give times as numbers")
	}
	horizon := f.Problem.Horizon
	start, end := f.since(row.Start, false), f.since(row.End, true)
	switch {
	case end < start:
		return periods.Row{}, diag.Errorf(row.Pos, "the row ends at %s, before its start at %s: swap or correct them",
			when(f.Start, end, true), when(f.Start, start, false))
	case start < -rounding*horizon || end > horizon*(1+rounding):
		return periods.Row{}, diag.Errorf(row.Pos, "the row runs from %s to %s, outside the campaign, "+
			"which runs from %s to %s: shorten it, or change the horizon",
			when(f.Start, start, false), when(f.Start, end, true),
			when(f.Start, 0, false), when(f.Start, horizon, true))
	}
	span := curve.Span{Start: min(max(start, 0), horizon), End: min(max(end, 0), horizon)}
	channel := f.Problem.Channels[row.Channel]
	if row.Rates != nil && channel.FixedRate == nil {
		return f.ratedRow(row, span)
	}
	if full := channel.Spend(span.Start, span.End, 1); row.Spend > full && roundsTo(full, row.Spend) {
		row.Spend = full
	}
	if channel.MinRate > 0 {
		floor := periods.Cost(channel, pmp.PiecewiseRate{{Rate: channel.MinRate}}, span)
		if row.Spend < floor && roundsTo(floor, row.Spend) {
			row.Spend = floor
		}
	}
	share, err := periods.ShareFor(channel, span, row.Spend)
	if err != nil {
		return periods.Row{}, diag.Errorf(row.Pos, "%v", err)
	}
	flight := pmp.Flight{Channel: row.Channel, Start: span.Start, End: span.End, Share: share}
	return periods.Row{Flight: flight, Spend: row.Spend}, nil
}

// ratedRow checks that a row's rates stay within the channel's range.
func (f *File) ratedRow(row PlanRow, span curve.Span) (periods.Row, error) {
	c := f.Problem.Channels[row.Channel]
	line := schedule.Line{Span: span, From: row.Rates[0], To: row.Rates[1]}
	for _, full := range periods.Full(c).Lines(span) {
		slack := rounding * (max(full.From, full.To) + math.Abs(c.MinRate))
		for _, t := range []float64{full.Start, full.End} {
			switch rate := line.At(t); {
			case rate < c.MinRate-slack:
				return periods.Row{}, diag.Errorf(row.Pos, "the rate is %.10g at %s, "+
					"below the channel's min_rate of %g: raise it",
					rate, when(f.Start, t, false), c.MinRate)
			case rate > full.At(t)+slack && full.End-full.Start > rounding*f.Problem.Horizon:
				return periods.Row{}, diag.Errorf(row.Pos, "the rate is %.10g at %s, "+
					"above the channel's max_rate of %.10g: lower it",
					rate, when(f.Start, t, false), full.At(t))
			}
		}
	}
	return periods.Rated(f.Problem.Channels, row.Channel, line), nil
}

// since also takes a spreadsheet's serial number for a date, if only that is within the campaign.
func (f *File) since(m table.Moment, asEnd bool) float64 {
	if serial := m.Number; !f.Start.IsZero() && serial > f.Problem.Horizon+1 && serial < 1e5 {
		if days := table.SerialDate(serial).Since(f.Start, asEnd); days >= 0 && days <= f.Problem.Horizon {
			return days
		}
	}
	return m.Since(f.Start, asEnd)
}

// checkOverlaps finds the first row at which a channel would run above its full rate, or have two rates.
func (f *File) checkOverlaps(rows []PlanRow, flights []periods.Row) error {
	type change struct {
		row         int
		time, share float64
	}
	var changes []change
	for i, flight := range flights {
		if flight.Rated {
			flight.Share = 1 // it leaves room for no other
		}
		if flight.End > flight.Start {
			changes = append(changes, change{i, flight.Start, flight.Share}, change{i, flight.End, -flight.Share})
		}
	}
	slices.SortStableFunc(changes, func(a, b change) int {
		return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(a.share, b.share))
	})
	shares := make([]float64, len(f.Problem.Channels))
	for _, c := range changes {
		k := flights[c.row].Channel
		shares[k] += c.share
		if shares[k] <= 1+1e-6 {
			continue
		}
		name, at := diag.Quote(f.Problem.Channels[k].Name), when(f.Start, c.time, false)
		givesRate := func(row periods.Row) bool {
			return row.Rated && row.Channel == k && row.Start <= c.time && c.time < row.End
		}
		if slices.ContainsFunc(flights, givesRate) {
			return diag.Errorf(rows[c.row].Pos, "this row overlaps another for %s at %s, "+
				"and one of them gives its rate: shorten one", name, at)
		}
		return diag.Errorf(rows[c.row].Pos, "this row overlaps another for %s, "+
			"and together they are above its full rate at %s: shorten one, or spend less", name, at)
	}
	return nil
}
