package fsst

import (
	"math/bits"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/base/keybits"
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
	case r.Wide || len(q.Bytes) > MaxNarrow:
		r.scanWide(q.Bytes, re)
		return
	case !cpu.AVX2:
		r.scanGo(&cursor{at: re.after, end: re.length}, q, re)
	case cpu.AVX512:
		scanAVX512(r.Table, &r.Bytes[0], r.Symbols, &q.Head, len(q.Bytes), re)
	default:
		scanAVX2(r.Table, &r.Bytes[0], r.Symbols, &q.Head, len(q.Bytes), re)
	}
	// The kernels may match zeros in a key against those that pad the query.
	re.matched = min(re.matched, len(q.Bytes))
}

// cursor stands after a code of a list.
type cursor struct {
	at   position
	id   int
	end  int // where in its key the code's text ends
	keys int // that have started since the cursor was made, but for those that summaries leave out
}

// nextWithin goes to the next code whose text starts less far into its key than length, or just so
// far and with a byte that is not below least. Place and byte are compared as one number, so that
// no other code costs a wrong prediction.
func (c *cursor) nextWithin(t *Table, list *codeList, length int, least byte) bool {
	codes, metas, pages := list.bytes, t.meta, t.pages
	firsts, second, starts := codes[:list.count], c.at.second, 0
	over := (c.end-length)<<8 + int(least) // how far the key's end is past that bound
	for i := c.at.first; uint(i) < uint(len(firsts)); i++ {
		var id int
		id, second = number(codes, pages, firsts[i], second)
		m := metas[id]
		starts += int(m & startsBit)
		if over -= int(uint16(m&lengthBits - m<<8)); over <= int(m.first()) {
			c.at, c.id, c.end, c.keys = position{i + 1, second}, id, length+over>>8+m.length(), c.keys+starts/startsBit
			return true
		}
		over += int(m & lengthBits)
	}
	c.at, c.end, c.keys = position{len(firsts), second}, length+over>>8, c.keys+starts/startsBit
	return false
}

// scanGo is the twin of the vector kernels, from a cursor. It reports whether a symbol ended the search; if
// none did, it can go on when the run has more codes.
func (r *Run) scanGo(c *cursor, q *keybits.Probe, re *reach) (stopped bool) {
	t := r.Table
	codes, metas, pages := r.Bytes, t.meta, t.pages
	// A place is kept times 256, so that less a first byte it compares as in nextWithin.
	last, end, starts := c.at.second-1, uint16(c.end<<8), c.keys*startsBit
	limit := re.matched<<8 - int(q.Head[uint8(re.matched)])
	for i := c.at.first; i < r.Symbols; i++ {
		id := int(codes[i])
		two := (id - pages) >> 63
		last -= two
		id += two & (id*255 + 256 + int(codes[last]))
		m := metas[id]
		end += uint16(m) << 8
		starts += int(m & startsBit)
		bound := int(end) - int(bits.ReverseBytes32(uint32(m))>>8&(lengthBits|0xff))
		if bound > limit || m&lengthBits == 0 {
			continue
		}
		start, keys := re.matched, int(uint(starts)/startsBit)
		if bound < limit || start == len(q.Bytes) {
			re.stop, re.stopStart, re.afterStop, re.keysAtStop = id, int(end>>8)-m.length(), position{i + 1, last + 1}, keys
			return true
		}
		matched := int(end >> 8)
		re.after, re.keys, re.length = position{i + 1, last + 1}, keys, matched
		// Most often all of the text matches. As a branch, that lets the search go on while the text is fetched.
		text, rest := wordOf(t.padded(id, m)), wordOf((*[maxText]byte)(q.Head[uint8(start):]))
		if differ := (word{text.lo ^ rest.lo, text.hi ^ rest.hi}).prefix(m.length()); differ.lo|differ.hi != 0 {
			same := bits.TrailingZeros64(differ.lo)
			matched = start + (same+bits.TrailingZeros64(differ.hi)&-(same>>6))>>3
		}
		re.matched = min(matched, len(q.Bytes))
		limit = re.matched<<8 - int(q.Head[uint8(re.matched)])
	}
	c.at, c.end, c.keys = position{r.Symbols, last + 1}, int(end>>8), starts/startsBit
	return false
}

// scanWide is scan where places do not fit in a byte.
func (r *Run) scanWide(key []byte, re *reach) {
	t, list := r.Table, codeList{bytes: r.Bytes, count: r.Symbols}
	for c := (cursor{at: re.after, end: re.length}); ; {
		var wanted byte
		if re.matched < len(key) {
			wanted = key[re.matched]
		}
		if !c.nextWithin(t, &list, re.matched, wanted) {
			return
		}
		m := t.meta[c.id]
		if m.length() == 0 {
			continue
		}
		if start := c.end - m.length(); start < re.matched || re.matched == len(key) || m.first() > wanted {
			re.stop, re.stopStart, re.afterStop, re.keysAtStop = c.id, start, c.at, c.keys
			return
		}
		re.matched += bytesx.Shared(t.text(c.id), key[re.matched:])
		re.after, re.keys, re.length = c.at, c.keys, c.end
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
