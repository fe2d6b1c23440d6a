package parallel

import "context"

// Await is for work that cannot be interrupted, such as a dense factorisation. If ctx ends first it returns
// that error at once, and the work runs on unheeded. So the work must be brief, and touch nothing that changes.
func Await[T any](ctx context.Context, work func() (T, error)) (T, error) {
	type outcome struct {
		value T
		err   error
		fault any
	}
	var none T
	if err := ctx.Err(); err != nil {
		return none, err
	}
	if ctx.Done() == nil {
		return work()
	}
	done := make(chan outcome, 1)
	go func() {
		var o outcome
		defer func() {
			o.fault = recover()
			done <- o
		}()
		o.value, o.err = work()
	}()
	select {
	case <-ctx.Done():
		return none, ctx.Err()
	case o := <-done:
		if o.fault != nil {
			panic(o.fault) // where the caller can recover it
		}
		return o.value, o.err
	}
}
