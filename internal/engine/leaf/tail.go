package leaf

import (
	"bytes"

	"github.com/hotpack-go/hotpack/internal/base/keybits"
)

// tail is what a Maker knows of the leaf that it last appended a key to, so that keys which come
// in order need no search. It knows the leaf by its content, as an address may be used again.
type tail struct {
	keys  []byte // the leaf up to the end of its keys
	table uint64 // the serial of its table
	last  []byte // its greatest key
	bit   uint32 // two of its keys part there
}

func (t *tail) is(l *Leaf) bool {
	return len(t.keys) == l.after && t.table == l.tables.keys().Serial() && bytes.Equal(t.keys, l.bytes[:l.after])
}

// Follows reports whether it is known that key is above all keys of l. If so it sets p as Locate would,
// except that p is not Outside if key is sure to belong in l.
func (w *Maker) Follows(l *Leaf, key []byte, p *Place) bool {
	t := &w.tail
	if l.form() != coded || !t.is(l) {
		return false
	}
	k := keybits.NewKey(key, 0)
	bit := keybits.Mismatch(keybits.NewKey(t.last, 0), k)
	if bit >= keybits.TailBit || k.Bit(bit) == 0 {
		return false
	}
	p.Rank, p.Found, p.Outside, p.follows = l.Len(), false, bit < t.bit, true
	p.bit = min(bit, t.bit)
	return true
}

// noteTail records that the leaf in w.out is l with key after its last.
func (w *Maker) noteTail(l *Leaf, p *Place, key []byte) {
	t := &w.tail
	t.bit = keybits.EndBit
	if p.follows {
		t.bit = p.bit
	}
	t.keys, t.table, t.last = append(t.keys[:0], w.out...), l.tables.keys().Serial(), append(t.last[:0], key...)
}
