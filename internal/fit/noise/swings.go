package noise

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/internal/numeric/lsq"
	"github.com/ocp/ocp/internal/numeric/parallel"
)

// swings are errors shared by all polls of one period.
type swings struct {
	root    []float64
	period  []int
	periods int
	// variances are those of the chains, which run over the periods.
	chains    []chain
	variances []float64
	freedom   float64
}

const (
	// mostPeriods bounds the matrices here: more waves than this are pooled with their neighbours.
	mostPeriods = 40
	// leastEvidence is the gain in log likelihood at which swings count. Noise
	// without swings passes it in fewer than 1 in 200 samples.
	leastEvidence = 4
)

// gather sums a weighted vector by period.
func (s *swings) gather(v []float64) []float64 {
	sums := make([]float64, s.periods)
	for i, p := range s.period {
		sums[p] += s.root[i] * v[i]
	}
	return sums
}

func (s *swings) scatter(dst, byPeriod []float64) {
	for i, p := range s.period {
		dst[i] += s.root[i] * byPeriod[p]
	}
}

func (s *swings) addProduct(dst, v []float64) {
	sums, product, ones := s.gather(v), make([]float64, s.periods), curve.Ones(s.periods)
	for k, c := range s.chains {
		c.addProduct(product, s.variances[k], ones, sums)
	}
	s.scatter(dst, product)
}

// addDraw adds swings to errors that are not yet weighted.
func (s *swings) addDraw(dst []float64, random *rand.Rand) {
	path := make([]float64, s.periods)
	for k, c := range s.chains {
		c.addDraw(path, s.variances[k], random)
	}
	for i, p := range s.period {
		dst[i] += path[p]
	}
}

func newSwings(rows Rows) *swings {
	waves := slices.Compact(slices.Sorted(slices.Values(rows.Time)))
	s := &swings{root: rows.Root, period: make([]int, len(rows.Time)), periods: min(len(waves), mostPeriods)}
	times := make([]float64, s.periods)
	for w, t := range waves {
		times[w*s.periods/len(waves)] = t
	}
	for i, t := range rows.Time {
		s.period[i], _ = slices.BinarySearch(times, t)
	}
	for _, memory := range memories(nil, times) {
		s.chains = append(s.chains, newChain(nil, times, memory))
	}
	return s
}

// learnSwings returns nil unless the residuals' sums by period are clearly larger
// than the units' own errors explain. With B the periods' indicators, P the projection
// on what was not fitted and S the covariance so far, those sums have the covariance
//
//	B'P S P B  +  (B'P B) K (B'P B),  for swings with the covariance K.
func (m *Model) learnSwings(f Fit) *swings {
	if !(m.variance > 0) || f.Rows.Unit[0] == f.Rows.Unit[len(f.Rows.Unit)-1] {
		return nil
	}
	s, fitted := newSwings(f.Rows), lsq.QR{Q: f.Basis}
	overlap, null := make([][]float64, s.periods), make([][]float64, s.periods)
	parallel.For(s.periods, func(p int) {
		indicator, column := make([]float64, s.periods), make([]float64, len(s.root))
		indicator[p] = 1
		s.scatter(column, indicator)
		fitted.Remove(column)
		overlap[p], column = s.gather(column), m.Apply(column)
		fitted.Remove(column)
		null[p] = s.gather(column)
	})
	// Periods whose sums the fit has fixed, given the earlier ones', carry no news.
	weights := s.gather(s.root)
	for p, l := 0, (lsq.Triangle{}); p < s.periods; p++ {
		l = l.Extend(slices.Clone(overlap[p][:p+1]))
		if l[p][p]*l[p][p] < 1e-7*weights[p] {
			l[p][p], null[p][p] = 0, 0
		}
	}
	whitener := lsq.Cholesky(s.periods, func(i, j int) float64 { return null[i][j] })
	residual := slices.Clone(f.Residual)
	fitted.Remove(residual)
	sums := s.gather(residual)
	for _, v := range append(overlap, sums) {
		whitener.Forward(v)
	}
	if !s.weigh(overlap, sums) {
		return nil
	}
	return s
}

// weigh sets the variances from the whitened sums, to which a swing in period p adds
// reach[p]. It averages logarithms, since the size of a long swing has a heavy tail.
func (s *swings) weigh(reach [][]float64, sums []float64) bool {
	var evidence, logSizes []float64
	steps := floats.LogSpan(make([]float64, 48), 1, 1e9)
	for k, c := range s.chains {
		values, along := s.spectrum(c, reach, sums)
		largest := slices.Max(values)
		if !(largest > 0) {
			return false
		}
		for _, step := range steps {
			gain := 0.0
			for i, value := range values {
				extra := step * max(0, value) / largest
				gain += (along[i]*along[i]*extra/(1+extra) - math.Log1p(extra)) / 2
			}
			if k > 0 { // swings with no memory are as likely as all the others
				gain -= math.Log(memoryCount - 1)
			}
			evidence = append(evidence, gain)
			logSizes = append(logSizes, math.Log(step/largest))
		}
	}
	if !(slices.Max(evidence) > leastEvidence) {
		return false
	}
	total := floats.LogSumExp(evidence)
	doubt := 0.0 // the variance of the logarithm, for a given memory
	for k := range s.chains {
		var weight, logSize, square float64
		for i := k * len(steps); i < (k+1)*len(steps); i++ {
			w := math.Exp(evidence[i] - total)
			weight, logSize, square = weight+w, logSize+w*logSizes[i], square+w*logSizes[i]*logSizes[i]
		}
		mean := logSize / max(weight, 1e-300)
		s.variances = append(s.variances, weight*math.Exp(mean))
		doubt = doubt + square - mean*logSize
	}
	s.freedom = max(3, 2/max(doubt, 2/float64(s.periods)))
	return true
}

// spectrum returns the eigenvalues of the covariance that a chain adds to the sums, and the sums along its
// eigenvectors.
func (s *swings) spectrum(c chain, reach [][]float64, sums []float64) (values, along []float64) {
	n := s.periods
	covariance, ones, row := mat.NewSymDense(n, nil), curve.Ones(n), make([]float64, n)
	for i := range n {
		for p := range row {
			row[p] = reach[p][i]
		}
		product := make([]float64, n)
		c.addProduct(product, 1, ones, row)
		for j, entry := range lsq.Combine(n, reach, product)[:i+1] {
			covariance.SetSym(i, j, entry)
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(covariance, true) {
		return make([]float64, n), sums
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	along = make([]float64, n)
	mat.NewVecDense(n, along).MulVec(vectors.T(), mat.NewVecDense(n, sums))
	return eigen.Values(nil), along
}
