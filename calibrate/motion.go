package calibrate

import (
	"maps"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/ocp/ocp/internal/dynamics/flow"
)

// gauge reads rows off opinions in time: each at an instant, or as the mean over a span.
type gauge struct {
	from, to []float64
	// atEnds reads each span at its end instead.
	atEnds bool
	// stop is when every agent's opinion is wanted.
	stop float64
	// edges are the distinct times among those. A row runs from edges[first] to edges[last].
	edges       []float64
	first, last []int
	// rowsOf has the rows of each unit that an agent is in.
	rowsOf [][]stretch
	// quadrature is made when it is first needed.
	quadrature func() *quadrature
}

// stretch is the rows from lo up to hi.
type stretch struct{ lo, hi int }

// quadrature makes each row a weighted sum over some times.
type quadrature struct {
	times []float64
	// readings lists the rows of each time.
	readings [][]reading
}

type reading struct {
	row    int
	weight float64
}

// place completes the panel's gauge. The opinions are smooth but at the breaks.
func (p *panel) place(agents int, stop float64, breaks []float64) {
	g := &p.gauge
	g.stop = stop
	g.rowsOf = make([][]stretch, agents)
	for lo, hi := range p.Units {
		for _, i := range p.members[p.Unit[lo]] {
			g.rowsOf[i] = append(g.rowsOf[i], stretch{lo, hi})
		}
	}
	g.edges = distinct(slices.Concat(g.begins(), g.to, []float64{0, stop}))
	g.first, g.last = placesOf(g.edges, g.begins()), placesOf(g.edges, g.to)
	g.quadrature = sync.OnceValue(func() *quadrature { return g.newQuadrature(breaks) })
}

// begins are the times from which the rows are read.
func (g *gauge) begins() []float64 {
	if g.atEnds {
		return g.to
	}
	return g.from
}

func placesOf(sorted, values []float64) []int {
	places := make([]int, len(values))
	for i, x := range values {
		places[i], _ = slices.BinarySearch(sorted, x)
	}
	return places
}

func (g *gauge) span() float64 { return g.edges[len(g.edges)-1] }

// newQuadrature has Gauss's rule between any two edges or breaks. Three nodes give the mean of
// an effect to 1e-7 if it halves once in that time, and to 1e-3 if it does five times.
func (g *gauge) newQuadrature(breaks []float64) *quadrature {
	const order = 3
	nodes, weights := make([]float64, order), make([]float64, order)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
	cuts := distinct(slices.Concat(g.edges, breaks))
	readings := map[float64][]reading{g.stop: nil}
	from := g.begins()
	for row, cell := range placesOf(cuts, from) {
		length := g.to[row] - from[row]
		if length == 0 {
			readings[g.to[row]] = append(readings[g.to[row]], reading{row, 1})
		}
		for ; cuts[cell] < g.to[row]; cell++ {
			width := cuts[cell+1] - cuts[cell]
			for n, node := range nodes {
				t := cuts[cell] + node*width
				readings[t] = append(readings[t], reading{row, weights[n] * width / length})
			}
		}
	}
	q := &quadrature{times: slices.Sorted(maps.Keys(readings))}
	for _, t := range q.times {
		q.readings = append(q.readings, readings[t])
	}
	return q
}

// read adds the opinions at one of the quadrature's times to the rows.
func (p *panel) read(rows []float64, at int, x []float64) {
	unit, mean := -1, 0.0
	for _, r := range p.quadrature().readings[at] {
		if p.Unit[r.row] != unit {
			unit = p.Unit[r.row]
			mean = p.mean(unit, x)
		}
		rows[r.row] += r.weight * mean
	}
}

// course is a start, which may be nil, and some pushes. What they do to opinions fades at one rate.
type course struct {
	start  []float64
	pushes []flow.Push
	fading float64
}

func (c *course) push(vector []float64, pulses []flow.Pulse) {
	c.pushes = append(c.pushes, flow.Push{Vector: vector, Pulses: pulses})
}

// motion is a way to follow a course. It is safe for concurrent use.
type motion interface {
	// add adds the course's readings to the rows, and its opinions at the gauge's stop to last.
	add(rows, last []float64, c course) error
}

// stepping runs the network's flow from one of the quadrature's times to the next.
type stepping struct {
	*design
	lock  sync.Mutex
	flows map[float64]flow.Flow // by fading
}

// fadingSystem is the system in which all that happens also fades at a rate.
func (d *design) fadingSystem(fading float64) flow.System {
	system := d.system
	if fading > 0 {
		system.Stubbornness = make([]float64, d.agents)
		copy(system.Stubbornness, d.system.Stubbornness)
		floats.AddConst(fading, system.Stubbornness)
	}
	return system
}

func (s *stepping) flow(fading float64) (flow.Flow, error) {
	s.lock.Lock()
	defer s.lock.Unlock()
	if known := s.flows[fading]; known != nil {
		return known, nil
	}
	system, before := s.fadingSystem(fading), 0.0
	system.Horizon = 0
	for _, t := range s.quadrature().times {
		system.Horizon = max(system.Horizon, t-before)
		before = t
	}
	made, err := flow.New(system)
	if s.flows == nil {
		s.flows = map[float64]flow.Flow{}
	}
	s.flows[fading] = made
	return made, err
}

func (s *stepping) add(rows, last []float64, c course) error {
	f, err := s.flow(c.fading)
	if err != nil {
		return err
	}
	x, now := c.start, 0.0
	if x == nil {
		x = make([]float64, s.agents)
	}
	for at, t := range s.quadrature().times {
		if err := s.ctx.Err(); err != nil {
			return err
		}
		if t > now {
			if x, err = f.Advance(x, c.pushes, now, t); err != nil {
				return err
			}
		}
		now = t
		s.read(rows, at, x)
		if t == s.stop {
			floats.Add(last, x)
		}
	}
	return nil
}

// apart follows agents who heed no one, in closed form.
type apart struct{ *design }

func (a apart) add(rows, last []float64, c course) error {
	t := track{edges: a.edges, value: make([]float64, len(a.edges)), integral: make([]float64, len(a.edges))}
	stop, _ := slices.BinarySearch(a.edges, a.stop)
	spread := func(vector []float64, start float64, pulses []flow.Pulse) {
		followed := -1.0
		for i, size := range vector {
			if size == 0 {
				continue
			}
			if rate, _ := a.decay(i); rate+c.fading != followed {
				followed = rate + c.fading
				t.follow(start, pulses, followed)
			}
			last[i] += size * t.value[stop]
			for _, own := range a.rowsOf[i] {
				weight := size * a.share(a.Unit[own.lo], i)
				for row := own.lo; row < own.hi; row++ {
					rows[row] += weight * t.mean(a.first[row], a.last[row])
				}
			}
		}
	}
	spread(c.start, 1, nil)
	for _, p := range c.pushes {
		spread(p.Vector, 0, p.Pulses)
	}
	return a.ctx.Err()
}

// track is the solution of dx/dt = -rate x + pulses at some edges, with its integral from 0.
type track struct {
	edges, value, integral []float64
}

func (t *track) mean(first, last int) float64 {
	if first == last {
		return t.value[last]
	}
	return (t.integral[last] - t.integral[first]) / (t.edges[last] - t.edges[first])
}

// follow steps by x(h) = x + s1 slope, whose integral is h x + s2 slope, for the slope push - rate x.
func (t *track) follow(x float64, pulses []flow.Pulse, rate float64) {
	var now, integral, width, s1, s2 float64
	for e, edge := range t.edges {
		for now < edge {
			for len(pulses) > 0 && pulses[0].End <= now {
				pulses = pulses[1:]
			}
			next, push := edge, 0.0
			if len(pulses) > 0 && pulses[0].Start > now {
				next = min(next, pulses[0].Start)
			} else if len(pulses) > 0 {
				next, push = min(next, pulses[0].End), pulses[0].Scale
			}
			if next-now != width {
				width = next - now
				s1, s2 = decayIntegrals(rate, width)
			}
			slope := push - rate*x
			integral += width*x + s2*slope
			x += s1 * slope
			now = next
		}
		t.value[e], t.integral[e] = x, integral
	}
}

// decayIntegrals returns the first and second integrals of exp(-rate t) from 0 to h.
func decayIntegrals(rate, h float64) (first, second float64) {
	if z := rate * h; z < 1e-3 { // by Taylor's series, where the closed form cancels
		second = h * h * (1.0/2 - z*(1.0/6-z*(1.0/24-z/120)))
		return h - rate*second, second
	}
	first = -math.Expm1(-rate*h) / rate
	return first, (h - first) / rate
}
