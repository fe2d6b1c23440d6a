package pmp

import (
	"github.com/ocp/ocp/network"
	"github.com/ocp/ocp/objectives"
)

// Problem is a campaign to plan. A slice with a value for each agent may be nil
// where its comment gives a default.
type Problem struct {
	Network *network.Graph
	// Horizon is the deadline T > 0.
	Horizon float64
	// Budget is the most that all channels together may spend, 0 or more.
	Budget    float64
	Channels  []Channel
	Objective objectives.Objective

	// Opinion is x(0). Default 0.
	Opinion []float64
	// Stubbornness s >= 0 adds -s (x - x(0)) to dx/dt. Default 0.
	Stubbornness []float64
	// Drift is a constant push on each opinion. Default 0.
	Drift []float64
	// Events add to the drift for a while.
	Events []Event
	// DriftFunc, if set, stores in dst more drift, at time t. It must be smooth
	// but for a few jumps or kinks; give brief bursts as Events, which cannot be missed.
	DriftFunc func(dst []float64, t float64)

	// AgentNames name the agents in messages. Default: their numbers.
	AgentNames []string
}

// Event is more drift between two times, such as a rival's burst.
type Event struct {
	Start, End float64
	Drift      []float64
}

// Channel is one way to advertise.
type Channel struct {
	Name string
	// Gain is the channel's column of B: how fast a unit rate moves each opinion.
	Gain []float64
	// Cost is the money spent per unit of time at each rate. Default: the rate itself.
	Cost Cost
	// MaxRate is the full rate at each time. Default 1.
	MaxRate Rate
	// MinSpend must be spent on this channel, even at a loss.
	MinSpend float64
	// MaxSpend, if set, is the most that may be.
	MaxSpend *float64
}

// Cost is an increasing, concave function of a channel's rate that is 0 at 0.
type Cost interface {
	At(rate float64) float64
}

// PowerCost is Price * rate^Exponent. A price of 0 makes the channel free.
type PowerCost struct {
	Price float64
	// Exponent is at most 1, and below 1 for a volume discount. 0 stands for 1.
	Exponent float64
}

// CostFunc is a Cost given by a function, which must be safe for concurrent use.
type CostFunc func(rate float64) float64

// Rate is a channel's full rate, 0 or more, as a function of time.
type Rate interface {
	At(t float64) float64
}

// ConstantRate is a Rate that never changes.
type ConstantRate float64

// Knot is a rate at a time.
type Knot struct{ Time, Rate float64 }

// PiecewiseRate joins knots, in order of time, by straight lines, and is level
// beyond the ends. Two knots at one time make a jump.
type PiecewiseRate []Knot

// RateFunc is a Rate given by a function, which must be safe for concurrent use
// and smooth but for a few jumps or kinks. Give brief spikes as a PiecewiseRate,
// whose knots cannot be missed.
type RateFunc func(t float64) float64
