package formula

import (
	"sync"

	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/parallel"
	"github.com/ocp/ocp/internal/numeric/sparse"
)

// A block is small enough for its registers to stay in the cache, and large enough
// for its rows to be sorted into sheaves of about equal length.
const (
	blockAgents = 1024
	blockEdges  = 2048
)

// network is a graph as routines walk it. What only some of them need is made on first use.
type network struct {
	agents, edges int
	// plain has blocks of agents alone, heeding those with few enough edges to work on, and
	// forth and backwards those of the sparse product and its transpose.
	plain                     *blocks
	heeding, forth, backwards func() *blocks
}

// blocks cut the agents at some bounds.
type blocks struct {
	bounds []int
	edges  []*kernel.Edges
	// widest is the most agents or edges in a block, and entries counts the edges of all.
	widest, entries int
}

func newNetwork(g *sparse.Graph) *network {
	m := g.Heeds()
	w := &network{agents: m.Size(), edges: len(m.Index), plain: cut(m, len(m.Index))}
	w.heeding = sync.OnceValue(func() *blocks { return cut(m, blockEdges).withEdges(m) })
	w.forth = sync.OnceValue(func() *blocks { return cut(m, w.edges).withEdges(m) })
	w.backwards = w.forth
	if !g.Symmetric() {
		w.backwards = sync.OnceValue(func() *blocks { return cut(g.Sways(), w.edges).withEdges(g.Sways()) })
	}
	return w
}

// product returns the matrix of heed or sway.
func (w *network) product(o operation) *blocks {
	if o == heed {
		return w.forth()
	}
	return w.backwards()
}

func cut(m *sparse.Matrix, mostEdges int) *blocks {
	b := &blocks{bounds: []int{0}}
	for lo := 0; lo < m.Size(); lo = b.bounds[len(b.bounds)-1] {
		last := min(lo+blockAgents, m.Size())
		hi := lo + 1
		for hi < last && int(m.Start[hi+1]-m.Start[lo]) <= mostEdges {
			hi++
		}
		b.bounds = append(b.bounds, hi)
		b.widest = max(b.widest, hi-lo)
	}
	return b
}

func (b *blocks) count() int { return len(b.bounds) - 1 }

func (b *blocks) withEdges(m *sparse.Matrix) *blocks {
	b.edges = make([]*kernel.Edges, b.count())
	parallel.For(b.count(), func(i int) {
		b.edges[i] = kernel.NewEdges(m.Start, m.Index, m.Weight, b.bounds[i], b.bounds[i+1])
	})
	for _, e := range b.edges {
		b.widest = max(b.widest, e.Len())
		b.entries += e.Len()
	}
	return b
}

// multiply sets dst to the product with x.
func (b *blocks) multiply(dst, x []float64) {
	const worthSharing = 1 << 18
	if b.entries >= worthSharing {
		parallel.For(b.count(), func(i int) { b.edges[i].Multiply(dst[b.bounds[i]:], x) })
		return
	}
	for i, e := range b.edges {
		e.Multiply(dst[b.bounds[i]:], x)
	}
}
