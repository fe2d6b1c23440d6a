// Package directed shows what one-way influence does to a network: who leads it,
// how much each agent counts in the long run, and the modes by which opinion spreads.
// It takes undirected graphs too.
//
// Opinions obey dx/dt = -A x + advertising, where A = L + diag(stubbornness) and
// row i of the Laplacian L holds the weights that agent i gives to others. A unit
// of opinion at time t is worth the costate
//
//	lambda(t) = exp(-A' (T - t)) p,
//
// where T is the deadline and p the prices: the gradient of the objective there.
// A channel with gains b is worth h(t) = lambda(t) . b.
//
// [Components] and [SocialPower] take seconds for a million agents. [NewSpectrum]
// and [NewClosedForm] need dense work, and say so when a graph is too large.
package directed
