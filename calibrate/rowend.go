package calibrate

import (
	"math"
	"slices"

	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/pmp"
)

// A row of weekly sales has two readings. As the mean over its week, it shows only part of that week's spending, whose
// effect builds up as the money is spent. Discrete geometric adstock has the spending act in full on its own row:
//
//	sales[t] = base + b (spend[t] + d spend[t-1] + d² spend[t-2] + ...).
//
// That is exactly the continuous model at each week's end, with d = 2^(-week / half-life). Under the wrong reading,
// half-lives are off by a factor of 3 or so.

// reading returns the layout's panel, with its rows read at their ends or else as means.
func (l *layout) reading(atEnds bool) *panel {
	if l.atEnds == atEnds {
		return l.panel
	}
	p := *l.panel
	p.atEnds = atEnds
	p.place(l.agents, l.stop, l.breaks())
	return &p
}

// mayReadAtEnds reports whether the reading is open to doubt, and matters as much as that.
func (l *layout) mayReadAtEnds() bool {
	given := slices.ContainsFunc(l.given.Channels, func(c pmp.Channel) bool { return c.HalfLife > 0 })
	fades := given || l.asked.FitHalfLife || l.asked.Auto
	return l.data.Periodic && fades && l.given.Equations == nil && len(l.waves) >= leastWaves
}

// evidenceForEnds is how much less a fit at the rows' ends costs than one to their means, under the same background.
func (c *calibration) evidenceForEnds(means, ends *attempt) float64 {
	a, err := c.attempt(ends.layout, ends.theta, means.weighing, ends)
	if err == nil {
		a, _, err = c.descend(a)
	}
	if err != nil {
		return 0
	}
	return means.cost() - a.cost()
}

// doubtReading warns if half-lives that were fitted to means would fit far better at the rows' ends.
func (c *calibration) doubtReading(a *attempt) error {
	if !a.mayReadAtEnds() || !a.settings.FitHalfLife || a.atEnds {
		return nil
	}
	settings := a.settings
	settings.ReadAtEnd = true
	rival, err := c.settle(a.with(settings), a.weighing, false)
	if err == nil && c.evidenceForEnds(a, rival) > strongEvidence {
		c.warn("the rows fit far better if each one's spending acts on it in full, as in discrete adstock, so these " +
			"half-lives may be much too short: fit row-end too, or auto")
	}
	return c.ctx.Err()
}

// countAtEnds makes a problem's spans count as the rows were read: at the end of each period, through which the rates
// are steady. A mean would miss part of the last periods' effect, and free rates would crowd in before each end.
func (p *panel) countAtEnds(q *pmp.Problem) {
	spans := slices.ContainsFunc(q.When, func(d pmp.Date) bool { return d.End > d.Start })
	if !spans || q.MinHorizon > 0 {
		return
	}
	ends := periodEnds(q, p.rowLength())
	var dates []pmp.Date
	for _, d := range q.When {
		dates = append(dates, atEnds(d, ends)...)
	}
	if ends == nil || len(dates) > problem.MostDates {
		return
	}
	q.When = dates
	if q.Steps == nil {
		q.Steps = ends[:len(ends)-1]
	}
}

func (p *panel) rowLength() float64 {
	lengths := slices.DeleteFunc(minus(p.to, p.from), func(length float64) bool { return length == 0 })
	return num.Median(lengths)
}

// periodEnds are a problem's own steps if they are about as long as a row, as months are, and else multiples of that
// length. The last is the horizon. There are none if the steps are shorter, or the periods too many to matter.
func periodEnds(p *pmp.Problem, length float64) (ends []float64) {
	const alike, rounding = 0.15, 1e-9
	if !(p.Horizon <= length*problem.MostDates) {
		return nil
	}
	if p.Steps != nil {
		ends = append(slices.Clone(p.Steps), p.Horizon)
		longest := slices.Max(minus(ends, append([]float64{0}, p.Steps...)))
		if math.Abs(longest-length) <= alike*length {
			return ends
		}
		if longest < length {
			return nil
		}
	}
	ends = nil
	for i := 1.0; i*length < p.Horizon*(1-rounding); i++ {
		ends = append(ends, i*length)
	}
	return append(ends, p.Horizon)
}

// atEnds shares out a span among the periods that it meets. Each part counts where it ends.
func atEnds(d pmp.Date, ends []float64) (dates []pmp.Date) {
	if d.Start == d.End {
		return []pmp.Date{d}
	}
	from := d.Start
	for _, end := range ends {
		end = min(end, d.End)
		if end > from {
			dates = append(dates, pmp.Date{Start: end, End: end, Share: d.Share * (end - from) / (d.End - d.Start)})
			from = end
		}
	}
	return dates
}
