package calibrate

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
)

// The speeds tried, as the number of times that a typical agent is won over by its
// neighbours during the polls. Beyond them, polls look like those of a network that
// never moves, or that agrees at once.
const slowest, fastest = 0.01, 3000

// fitScale minimises the score over the logarithm of the scale: up a coarse ladder
// until it has clearly turned, and then between the best rung's neighbours.
func (c *calibration) fitScale() (scale float64, atLimit bool, err error) {
	const rung = 1.4
	var degree, heeding float64
	for i := range c.agents {
		if d := c.problem.Network.Degree(i); d > 0 {
			degree, heeding = degree+d, heeding+1
		}
	}
	if heeding == 0 {
		return 0, false, errors.New("the network has no edges, so it has no speed to fit: give it edges, or do not fit the scale")
	}
	score := func(logScale float64) float64 {
		if err != nil {
			return math.Inf(1)
		}
		var fit *attempt
		if fit, err = c.attempt(math.Exp(logScale)); err != nil {
			return math.Inf(1)
		}
		return fit.score
	}
	lowest := math.Log(slowest * heeding / degree / c.span())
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
		return 1, true, err
	}
	centre := lowest + float64(best)*rung
	if best == 0 || best == len(ladder)-1 {
		return math.Exp(centre), true, err
	}
	tolerance := 1e-8
	if !c.limits.allow(len(c.opinion), c.unknowns()) {
		tolerance = 3e-3
	}
	points := [3]point{{centre - rung, ladder[best-1]}, {centre, ladder[best]}, {centre + rung, ladder[best+1]}}
	scale = math.Exp(minimize(score, points, tolerance))
	return scale, false, err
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
			if step = golden * (hi - best.x); best.x-lo > hi-best.x {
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

// scaleColumn is the derivative of the fitted polls by the logarithm of the scale.
// With it as one more regressor, the standard errors allow for the speed being unknown.
func (c *calibration) scaleColumn(scale float64, unknowns []float64) ([]float64, error) {
	const step = 1e-4
	column := make([]float64, len(c.opinion))
	for _, sign := range []float64{-1, 1} {
		d, err := newDesign(c.ctx, c.layout, scale*math.Exp(sign*step), c.limits)
		if err != nil {
			return nil, err
		}
		rows, _, err := d.predict(unknowns)
		if err != nil {
			return nil, err
		}
		floats.AddScaled(column, sign/(2*step), rows)
	}
	return column, nil
}
