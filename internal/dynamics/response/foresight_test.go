package response

import (
	"context"
	"testing"
	"time"
)

func TestNoticeIsGivenOnlyNearADeadlineThatMustBeMissed(t *testing.T) {
	// Two passes take two hours, so one on three vectors takes at least three.
	for _, c := range []struct {
		left, notice time.Duration
		want         bool
	}{
		{2 * time.Hour, 5 * time.Hour, true},
		{4 * time.Hour, 5 * time.Hour, false},
		{2 * time.Hour, time.Hour, false},
		{2 * time.Hour, 0, false},
	} {
		ctx, cancel := context.WithTimeout(WithNotice(t.Context(), c.notice), c.left)
		f := newForesight(ctx)
		for term := range 200 {
			f.count(1 + term%100)
		}
		f.judge(2*time.Hour, c.left, 3)
		if got := f.givesNotice(); got != c.want {
			t.Errorf("with %v left and a notice of %v: got %v", c.left, c.notice, got)
		}
		cancel()
	}
}
