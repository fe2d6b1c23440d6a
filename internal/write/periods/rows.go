package periods

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ocp/ocp/internal/control/maximiser"
	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/dynamics/response"
	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/pmp"
)

// Row is a line of a plan table. In it a channel holds one Share of the way from its least rate
// to its full one or, if the row is Rated, runs along a straight line. Outside its rows it runs at its least rate.
type Row struct {
	pmp.Flight
	Spend float64
	Rated bool
	// From and To are a rated row's rates at its start and its end. Its Share is that in the middle.
	From, To float64
}

// Span is the time that the row covers.
func (r Row) Span() curve.Span { return curve.Span{Start: r.Start, End: r.End} }

// Line is a rated row's rates.
func (r Row) Line() schedule.Line { return schedule.Line{Span: r.Span(), From: r.From, To: r.To} }

// Rated is the row in which channel k follows a line.
func Rated(channels []pmp.Channel, k int, line schedule.Line) Row {
	row := Row{
		Flight: pmp.Flight{Channel: k, Start: line.Start, End: line.End}, Rated: true, From: line.From, To: line.To,
	}
	c, middle := channels[k], (line.Start+line.End)/2
	row.Spend = Cost(c, outward(schedule.Rates{}.Extend(line)), line.Span)
	if width := Full(c).At(middle) - c.MinRate; width > 0 {
		row.Share = (line.At(middle) - c.MinRate) / width
	}
	return row
}

// Cost is what some rates cost within a span.
func Cost(c pmp.Channel, rates pmp.PiecewiseRate, span curve.Span) float64 {
	c.MaxRate = rates
	if c.PriceIndex == nil {
		c.PriceIndex = pmp.PiecewiseRate{{Rate: 1}} // so that each straight line is integrated as one
	}
	return c.Spend(span.Start, span.End, 1)
}

// Spends is what a channel's rates cost in each period.
func Spends(c pmp.Channel, rates pmp.PiecewiseRate, edges []float64) []float64 {
	spends := make([]float64, len(edges)-1)
	for i := range spends {
		spends[i] = Cost(c, rates, curve.Span{Start: edges[i], End: edges[i+1]})
	}
	return spends
}

// Full is a channel's full rate, which must be a number or knots, as in a problem file.
func Full(c pmp.Channel) schedule.Rates {
	switch rate := c.MaxRate.(type) {
	case nil:
		return schedule.Steady(1)
	case pmp.PiecewiseRate:
		return inward(rate)
	}
	return schedule.Steady(c.MaxRate.At(0))
}

func inward(rates pmp.PiecewiseRate) schedule.Rates { return schedule.From(pmp.Schedule{rates})[0] }

func outward(rates schedule.Rates) pmp.PiecewiseRate {
	return schedule.To[pmp.PiecewiseRate](schedule.Schedule{rates})[0]
}

// rangeOf is the least and the most rate of a channel, as the solver has them.
func rangeOf(c pmp.Channel) *maximiser.Channel {
	if c.FixedRate != nil {
		return &maximiser.Channel{Least: inward(c.FixedRate), Most: inward(c.FixedRate)}
	}
	return &maximiser.Channel{Least: schedule.Steady(c.MinRate), Most: Full(c)}
}

// ShareFor is the share of its range at which a channel costs an amount within a span.
// A free channel runs at full rate.
func ShareFor(c pmp.Channel, span curve.Span, spend float64) (float64, error) {
	const rounding = 1e-9
	share, err := c.ShareFor(span.Start, span.End, spend)
	if err != nil || share == 1 || c.MinRate == 0 {
		return share, err
	}
	terms := rangeOf(c)
	surplus := func(share float64) float64 {
		return spend - Cost(c, outward(terms.AtShare(nil, span, share)), span)
	}
	switch left := surplus(0); {
	case left < -rounding*spend:
		return 0, fmt.Errorf("at its min_rate the channel costs %.10g in that time, not %.10g: spend more, "+
			"or lower its min_rate",
			spend-left, spend)
	case left <= 0:
		return 0, nil
	}
	share, _ = curve.Bracket(surplus, 0, 1, 0)
	return share, nil
}

// Rows are a plan's table, up to its horizon. A plan of waves has a row for each, and any other
// a rated row for each straight piece. Someone else's channel has none.
func Rows(p *pmp.Problem, plan pmp.Schedule, horizon float64) []Row {
	free := p.MinHorizon > 0
	var waves, pieces []Row
	onOff := !free && p.Steps == nil
	for k, c := range p.Channels {
		if c.FixedRate != nil {
			continue
		}
		rates := inward(plan[k])
		onOff = onOff && isOnOff(c, rates, horizon)
		for _, wave := range rates.Waves(nil, horizon) {
			if onOff {
				flight := pmp.Flight{Channel: k, Start: wave.Start, End: wave.End, Share: 1}
				waves = append(waves, Row{Flight: flight, Spend: c.Spend(wave.Start, wave.End, 1)})
			}
		}
		for _, line := range rates.Lines(curve.Span{End: horizon}, p.Steps) {
			// A free horizon is where the last row ends.
			if c.MinRate != 0 || line.From != 0 || line.To != 0 || free && line.End == horizon {
				pieces = append(pieces, Rated(p.Channels, k, line))
			}
		}
	}
	if onOff {
		return waves
	}
	return pieces
}

// isOnOff reports whether some rates are always 0 or full.
func isOnOff(c pmp.Channel, rates schedule.Rates, horizon float64) bool {
	const rounding = 1e-12
	full := Full(c)
	lines := rates.Lines(curve.Span{End: horizon}, full.Times())
	return c.MinRate == 0 && !slices.ContainsFunc(lines, func(line schedule.Line) bool {
		most := full.Over(line.Span)
		slack := rounding * max(most.From, most.To)
		return (line.From != 0 || line.To != 0) && (line.From < most.From-slack || line.To < most.To-slack)
	})
}

// Round keeps what each channel spends in each period, and spreads it over the whole period.
// A channel keeps its rates while it is free, since no spend could describe them.
func Round(p *pmp.Problem, plan pmp.Schedule, edges []float64) ([]Row, error) {
	horizon := edges[len(edges)-1]
	exact := make([][]Row, len(p.Channels))
	for _, row := range Rows(p, plan, horizon) {
		exact[row.Channel] = append(exact[row.Channel], row)
	}
	var rows []Row
	for k, c := range p.Channels {
		if c.Spend(0, horizon, 1) == 0 {
			rows = append(rows, exact[k]...)
			continue
		}
		spends := Spends(c, plan[k], edges)
		overhang := 1e-12 * slices.Max(spends) // of a wave that ends on an edge, but for rounding
		for i, spend := range spends {
			span := curve.Span{Start: edges[i], End: edges[i+1]}
			if c.Spend(span.Start, span.End, 1) == 0 {
				rows = append(rows, ratedRows(p.Channels, k, plan[k], span)...)
				continue
			}
			if spend <= overhang && (p.MinHorizon == 0 || span.End < horizon) {
				continue
			}
			share, err := ShareFor(c, span, spend)
			if err != nil {
				return nil, err
			}
			flight := pmp.Flight{Channel: k, Start: span.Start, End: span.End, Share: share}
			rows = append(rows, Row{Flight: flight, Spend: spend})
		}
	}
	return rows, nil
}

// ratedRows are the pieces of channel k's rates within a span, where it runs at all.
func ratedRows(channels []pmp.Channel, k int, rates pmp.PiecewiseRate, span curve.Span) (rows []Row) {
	for _, line := range inward(rates).Lines(span) {
		if line.From != 0 || line.To != 0 {
			rows = append(rows, Rated(channels, k, line))
		}
	}
	return rows
}

// Schedule is the plan that some rows describe. The shares of rows that overlap add up.
// A rated row must overlap no other.
func Schedule(channels []pmp.Channel, rows []Row, horizon float64) pmp.Schedule {
	own := make([][]Row, len(channels))
	for _, row := range rows {
		own[row.Channel] = append(own[row.Channel], row)
	}
	plan := make(pmp.Schedule, len(channels))
	for k, c := range channels {
		plan[k] = outward(ratesOf(c, own[k], horizon))
	}
	return plan
}

func ratesOf(c pmp.Channel, rows []Row, horizon float64) (rates schedule.Rates) {
	var stretches []response.Stretch
	var rated []schedule.Line
	for _, row := range rows {
		stretches = append(stretches, response.Stretch{Span: row.Span(), Share: row.Share})
		if row.Rated {
			rated = append(rated, row.Line())
		}
	}
	slices.SortFunc(rated, func(a, b schedule.Line) int { return cmp.Compare(a.Start, b.Start) })
	terms := rangeOf(c)
	for _, piece := range response.Overlay(stretches, horizon) {
		for len(rated) > 0 && rated[0].End <= piece.Start {
			rated = rated[1:]
		}
		if len(rated) > 0 && rated[0].Start <= piece.Start {
			rates = rates.Extend(schedule.Line{
				Span: piece.Span, From: rated[0].At(piece.Start), To: rated[0].At(piece.End),
			})
		} else {
			rates = terms.AtShare(rates, piece.Span, piece.Share)
		}
	}
	return rates
}

// Flights drops the spends, and any rates.
func Flights(rows []Row) []pmp.Flight {
	flights := make([]pmp.Flight, len(rows))
	for i, row := range rows {
		flights[i] = row.Flight
	}
	return flights
}
