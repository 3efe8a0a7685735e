package fsst

import (
	"slices"

	"github.com/hotpack-go/hotpack/internal/sys/cpu"
)

// Expander rebuilds the keys of runs, in two passes with no branch that depends on a symbol.
// The first lays the symbols' texts end to end, and notes where each key's own text ends. The
// second makes each key of the one before and that text. The zero Expander is ready for use.
type Expander struct {
	text      []byte // between two margins
	entries   []extent
	expansion Expansion
	key       [margin]byte // the last that the kernel made
}

// extent is where an entry's text ends, and how long its key is. Assembly depends on it.
type extent struct{ end, length int32 }

// margin is how far the kernels read before and after the text, and write past the keys.
const margin = MaxNarrow + 1

// Size returns the bytes that e holds on to.
func (e *Expander) Size() int { return cap(e.text) + 8*cap(e.entries) + e.expansion.Size() }

// Expand appends to keys those of the run's keys whose rank is in [from, to), and
// where each of them ends to ends.
func (e *Expander) Expand(r *Run, keys []byte, ends []int, from, to int) ([]byte, []int) {
	return e.Resume(r, &Place{at: r.begin()}, nil, keys, ends, from, to)
}

// Resume is Expand for ranks from that of p on, where Locate put key. It starts there,
// since key has all that the entry at p keeps of the one before.
func (e *Expander) Resume(r *Run, p *Place, key, keys []byte, ends []int, from, to int) ([]byte, []int) {
	if p.folded { // its position is none of the expanded run's
		return e.Expand(r, keys, ends, from, to)
	}
	if p.at.first == r.Symbols || from >= to {
		return keys, ends
	}
	r = e.expansion.Of(r)
	if len(e.entries) <= r.Symbols {
		e.entries = make([]extent, r.Symbols+r.Symbols/4+1)
		e.text = make([]byte, len(e.entries)*maxText+2*margin)
	}
	from, to = from-p.Rank, to-p.Rank
	if !cpu.AVX2 || r.Wide {
		return e.assembleGo(key[:p.left], keys, ends, from, e.unpackGo(r, p, to))
	}
	n, longest := unpackAVX2(r.Table, &r.Bytes[p.at.first], r.Symbols-p.at.first, p.at.second-p.at.first, &e.text[margin], &e.entries[0], p.before, to)
	if n = min(n, to); from >= n {
		return keys, ends
	}
	at, count := len(keys), len(ends)
	keys, ends = slices.Grow(keys, max(from, n-from)*longest+margin), slices.Grow(ends, n)[:count+n]
	copy(e.key[:], key[:p.left])
	if from > 0 { // the keys before the range are overwritten
		assembleAVX2(&keys[:1][0], at, &ends[count], &e.text[margin], &e.entries[0], from, longest, &e.key)
	}
	assembleAVX2(&keys[:1][0], at, &ends[count], &e.text[margin], &e.entries[from], n-from, longest, &e.key)
	ends = ends[:count+n-from]
	return keys[:ends[len(ends)-1]], ends
}

// unpackGo fills e.text, and e.entries after a zero one, for up to so many keys from p on. It
// returns how many they are.
func (e *Expander) unpackGo(r *Run, p *Place, keys int) int {
	t, run, entries, text := r.Table, r.Bytes, e.entries, e.text[margin:]
	metas, pages := t.meta, t.pages
	n, end, length, second := 0, 0, p.before, p.at.second
	for _, first := range run[p.at.first:r.Symbols] {
		var id int
		id, second = number(run, pages, first, second)
		m := metas[id]
		if n += m.starts(); n > keys {
			return keys
		}
		*(*[maxText]byte)(text[end : end+maxText]) = *t.padded(id, m)
		end, length = end+m.length(), length+m.length()-m.drop()
		entries[n] = extent{int32(end), int32(length)}
	}
	return n
}

// assembleGo appends the keys of the entries from one up to another. The first entry keeps known.
func (e *Expander) assembleGo(known, keys []byte, ends []int, from, to int) ([]byte, []int) {
	entries, room, longest := e.entries[:to+1], 2*maxText, len(known)
	for rank, entry := range entries[1:] {
		longest = max(longest, int(entry.length))
		if rank >= from {
			room += int(entry.length)
		}
	}
	room += longest
	at, before := len(keys), len(keys)
	keys = slices.Grow(keys, room)[:at+room]
	copy(keys[at:], known)
	for rank, entry := range entries[1:] {
		text := e.text[margin+entries[rank].end:]
		n := int(entry.end - entries[rank].end)
		shared := int(entry.length) - n
		// Whole blocks are copied: what lands past the key is overwritten by the next.
		for i := 0; i < shared && at != before; i += maxText {
			*(*[maxText]byte)(keys[at+i:]) = [maxText]byte(keys[before+i:])
		}
		*(*[maxText]byte)(keys[at+shared:]) = [maxText]byte(text)
		*(*[maxText]byte)(keys[at+shared+maxText:]) = [maxText]byte(text[maxText:])
		if n > 2*maxText {
			copy(keys[at+shared:], text[:n])
		}
		// A key before the range is overwritten as well.
		before = at
		if rank >= from {
			at += int(entry.length)
			ends = append(ends, at)
		}
	}
	return keys[:at], ends
}
