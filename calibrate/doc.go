// Package calibrate estimates the channels' gains from polls, or sales, and past spending.
//
// An opinion at any time is linear in the gains, the starting opinions and the
// drift, through the exact flow of the network. [Fit] therefore regresses the polls
// on simulated responses, weighted by sample size. Uneven waves, missing answers and
// groups' means need no special care, and no regressor is noisy.
//
// Each gain in the problem is multiplied by a coefficient: one for each channel, one
// for each group of agents, or a linear function of their features. The standard
// errors allow for errors that persist within a unit, and for swings that move all
// units at once. They cannot allow for spending that followed the polls, which biases
// any such regression.
//
// A row of sales is a [Poll] too, with a Length. [Settings] may also ask for half-lives,
// saturations, a season and the parameters of a problem's equations, in which the polls
// are not linear. Those are the most probable values under weak priors, and Settings.Auto
// chooses among them. Controls and pollsters move what was measured, but not opinion.
package calibrate
