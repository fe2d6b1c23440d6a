package table

import (
	"encoding/binary"
	"math/bits"
	"strings"
	"sync/atomic"
	"unsafe"

	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/numeric/parallel"
	"github.com/ocp/ocp/internal/read/ids"
	"github.com/ocp/ocp/internal/read/source"
)

// Pairs are two columns of ids by their numbers, and perhaps one of amounts.
type Pairs struct {
	IDs     [2][]int32
	Amounts []float64
}

// pairReader goes from text to numbers in one pass, keeping no cells.
type pairReader struct {
	Pairs
	known     *ids.Index
	roles     []int // by column: an index in IDs, amountRole or unusedRole
	kinds     [256]uint8
	separator byte
}

const amountRole, unusedRole = 2, 3

// Pairs is the fast path for a large, clean edge list, of which t is the Head. It
// reads the whole file, and gives up unless every row is plain, every id known and
// every amount 0 or more. The amounts are column -1 if there are none.
func (t *Table) Pairs(known *ids.Index, columns [2]int, amounts int) (_ Pairs, ok bool) {
	data := strings.TrimRight(t.text.Data, "\n")
	if amounts >= 0 && (amounts == columns[0] || amounts == columns[1] || !t.Column(amounts).trustsPoints()) {
		return Pairs{}, false
	}
	r := pairReader{known: known, roles: make([]int, t.width), kinds: byteKinds(t.separator), separator: t.separator}
	r.kinds['\''] = inner
	for column := range r.roles {
		r.roles[column] = unusedRole
	}
	r.roles[columns[0]], r.roles[columns[1]] = 0, 1
	starts, rows := []int{strings.LastIndexByte(data[:t.Offset(0, 0)], '\n') + 1}, []int{0}
	for at := starts[0]; at < len(data); {
		end := source.LineEnd(data, min(len(data), at+chunkBytes))
		rows = append(rows, rows[len(rows)-1]+strings.Count(data[at:end], "\n")+1)
		at = end + 1
		starts = append(starts, at)
	}
	total := rows[len(rows)-1]
	if total > len(data)/4+1 { // too short to be rows
		return Pairs{}, false
	}
	r.IDs = [2][]int32{kernel.Make[int32](total), kernel.Make[int32](total)}
	if amounts >= 0 {
		r.roles[amounts], r.Amounts = amountRole, kernel.Make[float64](total)
	}
	var failed atomic.Bool
	parallel.For(len(rows)-1, func(i int) {
		if !failed.Load() && !r.read(data, starts[i], rows[i], rows[i+1]) {
			failed.Store(true)
		}
	})
	return r.Pairs, !failed.Load()
}

// read reads the rows from lo to hi, which start at an offset.
func (r *pairReader) read(data string, at, lo, hi int) bool {
	last := len(r.roles) - 1
	for row := lo; row < hi; row++ {
		for column, role := range r.roles {
			mark := r.separator
			if column == last {
				mark = '\n'
			}
			if role < amountRole && at+8 <= len(data) {
				if value, length := leadingInteger(data[at : at+8]); length > 0 && data[at+length] == mark {
					r.IDs[role][row], at = ^int32(value), at+length+1
					continue
				}
			}
			at = r.cell(data, at, mark, role, row)
			if at < 0 {
				return false
			}
		}
	}
	return r.lookUp(r.IDs[0][lo:hi]) && r.lookUp(r.IDs[1][lo:hi])
}

// lookUp numbers the ids that read left as the complements of their integers. In a
// loop of their own, the misses of the cache overlap.
func (r *pairReader) lookUp(numbers []int32) bool {
	for i, pending := range numbers {
		if pending < 0 {
			numbers[i] = r.known.FindInteger(int(^pending))
			if numbers[i] < 0 {
				return false
			}
		}
	}
	return true
}

// cell reads any plain cell that ends with a mark, and returns where the next starts, or -1.
func (r *pairReader) cell(data string, at int, mark byte, role, row int) int {
	end := at
	for end < len(data) && r.kinds[data[end]] != border {
		end++
	}
	if end == at || r.kinds[data[at]] != ordinary || r.kinds[data[end-1]] != ordinary ||
		end < len(data) && data[end] != mark {
		return -1
	}
	ok := end < len(data) || mark == '\n'
	switch {
	case !ok, role == unusedRole:
	case role == amountRole:
		r.Amounts[row], ok = Plain(data[at:end])
		ok = ok && r.Amounts[row] >= 0
	default:
		r.IDs[role][row] = r.known.Find(data[at:end])
		ok = r.IDs[role][row] >= 0
	}
	if !ok {
		return -1
	}
	return end + 1
}

// leadingInteger reads up to seven digits from eight bytes, all at once: a loop over
// them would mispredict its end. The length is 0 for more digits, or a leading zero.
func leadingInteger(eight string) (value, length int) {
	const ones = 0x0101010101010101
	word := binary.LittleEndian.Uint64(unsafe.Slice(unsafe.StringData(eight), 8)) ^ '0'*ones
	length = bits.TrailingZeros64((word+0x76*ones|word)&(0x80*ones)) / 8 // the first byte above 9
	if length == 8 || length > 1 && byte(word) == 0 {
		return 0, 0
	}
	word <<= 64 - 8*length
	word = (word*10 + word>>8) & 0x00ff00ff00ff00ff
	word = (word*100 + word>>16) & 0x0000ffff0000ffff
	return int((word*10000 + word>>32) & 0xffffffff), length
}
