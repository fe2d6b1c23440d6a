package response

import (
	"context"
	"math"
	"sync/atomic"
	"time"
)

const (
	// usualGrace is how long the passes without which no plan can be valued may outlast their context.
	usualGrace = 5 * time.Second
	// Forever is a grace that lets them finish.
	Forever time.Duration = math.MaxInt64
)

// enoughToJudge is how many terms show the pace of a pass.
const enoughToJudge = 32

type graceKey struct{}

// WithGrace sets how long [NewDynamics] may go on after the context has ended.
func WithGrace(ctx context.Context, grace time.Duration) context.Context {
	return context.WithValue(ctx, graceKey{}, grace)
}

// graceWatch tells the passes of one build when to give up. It is safe for concurrent use.
type graceWatch struct {
	ended     func() error
	grace     time.Duration
	foresight *foresight
	// since is when the context was first seen to have ended, and terms counts those of any pass after that.
	since              atomic.Pointer[time.Time]
	terms              atomic.Int64
	hopeless, finished atomic.Bool
}

func watchGrace(ctx context.Context) *graceWatch {
	grace, set := ctx.Value(graceKey{}).(time.Duration)
	if !set {
		grace = usualGrace
	}
	return &graceWatch{ended: ctx.Err, grace: grace, foresight: newForesight(ctx)}
}

// overtime is how long the build has gone on since the context ended, if it has.
func (w *graceWatch) overtime() (time.Duration, bool) {
	if w.finished.Load() || w.ended() == nil {
		return 0, false
	}
	w.since.CompareAndSwap(nil, new(time.Now()))
	return time.Since(*w.since.Load()), true
}

// abandoned stays true once it is, but for dynamics that were finished in time, whose passes always run to the end.
func (w *graceWatch) abandoned() bool {
	if !w.finished.Load() && w.foresight.givesNotice() {
		return true
	}
	spent, late := w.overtime()
	return late && (spent >= w.grace || w.hopeless.Load())
}

// timing wraps a report of progress, which may be nil, so that nobody waits for a pass that will not be in time.
func (w *graceWatch) timing(report func(done, total int)) func(done, total int) {
	return func(done, total int) {
		if report != nil {
			report(done, total)
		}
		w.foresight.count(done)
		spent, late := w.overtime()
		if !late {
			return
		}
		terms := w.terms.Add(1)
		needed := spent.Seconds() * (1 + float64(total-done)/float64(terms))
		if terms >= enoughToJudge && spent >= w.grace/20 && needed > w.grace.Seconds() {
			w.hopeless.Store(true)
		}
	}
}

// finish reports whether the build was in time.
func (w *graceWatch) finish() bool {
	inTime := !w.abandoned()
	w.finished.Store(inTime)
	return inTime
}
