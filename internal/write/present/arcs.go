package present

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/internal/write/periods"
	"github.com/ocp/ocp/internal/write/text"
)

// inWaves reports whether the plan is told by its waves. Under a model, even an on/off plan is told by its arcs.
func (p Plan) inWaves() bool { return p.Equations == nil && p.Valuation().onOff() }

// Timings lists each channel's waves, or its arcs.
func (p Plan) Timings() *text.Table {
	if p.inWaves() {
		return p.waves()
	}
	return p.arcs()
}

func (p Plan) waves() *text.Table {
	table := &text.Table{Header: []string{"channel", "from", "to", "spend"}, Align: "lrrr"}
	money, when := amounts(p.Result.Spend, 5), p.clock()
	for _, k := range p.Valuation().running() {
		c := p.Result.Channels[k]
		name := c.Name
		for _, w := range c.Waves {
			table.Add(name, when(w.Start, false), when(w.End, true), money(p.Channels[k].Spend(w.Start, w.End, 1)))
			name = ""
		}
	}
	return table
}

// arcs leave out the pauses of a campaign, which its gaps show. A control's are named like its other arcs.
func (p Plan) arcs() *text.Table {
	const spendColumn = "spend"
	table := &text.Table{Header: []string{p.words().channel, "arc", "from", "to", "rate", spendColumn}, Align: "llrrrr"}
	v, money, when := p.Valuation(), amounts(p.Result.Spend, 5), p.clock()
	for _, k := range v.running() {
		c := p.Result.Channels[k]
		name := brief(c.Name)
		for _, arc := range c.Arcs {
			span := curve.Span{Start: arc.Start, End: arc.End}
			low, high := v.extremes(k, span)
			if low == 0 && high == 0 && p.Equations == nil {
				continue
			}
			spend := money(periods.Cost(p.Channels[k], c.Rates, span))
			table.Add(name, p.kind(k, arc), when(arc.Start, false), when(arc.End, true), rateRange(low, high), spend)
			name = ""
		}
	}
	return keepColumns(table, map[string]bool{spendColumn: p.costly()})
}

// kind names an arc. A channel at a least rate other than 0 is not off.
func (p Plan) kind(k int, arc ocp.Arc) string {
	if arc.Kind == string(schedule.Off) && p.Channels[k].MinRate != 0 {
		return "least"
	}
	return arc.Kind
}

// has reports whether any of our channels has an arc of some kind.
func (p Plan) has(kind schedule.Kind) bool {
	return slices.ContainsFunc(p.Valuation().running(), func(k int) bool {
		ofKind := func(arc ocp.Arc) bool { return arc.Kind == string(kind) }
		return slices.ContainsFunc(p.Result.Channels[k].Arcs, ofKind)
	})
}

// ArcKey explains the kinds of arc that the plan has, other than off and full.
func (p Plan) ArcKey() string {
	if p.inWaves() {
		return ""
	}
	var sentences []string
	if p.has(schedule.Interior) && p.Equations == nil {
		sentences = append(sentences, "On an interior arc the rate is that at which more would just repay its cost.")
	} else if p.has(schedule.Interior) {
		sentences = append(sentences, "On an interior arc the Hamiltonian peaks between the least rate and the "+
			"full one.")
	}
	if p.has(schedule.Singular) {
		sentences = append(sentences,
			"On a singular arc the rate holds the channel just at break-even, "+
				"where the Hamiltonian does not depend on it.")
	}
	return strings.Join(sentences, " ")
}

// clock returns a way to write times that shows the briefest wave, arc or pause.
func (p Plan) clock() func(t float64, end bool) string {
	decimals := text.Decimals(p.Horizon, 4)
	for _, c := range p.Result.Channels {
		last := 0.0
		for _, w := range c.Waves {
			decimals = max(decimals, text.Decimals(w.Start-last, 1), text.Decimals(w.End-w.Start, 2))
			last = w.End
		}
		for _, arc := range c.Arcs {
			if papersForm(p.Result.Model) { // its arcs are its waves
				break
			}
			decimals = max(decimals, text.Decimals(arc.End-arc.Start, 1))
		}
	}
	return func(t float64, end bool) string {
		switch {
		case p.Dated():
			return p.moment(t, end)
		case decimals > 12 || p.Horizon >= 1e15:
			return text.Number(t, 12)
		}
		return text.Fixed(t, decimals)
	}
}

// periods is the spend of each channel that runs, in each period, with totals.
func (p Plan) periods(edges []float64) *text.Table {
	channel := p.words().channel
	table := &text.Table{Header: []string{channel}, Align: "l" + strings.Repeat("r", len(edges))}
	for i := range edges[1:] {
		table.Header = append(table.Header, p.period(edges[i], edges[i+1]))
	}
	table.Header = append(table.Header, "total")
	money, totals := amounts(p.Result.Spend, 4), make([]float64, len(edges))
	add := func(name string, spends []float64) {
		row := []string{name}
		for i, spend := range spends {
			totals[i] += spend
			cell := "·"
			if spend > 0 {
				cell = money(spend)
			}
			row = append(row, cell)
		}
		table.Add(row...)
	}
	for _, k := range p.Valuation().running() {
		c := p.Result.Channels[k]
		add(c.Name, append(periods.Spends(p.Channels[k], c.Rates, edges), c.Spend))
	}
	add("all "+channel+"s", slices.Clone(totals))
	return table
}

// Schedule is the rounded plan, a period to a line.
func (p Plan) Schedule() *text.Table {
	const spendColumn, shareColumn, rateColumn = "spend", "of full rate", "rate"
	table := &text.Table{Header: []string{"from", "to", p.words().channel,
		spendColumn, shareColumn, rateColumn}, Align: "rrlrrr"}
	rows, money := slices.Clone(p.Rounding.Rows), amounts(p.Result.Spend, 5)
	slices.SortStableFunc(rows, func(a, b periods.Row) int {
		return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.End, b.End))
	})
	rounded := schedule.From(periods.Schedule(p.Channels, rows, p.Horizon))
	for i, row := range rows {
		from, to := text.Number(row.Start, 6), text.Number(row.End, 6)
		if p.Dated() {
			from = strings.TrimSuffix(p.moment(row.Start, false), " 00:00")
			to = strings.TrimSuffix(p.moment(row.End, true), " 24:00")
		}
		if i > 0 && rows[i-1].Span() == row.Span() {
			from, to = "", ""
		}
		rates := rounded[row.Channel]
		first, last := rates.At(row.Start), rates.At(math.Nextafter(row.End, 0))
		table.Add(from, to, p.Channels[row.Channel].Name, money(row.Spend), share(row.Share, 1), rateRange(first, last))
	}
	// A share counts from the least rate, and says little where the full rate is never reached.
	waves := p.inWaves()
	return keepColumns(table, map[string]bool{spendColumn: p.costly(), shareColumn: waves, rateColumn: !waves})
}
