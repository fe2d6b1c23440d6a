package study

import (
	"fmt"
	"strconv"
	"strings"
)

// Shard is one of Count parts of a study, numbered from 1. Runs are dealt to the
// shards in turn, so that each gets its share of the slow ones.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

// Whole is all of a study.
var Whole = Shard{1, 1}

// ParseShard reads i/n.
func ParseShard(written string) (Shard, error) {
	index, count, _ := strings.Cut(written, "/")
	i, indexErr := strconv.Atoi(strings.TrimSpace(index))
	n, countErr := strconv.Atoi(strings.TrimSpace(count))
	if indexErr != nil || countErr != nil || i < 1 || i > n || n > MaxRuns {
		return Shard{}, fmt.Errorf("%q is no shard: write i/n with i from 1 to n, such as 2/8", written)
	}
	return Shard{i, n}, nil
}

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

func shardOf(run, count int) int { return (run-1)%count + 1 }

// meets reports whether two shards can have a run in common.
func (s Shard) meets(other Shard) bool {
	divisor := s.Count
	for rest := other.Count; rest > 0; {
		divisor, rest = rest, divisor%rest
	}
	return (s.Index-other.Index)%divisor == 0
}
