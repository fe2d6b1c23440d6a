package nonlinear

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/parallel"
)

// gains is the linear map from the channels' pushes to the symbols, each of which is a row of agents.
type gains struct {
	agents, symbols int
	// entries are the gains of the channels that reach few agents, for each band of agents in order of place.
	entries [][]gainEntry
	dense   []gainColumn
}

type gainEntry struct {
	place, channel int32
	gain           float64
}

type gainColumn struct {
	symbol, channel int
	gain            []float64
}

// band is the number of agents in one core's task, where each takes about a nanosecond.
const band = 1 << 13

func newGains(columns [][]float64, symbols [][]int, agents int) *gains {
	// A dense column runs on vector instructions, at about this many times the speed of its entries.
	const speedUp, leastDense = 8, 32
	g := &gains{agents: agents, symbols: len(symbols), entries: make([][]gainEntry, parallel.Count(agents, band))}
	for symbol, channels := range symbols {
		for _, k := range channels {
			reached := floats.Count(func(gain float64) bool { return gain != 0 }, columns[k])
			if reached >= leastDense && reached*speedUp > agents {
				g.dense = append(g.dense, gainColumn{symbol, k, columns[k]})
				continue
			}
			for i, gain := range columns[k] {
				if gain != 0 {
					entry := gainEntry{int32(symbol*agents + i), int32(k), gain}
					g.entries[i/band] = append(g.entries[i/band], entry)
				}
			}
		}
	}
	for _, entries := range g.entries {
		slices.SortStableFunc(entries, func(a, b gainEntry) int { return cmp.Compare(a.place, b.place) })
	}
	return g
}

// work is about the nanoseconds of a spread or a collect.
func (g *gains) work() float64 {
	count := 0
	for _, entries := range g.entries {
		count += len(entries)
	}
	return 0.7*float64(count) + 0.1*float64(len(g.dense)*g.agents)
}

// spread stores the symbols' rows.
func (g *gains) spread(rows, pushes []float64) {
	if g.agents <= band {
		g.spreadBand(rows, pushes, 0, g.agents)
		return
	}
	parallel.Ranges(g.agents, band, func(lo, hi int) { g.spreadBand(rows, pushes, lo, hi) })
}

func (g *gains) spreadBand(rows, pushes []float64, lo, hi int) {
	for symbol := range g.symbols {
		clear(rows[symbol*g.agents:][lo:hi])
	}
	for _, e := range g.entries[lo/band] {
		rows[e.place] += e.gain * pushes[e.channel]
	}
	for _, c := range g.dense {
		if pushes[c.channel] != 0 {
			kernel.AddScaled(rows[c.symbol*g.agents:][lo:hi], pushes[c.channel], c.gain[lo:hi])
		}
	}
}

// collect is the transpose of spread, and adds to slopes.
func (g *gains) collect(slopes, rows []float64) {
	if g.agents <= band {
		g.collectBand(slopes, rows, 0, g.agents)
		return
	}
	sums := make([]float64, len(slopes))
	parallel.Sum(sums, g.agents, band, func(part []float64, lo, hi int) { g.collectBand(part, rows, lo, hi) })
	floats.Add(slopes, sums)
}

func (g *gains) collectBand(slopes, rows []float64, lo, hi int) {
	for _, e := range g.entries[lo/band] {
		slopes[e.channel] += e.gain * rows[e.place]
	}
	for _, c := range g.dense {
		slopes[c.channel] += kernel.Dot(c.gain[lo:hi], rows[c.symbol*g.agents+lo:])
	}
}
