package calibrate

import (
	"math"
	"slices"

	"github.com/ocp/ocp/internal/dynamics/flow"
	"github.com/ocp/ocp/internal/fit/noise"
	"github.com/ocp/ocp/internal/numeric/lsq"
)

// A local column is a cheap likeness of a true one: a unit's response to its own
// gains or start, if all that its agents pass to their neighbours were lost.

// locals lists the levels and sources that act on each agent.
type locals struct {
	*design
	acting [][]action
}

type action struct {
	level, source int32
	gain          float64
}

func (d *design) newLocals() locals {
	l := locals{d, make([][]action, d.agents)}
	for k, s := range d.sources[:len(d.problem.Channels)] {
		for _, e := range s.pattern {
			if d.gains[e.Coefficient].Feature == "" {
				l.acting[e.Agent] = append(l.acting[e.Agent], action{e.Coefficient, int32(k), e.Value})
			}
		}
	}
	return l
}

// decay returns how fast an agent forgets, and the part of that which is stubbornness.
func (d *design) decay(agent int) (rate, stubborn float64) {
	if d.problem.Stubbornness != nil {
		stubborn = d.problem.Stubbornness[agent]
	}
	return d.system.Graph.Degree()[agent] + stubborn, stubborn
}

// faded is what is left at time t of the pulses, under a rate of decay.
func faded(pulses []flow.Pulse, rate, t float64) (sum float64) {
	for _, p := range pulses {
		if p.Start >= t {
			break
		}
		end := min(p.End, t)
		if rate == 0 {
			sum += p.Scale * (end - p.Start)
		} else {
			sum -= p.Scale * math.Exp(rate*(end-t)) * math.Expm1(rate*(p.Start-end)) / rate
		}
	}
	return sum
}

// localStart is the weighted local column of the start of the unit with these rows.
func (d *design) localStart(lo, hi int) []float64 {
	column := slices.Clone(d.Root[lo:hi])
	if members := d.members[d.Unit[lo]]; len(members) == 1 {
		rate, stubborn := d.decay(members[0])
		for row, t := range d.Time[lo:hi] {
			column[row] *= math.Exp(-rate*t) + stubborn*faded(always, rate, t)
		}
	}
	return column
}

// levels returns the weighted local columns of the unit with these rows, and whose they are.
func (l locals) levels(lo, hi int) (which []int, columns [][]float64) {
	members, place := l.members[l.Unit[lo]], map[int32]int{}
	for _, i := range members {
		rate, _ := l.decay(i)
		for _, a := range l.acting[i] {
			if _, known := place[a.level]; !known {
				place[a.level] = len(which)
				which = append(which, int(a.level))
				columns = append(columns, make([]float64, hi-lo))
			}
			s := l.sources[a.source]
			pulses, weight := s.pulses(), a.gain*l.share(l.Unit[lo], i)
			for row, column := lo, columns[place[a.level]]; row < hi; row++ {
				column[row-lo] += l.Root[row] * weight * faded(pulses, rate+s.fading, l.Time[row])
			}
		}
	}
	return which, columns
}

// localBlocks samples units from which to learn the serial noise, each with the
// local columns of what was fitted to it alone.
func (d *design) localBlocks() []noise.Block {
	const mostRows = 30000
	stride := 1 + len(d.opinion)/mostRows
	var own locals
	if 3*len(d.gains) >= len(d.members)*len(d.families) {
		own = d.newLocals()
	}
	var blocks []noise.Block
	for lo, hi := range d.Units {
		if d.Unit[lo]%stride != 0 {
			continue
		}
		columns := [][]float64{d.localStart(lo, hi)}
		if own.design != nil {
			_, levels := own.levels(lo, hi)
			columns = append(columns, levels...)
		}
		if basis := lsq.Factor(columns, nil, unidentified).Q; len(basis) < hi-lo {
			blocks = append(blocks, noise.Block{Lo: lo, Hi: hi, Basis: basis})
		}
	}
	return blocks
}
