package calibrate

// Data is what happened. Polls and history share one clock, which has nothing to
// do with the problem's horizon.
type Data struct {
	Polls   []Poll
	History []Spend
	// Groups, if set, list the agents whose mean opinion each unit stands for.
	// By default unit i is agent i.
	Groups [][]int
}

// Poll is one unit's opinion at one time.
type Poll struct {
	Time    float64
	Unit    int
	Opinion float64
	// SampleSize weights the poll. 0 stands for 1.
	SampleSize float64
}

// Spend runs a channel from Start to End at the constant rate that costs Amount,
// whatever its MaxRate. Rates that overlap add up. A channel that costs nothing runs
// at the full rate that it has at time 0.
type Spend struct {
	Channel    int
	Start, End float64
	Amount     float64
}

// Settings say what to estimate. The zero value gives each channel one coefficient.
type Settings struct {
	// Families are channels that share their coefficients. Any other channel has its own.
	Families []Family
	// By, if set, names each agent's group. Each group gets coefficients of its own.
	By []string
	// Features add a slope each to every coefficient, which also gives gains to agents never polled.
	Features []Feature

	// Ridge, 0 or more, shrinks groups towards their channel's common gain, and slopes
	// towards 0. It has no unit: 1 takes a typical group about half way.
	Ridge float64
	// CrossValidate chooses the ridge, in place of Ridge.
	CrossValidate bool
	// AllowUnidentified fits gains that neither the data nor the ridge can tell apart, with a
	// warning and wide intervals. By default they are an [UnidentifiedError].
	AllowUnidentified bool
	// Nonnegative keeps every agent's coefficient at 0 or more.
	Nonnegative bool

	// FitDrift estimates a drift common to all, on top of the problem's Drift.
	FitDrift bool
	// FitScale estimates a factor on all of the network's weights.
	FitScale bool

	// Progress, if set, is told when each stage of the work begins.
	Progress func(stage string)
}

// Family is a name for some of the problem's channels, given by their places.
type Family struct {
	Name     string
	Channels []int
}

// Feature is a number for each agent.
type Feature struct {
	Name   string
	Values []float64
}
