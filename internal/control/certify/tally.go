package certify

// Terms add up to J in three steps. Those of a group are summed. A group is worth its date's share
// of that total or, if it is a district, of a sigmoid of it. And J is the mean of the worst futures.
//
// The last two steps are bounded by a plane. The mean of the worst is the least of the weighted
// means that it allows, so any of those bounds it. And at any price w >= 0 for its votes, a
// district is worth at most w votes, plus the most that its worth less w votes can be.
// That leaves a weighted sum of terms.

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/control/election"
	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/numeric/num"
)

// tally says how the terms add up to J.
type tally struct {
	problem *problem.Problem
	groupOf []int
	groups  []group
	// seats has each district, as an agent whose opinion is its votes. It is unused for other groups.
	seats votes
	// districts is set if any group is one, and risky if the futures' weights may vary.
	districts, risky bool
}

type group struct {
	future   int
	share    float64
	district bool
	// excess is what the group may be worth beyond that, because it is read over a panel.
	excess float64
}

// tangent is the plane: each future's weight, and the price of each group's total.
type tangent struct{ weights, totalPrices []float64 }

func (t tangent) clone() tangent {
	return tangent{slices.Clone(t.weights), slices.Clone(t.totalPrices)}
}

// leastTotalPrice keeps the agents' envelopes, which the price multiplies, from being lost.
const leastTotalPrice = 1e-150

func (p *Prover) newTally(ctx context.Context) (*tally, error) {
	s := p.stack
	t := &tally{problem: s.problem, risky: len(s.problem.Futures) > 1 && s.problem.Worst < 1}
	for at, r := range s.readings {
		excess := p.spanExcess(ctx, at)
		if !num.AllFinite(excess...) {
			return nil, errUnbounded
		}
		if r.goal.Districts != nil {
			t.addDistricts(r, *r.goal.Districts, excess)
			continue
		}
		t.groupOf = append(t.groupOf, slices.Repeat([]int{len(t.groups)}, s.agents)...)
		t.add(group{future: r.future, share: r.Share, excess: r.Share * floats.Sum(excess)}, 0, 0, 0)
	}
	return t, nil
}

func (t *tally) add(g group, seats, threshold, steepness float64) {
	t.groups = append(t.groups, g)
	t.seats.Weight = append(t.seats.Weight, seats)
	t.seats.Threshold = append(t.seats.Threshold, threshold)
	t.seats.Steepness = append(t.seats.Steepness, steepness)
}

// addDistricts takes each agent's excess over a panel. That raises a district's votes, and the
// district has Jensen's gap of its own besides. The logistic curve's slope is at most 1/4.
func (t *tally) addDistricts(r reading, e election.Election, excess []float64) {
	t.districts = true
	moreVotes, speeds := make([]float64, len(e.Seats)), make([]float64, len(e.Seats))
	for i, district := range e.District {
		t.groupOf = append(t.groupOf, len(t.groups)+district)
		if !r.Instant() {
			moreVotes[district] += excess[i]
			speeds[district] += r.speeds[i] * e.Weight[i] * e.Steepness[i] / 4
		}
	}
	_, turnouts := e.Tally(nil, e.Threshold)
	for at, turnout := range turnouts {
		g := group{future: r.future, share: r.Share, district: true}
		if turnout == 0 {
			t.add(g, 0, 0, 0)
			continue
		}
		seats, steepness := r.Share*e.Seats[at], e.Sharp()/turnout
		g.excess = seats * (moreVotes[at]*steepness/4 + jensen(logisticBend*steepness*steepness, speeds[at], r.width()))
		t.add(g, seats, turnout/2, steepness)
	}
}

// plain reports whether J is a fixed weighted sum of the terms.
func (t *tally) plain() bool { return !t.districts && !t.risky }

// scale multiplies an agent's term on a plane.
func (t *tally) scale(plane tangent, i int) float64 {
	g := t.groupOf[i]
	return plane.weights[t.groups[g].future] * plane.totalPrices[g]
}

// neglect is the share of its chance by which an agent's future counts on a plane, up to 1.
func (t *tally) neglect(plane tangent, i int) float64 {
	f := t.groups[t.groupOf[i]].future
	return min(1, plane.weights[f]/t.problem.Futures[f].Chance)
}

// sum adds up by group what each agent has.
func (t *tally) sum(each func(agent int) float64) []float64 {
	totals := make([]float64, len(t.groups))
	for i, g := range t.groupOf {
		totals[g] += each(i)
	}
	return totals
}

// worth is that of a group's total.
func (t *tally) worth(g int, total float64) float64 {
	if t.groups[g].district {
		return t.seats.value(g, total) + t.groups[g].excess
	}
	return t.groups[g].share*total + t.groups[g].excess
}

func (t *tally) slopes(totals []float64) []float64 {
	slopes := make([]float64, len(totals))
	for g, total := range totals {
		slopes[g] = t.groups[g].share
		if t.groups[g].district {
			slopes[g] = max(leastTotalPrice, t.seats.slope(g, total))
		}
	}
	return slopes
}

// byFuture adds up by future what each group is worth.
func (t *tally) byFuture(worth func(g int) float64) []float64 {
	values := make([]float64, len(t.problem.Futures))
	for g, group := range t.groups {
		values[group.future] += worth(g)
	}
	return values
}

// mostWeight is the most that a future can count in the mean of the worst.
func (t *tally) mostWeight(f int) float64 { return min(1, t.problem.Futures[f].Chance/t.problem.Worst) }

// feasible returns weights that the mean of the worst allows, near the given ones. None is quite 0,
// so that every future's envelopes are kept.
func (t *tally) feasible(near []float64) []float64 {
	const trace = 1e-9
	weights, lack := make([]float64, len(near)), 1.0
	for f, weight := range near {
		if weight > 0 {
			weights[f] = min(weight, t.mostWeight(f), lack)
		}
		lack -= weights[f]
	}
	for f, future := range t.problem.Futures {
		more := min(lack, t.mostWeight(f)-weights[f])
		lack -= more
		weights[f] = (1-trace)*(weights[f]+more) + trace*future.Chance
		if !t.risky {
			weights[f] = future.Chance
		}
	}
	return weights
}

// mean is J, given each future's.
func (t *tally) mean(values []float64) float64 {
	return floats.Dot(t.problem.Weights(values), values)
}

// coverDistricts makes the districts' envelopes, keeps the prices of their votes among
// the slopes of those, and notes what each district adds to its votes' worth at that price.
func (w *worker) coverDistricts(r *region, tolerance float64) {
	t := w.tally
	if !t.districts {
		return
	}
	least := t.sum(func(i int) float64 { return w.vote(i, r.low[i]) })
	most := t.sum(func(i int) float64 { return w.vote(i, r.high[i]) })
	rounding := float64(w.agents+16) * 0x1p-52
	tolerance /= float64(4 * len(t.groups))
	for g, group := range t.groups {
		if !group.district {
			continue
		}
		points := t.seats.outline(w.seatEnvelopes[g][:0], g, least[g]*(1-rounding), most[g]*(1+rounding), tolerance)
		top := envelope(hull(points, 0))
		steepest, flattest := top[0].slope, top[max(0, len(top)-2)].slope
		price := max(leastTotalPrice, min(steepest, max(flattest, r.totalPrices[g])))
		best := top[top.best(price)]
		w.seatEnvelopes[g] = top
		w.surplus[g] = best.height*(1+rounding) - price*best.at + group.excess
		r.totalPrices[g] = price
	}
}

// intercept is what the plane adds to the weighted sum of the terms.
func (w *worker) intercept(r *region) float64 {
	return floats.Dot(r.weights, w.tally.byFuture(func(g int) float64 { return w.surplus[g] }))
}

// envelopeTotals are the groups' totals at the solution, as the agents' envelopes count them.
func (w *worker) envelopeTotals(r *region) []float64 {
	return w.tally.sum(func(i int) float64 {
		return w.envelope(w.columns()+i).height(w.rowValues()[i]) / w.tally.scale(r.tangent, i)
	})
}

// repriceVotes returns the prices of the totals, moved a share of the way to the slopes at the solution.
func (w *worker) repriceVotes(r *region, share float64) []float64 {
	if !w.tally.districts {
		return r.totalPrices
	}
	prices := slices.Clone(r.totalPrices)
	for g, total := range w.envelopeTotals(r) {
		if top := w.seatEnvelopes[g]; top != nil {
			prices[g] += share * (top[top.segment(total)].slope - prices[g])
		}
	}
	return prices
}

// blameTally shares out among the agents what the plane overstates at the solution, by how much each
// one's term is in doubt. It takes the groups' totals there, and returns J.
func (w *worker) blameTally(r *region, totals []float64) float64 {
	t := w.tally
	values := t.byFuture(func(g int) float64 { return t.worth(g, totals[g]) })
	value := t.mean(values)
	if t.plain() {
		return value
	}
	doubt := func(i int) float64 { return w.vote(i, r.high[i]) - w.vote(i, r.low[i]) }
	doubts := t.sum(doubt)
	stake := func(g int) float64 { return t.problem.Futures[t.groups[g].future].Chance * r.totalPrices[g] }
	allDoubt := floats.Sum(t.byFuture(func(g int) float64 { return stake(g) * doubts[g] }))
	misweighed := max(0, floats.Dot(r.weights, values)-value)
	perDoubt := make([]float64, len(totals))
	for g, total := range totals {
		if !(doubts[g] > 0) {
			continue
		}
		excess := max(0, w.surplus[g]+r.totalPrices[g]*total-t.worth(g, total))
		perDoubt[g] = r.weights[t.groups[g].future] * excess / doubts[g]
		if allDoubt > 0 {
			perDoubt[g] += misweighed * stake(g) / allDoubt
		}
	}
	for i, g := range t.groupOf {
		w.blame[i] += perDoubt[g] * doubt(i)
	}
	return value
}

// follow returns J at some rows, and moves a plane a share of the way to the tangent there.
func (w *worker) follow(plane tangent, rows []float64, share float64) float64 {
	t := w.tally
	totals := t.sum(func(i int) float64 { return w.vote(i, rows[i]) })
	values := t.byFuture(func(g int) float64 { return t.worth(g, totals[g]) })
	blend(plane.totalPrices, t.slopes(totals), share)
	blend(plane.weights, t.feasible(t.problem.Weights(values)), share)
	if value := t.mean(values); !math.IsNaN(value) {
		return value
	}
	return math.Inf(-1)
}
