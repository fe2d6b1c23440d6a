package parallel

import (
	"context"
	"errors"
	"testing"
)

func TestAwaitLeavesWorkThatOutlastsItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	if value, err := Await(ctx, func() (int, error) { return 7, nil }); value != 7 || err != nil {
		t.Errorf("finished work gave %d, %v", value, err)
	}
	release := make(chan struct{})
	defer close(release)
	_, err := Await(ctx, func() (int, error) {
		cancel()
		<-release
		return 7, nil
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("unfinished work gave %v", err)
	}
}

func TestAwaitHandsAPanicToItsCaller(t *testing.T) {
	defer func() {
		if fault := recover(); fault != "fault" {
			t.Errorf("the caller recovered %v", fault)
		}
	}()
	_, _ = Await(t.Context(), func() (int, error) { panic("fault") })
}
