package response

import (
	"math"
	"slices"

	"github.com/ocp/ocp/internal/dynamics/flow"
	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/parallel"
)

// Hessian is the product with J's Hessian at the point.
func (p *Point) Hessian() func(dst, v []float64) {
	return p.Model.Goal().Hessian(p.X, p.reach())
}

// reach is about how far the plan moves an opinion.
func (p *Point) reach() float64 {
	reach := 0.0
	for i, x := range p.X {
		reach = max(reach, math.Abs(x-p.Model.Free()[i]))
	}
	if reach == 0 {
		reach = max(kernel.Largest(p.X), 1e-6)
	}
	return reach
}

// ReducedHessian returns, by rows, the matrix of J's second derivatives along some changes
// of the moments. changes[k] holds, one after another, those that touch channel k alone.
func (p *Point) ReducedHessian(changes [][]float64) []float64 {
	m := p.Model
	rank := m.responses.Rank()
	count := len(slices.Concat(changes...)) / rank
	if m.Goal().Linear || count == 0 {
		return make([]float64, count*count)
	}
	stored, ok := m.responses.(*flow.Stored)
	if !ok {
		return p.reducedHessianOnGraph(changes, count)
	}
	moves := kernel.NewMatrix(count, len(p.X))
	row := 0
	for k, own := range changes {
		if len(own) > 0 {
			stored.Mix(moves.From(row, 0), k, own)
			row += len(own) / rank
		}
	}
	return p.Gram(moves, count)
}

// Gram returns, by rows, the matrix of J's second derivatives along some changes of the final opinions.
func (p *Point) Gram(moves kernel.Matrix, count int) []float64 {
	const worthSharing, many = 1 << 17, 48
	g := gram{hessian: p.Hessian(), moves: moves, agents: len(p.X), count: count}
	g.lower = kernel.Matrix{Data: make([]float64, count*count), Stride: count}
	tasks, vectors, fill := count, 1, g.fillRow
	if count >= many {
		tasks, vectors, fill = parallel.Count(count, gramBlock), 1+gramBlock, g.fillBlock
	}
	scratch := func() []float64 { return make([]float64, vectors*g.agents) }
	if g.agents*count >= worthSharing {
		parallel.With(tasks, scratch, fill)
	} else {
		memory := scratch()
		for task := range tasks {
			fill(memory, task)
		}
	}
	mirror(g.lower.Data, count)
	return g.lower.Data
}

// gram fills the lower triangle of M H M', where M has the moves as its rows.
type gram struct {
	hessian       func(dst, v []float64)
	moves, lower  kernel.Matrix
	agents, count int
}

const gramBlock = 16

func (g gram) fillRow(product []float64, i int) {
	g.hessian(product, g.moves.From(i, 0).Data[:g.agents])
	kernel.Dots(g.lower.From(i, 0).Data[:i+1], g.moves.Data, g.moves.Stride, product)
}

// fillBlock reads the moves once for a block of columns, at the price of memory for their products.
func (g gram) fillBlock(memory []float64, block int) {
	product, products := memory[:g.agents], kernel.Matrix{Data: memory[g.agents:], Stride: gramBlock}
	first := block * gramBlock
	columns := min(gramBlock, g.count-first)
	for j := range columns {
		g.hessian(product, g.moves.From(first+j, 0).Data[:g.agents])
		for agent, entry := range product {
			products.Data[agent*gramBlock+j] = entry
		}
	}
	kernel.MulAdd(g.lower.From(first, first), g.moves.From(first, 0), products, g.count-first, g.agents, columns)
}

// reducedHessianOnGraph takes two passes over the graph for each change, and no memory beyond two vectors.
func (p *Point) reducedHessianOnGraph(changes [][]float64, count int) []float64 {
	m := p.Model
	rank := m.responses.Rank()
	hessian := p.Hessian()
	move, product := make([]float64, len(p.X)), make([]float64, len(p.X))
	gram := make([]float64, 0, count*count)
	for k, own := range changes {
		for change := range slices.Chunk(own, rank) {
			moments := make([]float64, len(changes)*rank)
			copy(moments[k*rank:], change)
			clear(move)
			m.responses.Add(move, moments)
			hessian(product, move)
			weights := m.Weigh(product)
			for other, theirs := range changes {
				for their := range slices.Chunk(theirs, rank) {
					gram = append(gram, kernel.Dot(their, weights[other*rank:]))
				}
			}
		}
	}
	mirror(gram, count)
	return gram
}

// mirror copies a square matrix's lower triangle over its upper one.
func mirror(matrix []float64, n int) {
	for i := range n {
		for j := range i {
			matrix[j*n+i] = matrix[i*n+j]
		}
	}
}
