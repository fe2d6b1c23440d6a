package calibrate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/numeric/sparse"
)

// The speeds tried, as the number of times that a typical agent is won over by its
// neighbours during the polls. Beyond them, polls look like those of a network that
// never moves, or that agrees at once.
const slowest, fastest = 0.01, 3000

// fitScale minimises the score over the logarithm of the scale: up a coarse ladder
// until it has clearly turned, and then between the best rung's neighbours.
func (c *calibration) fitScale(l *layout) (theta []float64, err error) {
	const rung = 1.4
	degree := floats.Sum((*sparse.Graph)(l.given.Network).Degree())
	score := func(logScale float64) float64 {
		if err != nil {
			return math.Inf(1)
		}
		var fit *attempt
		if fit, err = c.attempt(l, []float64{logScale}, weighing{root: l.Root}, nil); err != nil {
			return math.Inf(1)
		}
		return fit.score
	}
	lowest := math.Log(slowest * float64(l.heeding()) / degree / l.polled)
	var ladder []float64
	for at := 0.0; at*rung <= math.Log(fastest/slowest) && err == nil; at++ {
		ladder = append(ladder, score(lowest+at*rung))
		if best := floats.MinIdx(ladder); best > 0 && best+2 < len(ladder) {
			break
		}
	}
	if c.ctx.Err() == nil && len(ladder) > 1 && err != nil { // too stiff from here on
		ladder, err = ladder[:len(ladder)-1], nil
	}
	best := floats.MinIdx(ladder)
	if floats.Max(ladder)-ladder[best] <= 1e-8*ladder[best] { // the speed makes no difference to these polls
		c.scaleAtLimit = true
		return []float64{0}, err
	}
	centre := lowest + float64(best)*rung
	if best == 0 || best == len(ladder)-1 {
		c.scaleAtLimit = true
		return []float64{centre}, err
	}
	tolerance := 1e-8
	if !c.limits.allow(len(l.opinion), l.unknowns()) {
		tolerance = 3e-3
	}
	points := [3]point{{centre - rung, ladder[best-1]}, {centre, ladder[best]}, {centre + rung, ladder[best+1]}}
	theta = []float64{minimize(score, points, tolerance)}
	return theta, err
}

// heeding counts the agents who heed others.
func (l *layout) heeding() (count int) {
	for i := range l.agents {
		if l.given.Network.Degree(i) > 0 {
			count++
		}
	}
	return count
}

type point struct{ x, y float64 }

// minimize narrows a bracket whose middle is its lowest point. It steps to the vertex of
// the parabola through the best three points while steps keep shrinking, and else by
// the golden section: Brent's method.
func minimize(f func(float64) float64, bracket [3]point, tolerance float64) float64 {
	const golden, mostSteps = 0.381966, 60
	lo, hi := bracket[0].x, bracket[2].x
	best, second, third := bracket[1], bracket[0], bracket[2]
	last, beforeLast := hi-lo, hi-lo
	for range mostSteps {
		a, b := second.x-best.x, third.x-best.x
		p, q := a*(third.y-best.y), b*(second.y-best.y)
		step := (a*p - b*q) / (2 * (p - q))
		if math.Abs(step) < tolerance || hi-lo < tolerance {
			break
		}
		if x := best.x + step; !(lo < x && x < hi && math.Abs(step) < beforeLast/2) {
			step = golden * (hi - best.x)
			if best.x-lo > hi-best.x {
				step = golden * (lo - best.x)
			}
		}
		last, beforeLast = math.Abs(step), last
		next := point{best.x + step, f(best.x + step)}
		if next.y < best.y {
			best, next = next, best
		}
		if next.x < best.x {
			lo = next.x
		} else {
			hi = next.x
		}
		if next.y < second.y {
			second, third = next, second
		} else if next.y < third.y {
			third = next
		}
	}
	return best.x
}
