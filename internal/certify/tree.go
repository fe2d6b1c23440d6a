package certify

import (
	"container/heap"
	"context"
	"math"
	"slices"

	"github.com/ocp/ocp/internal/parallel"
)

// mostOpenBytes is the memory of the regions that wait, beyond which the search goes depth first.
const mostOpenBytes = 256 << 20

// queue is a heap of regions, highest bound first.
type queue []*region

func (q queue) Len() int           { return len(q) }
func (q queue) Less(a, b int) bool { return q[a].bound > q[b].bound }
func (q queue) Swap(a, b int)      { q[a], q[b] = q[b], q[a] }

func (q *queue) Push(r any) {
	added, _ := r.(*region)
	*q = append(*q, added)
}

func (q *queue) Pop() any {
	last := len(*q) - 1
	r := (*q)[last]
	(*q)[last], *q = nil, (*q)[:last]
	return r
}

// tree is the branch and bound on one relaxation. It works in rounds whose tasks are
// fixed beforehand and merged in order, so its course does not depend on the cores.
type tree struct {
	*relaxation
	best queue
	// recent takes the regions that best has no room for. They go first, latest first, which keeps them few.
	recent []*region
	room   int
	// closed bounds the plans that have been set aside.
	closed  float64
	lessons *lessons
	idle    chan *worker
}

func newTree(x *relaxation, root *region, memory int) *tree {
	return &tree{
		relaxation: x, best: queue{root}, room: max(1, memory/(24*len(root.low)+512)), closed: math.Inf(-1),
		lessons: newLessons(len(root.low)), idle: make(chan *worker, mostTasks),
	}
}

func (t *tree) open() int { return len(t.best) + len(t.recent) }

// bound holds for every plan.
func (t *tree) bound() float64 {
	bound := t.closed
	for _, r := range slices.Concat(t.best[:min(1, len(t.best))], t.recent) {
		bound = max(bound, r.bound)
	}
	return bound
}

func (t *tree) take() *region {
	if last := len(t.recent) - 1; last >= 0 {
		r := t.recent[last]
		t.recent[last], t.recent = nil, t.recent[:last]
		return r
	}
	r, _ := heap.Pop(&t.best).(*region)
	return r
}

func (t *tree) put(r *region) {
	if len(t.best) < t.room {
		heap.Push(&t.best, r)
	} else {
		t.recent = append(t.recent, r)
	}
}

// sighting is a solution on the grid, and the objective there.
type sighting struct {
	amounts []float64
	value   float64
}

// outcome is what became of one region.
type outcome struct {
	open     []*region
	closed   float64
	best     sighting
	lessons  []lesson
	examined int
}

const mostTasks = 16

// round works on the leading regions. It returns the best solution that it met, and the number of regions examined.
func (t *tree) round(ctx context.Context, cutoff float64) (best sighting, examined int) {
	// A round takes some tens of milliseconds, unless a single region does.
	size := t.layout.rows() * t.layout.columns()
	tasks, each := max(2, min(mostTasks, 1<<23/size)), max(1, min(8, 1<<18/size, t.open()/mostTasks))
	taken := make([]*region, min(tasks, t.open()))
	for at := range taken {
		taken[at] = t.take()
	}
	outcomes := make([]outcome, len(taken))
	parallel.For(len(taken), func(at int) {
		var w *worker
		select {
		case w = <-t.idle:
		default:
			w = t.newWorker()
		}
		outcomes[at] = w.explore(ctx, taken[at], cutoff, each, t.lessons)
		t.idle <- w
	})
	best.value = math.Inf(-1)
	for _, o := range slices.Backward(outcomes) {
		for _, r := range o.open {
			t.put(r)
		}
		for _, one := range o.lessons {
			t.lessons.learn(one)
		}
		if t.closed, examined = max(t.closed, o.closed), examined+o.examined; o.best.value > best.value {
			best = o.best
		}
	}
	return best, examined
}

// explore examines and splits up to so many regions, starting from one, depth first.
func (w *worker) explore(ctx context.Context, start *region, cutoff float64, most int, lessons *lessons) outcome {
	o := outcome{open: []*region{start}, closed: cutoff, best: sighting{value: math.Inf(-1)}}
	for ; o.examined < most && len(o.open) > 0 && ctx.Err() == nil; o.examined++ {
		r := o.open[len(o.open)-1]
		o.open = o.open[:len(o.open)-1]
		before := r.bound
		if before <= cutoff {
			continue
		}
		alive := w.examine(r, cutoff, int(Tune[14]))
		if !alive {
			r.bound = cutoff
		}
		if r.origin.made {
			o.lessons = append(o.lessons, lesson{r.origin.row, math.Pow((before-r.bound)/r.origin.promise*Tune[15]+(1-Tune[15])*(before-r.bound)/(before-cutoff), Tune[16])})
		}
		if !alive {
			continue
		}
		value := w.assignBlame(r)
		if value > o.best.value {
			o.best = sighting{slices.Clone(w.values[:w.columns()]), value}
		}
		// Where the roofs are as good as exact, only a better plan or a finer grid can help.
		if s := w.choose(r, lessons); s.made && (r.bound-value > w.margin/4 || value < cutoff-w.margin/4) {
			below, above := r.halves(s)
			o.open = append(o.open, below, above)
		} else {
			o.closed = max(o.closed, r.bound)
		}
	}
	return o
}
