package calibrate

// Data is what happened. Polls and history share one clock, which has nothing to
// do with the problem's horizon.
type Data struct {
	Polls   []Poll
	History []Spend
	// Groups, if set, list the agents whose mean opinion each unit stands for.
	// By default unit i is agent i.
	Groups [][]int
	// Sizes, if set, weight each agent in the mean of a group.
	Sizes []float64
	// Controls move what was measured, but not opinion. Each has a value for every poll.
	Controls []Feature
	// Now, if set, is the time at which the campaign ahead begins, unless a poll is later.
	// Default: the end of the polls or of the spending, whichever is later.
	Now *float64
	// Year, if above 0, is the length of a year, for seasons and for a control's mean over the last one.
	Year float64
	// Periodic says that the polls are the periods of a table, such as weekly sales, which does not say whether each
	// is the mean over its Length. Settings.Auto then tries Settings.ReadAtEnd too.
	Periodic bool
}

// Poll is one unit's opinion at one time, or its mean over a span.
type Poll struct {
	Time    float64
	Unit    int
	Opinion float64
	// SampleSize weights the poll. 0 stands for 1.
	SampleSize float64
	// Length, if above 0, makes the poll the mean over so long from Time.
	Length float64
	// StdError, if above 0, is the poll's known error, and weights it in place of SampleSize.
	StdError float64
	// Pollster, if set, names who took the poll. Each has an offset, and they average 0.
	Pollster string
	// Unanswered marks a poll without an Opinion. It is predicted, and its controls serve the campaign ahead.
	Unanswered bool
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
	// FitStubbornness estimates a stubbornness common to all, or else a factor on the problem's.
	FitStubbornness bool
	// FitHalfLife, FitSaturation and FitShape estimate each family's HalfLife, and its Saturation's Half and Shape.
	FitHalfLife, FitSaturation, FitShape bool
	// FitSeason estimates a smooth yearly cycle in what was measured. It needs Data.Year.
	FitSeason bool
	// FitParameters name Columns of the problem's Equations. Each gets a factor or, if it is 0 for all, a value.
	FitParameters []string
	// ReadAtEnd takes each poll for the opinion at the end of its Length, and not for the mean. A period's spending
	// then acts in full on its own poll, as in discrete geometric adstock. To match, the spans under the fitted
	// problem's When count at the end of each such period, and those periods are its Steps if it has none.
	ReadAtEnd bool
	// Auto also fits those of the terms above that predict later polls from earlier ones, but for
	// any that the problem gives. Result.Trials has the evidence.
	Auto bool

	// LimitRates takes a MaxRate from the history for each channel that has none.
	LimitRates bool
	// Predict fills Result.Predictions.
	Predict bool

	// Progress, if set, is told when each stage of the work begins.
	Progress func(stage string)
}

// Family is a name for some of the problem's channels, given by their places.
type Family struct {
	Name     string
	Channels []int
	// PerHead says that the rates are for each head, so that a rate means the same in every one of the channels.
	PerHead bool
}

// Feature is a number for each agent or, as a control, for each poll.
type Feature struct {
	Name   string
	Values []float64
}
