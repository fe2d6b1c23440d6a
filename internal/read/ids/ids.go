// Package ids numbers names in order of appearance, without allocating for each.
//
// Names are text: 7, 007 and 7.0 are three. Those that are small integers in their
// usual spelling are found in a table, and the rest by open addressing.
package ids

import (
	"hash/maphash"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/ocp/ocp/internal/numeric/kernel"
)

// Index is a set of names. Find is safe for concurrent use while nothing is added.
type Index struct {
	names  []string
	limit  int     // integers below it are in direct
	direct []int32 // number + 1
	slots  []slot  // a power of two of them, at most half full
	hashed int
	seed   maphash.Seed
}

type slot struct {
	hash   uint32
	number int32 // + 1
}

// New makes an index that suits up to about so many names.
func New(expected int) *Index {
	return &Index{limit: 4*expected + 1024, seed: maphash.MakeSeed()}
}

// Counting makes an index of the names 1 to count.
func Counting(count int) *Index {
	var digits []byte
	for i := range count {
		digits = append(strconv.AppendInt(digits, int64(i+1), 10), ' ')
	}
	x := New(count).Reserve(count)
	for name := range strings.FieldsSeq(string(digits)) {
		x.Add(name)
	}
	return x
}

// Reserve makes room for so many names.
func (x *Index) Reserve(count int) *Index {
	x.names = append(make([]string, 0, max(count, len(x.names))), x.names...)
	return x
}

// Len counts the names.
func (x *Index) Len() int { return len(x.names) }

// Names lists the names by number. The caller must not change them.
func (x *Index) Names() []string { return x.names }

// small is the integer that name spells, or -1 if the direct table is not for it.
func (x *Index) small(name string) int {
	if len(name) == 0 || len(name) > 9 || name[0] == '0' && len(name) > 1 {
		return -1
	}
	value := 0
	for i := range len(name) {
		digit := name[i] - '0'
		if digit > 9 {
			return -1
		}
		value = value*10 + int(digit)
	}
	if value >= x.limit {
		return -1
	}
	return value
}

// Find returns a name's number, or -1.
func (x *Index) Find(name string) int32 {
	if value := x.small(name); value >= len(x.direct) || value < 0 && x.hashed == 0 {
		return -1
	} else if value >= 0 {
		return x.direct[value] - 1
	}
	return x.probe(name, uint32(maphash.String(x.seed, name))).number - 1
}

// FindInteger is Find for an integer in its usual spelling.
func (x *Index) FindInteger(value int) int32 {
	if uint(value) < uint(len(x.direct)) {
		return x.direct[value] - 1
	}
	var digits [20]byte
	return x.Find(string(strconv.AppendInt(digits[:0], int64(value), 10)))
}

// probe returns the slot that holds name, or the empty one where it belongs.
func (x *Index) probe(name string, hash uint32) *slot {
	mask := uint32(len(x.slots) - 1)
	for at := hash & mask; ; at = (at + 1) & mask {
		if s := &x.slots[at]; s.number == 0 || s.hash == hash && x.names[s.number-1] == name {
			return s
		}
	}
}

// Add returns a name's number, and whether the name is new.
func (x *Index) Add(name string) (number int32, added bool) {
	var entry *int32
	if value := x.small(name); value >= 0 {
		if value >= len(x.direct) {
			grown := kernel.Make[int32](min(x.limit, max(2*value+16, cap(x.names)+1)))
			copy(grown, x.direct)
			x.direct = grown
		}
		entry = &x.direct[value]
	} else {
		if 2*x.hashed >= len(x.slots) {
			x.grow()
		}
		hash := uint32(maphash.String(x.seed, name))
		s := x.probe(name, hash)
		if s.number == 0 {
			s.hash = hash
			x.hashed++
		}
		entry = &s.number
	}
	added = *entry == 0
	if added {
		x.names = append(x.names, name)
		*entry = int32(len(x.names))
	}
	return *entry - 1, added
}

func (x *Index) grow() {
	old := x.slots
	x.slots = kernel.Make[slot](max(32, 2*len(old)))
	mask := uint32(len(x.slots) - 1)
	for _, s := range old {
		if s.number != 0 {
			at := s.hash & mask
			for x.slots[at].number != 0 {
				at = (at + 1) & mask
			}
			x.slots[at] = s
		}
	}
}

// Fold is the same for names that differ only in case, width, spacing or a final stop, such as "north" and "North.".
func Fold(name string) string {
	return strings.Join(strings.Fields(strings.TrimRight(strings.ToLower(norm.NFKC.String(name)), ".")), " ")
}

// Lookalikes finds two names with the same Fold. It looks among the first few, so as to cost little.
func (x *Index) Lookalikes() (earlier, later int, found bool) {
	const mostCompared = 20_000
	if x.hashed == 0 {
		return 0, 0, false
	}
	seen := map[string]int{}
	for i, name := range x.names[:min(len(x.names), mostCompared)] {
		key := Fold(name)
		if other, clash := seen[key]; clash {
			return other, i, true
		}
		seen[key] = i
	}
	return 0, 0, false
}

// Detach copies the names into one block, so that they no longer keep their file in memory.
func (x *Index) Detach() {
	block := strings.Join(x.names, "")
	for i, name := range x.names {
		x.names[i], block = block[:len(name)], block[len(name):]
	}
}
