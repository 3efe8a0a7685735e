package fsst

import (
	"slices"

	"github.com/hotpack-go/hotpack/internal/engine/phrase"
)

// Editor changes runs. It codes only the key that comes and the start of the key
// after, and copies the rest. The zero Editor is ready for use.
type Editor struct {
	codes     []Code
	text      []byte
	expansion Expansion
	encoder   phrase.Encoder
}

// Size returns the bytes that e holds on to.
func (e *Editor) Size() int {
	return 2*cap(e.codes) + cap(e.text) + e.expansion.Size() + e.encoder.Size()
}

// AppendRun appends the bytes of a run that is made of the given codes. It finds rare
// phrases in the index, or if that is nil, among the known references.
func (e *Editor) AppendRun(dst []byte, t *Table, index *phrase.Index, known []byte, parts ...[]Code) []byte {
	if t.phrases != nil {
		return e.encoder.Encode(dst, t.phrases, index, known, parts...)
	}
	for _, codes := range parts {
		dst = phrase.AppendFirsts(dst, codes)
	}
	for _, codes := range parts {
		dst = phrase.AppendSeconds(dst, codes)
	}
	return dst
}

// Loosen appends r with fewer references, in up to so many bytes more.
func (e *Editor) Loosen(dst []byte, r *Run, spare int) []byte {
	return e.encoder.Loosen(dst, r.Table.phrases, r.Bytes, spare)
}

// Insert appends to dst the run with key added at p, where Locate did not find it.
// It also returns the number of symbols.
func (e *Editor) Insert(dst []byte, r *Run, p *Place, key []byte) ([]byte, int) {
	r = e.expansion.Of(r)
	e.text = append(e.text[:0], key[p.left:]...)
	e.codes = r.Table.Entry(e.codes[:0], p.before-p.left, e.padded())
	resume := p.at
	if !p.Last {
		resume = e.follow(r, p, len(key)-p.right)
	}
	return e.splice(dst, r, p.at, resume)
}

// Append is Insert for a key that follows the run's last one, which has so many bytes and shares
// some of them with key. It expands no phrases.
func (e *Editor) Append(dst []byte, r *Run, last, shared int, key []byte) ([]byte, int) {
	e.text = append(e.text[:0], key[shared:]...)
	e.codes = r.Table.Entry(e.codes[:0], last-shared, e.padded())
	end := position{r.Symbols, len(r.Bytes)}
	return e.splice(dst, r, end, end)
}

// follow codes the start of the key at p with a new drop, and returns where the rest is.
func (e *Editor) follow(r *Run, p *Place, drop int) position {
	// Most often only the drop changes, and then often not even that.
	id, next := r.read(p.at)
	if m := r.Table.meta[id]; m.length() > 0 && p.before-m.drop() == p.right && drop <= maxDrop {
		if drop != m.drop() {
			id = r.Table.ready().find(r.Table, uint32(1+drop), r.Table.symbol(id).text, m.length())
		}
		if id >= 0 {
			e.codes = append(e.codes, Code(id))
			return next
		}
	}
	e.text = e.text[:0]
	next = e.collect(r, p.at, p.before, p.right)
	e.codes = r.Table.Entry(e.codes, drop, e.padded())
	return next
}

// Delete is Insert's opposite, for a key that Locate found.
func (e *Editor) Delete(dst []byte, r *Run, p *Place, key []byte) ([]byte, int) {
	r, e.codes = e.expansion.Of(r), e.codes[:0]
	resume := r.skipKey(p.at)
	if resume.first < r.Symbols {
		kept := len(key)
		for at, m := resume, meta(0); m.length() == 0; kept -= m.drop() {
			var id int
			id, at = r.read(at)
			m = r.Table.meta[id]
		}
		shared := min(kept, p.left)
		e.text = append(e.text[:0], key[shared:kept]...)
		resume = e.collect(r, resume, len(key), kept)
		e.codes = r.Table.Entry(e.codes, p.before-shared, e.padded())
	}
	return e.splice(dst, r, p.at, resume)
}

func (e *Editor) padded() []byte {
	e.text = slices.Grow(e.text, maxText)
	return e.text
}

// collect appends to e.text the bytes of the key at p from the place from on, given
// the length of the key before. It stops after two symbols, where a new parse has
// mostly met the old one, and returns the position there.
func (e *Editor) collect(r *Run, p position, end, from int) position {
	for taken := 0; ; {
		var id int
		id, p = r.read(p)
		m := r.Table.meta[id]
		start := end - m.drop()
		if end = start + m.length(); end > from && end > start {
			e.text = append(e.text, r.Table.text(id)[max(from-start, 0):]...)
			taken++
		}
		if taken == 2 || r.atKey(p) {
			return p
		}
	}
}

// splice appends the run with e.codes in place of the symbols between two positions.
func (e *Editor) splice(dst []byte, r *Run, from, to position) ([]byte, int) {
	symbols := r.Symbols + len(e.codes) - (to.first - from.first)
	if r.Table.phrases != nil {
		return e.encoder.Splice(dst, r.Table.phrases, r.asStored(), r.Symbols, from.first, to.first, e.codes), symbols
	}
	dst = phrase.AppendFirsts(append(dst, r.Bytes[:from.first]...), e.codes)
	dst = phrase.AppendSeconds(append(dst, r.Bytes[to.first:from.second]...), e.codes)
	return append(dst, r.Bytes[to.second:]...), symbols
}
