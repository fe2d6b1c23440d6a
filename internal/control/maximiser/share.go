package maximiser

import (
	"github.com/ocp/ocp/internal/control/schedule"
	"github.com/ocp/ocp/internal/numeric/curve"
)

// AtShare extends some rates through a span, at one share of the way from the least rate to the most.
func (c *Channel) AtShare(rates schedule.Rates, span curve.Span, share float64) schedule.Rates {
	for _, line := range c.Most.Lines(span, c.Least.TimesIn(span)) {
		if share < 1 {
			least := c.Least.Over(line.Span)
			line.From = least.From + share*(line.From-least.From)
			line.To = least.To + share*(line.To-least.To)
		}
		rates = rates.Extend(line)
	}
	return rates
}

// ShareFor is the share at which a span costs so much, or else the nearer of 0 and 1.
func (c *Channel) ShareFor(span curve.Span, spend float64) float64 {
	const rounding = 1e-13
	left := func(share float64) float64 { return spend - c.Spend(c.AtShare(nil, span, share), span) }
	switch {
	case left(0) <= rounding*spend:
		return 0
	case left(1) >= -rounding*spend:
		return 1
	}
	share, _ := curve.Bracket(left, 0, 1, 0)
	return share
}
