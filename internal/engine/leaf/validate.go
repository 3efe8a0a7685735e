package leaf

import (
	"bytes"
	"encoding/binary"
	"errors"

	"github.com/hotpack-go/hotpack/frontcoding"
	"github.com/hotpack-go/hotpack/internal/engine/gaps"
)

var (
	errHeader = errors.New("its header is not valid")
	errKeys   = errors.New("its keys are not valid")
	errFilter = errors.New("its filter is not valid")
	errValues = errors.New("its values are not valid")
)

// Validate makes l a view of the leaf at the start of b, and keys its keys, if no
// use of it can go wrong. The bytes may be anything.
func (f *Format) Validate(l *Leaf, keys *Entries, b []byte, byID *[TableIDs]*Tables) error {
	if len(b) < maxHeader || b[0]&open == open || (b[0]&filteredFlag != 0) != f.Filter {
		return errHeader
	}
	h, tables := readHeader(b), byID[TableIDOf(b)]
	if h.size < 0 || h.size > len(b)-h.at || tables == nil && TableIDOf(b) != 0 {
		return errHeader
	}
	l.Load(b, f.Kind, tables)
	// A leaf is split before it grows, which bounds what a forged one can expand to.
	most := f.maxKeys(l.form())
	if h.keys > most {
		return errKeys
	}
	n, ok := l.validateKeys(keys)
	if !ok || n == 0 || h.keys != 0 && n != h.keys || n > most {
		return errKeys
	}
	keys.Reset(Set)
	keys.AppendKeys(l, 0, All)
	for i := range n {
		if len(keys.Key(i)) > MaxKey || i > 0 && bytes.Compare(keys.Key(i-1), keys.Key(i)) >= 0 {
			return errKeys
		}
	}
	if f.Filter {
		if err := l.validateFilter(keys); err != nil {
			return err
		}
	}
	return l.validateValues(n, f.Limit)
}

// maxKeys returns the most keys that a leaf of some form can ever have.
func (f *Format) maxKeys(form byte) int {
	if form == gapped {
		return gapsFactor*(f.Limit/2) + 2
	}
	return f.Limit/2 + 2
}

// validateKeys returns the number of keys, if they can be decoded. It uses the working memory of b.
func (l *Leaf) validateKeys(b *Entries) (n int, ok bool) {
	switch l.form() {
	case coded:
		if l.tables.keys() == nil || l.length == 0 && l.tables.Keys.Phrases() != nil {
			return 0, false
		}
		run := l.run()
		n, err := run.Validate(MaxKey)
		return n, err == nil
	case plain:
		return l.count, validPlain(l.keys, l.count)
	case gapped:
		return l.count, gaps.Valid(l.keys, b.scratch(l.count))
	case packed:
		return l.count, validPacked(l.keys, l.count)
	}
	return l.count, bitmapKeys(l.keys).valid(l.count)
}

func validPlain(keys []byte, count int) bool {
	if n, err := frontcoding.Validate(keys); err != nil || n != count {
		return false
	}
	for shared, text := range frontcoding.Entries(keys) {
		if shared+len(text) > MaxKey {
			return false
		}
	}
	return true
}

func (l *Leaf) validateFilter(keys *Entries) error {
	rest := l.bytes[l.after:]
	if len(rest) < filterHeader {
		return errFilter
	}
	if words := int(binary.LittleEndian.Uint16(rest)); words == 0 || len(rest) < filterHeader+8*words {
		return errFilter
	}
	for i := range keys.Len() {
		if !l.filter().mayHave(keys.Key(i)) {
			return errFilter
		}
	}
	return nil
}
