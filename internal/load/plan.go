package load

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/ocp/ocp/internal/diag"
	"github.com/ocp/ocp/internal/table"
	"github.com/ocp/ocp/pmp"
)

// planColumns are the names that each column of a plan may have, the usual one first.
var planColumns = [][]string{{"channel"}, {"start", "start date", "from"}, {"end", "end date", "to"}, {"spend", "spent", "amount"}}

// PlanRow is a row of a plan or a history, with its times as written.
type PlanRow struct {
	Channel    int
	Start, End table.Moment // neither is missing
	Spend      float64      // 0 or more
	Pos        diag.Pos
}

// ReadPlanRows reads a file with the columns channel, start, end and spend.
func (f *File) ReadPlanRows(path string) (rows []PlanRow, warnings []string, err error) {
	t, err := f.ReadTable(path, planColumns...)
	if err != nil {
		return nil, nil, err
	}
	var faults diag.List
	var at [4]int
	for i, names := range planColumns {
		at[i], err = t.Need(names...)
		faults.Join(err)
	}
	if faults.Len() > 0 {
		return nil, nil, faults.Err()
	}
	times, err := t.Moments(at[1], at[2])
	timely := faults.Join(err)
	spends, err := t.Column(at[3]).Numbers()
	faults.Join(err)
	find := f.channelFinder()
	for row := 0; row < t.Rows() && !faults.Full(); row++ {
		r := PlanRow{Spend: spends[row], Pos: t.Pos(row, at[0])}
		r.Channel, err = find(t.Cell(row, at[0]), r.Pos)
		faults.Join(err)
		for i, column := range at[1:] {
			if table.IsMissing(t.Cell(row, column)) {
				faults.Add(t.Pos(row, column), "the row has no %s: fill it in, or remove the row", planColumns[1+i][0])
			}
		}
		if r.Spend < 0 {
			faults.Add(t.Pos(row, at[3]), "the spend is %g: use 0 or more", r.Spend)
		}
		if timely {
			r.Start, r.End = times[0][row], times[1][row]
		}
		rows = append(rows, r)
	}
	if faults.Len() > 0 {
		return nil, nil, faults.Err()
	}
	return rows, t.Warnings, nil
}

// channelFinder matches a name exactly, or else in any letter case if only one channel fits.
// It reports each unknown name once.
func (f *File) channelFinder() func(name string, pos diag.Pos) (int, error) {
	var names []string
	known := map[string]int{}
	for k, c := range f.Problem.Channels {
		names, known[c.Name] = append(names, c.Name), k
	}
	return func(name string, pos diag.Pos) (int, error) {
		if k, ok := known[name]; ok {
			return k, nil
		}
		if places := table.Match(names, name); len(places) == 1 {
			known[name] = places[0]
			return places[0], nil
		}
		known[name] = -1
		return -1, diag.Errorf(pos, "the problem has no channel %s: %s", diag.Quote(name), diag.Hint(name, names))
	}
}

// ReadPlan reads a plan. Within a row, the channel runs at the constant share of
// its full rate that costs the row's spend.
func (f *File) ReadPlan(path string) (flights []pmp.Flight, warnings []string, err error) {
	rows, warnings, err := f.ReadPlanRows(path)
	if err != nil {
		return nil, nil, err
	}
	var faults diag.List
	for _, row := range rows {
		flight, err := f.flight(row)
		faults.Join(err)
		flights = append(flights, flight)
	}
	if faults.Len() == 0 {
		faults.Join(f.checkOverlaps(rows, flights))
	}
	if faults.Len() > 0 {
		return nil, nil, faults.Err()
	}
	return flights, warnings, nil
}

func (f *File) flight(row PlanRow) (pmp.Flight, error) {
	if f.Start.IsZero() && (row.Start.IsDate() || row.End.IsDate()) {
		return pmp.Flight{}, diag.Errorf(diag.Pos{File: row.Pos.File}, "the plan has dates, but the problem has no start: add the date of time 0 to it, or give times as numbers")
	}
	const rounding = 1e-9
	horizon := f.Problem.Horizon
	start, end := f.since(row.Start, false), f.since(row.End, true)
	switch {
	case end < start:
		return pmp.Flight{}, diag.Errorf(row.Pos, "the row ends at %g, before its start at %g: swap or correct them", end, start)
	case start < -rounding*horizon || end > horizon*(1+rounding):
		return pmp.Flight{}, diag.Errorf(row.Pos, "the row runs from %g to %g, outside the campaign, which runs from 0 to %g: shorten it, or change the horizon", start, end, horizon)
	}
	flight := pmp.Flight{Channel: row.Channel, Start: min(max(start, 0), horizon), End: min(max(end, 0), horizon)}
	var err error
	if flight.Share, err = f.Problem.Channels[row.Channel].ShareFor(flight.Start, flight.End, row.Spend); err != nil {
		return flight, diag.Errorf(row.Pos, "%v", err)
	}
	return flight, nil
}

// since also takes a spreadsheet's serial number for a date, if only that is within the campaign.
func (f *File) since(m table.Moment, asEnd bool) float64 {
	if serial := m.Number; !f.Start.IsZero() && serial > f.Problem.Horizon+1 && serial < 1e5 {
		date := table.Moment{Date: time.Date(1899, 12, 30, 0, 0, int(math.Round(serial*86400)), 0, time.UTC), Clock: serial != math.Trunc(serial)}
		if days := date.Since(f.Start, asEnd); days >= 0 && days <= f.Problem.Horizon {
			return days
		}
	}
	return m.Since(f.Start, asEnd)
}

// checkOverlaps finds the first row at which a channel would run above its full rate.
func (f *File) checkOverlaps(rows []PlanRow, flights []pmp.Flight) error {
	type change struct {
		row         int
		time, share float64
	}
	var changes []change
	for i, flight := range flights {
		if flight.End > flight.Start {
			changes = append(changes, change{i, flight.Start, flight.Share}, change{i, flight.End, -flight.Share})
		}
	}
	slices.SortStableFunc(changes, func(a, b change) int { return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(a.share, b.share)) })
	shares := make([]float64, len(f.Problem.Channels))
	for _, c := range changes {
		k := flights[c.row].Channel
		if shares[k] += c.share; shares[k] > 1+1e-6 {
			return diag.Errorf(rows[c.row].Pos, "this row overlaps another for %s, and together they are above its full rate at time %g: shorten one, or spend less",
				diag.Quote(f.Problem.Channels[k].Name), c.time)
		}
	}
	return nil
}
