package gaps

import (
	"encoding/binary"
	"slices"

	"github.com/hotpack-go/hotpack/internal/engine/bitpack"
)

// runs is a view of numbers that mostly follow each other. For each run but the first, one list has
// the number that starts it, and another the rank of that number.
//
//	| first number: uvarint | if there are more runs, how many: uvarint | size of the starts: uvarint | starts | ranks |
type runs struct {
	first         uint64
	count         int // of numbers
	starts, ranks list
}

// load must be called on a zero r.
func (r *runs) load(b []byte, count int) {
	r.count = count
	if r.first, b = uvarint(b); len(b) > 0 {
		more, b := uvarint(b)
		size, b := uvarint(b)
		r.starts.load(b[:size], int(more), 0)
		r.ranks.load(b[size:], int(more), 0)
	}
}

// runsSize returns about the size of count numbers that lie so far apart, in n runs.
func runsSize(n, count int, span uint64) int {
	if n == 1 {
		return 2
	}
	return 5 + listSize(n-1, span) + listSize(n-1, uint64(count))
}

// runsLimit returns the size up to which runs are the best kind. They are the slowest to search and
// to edit, and a bitmap is the quickest. A plan stays an eighth below it, to leave room for edits.
func runsLimit(count int, span uint64) int { return min(listSize(count, span), bitmapSize(span)/2) }

// run returns the first number of run i, and the ranks that the run has.
func (r *runs) run(i int) (start uint64, from, to int) {
	start, to = r.first, r.count
	if i > 0 {
		start, from = r.starts.at(i-1), int(r.ranks.at(i-1))
	}
	if i < r.ranks.count {
		to = int(r.ranks.at(i))
	}
	return start, from, to
}

// runAt returns the last run that starts at x or below it, given the list of starts or of ranks.
func runAt(l *list, x uint64) int {
	if l.count == 0 {
		return 0
	}
	i, _, found := l.search(x)
	if found {
		i++
	}
	return i
}

func searchRuns(b []byte, count int, x uint64) (rank int, found bool) {
	start, rest := uvarint(b)
	if x < start {
		return 0, false
	}
	from, to := 0, count
	if len(rest) > 0 {
		var r runs
		r.load(b, count)
		start, from, to = r.run(runAt(&r.starts, x))
	}
	if x-start >= uint64(to-from) {
		return to, false
	}
	return from + int(x-start), true
}

// decode fills out, which is not empty, with the numbers from a rank on.
func (r *runs) decode(out []uint64, from int) {
	i := runAt(&r.ranks, uint64(from))
	start, rank, _ := r.run(i)
	x := start + uint64(from-rank)
	// The runs that follow are decoded a few at a time, and one more that starts at the end.
	var starts, ranks [16]uint64
	for len(out) > 0 {
		n := min(r.ranks.count-i, len(ranks), len(out))
		if n == 0 {
			n, ranks[0] = 1, uint64(r.count)
		} else {
			r.starts.decode(starts[:n], i)
			r.ranks.decode(ranks[:n], i)
		}
		for j := range n {
			run := out[:min(int(ranks[j])-from, len(out))]
			for at := range run {
				run[at] = x + uint64(at)
			}
			out, from, x = out[len(run):], int(ranks[j]), starts[j]
		}
		i += n
	}
}

// runTable is runs as two plain lists, the first run included.
type runTable struct {
	starts, ranks []uint64
	list          []byte
}

func (t *runTable) size() int { return 8*(cap(t.starts)+cap(t.ranks)) + cap(t.list) }

func (t *runTable) fromNumbers(numbers []uint64) {
	t.starts, t.ranks = t.starts[:0], t.ranks[:0]
	for i, x := range numbers {
		if i == 0 || x != numbers[i-1]+1 {
			t.starts, t.ranks = append(t.starts, x), append(t.ranks, uint64(i))
		}
	}
}

func (t *runTable) fromRuns(r *runs) {
	n := 1 + r.starts.count
	t.starts, t.ranks = resize(t.starts, n), resize(t.ranks, n)
	t.starts[0], t.ranks[0] = r.first, 0
	if n > 1 {
		r.starts.decode(t.starts[1:], 0)
		r.ranks.decode(t.ranks[1:], 0)
	}
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

func (t *runTable) append(dst []byte) []byte {
	dst = binary.AppendUvarint(dst, t.starts[0])
	if len(t.starts) == 1 {
		return dst
	}
	t.list = appendList(t.list[:0], t.starts[1:])
	dst = binary.AppendUvarint(binary.AppendUvarint(dst, uint64(len(t.starts)-1)), uint64(len(t.list)))
	return appendList(append(dst, t.list...), t.ranks[1:])
}

// appendBitmap appends the runs, of so many numbers, as a bitmap.
func (t *runTable) appendBitmap(dst []byte, count int) []byte {
	w := bitpack.Writer{Bytes: binary.AppendUvarint(dst, t.starts[0]>>3)}
	at, ends := t.starts[0]&^7, append(t.ranks[1:], uint64(count))
	for i, start := range t.starts {
		length := ends[i] - t.ranks[i]
		w.Zeros(int(start - at))
		w.Ones(int(length))
		at = start + length
	}
	return w.Finish()
}

// insert adds x at a rank. There are then count numbers.
func (t *runTable) insert(x uint64, rank, count int) {
	i, _ := slices.BinarySearch(t.starts, x)
	t.startRun(i, x, rank, 1, count)
}

// delete takes x from its rank. There are then count numbers.
func (t *runTable) delete(x uint64, rank, count int) {
	i, found := slices.BinarySearch(t.starts, x)
	if found {
		i++
	}
	t.startRun(i, x+1, rank, -1, count)
}

// startRun makes a new run i, and shifts the ranks of the later ones. Then it drops the runs that are
// empty, or that only continue the one before.
func (t *runTable) startRun(i int, start uint64, rank, shift, count int) {
	for j := i; j < len(t.ranks); j++ {
		t.ranks[j] += uint64(shift)
	}
	starts, ranks := slices.Insert(t.starts, i, start), append(slices.Insert(t.ranks, i, uint64(rank)), uint64(count))
	kept := max(i-1, 0)
	for j := kept; j < len(starts); j++ {
		if ranks[j] < ranks[j+1] && (kept == 0 || starts[j]-starts[kept-1] != ranks[j]-ranks[kept-1]) {
			starts[kept], ranks[kept] = starts[j], ranks[j]
			kept++
		}
	}
	t.starts, t.ranks = starts[:kept], ranks[:kept]
}
