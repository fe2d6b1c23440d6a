package certify

import (
	"math"
	"slices"

	"github.com/ocp/ocp/internal/control/limits"
	"github.com/ocp/ocp/internal/control/maximiser"
	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/control/waterfill"
	"github.com/ocp/ocp/internal/dynamics/response"
	"github.com/ocp/ocp/internal/numeric/curve"
)

// medium is what a channel sells beyond its least rate. It has a meter that runs with
// time, against which both its price and the bounds on its effect are straight in a cell.
type medium interface {
	// stretches are in order. In each, the terms are smooth and no limit, date or step begins or ends.
	stretches() []stretch
	metered(span curve.Span) float64
	// functions, times scale, are the moments of a push of 1 for a unit of the meter.
	functions(r *reading) (functions *curve.Set, scale float64)
	// offers returns a function, for one goroutine, that says what is on sale in a part of a stretch.
	offers(tangents int) func(cell curve.Span) offer
	mostTranches(tangents int) int
	// dose bounds the integral of the push in a future, for any money and for each unit of it.
	dose(future int) (most, perMoney float64)
}

type stretch struct {
	curve.Span
	// step numbers the period through which each tranche is bought in one part. It is 0 if there is none.
	step int
}

// offer is what is on sale in a cell. A purchase is shared between the cell's two ends by nearness on the meter.
type offer struct {
	*menu
	// price is at each end.
	price [2]float64
	// room is the most of the meter that each end can get, of each tranche and of the waste.
	room      [][2]float64
	wasteRoom [2]float64
	// looseness is about the share by which the push for a sum of money is overstated, because the range varies.
	looseness float64
}

func newMedia(p *problem.Problem) []medium {
	media := make([]medium, len(p.Channels))
	for k := range media {
		if p.OnOff != nil {
			media[k] = waveMedium{p.OnOff, k, p.OnOff.Admissible().Tariffs[k]}
		} else {
			media[k] = newRateMedium(p, k)
		}
	}
	return media
}

// waveMedium is a channel of an on/off problem. Its meter is its tariff's, which follows any
// full rate exactly. A concave cost is least for its push at that rate, so there is one tranche.
type waveMedium struct {
	model  *response.Model
	k      int
	tariff *waterfill.Tariff
}

func (m waveMedium) stretches() (all []stretch) {
	for at := 0.0; at < m.tariff.Horizon; {
		segment := m.tariff.Segment(at, true)
		if m.metered(segment) > 0 {
			all = append(all, stretch{Span: segment})
		}
		at = segment.End
	}
	return all
}

func (m waveMedium) metered(span curve.Span) float64 { return m.tariff.Metered(span) }

func (m waveMedium) functions(*reading) (*curve.Set, float64) { return m.model.Yield(m.k) }

func (m waveMedium) mostTranches(int) int { return 1 }

func (m waveMedium) offers(int) func(curve.Span) offer {
	only := unitMenu(1, 1, 1)
	if m.tariff.Free {
		only.tranches[0].cost = 0
	} else if discounts(m.tariff) {
		only.waste = 1
	}
	return func(cell curve.Span) offer {
		half := m.metered(cell) / 2
		halves := [2]float64{half, half}
		return offer{menu: only, price: [2]float64{1, 1}, room: [][2]float64{halves}, wasteRoom: halves}
	}
}

func (m waveMedium) dose(int) (most, perMoney float64) {
	yield := m.tariff.Yield(m.tariff.Peak()) // a concave cost yields most at the highest rate
	if m.tariff.Free {
		return yield * m.tariff.Capacity, math.Inf(1)
	}
	return yield * min(m.tariff.Capacity, m.tariff.MaxSpend), yield
}

// discounts reports whether a channel's cost is not linear. A concave cost that meets its chord anywhere is.
func discounts(t *waterfill.Tariff) bool {
	return t.Cost(t.Peak()/2) > t.Cost(t.Peak())/2*(1+crumb)
}

// rateMedium is a channel of any other problem. Its meter is the time. Its least rate is steady, unless it is fixed.
type rateMedium struct {
	*maximiser.Channel
	k int
	// whole is the curve up to the highest rate at any time.
	whole costCurve
	// straight is set if push and cost are the rate itself.
	straight bool
	all      []stretch
}

func newRateMedium(p *problem.Problem, k int) *rateMedium {
	m := &rateMedium{Channel: &p.Channels[k], k: k}
	m.whole = costCurve{cost: m.Cost, least: m.Least.At(0), most: m.Least.At(0)}
	m.straight = m.Cost.Linear()
	cuts := [][]float64{m.Breaks(), p.Steps}
	for _, future := range p.Futures {
		m.whole.pushes = append(m.whole.pushes, future.Saturation[k])
		m.straight = m.straight && future.Saturation[k].Half == 0
		cuts = append(cuts, future.Dynamics.Traits().Breaks)
	}
	for _, row := range p.Limits {
		if slices.Contains(row.Channels, k) {
			cuts = append(cuts, []float64{row.Start, row.End})
		}
	}
	for _, line := range m.Most.Lines(curve.Span{End: p.Horizon}, cuts...) {
		if top := max(line.From, line.To); !m.Fixed && top > m.whole.least {
			m.whole.most = max(m.whole.most, top)
			m.all = append(m.all, stretch{Span: line.Span, step: m.stepAround(line.Span, p.Steps)})
		}
	}
	return m
}

// stepAround is 0 where one share of a varying range does not mean one part of each tranche. The
// channel is then let off that step.
func (m *rateMedium) stepAround(span curve.Span, steps []float64) int {
	if steps == nil {
		return 0
	}
	step, _ := slices.BinarySearch(steps, span.End)
	lines := m.Most.Lines(curve.Span{Start: steps[step-1], End: steps[step]})
	varies := slices.ContainsFunc(lines, func(l schedule.Line) bool { return l.From != l.To || l.To != lines[0].To })
	if varies && !m.straight {
		return 0
	}
	return step
}

func (m *rateMedium) stretches() []stretch { return m.all }

func (m *rateMedium) metered(span curve.Span) float64 { return span.End - span.Start }

func (m *rateMedium) functions(r *reading) (*curve.Set, float64) {
	return r.dynamics.TimeFunctions(r.Span, m.k), 1
}

func (m *rateMedium) mostTranches(tangents int) int {
	switch {
	case m.straight:
		return 1
	case m.whole.differs():
		return 2*tangents + 5
	}
	return tangents + 5
}

func (m *rateMedium) offers(tangents int) func(curve.Span) offer {
	unit := unitMenu(1, 1, len(m.whole.pushes))
	menus := map[float64]*menu{}
	return func(cell curve.Span) offer {
		price, most := m.Price.Over(cell), m.Most.Over(cell)
		width := m.metered(cell)
		o := offer{menu: unit, price: [2]float64{price.From, price.To}, wasteRoom: [2]float64{width / 2, width / 2}}
		if m.straight {
			first, last := most.From-m.whole.least, most.To-m.whole.least
			o.room = [][2]float64{{width * (2*first + last) / 6, width * (first + 2*last) / 6}}
			return o
		}
		c := m.whole
		c.most = max(most.From, most.To)
		if menus[c.most] == nil {
			menus[c.most] = c.newMenu(tangents, m.Price == nil)
		}
		o.menu = menus[c.most]
		for at := range o.tranches {
			o.room = append(o.room, room(c, &o.tranches[at], most))
			if o.tranches[at].leaps {
				o.looseness = math.Abs(most.To-most.From) / (c.most - c.least) / 4
			}
		}
		return o
	}
}

// room bounds how much of a tranche each end of a cell can get under a full rate, by an upper Riemann sum.
func room(c costCurve, t *tranche, most schedule.Line) (ends [2]float64) {
	strips := 1.0
	if min(most.From, most.To) < t.to {
		strips = 256
	}
	rate := func(strip float64) float64 { return most.From + (most.To-most.From)*strip/strips }
	for strip := 0.0; strip < strips; strip++ {
		amount := c.part(t, max(rate(strip), rate(strip+1))) * (most.End - most.Start) / strips
		along := (strip + 0.5) / strips
		ends[0] += amount * (1 - along)
		ends[1] += amount * along
	}
	return ends
}

func (m *rateMedium) dose(future int) (most, perMoney float64) {
	push := m.whole.pushes[future]
	cheapest := math.Inf(1)
	for _, s := range m.all {
		price := m.Price.Over(s.Span)
		cheapest = min(cheapest, price.From, price.To)
		most += m.metered(s.Span) * (push.At(m.whole.most) - push.At(m.whole.least))
	}
	// A push with diminishing returns is steepest at the least rate.
	if !m.Cost.Linear() || push.Inflection() > 0 || m.all == nil {
		return most, math.Inf(1)
	}
	return most, push.Slope(m.whole.least) / cheapest
}

// floored reports whether a minimum counts what a channel spends in a span.
func floored(rows limits.Rows, k int, span curve.Span) bool {
	return slices.ContainsFunc(rows, func(row limits.Row) bool { return row.Least > 0 && covers(row, k, span) })
}
