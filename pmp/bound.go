package pmp

// SwitchBound is what Theorem 1 proves about one channel's number of switches.
type SwitchBound struct {
	// Proven is the tighter of the two bounds below, or nil if neither is proven.
	Proven *int
	// Modes is bound 2(a), from the modes that the channel touches.
	Modes *int
	// SignChanges is bound 2(b), from the partial sums of the modes' amplitudes.
	SignChanges *int
	// Reason says why a bound is missing.
	Reason string
}
