package certify

import "math"

// span returns the values of a row at which the objective can be within slack of the bound.
//
// The bound less the objective is the sum of the variables' losses against their
// best corners. A basic row moves only as the others make it, so how far it can get
// is a fractional knapsack: take the cheapest turns until the slack is used up.
func (s *simplex) span(row int, slack float64) (low, high float64) {
	v := s.columns() + row
	if !s.basic[v] {
		s.turns = s.turns[:0]
		at := s.corners[s.place[v]].at
		return s.furthest(v, at, -1, slack, true), s.furthest(v, at, 1, slack, true)
	}
	s.line(v)
	// The line's value now, and the most that the multiples which gather leaves out can add.
	at, doubt := 0.0, tiny
	for j, multiple := range s.onColumns {
		if s.basic[j] {
			doubt += math.Abs(multiple) * s.mass[j]
		} else {
			at += multiple * s.values[j]
		}
	}
	for a, r := range s.basis.held {
		at, doubt = at+s.onHeld[a]*s.corners[s.place[s.columns()+int(r)]].at, doubt+2*tiny+crumb*math.Abs(s.onHeld[a])
	}
	s.gather(-1)
	low = s.furthest(v, at-2*doubt, -1, slack, false)
	s.gather(1)
	return low, s.furthest(v, at+2*doubt, 1, slack, false)
}

// furthest walks a row from a place in a direction, paying for its own loss and, unless it moves alone, for the gathered turns.
func (s *simplex) furthest(v int, at, direction, slack float64, alone bool) float64 {
	s.turns.order()
	place := s.start[v]
	if direction < 0 {
		place = s.start[v+1] - 2
	}
	// cost is that of the turn under way, which can take the row on by reach.
	cost, reach := 0.0, 0.0
	if alone {
		reach = math.Inf(1)
	}
	for own := s.turnFrom(int32(v), place, direction); ; {
		if own.cost > math.MaxFloat64 {
			return s.corners[own.place].at
		}
		next := own.place + int32(direction)
		ahead := direction * (s.corners[next].at - at)
		if ahead <= 0 {
			own = s.turnFrom(int32(v), next, direction)
			continue
		}
		if reach <= 0 {
			if len(s.turns) == 0 {
				return at
			}
			cost, reach = s.turns[0].cost, s.gain(s.turns[0])
			s.pass()
		}
		move, rate := min(ahead, reach), cost+own.cost
		if move*rate > slack {
			return at + direction*slack/rate
		}
		if slack, reach, at = slack-move*rate, reach-move, at+direction*move; move == ahead {
			at = s.corners[next].at
		}
	}
}
