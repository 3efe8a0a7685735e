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
	window    window
	expansion Expansion
	encoder   phrase.Encoder

	// The codes of the last run that Locate copied rare phrases into, and their number.
	located phrase.Buffer
	copied  []byte
	count   int
}

// Size returns the bytes that e holds on to.
func (e *Editor) Size() int {
	return 2*(cap(e.codes)+cap(e.window.symbols)) + cap(e.text) + e.expansion.Size() + e.located.Size() + e.encoder.Size()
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
	at := e.open(r, p)
	e.text = append(e.text[:0], key[p.left:]...)
	e.codes = r.Table.Entry(e.codes[:0], p.before-p.left, e.padded())
	resume := at
	if !p.Last {
		resume = e.follow(r.Table, p, at, len(key)-p.right)
	}
	return e.splice(dst, at, resume), r.Symbols + len(e.codes) - (resume - at)
}

// Append is Insert for a key that follows the run's last one, which has so many bytes and shares
// some of them with key.
func (e *Editor) Append(dst []byte, r *Run, last, shared int, key []byte) ([]byte, int) {
	return e.Insert(dst, r, &Place{Last: true, at: position{r.Symbols, len(r.Bytes)}, before: last, left: shared}, key)
}

// follow codes the start of the key at p with a new drop, and returns where in the window the rest is.
func (e *Editor) follow(t *Table, p *Place, at, drop int) int {
	// Most often only the drop changes, and then often not even that.
	if id, m := e.window.symbol(at); m.length() > 0 && p.before-m.drop() == p.right && drop <= maxDrop {
		if drop != m.drop() {
			id = t.ready().find(t, uint32(1+drop), t.symbol(id).text, m.length())
		}
		if id >= 0 {
			e.codes = append(e.codes, Code(id))
			return at + 1
		}
	}
	e.text = e.text[:0]
	at = e.collect(t, at, p.before, p.right)
	e.codes = t.Entry(e.codes, drop, e.padded())
	return at
}

// Delete is Insert's opposite, for a key that Locate found.
func (e *Editor) Delete(dst []byte, r *Run, p *Place, key []byte) ([]byte, int) {
	w, at := &e.window, e.open(r, p)
	resume := at + 1
	for !w.atKey(resume) {
		resume++
	}
	e.codes = e.codes[:0]
	if w.has(resume) {
		kept := len(key)
		for i, m := resume, meta(0); m.length() == 0; i++ {
			_, m = w.symbol(i)
			kept -= m.drop()
		}
		shared := min(kept, p.left)
		e.text = append(e.text[:0], key[shared:kept]...)
		resume = e.collect(r.Table, resume, len(key), kept)
		e.codes = r.Table.Entry(e.codes, p.before-shared, e.padded())
	}
	return e.splice(dst, at, resume), r.Symbols + len(e.codes) - (resume - at)
}

func (e *Editor) padded() []byte {
	e.text = slices.Grow(e.text, maxText)
	return e.text
}

// collect appends to e.text the bytes of the key at an index of the window from the place from on, given
// the length of the key before. It stops after two symbols, where a new parse has
// mostly met the old one, and returns the index there.
func (e *Editor) collect(t *Table, at, end, from int) int {
	for taken := 0; ; {
		id, m := e.window.symbol(at)
		start := end - m.drop()
		if end = start + m.length(); end > from && end > start {
			e.text = append(e.text, t.text(id)[max(from-start, 0):]...)
			taken++
		}
		if at++; taken == 2 || e.window.atKey(at) {
			return at
		}
	}
}
