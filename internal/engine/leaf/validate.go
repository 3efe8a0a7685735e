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
	n, err := l.validateKeys(keys)
	if err != nil || n == 0 || h.keys != 0 && n != h.keys || n > most {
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

func (l *Leaf) validateKeys(b *Entries) (n int, err error) {
	switch l.form() {
	case coded:
		if l.tables.keys() == nil || l.length == 0 && l.tables.Keys.Phrases() != nil {
			return 0, errKeys
		}
		run := l.run()
		return run.Validate(MaxKey)
	case plain:
		if n, err = frontcoding.Validate(l.keys); err != nil {
			return 0, err
		}
		for shared, text := range frontcoding.Entries(l.keys) {
			if shared+len(text) > MaxKey {
				return 0, errKeys
			}
		}
	case gapped:
		if gaps.Valid(l.keys, b.scratch(l.count)) {
			n = l.count
		}
	case packed:
		n = l.validateRecords()
	default:
		if len(l.keys) >= bitmapSize && len(l.keys) < bitmapSize+maxPackedKey {
			n = bitmapKeys(l.keys).below(256)
		}
	}
	if n != l.count {
		return 0, errKeys
	}
	return n, nil
}

// validateRecords returns the number of records, or 0 if they are not valid.
func (l *Leaf) validateRecords() int {
	if len(l.keys) < 2 || int(l.keys[0]) >= len(alphabets) {
		return 0
	}
	length := int(l.keys[1])
	at := 2 + (length+7)/8
	if length == 0 || len(l.keys) < at || l.keys[at-1]>>((length-1)%8) > 1 || len(l.keys) < at+length-onesIn(l.keys[2:at]) {
		return 0
	}
	r := loadRecords(l.keys, l.count)
	if r.stride == 0 || len(r.records) != r.count*r.stride {
		return 0
	}
	var key, record [maxPackedKey]byte
	for i := range r.count {
		if again, _ := r.pack(record[:0], r.unpack(key[:0], i)); !bytes.Equal(again, r.record(i)) {
			return 0
		}
	}
	return r.count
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
