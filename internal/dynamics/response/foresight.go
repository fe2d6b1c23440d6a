package response

import (
	"context"
	"sync/atomic"
	"time"
)

type noticeKey struct{}

// WithNotice lets [NewDynamics] give up so long before the context's deadline, if its pace so far would miss that.
func WithNotice(ctx context.Context, notice time.Duration) context.Context {
	return context.WithValue(ctx, noticeKey{}, notice)
}

// foresight judges the passes to come by the pace of those before. It is safe for concurrent use.
type foresight struct {
	deadline time.Time
	notice   time.Duration // 0 if none is wanted
	// terms counts those of all the passes timed, and longest those of the longest.
	terms, longest atomic.Int64
	doomed         atomic.Bool
}

func newForesight(ctx context.Context) *foresight {
	deadline, limited := ctx.Deadline()
	if !limited {
		return &foresight{}
	}
	notice, _ := ctx.Value(noticeKey{}).(time.Duration)
	return &foresight{deadline: deadline, notice: notice}
}

// count notes a term, which is the done-th of its pass.
func (f *foresight) count(done int) {
	f.terms.Add(1)
	f.longest.Store(max(f.longest.Load(), int64(done))) // a lost race only makes a forecast shorter
}

// timePasses runs some passes on one vector, and judges by them a later one on so many.
func (f *foresight) timePasses(passes func() error, vectors int) error {
	f.terms.Store(0)
	f.longest.Store(0)
	began := time.Now()
	err := passes()
	f.judge(time.Since(began), time.Until(f.deadline), vectors)
	return err
}

// judge errs on the short side: on 100,000 agents, the responses of eight channels take over ten single passes.
func (f *foresight) judge(spent, left time.Duration, vectors int) {
	const perVector = 2.0 / 3
	terms := f.terms.Load()
	if f.notice == 0 || terms < enoughToJudge {
		return
	}
	onePass := spent.Seconds() * float64(f.longest.Load()) / float64(terms)
	f.doomed.Store(onePass*(1+perVector*float64(vectors)) > left.Seconds())
}

// givesNotice stays true once it is.
func (f *foresight) givesNotice() bool { return f.doomed.Load() && time.Until(f.deadline) <= f.notice }
