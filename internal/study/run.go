package study

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
)

// Run does the pending runs, so many at a time, and records each as it ends. If
// ctx ends first, the runs under way are dropped, since their plans are not the best.
// progress is called by one goroutine.
func (r *Results) Run(ctx context.Context, workers int, progress func(done, failures, total int)) error {
	pending := r.Pending()
	if pending == nil {
		return nil
	}
	w, err := r.begin(fmt.Sprintf("shard-%d-of-%d", r.Shard.Index, r.Shard.Count), r.Shard)
	if err != nil {
		return err
	}
	ctx, abort := context.WithCancelCause(ctx)
	defer abort(nil)
	done, failures := len(r.Rows()), len(r.Failures())
	total := done + len(pending)
	progress(done, failures, total)
	for row := range r.Study.measureAll(ctx, abort, pending, workers) {
		if err != nil {
			continue
		}
		if err = w.Append(row); err != nil {
			abort(err)
			continue
		}
		r.keep(row)
		done++
		if row.Status == failed {
			failures++
		}
		progress(done, failures, total)
	}
	if err == nil && done < total {
		err = context.Cause(ctx)
	}
	return errors.Join(err, w.Close())
}

// measureAll sends the rows in no set order, and then closes the channel.
func (s *Study) measureAll(ctx context.Context, abort func(error), runs []int, workers int) <-chan *Row {
	rows := make(chan *Row)
	var next atomic.Int64
	var working sync.WaitGroup
	for range min(workers, len(runs)) {
		working.Go(func() {
			for i := next.Add(1) - 1; i < int64(len(runs)) && ctx.Err() == nil; i = next.Add(1) - 1 {
				if row, err := s.measure(ctx, runs[i]); err != nil {
					abort(err)
				} else if ctx.Err() == nil {
					rows <- row
				}
			}
		})
	}
	go func() {
		working.Wait()
		close(rows)
	}()
	return rows
}
