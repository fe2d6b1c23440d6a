package flow

import (
	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/parallel"
)

// probe is a vector to be multiplied with every term of a series. Most channels
// reach few of the agents, and reading their zeros would cost as much as the graph.
type probe struct {
	dense []float64
	// If dense is nil, band b's entries that are not 0 are those from first[b] to first[b+1].
	first  []int
	offset []uint16 // within the band
	value  []float64
}

func newProbes(vectors [][]float64) []probe {
	probes := make([]probe, len(vectors))
	if len(vectors[0]) <= band {
		for f, v := range vectors {
			probes[f].dense = v
		}
		return probes
	}
	parallel.For(len(vectors), func(f int) { probes[f] = newProbe(vectors[f]) })
	return probes
}

func newProbe(v []float64) probe {
	count := 0
	for _, entry := range v {
		if entry != 0 {
			count++
		}
	}
	// Within the cache, vector instructions read zeros faster than places can be looked up.
	const cached = 1 << 15
	if 2*count > len(v) || len(v) <= cached && 8*count > len(v) {
		return probe{dense: v}
	}
	p := probe{offset: make([]uint16, count+1), value: make([]float64, count+1)}
	at := 0
	for i, entry := range v {
		if i%band == 0 {
			p.first = append(p.first, at)
		}
		// Every entry is written, and kept only if at moves on. That needs no branch.
		p.offset[at] = uint16(i % band)
		p.value[at] = entry
		if entry != 0 {
			at++
		}
	}
	p.first = append(p.first, at)
	return p
}

// dot is the product with the band of x that starts at lo.
func (p *probe) dot(x []float64, lo, hi int) float64 {
	if p.dense != nil {
		return kernel.Dot(x[lo:hi], p.dense[lo:])
	}
	from, to := p.first[lo/band], p.first[lo/band+1]
	offset, value, x := p.offset[from:to], p.value[from:to], x[lo:hi]
	var even, odd float64
	i := 1
	for ; i < len(value); i += 2 {
		even += value[i-1] * x[offset[i-1]]
		odd += value[i] * x[offset[i]]
	}
	if i == len(value) {
		even += value[i-1] * x[offset[i-1]]
	}
	return even + odd
}
