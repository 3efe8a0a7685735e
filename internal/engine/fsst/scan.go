package fsst

import (
	"math/bits"

	"github.com/hotpack-go/hotpack/internal/engine/keybits"
	"github.com/hotpack-go/hotpack/internal/sys/cpu"
)

// A search never rebuilds a key. Summing each symbol's length less its drop gives the
// place in a key at which each symbol's text starts. With m bytes of the query
// matched so far, a symbol that starts
//
//	after m    belongs to a lesser key, and is skipped;
//	before m   belongs to a greater key, and ends the search;
//	at m       is compared: it is skipped if its first byte is less, ends the search
//	           if that is greater, and otherwise lengthens the match.
//
// Only the last case reads a symbol's text.

// reach is how far a query matches a run. Assembly depends on its offsets.
type reach struct {
	matched int      // the most bytes that the query shares with any key
	after   position // after the last symbol that lengthened the match
	keys    int      // how many keys start before that position
	length  int      // where in its key that symbol's text ends
	// The symbol that ended the search, where its text starts, the position after it, and how many
	// keys start before that. They stay as they are if the run ended first.
	stop, stopStart int
	afterStop       position
	keysAtStop      int
}

// scan searches from the start of the run. The caller sets re.after to there, re.length to
// the length of the key before, and re.matched to what the query shares with that.
func (r *Run) scan(q *keybits.Probe, re *reach) {
	switch {
	case !cpu.AVX2 || r.Wide || len(q.Bytes) > MaxNarrow:
		r.scanGo(q.Bytes, re)
		return
	case cpu.AVX512:
		scanAVX512(r.Table, &r.Bytes[0], r.Symbols, &q.Head, len(q.Bytes), re)
	default:
		scanAVX2(r.Table, &r.Bytes[0], r.Symbols, &q.Head, len(q.Bytes), re)
	}
	// The kernels may match zeros in a key against those that pad the query.
	re.matched = min(re.matched, len(q.Bytes))
}

// scanGo is the twin of the vector kernels.
func (r *Run) scanGo(key []byte, re *reach) {
	t, run := r.Table, r.Bytes
	metas, pages := t.meta, t.pages
	matched, end, keys, second := re.matched, re.length, 0, re.after.second
	for i, first := range run[:r.Symbols] {
		var id int
		id, second = number(run, pages, first, second)
		m := metas[id]
		start := end - m.drop()
		end, keys = start+m.length(), keys+m.starts()
		if start > matched || m.length() == 0 {
			continue
		}
		if start < matched || matched == len(key) || m.first() > key[matched] {
			re.stop, re.stopStart, re.afterStop, re.keysAtStop = id, start, position{i + 1, second}, keys
			break
		}
		if m.first() == key[matched] {
			text, rest := wordOf(t.padded(id, m)), loadWord(key[matched:len(key):len(key)])
			same := bits.TrailingZeros64(text.lo ^ rest.lo)
			if same == 64 {
				same += bits.TrailingZeros64(text.hi ^ rest.hi)
			}
			matched = min(matched+same/8, end, len(key))
			re.matched, re.after, re.keys, re.length = matched, position{i + 1, second}, keys, end
		}
	}
}

// Find reports whether q's key is in the run, and if ranked is set, at which rank.
func (r *Run) Find(q *keybits.Probe, ranked bool) (rank int, found bool) {
	if r.folded() {
		return r.findFolded(q, ranked)
	}
	if len(q.Bytes) == 0 {
		return 0, r.startsEmpty()
	}
	re := reach{after: r.begin()}
	r.scan(q, &re)
	return re.keys - 1, re.matched == len(q.Bytes) && re.length == re.matched && r.atKey(re.after)
}

// byteBefore returns the byte that lies so far before the end of a symbol's text.
func (t *Table) byteBefore(id, distance int) byte {
	text := t.text(id)
	return text[len(text)-distance]
}

func (r *Run) startsEmpty() bool {
	id, next := r.read(r.begin())
	return r.Table.meta[id].length() == 0 && r.atKey(next)
}
