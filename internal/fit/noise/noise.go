// Package noise learns how the errors of polls hang together, and so how uncertain
// any weighted sum of them is. A poll's error has three parts:
//
//	sampling   independent, with a variance inversely proportional to its weight
//	serial     its unit's own wandering, with correlation exp(-lag/memory)
//	shared     swings that move all units at once, with a memory of their own
//
// Their sizes come from the restricted likelihood, which allows for what a regression
// has fitted away: with few units or waves, that is most of the correlation. Every
// vector here is weighted: each row is multiplied by the root of its weight.
package noise

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/numeric/kernel"
)

// Rows describe the polls, sorted by unit and then by time.
type Rows struct {
	Unit []int
	Time []float64
	// Root is the square root of each weight. The weights average 1.
	Root []float64
}

// Model is the errors' covariance.
type Model struct {
	rows     Rows
	variance float64
	freedom  float64
	// guesses are the plausible sizes of the first two parts, and average is their mean.
	guesses []guess
	average sizes
	chains  []chain
	shared  *swings
}

// sizes are the variances of the sampling part, and of the serial part for each chain.
type sizes struct {
	sampling float64
	serial   []float64
}

// Fit describes a regression's errors.
type Fit struct {
	Rows     Rows
	Residual []float64
	// Variance is the textbook estimate, with so many degrees of Freedom.
	Variance, Freedom float64
	// Blocks are runs of whole units from which to learn the serial part.
	Blocks []Block
	// Basis is orthonormal, and spans what the regression can fit of a swing.
	Basis [][]float64
}

// Block is the rows from Lo up to Hi, with an orthonormal basis of what was fitted to them.
type Block struct {
	Lo, Hi int
	Basis  [][]float64
}

// Learn estimates the model.
func Learn(f Fit) *Model {
	m := &Model{rows: f.Rows, variance: f.Variance, freedom: f.Freedom}
	m.learnSerial(f)
	m.shared = m.learnSwings(f)
	return m
}

// Independent is the model of errors that share nothing, whose variance is as sure as so many degrees of freedom.
func Independent(variance, freedom float64) *Model {
	return &Model{
		variance: variance, freedom: freedom, chains: make([]chain, 1),
		guesses: []guess{{variance: variance, weight: 1}}, average: sizes{variance, []float64{0}},
	}
}

// chain is a process of variance 1, as each row's correlation with the row before.
type chain []float64

// newChain links rows of one unit. With no memory, it links only those of one time.
func newChain(unit []int, times []float64, memory float64) chain {
	c := make(chain, len(times))
	for i := 1; i < len(c); i++ {
		if unit != nil && unit[i] != unit[i-1] {
			continue
		}
		c[i] = 1
		if times[i] > times[i-1] {
			c[i] = math.Exp((times[i-1] - times[i]) / memory)
		}
	}
	return c
}

// addProduct adds to dst scale times diag(root) K diag(root) v, where K is the
// process's covariance, by one sweep in each direction.
func (c chain) addProduct(dst []float64, scale float64, root, v []float64) {
	carried := 0.0
	for i, link := range c {
		carried = carried*link + root[i]*v[i]
		dst[i] += scale * root[i] * carried
	}
	carried = 0
	for i, link := range slices.Backward(c) {
		dst[i] += scale * root[i] * carried
		carried = (carried + root[i]*v[i]) * link
	}
}

// form is v' diag(root) K diag(root) v.
func (c chain) form(root, v []float64) float64 {
	sum, carried := 0.0, 0.0
	for i, link := range c {
		own := root[i] * v[i]
		carried *= link
		sum += own * (own + 2*carried)
		carried += own
	}
	return sum
}

// addDraw adds to dst a path of the process with the given variance.
func (c chain) addDraw(dst []float64, variance float64, random *rand.Rand) {
	state := 0.0
	for i, link := range c {
		state = link*state + math.Sqrt(variance*(1-link*link))*random.NormFloat64()
		dst[i] += state
	}
}

// Apply returns the covariance times v.
func (m *Model) Apply(v []float64) []float64 {
	product := floats.ScaleTo(make([]float64, len(v)), m.average.sampling, v)
	for k, variance := range m.average.serial {
		if variance > 0 {
			m.chains[k].addProduct(product, variance, m.rows.Root, v)
		}
	}
	if m.shared != nil {
		m.shared.addProduct(product, v)
	}
	return product
}

// Draw returns errors with the model's covariance.
func (m *Model) Draw(random *rand.Rand) []float64 {
	errors := make([]float64, len(m.rows.Root))
	for k, variance := range m.average.serial {
		if variance > 0 {
			m.chains[k].addDraw(errors, variance, random)
		}
	}
	if m.shared != nil {
		m.shared.addDraw(errors, random)
	}
	for i, root := range m.rows.Root {
		errors[i] = root*errors[i] + math.Sqrt(m.average.sampling)*random.NormFloat64()
	}
	return errors
}

// Spread is an estimated variance, as sure as a chi-square with so many degrees of freedom.
type Spread struct{ Variance, Freedom float64 }

// Plus is the sum of two independent estimates, by Satterthwaite's rule.
func (s Spread) Plus(t Spread) Spread {
	if t.Variance == 0 {
		return s
	}
	if s.Variance == 0 {
		return t
	}
	sum := s.Variance + t.Variance
	a, b := s.Variance/sum, t.Variance/sum
	return Spread{sum, 1 / (a*a/s.Freedom + b*b/t.Freedom)}
}

// Of returns the variance of c . errors from the units' own errors, and from swings.
func (m *Model) Of(c []float64) (own, shared Spread) {
	length, forms := kernel.Dot(c, c), make([]float64, len(m.chains))
	for k, variance := range m.average.serial {
		if variance > 0 {
			forms[k] = m.chains[k].form(m.rows.Root, c)
		}
	}
	own = Spread{m.average.sampling*length + floats.Dot(m.average.serial, forms), m.freedom}
	if own.Variance > 0 {
		// The logarithm of a chi-square has a variance of about 2 over its freedom.
		var mean, square float64
		for _, g := range m.guesses {
			v := math.Log(g.variance * ((1-g.share)*length + g.share*forms[g.chain]) / own.Variance)
			mean, square = mean+g.weight*v, square+g.weight*v*v
		}
		own.Freedom = max(1/(1/m.freedom+max(0, square-mean*mean)/2), min(m.freedom, 3))
	}
	if m.shared != nil {
		product := make([]float64, len(c))
		m.shared.addProduct(product, c)
		shared = Spread{kernel.Dot(c, product), m.shared.freedom}
	}
	return own, shared
}

// Shares returns the parts of a typical poll's variance that are serial and shared.
func (m *Model) Shares() (serial, shared float64) {
	serial = floats.Sum(m.average.serial[1:]) // the first chain has no memory
	if m.shared != nil {
		shared = floats.Sum(m.shared.variances)
	}
	if total := m.average.sampling + m.average.serial[0] + serial + shared; total > 0 {
		return serial / total, shared / total
	}
	return 0, 0
}
