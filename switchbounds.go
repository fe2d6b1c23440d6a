package ocp

import (
	"slices"

	"github.com/ocp/ocp/pmp"
)

// addSwitchBounds gives each channel the bounds of Theorem 1, where the theorem speaks of this plan.
func (s *solver) addSwitchBounds(r *Result, found finding) {
	prices := found.Prices // on the scale of the filling's levels
	if found.Model.Reduced() {
		prices = r.Prices()
	}
	bounds, err := s.model.SwitchBounds(prices, found.Filling().Levels)
	if err != nil {
		bounds = slices.Repeat([]pmp.SwitchBound{{Reason: err.Error()}}, len(r.Channels))
	}
	holds := found.Within(stationaryGap)
	for k, bound := range bounds {
		c := &r.Channels[k]
		switch {
		case bound.Proven == nil:
		case !holds:
			bound = pmp.SwitchBound{Reason: "the plan does not satisfy the maximum principle"}
		case c.Singular:
			bound = pmp.SwitchBound{Reason: "the channel's worth lies on its threshold for a while, so other timings are as good"}
		case c.Switches > *bound.Proven:
			// The maximum principle holds only to a tolerance, which a wave of next to no worth can slip through.
			bound = pmp.SwitchBound{Reason: "some switches lie where the channel's worth is too near its threshold to matter"}
		}
		c.SwitchBound = bound
	}
}
