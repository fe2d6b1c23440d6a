package formula

import (
	"math"
	"slices"
)

// After the caller's buffers come a runner's own, and then the columns.
const (
	registerBuffer = Buffers + iota // values of one block
	wholeBuffer                     // values of all agents, between passes
	scatterBuffer                   // one band's part of each scatter
	firstColumn
)

// operand is where an instruction finds its values: for a block that starts at agent lo,
// from offset + lo*moves. Registers do not move.
type operand struct{ buffer, offset, moves int }

type instruction struct {
	operation
	onEdges     bool
	dst, a, b   operand
	alpha, beta float64
}

type product struct {
	matrix *blocks
	dst, a operand
}

// pass is some sparse products, and then instructions that run on each block in turn.
type pass struct {
	products     []product
	instructions []instruction
	// scatters are where the bands' parts of each scatter are summed.
	scatters []operand
}

// Routine works out some terms for all agents. It is safe for concurrent use, through a [Runner] each.
type Routine struct {
	network *network
	blocks  *blocks
	passes  []pass
	columns [][]float64
	// constants fill the registers at their offsets.
	constants map[int]float64
	// bands are bounds among the blocks. A band is one core's task.
	bands                    []int
	width, registers, wholes int
	scalar                   *scalarRoutine
	work                     float64
}

// Work is about the nanoseconds of a run.
func (r *Routine) Work() float64 { return r.work }

// assembler gives the nodes of a schedule their memory.
type assembler struct {
	*schedule
	*Routine
	at map[ref]operand
	// free are the registers whose values are no longer needed.
	free []operand
}

// Compile makes a routine that stores the outputs. It reads the given terms, and does not work them out.
// The places of outputs must not overlap any that are read.
func (s *System) Compile(outputs, given []Output) *Routine {
	c := newSchedule(s, outputs, given)
	r := &Routine{network: s.network, constants: map[int]float64{}}
	onEdges := slices.ContainsFunc(slices.Concat(c.tasks...), func(t task) bool { return s.kind(t.node) == perEdge })
	r.blocks = s.network.plain
	if onEdges {
		r.blocks = s.network.heeding()
	}
	r.width = r.blocks.widest
	a := assembler{schedule: c, Routine: r, at: map[ref]operand{}}
	var copies []Output
	for _, o := range outputs {
		if _, placed := a.at[o.Term]; placed || c.stored(o.Term) {
			copies = append(copies, o)
		} else {
			a.at[o.Term] = operandAt(o.At)
		}
	}
	for number := range c.tasks {
		r.passes = append(r.passes, a.assemble(number))
	}
	last := &r.passes[len(r.passes)-1]
	for _, o := range copies {
		from, one := a.find(o.Term), a.find(s.number(1))
		copying := instruction{operation: multiply, dst: operandAt(o.At), a: from, b: one, alpha: 1}
		last.instructions = append(last.instructions, copying)
	}
	r.share()
	if s.network.agents == 1 {
		r.scalar = newScalarRoutine(r)
	}
	return r
}

func operandAt(at Place) operand {
	if at.Shared {
		return operand{at.Buffer, at.Offset, 0}
	}
	return operand{at.Buffer, at.Offset, 1}
}

func (a *assembler) assemble(number int) pass {
	var p pass
	for _, t := range a.products[number] {
		matrix := a.network.product(t.operation)
		p.products = append(p.products, product{matrix, a.allot(t.node), a.findWhole(t.a)})
	}
	lastUse := map[ref]int{}
	for i, t := range a.tasks[number] {
		lastUse[t.a] = i
		lastUse[t.b] = i
	}
	for i, t := range a.tasks[number] {
		in := instruction{operation: t.operation, alpha: t.alpha, beta: t.beta, onEdges: a.kind(t.node) == perEdge}
		in.dst = a.allot(t.node)
		if t.operation == input {
			in.a = operandAt(a.inputs[a.nodes[t.node].index])
			in.b = in.a
			p.instructions = append(p.instructions, in)
			continue
		}
		in.a = a.find(t.a)
		in.b = a.find(t.b)
		if t.operation == scatter {
			p.scatters = append(p.scatters, in.dst)
			in.dst = operand{scatterBuffer, (len(p.scatters) - 1) * a.network.agents, 0}
		}
		p.instructions = append(p.instructions, in)
		for _, used := range []ref{t.a, t.b} {
			at, held := a.at[used]
			if held && lastUse[used] == i && at.buffer == registerBuffer && a.kind(used) != uniform {
				a.free = append(a.free, at)
				delete(a.at, used)
			}
		}
	}
	return p
}

// allot returns the memory for a node that is about to be worked out.
func (a *assembler) allot(r ref) operand {
	at, ok := a.at[r]
	switch {
	case ok:
	case a.whole[r]:
		at = operand{wholeBuffer, a.wholes * a.network.agents, 1}
		a.wholes++
	case len(a.free) > 0:
		at = a.free[len(a.free)-1]
		a.free = a.free[:len(a.free)-1]
	default:
		at = a.newRegister()
	}
	a.at[r] = at
	return at
}

func (a *assembler) newRegister() operand {
	a.registers++
	return operand{registerBuffer, (a.registers - 1) * a.width, 0}
}

// find returns where a node's values lie.
func (a *assembler) find(r ref) operand {
	if at, ok := a.at[r]; ok {
		return at
	}
	n := a.nodes[r]
	switch at, given := a.given[r]; {
	case given:
		a.at[r] = operandAt(at)
	case n.operation == input:
		a.at[r] = operandAt(a.inputs[n.index])
	case n.operation == constant:
		a.at[r] = a.newRegister()
		a.constants[a.at[r].offset] = math.Float64frombits(n.bits)
	default:
		a.at[r] = a.findWhole(r)
	}
	return a.at[r]
}

// findWhole is find for a node that is read across edges.
func (a *assembler) findWhole(r ref) operand {
	if a.kind(r) > fixed {
		return a.find(r)
	}
	a.columns = append(a.columns, a.values(r))
	return operand{firstColumn + len(a.columns) - 1, 0, 1}
}

// share counts the work, and cuts the blocks into bands if there is enough for several cores.
func (r *Routine) share() {
	const leastPerBand, mostBands = 50e3, 8
	w := r.network
	for _, p := range r.passes {
		r.work += float64(len(p.products)) * (20 + 0.4*float64(w.edges+w.agents))
		for _, in := range p.instructions {
			count := w.agents
			if in.onEdges || in.operation >= peers {
				count = w.edges
			}
			r.work += in.cost()*float64(count) + min(8, 2*float64(w.agents))
		}
	}
	most := min(mostBands, r.blocks.count())
	if slices.ContainsFunc(r.passes, func(p pass) bool { return len(p.scatters) > 0 }) {
		// Each band scatters to a vector of its own, and adding those up must not cost more than the edges do.
		most = min(most, max(2, w.edges/w.agents))
	}
	bands := 1
	for 2*bands <= most && r.work >= float64(2*bands)*leastPerBand {
		bands *= 2
	}
	for band := range bands + 1 {
		r.bands = append(r.bands, band*r.blocks.count()/bands)
	}
}

// cost is about the nanoseconds that an operation takes for one agent or edge.
func (o operation) cost() float64 {
	switch o {
	case input, add, multiply:
		return 0.15
	case power, softplus:
		return 25
	case log, logistic, sin, cos:
		return 8
	}
	return 0.7
}
