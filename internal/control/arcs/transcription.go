package arcs

import (
	"math"
	"slices"

	"github.com/ocp/ocp/internal/numeric/sqp"
)

// none marks a share or a time that is not an unknown.
const none = -1

// slots are the places of a piece's unknowns: its shares, and its times over the longest horizon.
type slots struct{ from, to, start, end int }

// transcription is a layout as a finite problem.
//
// Its rows are the limits on spend, then each future's constraints, and last, if J is the mean over the
// worst futures, those of Rockafellar and Uryasev's form: J = level - sum of chance * shortfall / Worst,
// with J_f + shortfall_f - level >= 0. The level and the shortfalls are the last unknowns.
type transcription struct {
	*task
	sqp.Problem
	layout *layout
	slots  [][]slots
	start  []float64
	// first is the profile of the local curvature.
	first []int
	// horizonSlot holds the logarithm of the horizon over the layout's.
	horizonSlot, levelSlot int
	// limitSlots has the unknowns that each limit's row can depend on.
	limitSlots []slotRun
	// offset is taken from each J_f, so that the level is small.
	offset float64

	accuracy float64
	// previous, if set, is a like point whose cuts may serve the first one here, and spare finding them again.
	previous *point
}

// transcribe takes about the value that J will have, which sets the scale.
func (t *task) transcribe(l *layout, value, accuracy float64) *transcription {
	x := &transcription{task: t, layout: l, accuracy: accuracy, offset: value, horizonSlot: none, levelSlot: none}
	x.Scale = t.scale(value)
	x.Evaluate = x.evaluate
	x.slots = make([][]slots, len(t.segments))
	held := make([]int, len(t.Channels)) // each channel's unknown in the current step
	for i, s := range t.segments {
		x.slots[i] = make([]slots, len(l.pieces[i]))
		for j := range l.pieces[i] {
			if t.Steps == nil {
				x.placePiece(i, j)
			} else {
				x.placeStep(i, j, &held[s.channel])
			}
		}
	}
	if t.FreeHorizon() && len(t.Futures) > 0 {
		x.horizonSlot = x.add(0, math.Log(t.shortest()/l.horizon), math.Log(t.Horizon/l.horizon), 1)
	}
	for _, r := range t.limited {
		row := sqp.Range{Least: t.Limits[r].Least, Most: t.Limits[r].Most}
		if row.Least <= 0 {
			row.Least = math.Inf(-1)
		}
		x.Rows = append(x.Rows, row)
	}
	for range t.Futures {
		for _, c := range t.Constraints {
			x.Rows = append(x.Rows, sqp.Range{Least: c.Least, Most: c.Most})
		}
	}
	if t.risky() {
		x.placeRisk()
	}
	x.limitSlots = x.findLimitSlots()
	return x
}

func (x *transcription) add(value, least, most, metric float64) int {
	x.start = append(x.start, value)
	x.Box = append(x.Box, sqp.Range{Least: least, Most: most})
	x.Metric = append(x.Metric, metric)
	x.first = append(x.first, len(x.first))
	return len(x.start) - 1
}

// placePiece gives a piece the unknowns that it does not share with the one before.
func (x *transcription) placePiece(i, j int) {
	pieces, s := x.layout.pieces[i], x.segments[i]
	p, own := pieces[j], slots{none, none, none, none}
	if j > 0 {
		own.start = x.slots[i][j-1].end
	}
	mass := s.mass * max(p.width()/x.Horizon, 1e-9)
	switch {
	case p.flat():
		own.from = x.add(p.from, 0, 1, mass)
		own.to = own.from
	case p.joined:
		own.from = x.slots[i][j-1].to
		x.Metric[own.from] += mass / 2
		own.to = x.add(p.to, 0, 1, mass/2)
	case p.form == sloped:
		own.from = x.add(p.from, 0, 1, mass/2)
		own.to = x.add(p.to, 0, 1, mass/2)
	}
	if j+1 < len(pieces) && junction(p, pieces[j+1]) {
		earliest := p.End - leeway(p, own.start != none)
		latest := p.End + leeway(pieces[j+1], j+2 < len(pieces) && junction(pieces[j+1], pieces[j+2]))
		if latest-earliest > 1e-13*x.Horizon {
			jump := math.Abs(p.to - pieces[j+1].from)
			own.end = x.add(p.End/x.Horizon, earliest/x.Horizon, latest/x.Horizon, s.mass*max(jump, 0.01))
		}
	}
	x.slots[i][j] = own
	all := []int{own.from, own.to, own.start, own.end}
	all = slices.DeleteFunc(all, func(slot int) bool { return slot == none })
	for _, slot := range all {
		x.first[slot] = min(x.first[slot], slices.Min(all))
	}
}

// leeway is how far a junction may move into a piece. Two that approach each other may meet in the
// middle. A sloped piece keeps some width, since its slope has no limit.
func leeway(p piece, otherEndMoves bool) float64 {
	const squeezed = 0.9
	way := p.width()
	if p.form == sloped {
		way *= squeezed
	}
	if otherEndMoves {
		return way / 2
	}
	return way
}

// placeStep gives the pieces of one channel in one step a single unknown.
func (x *transcription) placeStep(i, j int, held *int) {
	p, s := x.layout.pieces[i][j], x.segments[i]
	if _, begins := slices.BinarySearch(x.Steps, p.Start); begins {
		*held = none
	}
	x.slots[i][j] = slots{none, none, none, none}
	if !p.flat() {
		return
	}
	if *held == none {
		*held = x.add(p.from, 0, 1, 0)
	}
	x.Metric[*held] += s.mass * p.width() / x.Horizon
	x.slots[i][j].from, x.slots[i][j].to = *held, *held
}

// placeRisk adds the level and the shortfalls, in units of the scale.
func (x *transcription) placeRisk() {
	const far = 1e4
	x.levelSlot = x.add(0, -far, far, sqp.Weightless)
	for range x.Futures {
		if x.Worst > 0 {
			x.add(0, 0, far, sqp.Weightless)
		}
		x.Rows = append(x.Rows, sqp.Range{Least: 0, Most: math.Inf(1)})
	}
}

// fitRisk starts the level and the shortfalls at their best for the futures' values.
func (x *transcription) fitRisk(values []float64) {
	_, x.offset = combine(x.task.Problem, values)
	for f, value := range values {
		if x.Worst > 0 {
			x.start[x.levelSlot+1+f] = max(0, x.offset-value) / x.Scale
		}
	}
}

// constraintRow is the place among the rows of a future's first constraint, or past them all, of its risk.
func (x *transcription) constraintRow(future int) int {
	return len(x.limited) + future*len(x.Constraints)
}

func (x *transcription) riskRow(future int) int { return x.constraintRow(len(x.Futures)) + future }

// weights are those that the Lagrangian gives to a future's outputs.
func (x *transcription) weights(future int, multipliers []float64) []float64 {
	weights := []float64{x.Futures[future].Chance}
	if x.risky() {
		weights[0] = -multipliers[x.riskRow(future)]
	}
	for _, multiplier := range multipliers[x.constraintRow(future):x.constraintRow(future+1)] {
		weights = append(weights, -multiplier)
	}
	return weights
}

// level is the worth of a unit of money in a segment: the sum of its limits' multipliers.
func (s *segment) level(multipliers []float64) float64 {
	total := 0.0
	for _, r := range s.rows {
		total += multipliers[r]
	}
	return total
}

// layoutAt puts unknowns in their places.
func (x *transcription) layoutAt(z []float64) *layout {
	l := x.layout.clone()
	if x.horizonSlot != none {
		switch bounds := x.Box[x.horizonSlot]; z[x.horizonSlot] {
		case bounds.Least:
			l.horizon = x.shortest()
		case bounds.Most:
			l.horizon = x.Horizon
		default:
			l.horizon *= math.Exp(z[x.horizonSlot])
		}
	}
	for i, pieces := range l.pieces {
		for j, own := range x.slots[i] {
			p := &pieces[j]
			if own.from != none {
				p.from, p.to = z[own.from], z[own.to]
			}
			if own.start != none {
				p.Start = pieces[j-1].End
			}
			if own.end != none && z[own.end] != x.start[own.end] {
				p.End = x.junctionTime(z[own.end], p.Start, pieces[j+1].End)
			}
			startsLatest := own.start != none && z[own.start] == x.Box[own.start].Most
			endsEarliest := own.end != none && z[own.end] == x.Box[own.end].Least
			p.squeezed = (startsLatest || endsEarliest) && shrank(*p, x.layout.pieces[i][j])
		}
	}
	return l
}

// shrank reports whether a piece lost much of its width. A junction may cross only half of a bang piece.
func shrank(now, before piece) bool {
	if now.form == bang {
		return now.width() < 0.7*before.width()
	}
	return now.width() < before.width()/2
}

// junctionTime keeps a junction between its neighbours, and puts it on one that only rounding parts it from.
func (x *transcription) junctionTime(unknown, earliest, latest float64) float64 {
	at, rounding := unknown*x.Horizon, 1e-14*x.Horizon
	switch {
	case at < earliest+rounding:
		return earliest
	case at > latest-rounding:
		return latest
	}
	return at
}

// cramped reports whether a junction has gone as far as this transcription lets it.
func (x *transcription) cramped(z []float64) bool {
	for _, pieces := range x.slots {
		for _, own := range pieces {
			if own.end != none && (z[own.end] == x.Box[own.end].Least || z[own.end] == x.Box[own.end].Most) {
				return true
			}
		}
	}
	return false
}
