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
	// A block of columns is worked out at once, so that the moves are read once for all of it.
	const worthSharing, block = 1 << 17, 16
	n := len(p.X)
	hessian := p.Hessian()
	gram := kernel.Matrix{Data: make([]float64, count*count), Stride: count}
	width := min(block, count)
	scratch := func() []float64 { return make([]float64, n*(1+width)) }
	fill := func(memory []float64, b int) {
		product, products := memory[:n], kernel.Matrix{Data: memory[n:], Stride: width}
		first := b * block
		columns := min(block, count-first)
		for j := range columns {
			hessian(product, moves.From(first+j, 0).Data[:n])
			for agent, entry := range product {
				products.Data[agent*width+j] = entry
			}
		}
		kernel.MulAdd(gram.From(first, first), moves.From(first, 0), products, count-first, n, columns)
	}
	if blocks := parallel.Count(count, block); n*count >= worthSharing {
		parallel.With(blocks, scratch, fill)
	} else {
		memory := scratch()
		for b := range blocks {
			fill(memory, b)
		}
	}
	mirror(gram.Data, count)
	return gram.Data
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
