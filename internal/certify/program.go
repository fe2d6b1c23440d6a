package certify

import (
	"math"

	"github.com/ocp/ocp/internal/kernel"
)

// program is the concave problem of one region: maximise the sum of the roofs of
// the variables, which are a grid's columns and then its rows.
//
// Give each row a price, and each column minus the worth of its entries at those
// prices. Then prices times values sum to 0 for any amounts of the columns, so the
// sum over variables of the most that roof less price times value can be is an upper
// bound. That holds for any prices: an error in choosing them costs only tightness.
type program struct {
	*grid
	// corners holds the roofs. Before each stands a marker of slope +Inf, and its last corner has slope -Inf.
	corners        []corner
	start          []int32 // of each roof, and one more
	prices, values []float64
}

// newProgram gives the columns slopes that differ, up to jitter, to break ties. None is negative, so bounds still hold.
func (g *grid) newProgram(jitter float64) *program {
	count := g.columns() + g.rows()
	p := &program{grid: g, prices: make([]float64, count), values: make([]float64, count), corners: []corner{{slope: math.Inf(1)}}, start: []int32{1}}
	for j, mass := range g.mass {
		_, share := math.Modf(float64(j+1) * math.Phi)
		p.corners = append(p.corners, corner{slope: jitter * share}, corner{at: mass, height: jitter * share * mass})
		p.endRoof()
	}
	return p
}

// clearRows forgets the rows' roofs. The new ones are appended to corners in order, each followed by endRoof.
func (p *program) clearRows() {
	p.start = p.start[:p.columns()+1]
	p.corners = p.corners[:p.start[p.columns()]]
}

func (p *program) endRoof() {
	p.corners[len(p.corners)-1].slope = math.Inf(-1)
	p.corners = append(p.corners, corner{slope: math.Inf(1)})
	p.start = append(p.start, int32(len(p.corners)))
}

func (p *program) roof(variable int) roof {
	return p.corners[p.start[variable] : p.start[variable+1]-1]
}

func (p *program) rowPrices() []float64 { return p.prices[p.columns():] }

func (p *program) rowValues() []float64 { return p.values[p.columns():] }

// priceColumns works out the columns' prices from the rows'.
func (p *program) priceColumns() {
	own := p.prices[:p.columns()]
	clear(own)
	kernel.Combine(own, p.byRow, len(own), p.rowPrices())
	for j := range own {
		own[j] = -own[j]
	}
}

// bound is the upper bound at the rows' prices, worked out afresh and with its rounding allowed for.
func (p *program) bound() float64 {
	p.priceColumns()
	sum, size := 0.0, 0.0
	for v, price := range p.prices {
		r := p.roof(v)
		c := r[r.best(price)]
		sum, size = sum+c.height-price*c.at, size+math.Abs(c.height)+math.Abs(price)
	}
	if math.IsNaN(sum) {
		return math.Inf(1)
	}
	return sum + size*0x1p-52*float64(len(p.prices))
}
