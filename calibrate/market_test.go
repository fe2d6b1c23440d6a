package calibrate

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/ocp/ocp/internal/numeric/curve"
	"github.com/ocp/ocp/network"
	"github.com/ocp/ocp/objectives"
	"github.com/ocp/ocp/pmp"
)

// market describes made-up weekly sales in regions that do not touch. Time is in days.
type market struct {
	regions, channels, weeks int
	// noise is the errors' standard deviation, where an effect is about 1. serial and shared are as in errorKind.
	noise, serial, shared float64
	// blank is the number of last weeks without an answer.
	blank int
	shape float64
	// adstock makes the sales by discrete geometric adstock, and not as each week's mean.
	adstock bool
}

// effect is what a channel truly does.
type effect struct{ gain, halfLife, half, shape float64 }

// sales is a made-up market. The outcomes include those that are blank.
type sales struct {
	problem  *pmp.Problem
	data     Data
	settings Settings
	truth    []effect
	outcomes []float64
	// left is what remains of each channel's effect in each region at the end.
	left [][]float64
}

// follow returns each week's mean effect of some weekly rates, and what is left at the end, by small steps.
func (e effect) follow(rates []float64) (means []float64, x float64) {
	const steps = 70
	keep := math.Exp2(-7.0 / steps / e.halfLife)
	for _, u := range rates {
		odds := math.Pow(u/e.half, e.shape)
		steady := e.gain * e.half * odds / (1 + odds) * e.halfLife / math.Ln2
		mean := 0.0
		for range steps { // Simpson's rule
			middle, next := steady+(x-steady)*math.Sqrt(keep), steady+(x-steady)*keep
			mean += (x + 4*middle + next) / 6 / steps
			x = next
		}
		means = append(means, mean)
	}
	return means, x
}

// adstock is the textbook's recursion, with the coefficient that gives a steady rate the same effect as follow does.
func (e effect) adstock(rates []float64) (sales []float64) {
	decay, stock := math.Exp2(-7/e.halfLife), 0.0
	for _, u := range rates {
		odds := math.Pow(u/e.half, e.shape)
		stock = odds/(1+odds) + decay*stock
		sales = append(sales, e.gain*e.half*e.halfLife/math.Ln2*(1-decay)*stock)
	}
	return sales
}

func (m market) make(seed uint64) sales {
	random := rand.New(rand.NewPCG(seed, 7))
	s := sales{problem: &pmp.Problem{Horizon: 28, Budget: 100, Objective: objectives.Linear{Weight: curve.Ones(m.regions)}}}
	s.problem.Network, _ = network.New(m.regions, nil, network.Options{})
	s.outcomes = make([]float64, m.regions*m.weeks)
	for k := range m.channels {
		e := effect{halfLife: 3 * math.Pow(8, random.Float64()), half: 0.5 * math.Pow(5, random.Float64()), shape: max(1, m.shape)}
		e.gain = (1 + 2*random.Float64()) / e.half / math.Sqrt(7*e.halfLife)
		family, pause := Family{Name: fmt.Sprint("c", k), PerHead: true}, 0.5*random.Float64()
		s.left = append(s.left, make([]float64, m.regions))
		for region := range m.regions {
			channel, rates := len(s.problem.Channels), make([]float64, m.weeks)
			family.Channels = append(family.Channels, channel)
			s.problem.Channels = append(s.problem.Channels, pmp.Channel{Name: fmt.Sprint("c", k, "=", region), Gain: basisVector(m.regions, region)})
			for week := range rates {
				if random.Float64() > pause {
					rates[week] = math.Exp(0.7 * random.NormFloat64())
					s.data.History = append(s.data.History, Spend{channel, float64(7 * week), float64(7*week + 7), 7 * rates[week]})
				}
			}
			var means []float64
			means, s.left[k][region] = e.follow(rates)
			if m.adstock {
				means = e.adstock(rates)
			}
			for week, mean := range means {
				s.outcomes[region*m.weeks+week] += mean
			}
		}
		s.truth, s.settings.Families = append(s.truth, e), append(s.settings.Families, family)
	}
	m.measure(&s, random)
	return s
}

// measure adds each region's level and noise. The levels are 10, 11 and so on.
func (m market) measure(s *sales, random *rand.Rand) {
	swings := make([]float64, m.weeks)
	for week := range swings {
		swings[week] = m.shared * random.NormFloat64()
	}
	for region := range m.regions {
		own := random.NormFloat64()
		for week := range m.weeks {
			own = m.serial*own + math.Sqrt(1-m.serial*m.serial)*random.NormFloat64()
			y := &s.outcomes[region*m.weeks+week]
			*y += float64(10+region) + m.noise*(own+swings[week])
			poll := Poll{Time: float64(7 * week), Length: 7, Unit: region, Unanswered: week >= m.weeks-m.blank}
			if !poll.Unanswered {
				poll.Opinion = *y
			}
			s.data.Polls = append(s.data.Polls, poll)
		}
	}
	s.data.Now = new(float64(7 * m.weeks))
}

// fitting returns the settings that fit the truth's own form.
func (s sales) fitting() Settings {
	settings := s.settings
	settings.FitHalfLife, settings.FitSaturation = true, true
	return settings
}

// truePlan is an even plan, with its true lift.
func (s sales) truePlan(rate float64) (plan pmp.Schedule, lift float64) {
	for k, f := range s.settings.Families {
		_, left := s.truth[k].follow([]float64{rate, rate, rate, rate})
		for range f.Channels {
			plan = append(plan, pmp.PiecewiseRate{{Time: 0, Rate: rate}, {Time: 28, Rate: rate}})
			lift += left
		}
	}
	return plan, lift
}
