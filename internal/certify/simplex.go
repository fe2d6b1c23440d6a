package certify

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/kernel"
)

// tiny is the least entry to pivot on, and the least violation to mend. Rows and columns are of size 1.
const tiny = 1e-9

// simplex lowers a program's bound by the dual simplex method for piecewise linear
// objectives (Fourer, 1985). A basic variable is priced at the slope of one segment
// of its roof. Every other stands at the corner that is best at its price. A step
// takes a basic variable that has left its segment, and moves its price as far as
// the bound falls. Any basis is a valid start, so a region starts from its parent's.
type simplex struct {
	*program
	basis basis
	// place is each variable's corner, or the one at which its segment starts.
	place []int32
	basic []bool
	// The line of the variable in hand: it is the sum of these multiples of the columns and the held rows.
	onColumns, onHeld []float64
	turns             turns
	scratch, moves    []float64
	weight            []float64
	steps             int
}

func newSimplex(p *program) *simplex {
	b := p.newBasis()
	return &simplex{
		program: p, basis: b, place: make([]int32, len(p.prices)), basic: make([]bool, len(p.prices)), weight: make([]float64, len(p.prices)),
		onColumns: make([]float64, p.columns()), onHeld: make([]float64, b.stride), scratch: make([]float64, b.stride), moves: make([]float64, max(b.stride, p.rows())),
	}
}

// begin prices the basic rows at the slopes nearest to their prices, and derives the rest from the basis.
func (s *simplex) begin() {
	b, columns := &s.basis, s.columns()
	for v := range s.basic {
		s.basic[v], s.weight[v] = v >= columns, 1
	}
	for at, r := range b.held {
		s.basic[columns+int(r)], s.basic[b.free[at]], s.place[b.free[at]] = false, true, s.start[b.free[at]]
	}
	for v := columns; v < len(s.basic); v++ {
		if r := s.roof(v); s.basic[v] {
			c := r.best(s.prices[v])
			if c == len(r)-1 || c > 0 && r[c-1].slope-s.prices[v] < s.prices[v]-r[c].slope {
				c--
			}
			s.place[v], s.prices[v] = s.start[v]+int32(c), r[c].slope
		}
	}
	s.priceColumns()
	change, errors := s.scratch[:len(b.held)], s.moves[:len(b.held)]
	for at, j := range b.free {
		errors[at] = s.prices[j] - s.corners[s.place[j]].slope
	}
	clear(change)
	kernel.Combine(change, b.inverse, b.stride, errors)
	for a, r := range b.held {
		s.prices[columns+int(r)] += change[a]
		change[a] = -change[a]
	}
	kernel.Combine(s.prices[:columns], b.heldRows, columns, change)
	clear(s.values)
	for v, price := range s.prices {
		if !s.basic[v] {
			s.stand(v, s.start[v]+int32(s.roof(v).best(price)))
		}
	}
	s.settle()
}

// stand puts a variable at a corner. A held row gets there at the next settle.
func (s *simplex) stand(v int, place int32) {
	s.place[v] = place
	if move := s.corners[place].at - s.values[v]; v < s.columns() && move != 0 {
		s.values[v] += move
		floats.AddScaled(s.rowValues(), move, s.column(v))
	}
}

// settle moves the free columns so that the held rows are at their corners.
func (s *simplex) settle() {
	b := &s.basis
	short, moves := s.scratch[:len(b.held)], s.moves[:len(b.held)]
	for a, r := range b.held {
		v := s.columns() + int(r)
		short[a] = s.corners[s.place[v]].at - s.values[v]
	}
	clear(moves)
	kernel.Dots(moves, b.inverse, b.stride, short)
	for at, j := range b.free {
		s.values[j] += moves[at]
	}
	kernel.Combine(s.rowValues(), b.freeColumns, s.rows(), moves)
}

// solve takes at most so many steps, and stops once the bound, which it returns, is below cutoff.
func (s *simplex) solve(cutoff float64, mostSteps int) float64 {
	s.begin()
	bound := 0.0
	for v, price := range s.prices {
		bound += s.corners[s.place[v]].height - price*s.corners[s.place[v]].at
	}
	// Going well past the cutoff leaves room for rounding.
	floor := cutoff - 1e-3*math.Abs(bound-cutoff)
	for ; mostSteps > 0 && bound > floor; mostSteps-- {
		v, violation := s.worst()
		if v < 0 {
			break
		}
		s.steps++
		fall, ok := s.step(v, violation, bound-floor)
		if bound -= fall; !ok {
			break
		}
	}
	return s.bound()
}

// worst returns the basic variable that is furthest above its segment, or below it by a negative violation.
func (s *simplex) worst() (variable int, violation float64) {
	variable = -1
	most := 0.0
	consider := func(v int) {
		segment := s.corners[s.place[v]:][:2]
		by := s.values[v] - segment[1].at
		if by <= tiny {
			if by = s.values[v] - segment[0].at; by >= -tiny {
				return
			}
		}
		if score := by * by / s.weight[v]; score > most {
			variable, violation, most = v, by, score
		}
	}
	for _, j := range s.basis.free {
		consider(int(j))
	}
	for v := s.columns(); v < len(s.basic); v++ {
		if s.basic[v] {
			consider(v)
		}
	}
	return variable, violation
}

// line expresses a basic variable by those that are not.
func (s *simplex) line(v int) {
	s.onHeld = s.basis.express(s.onHeld[:cap(s.onHeld)], v)
	if v < s.columns() {
		clear(s.onColumns)
	} else {
		copy(s.onColumns, s.row(v-s.columns()))
	}
	kernel.Combine(s.onColumns, s.basis.heldRows, s.columns(), floats.ScaleTo(s.scratch[:len(s.onHeld)], -1, s.onHeld))
}

// gather lists the turns by which the line can be made to move in a direction, 1 or -1.
func (s *simplex) gather(direction float64) {
	s.turns = s.turns[:0]
	for j, multiple := range s.onColumns {
		// A column can only move away from the end of its roof at which it stands.
		if pull := direction * multiple; (s.place[j] == s.start[j]) == (pull > 0) && math.Abs(pull) > tiny && !s.basic[j] {
			s.turns = append(s.turns, turn{max(0, (s.prices[j]-s.corners[s.start[j]].slope)/pull), pull, int32(j), s.place[j]})
		}
	}
	for a, r := range s.basis.held {
		if v, pull := s.columns()+int(r), direction*s.onHeld[a]; math.Abs(pull) > tiny {
			s.offer(v, s.place[v], pull)
		}
	}
}

func (s *simplex) offer(v int, place int32, pull float64) {
	if t := s.turnFrom(int32(v), place, pull); t.cost <= math.MaxFloat64 {
		s.turns = append(s.turns, t)
	}
}

// turnFrom is a variable's move from a corner in the direction of its pull. At the end of its roof the cost is infinite.
func (s *simplex) turnFrom(v, place int32, pull float64) turn {
	t := turn{pull: pull, variable: v, place: place}
	t.cost = max(0, (s.prices[v]-s.corners[t.segment()].slope)/pull)
	return t
}

// gain is how far a turn moves the line.
func (s *simplex) gain(t turn) float64 {
	segment := s.corners[t.segment():][:2]
	return math.Abs(t.pull) * (segment[1].at - segment[0].at)
}

// pass replaces the cheapest turn by the same variable's next, and returns the corner between them.
func (s *simplex) pass() int32 {
	t := s.turns[0]
	place := t.place + int32(math.Copysign(1, t.pull))
	s.turns.replace(s.turnFrom(t.variable, place, t.pull))
	return place
}

// step mends a violation, or lowers the bound by enough. It returns the fall, and whether another step can follow.
func (s *simplex) step(v int, violation, enough float64) (fall float64, ok bool) {
	direction, left := -math.Copysign(1, violation), math.Abs(violation)
	s.line(v)
	s.gather(direction)
	if violation > 0 {
		s.stand(v, s.place[v]+1)
	} else {
		s.stand(v, s.place[v])
	}
	s.offer(v, s.place[v], -direction)
	s.turns.order()
	// Invariant: the price has moved by length, and the bound falls at the rate left.
	length := 0.0
	for len(s.turns) > 0 && fall+left*(s.turns[0].cost-length) < enough {
		t := s.turns[0]
		fall, length = fall+left*(t.cost-length), t.cost
		if gain := s.gain(t); gain < left-tiny/2 {
			left -= gain
			s.stand(int(t.variable), s.pass())
			continue
		}
		s.reprice(v, direction*length)
		return fall, s.pivot(v, t, direction)
	}
	s.reprice(v, direction*(length+(enough-fall)/left))
	return enough, false
}

func (s *simplex) reprice(v int, change float64) {
	own := s.prices[v]
	floats.AddScaled(s.prices[:s.columns()], -change, s.onColumns)
	for a, r := range s.basis.held {
		s.prices[s.columns()+int(r)] -= change * s.onHeld[a]
	}
	s.prices[v] = own + change
}

// pivot makes a turn's variable basic in place of v, which may be the same.
func (s *simplex) pivot(v int, t turn, direction float64) bool {
	entrant := int(t.variable)
	if entrant != v {
		if v >= s.columns() && entrant < s.columns() && len(s.basis.held) == s.basis.stride {
			return false
		}
		if Tune[0] > 0 {
			follow, pivot := s.basis.response(entrant), direction*t.pull
			scale := s.weight[v] / (pivot * pivot)
			for at, j := range s.basis.free {
				s.weight[j] = max(s.weight[j], follow[at]*follow[at]*scale)
			}
			moves := s.moves[:s.rows()]
			if clear(moves); entrant < s.columns() {
				copy(moves, s.column(entrant))
			}
			kernel.Combine(moves, s.basis.freeColumns, s.rows(), follow)
			w := s.weight[s.columns():]
			for r, m := range moves {
				if m*m*scale > w[r] {
					w[r] = m * m * scale
				}
			}
			s.weight[entrant] = max(1, scale)
		}
		s.basis.exchange(v, entrant, s.onHeld, direction*t.pull)
		s.basic[v], s.basic[entrant] = false, true
	}
	s.place[entrant] = t.segment()
	s.settle()
	return true
}
