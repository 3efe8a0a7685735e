package hot

import (
	"encoding/binary"
	"fmt"

	"github.com/hotpack-go/hotpack/internal/engine/extsort"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/store"
)

// A resolver returns the value for a key that has two.
type resolver func(key []byte, earlier, later leaf.Value) (leaf.Value, error)

// pass reads the sorted keys of a Builder, each once.
type pass struct {
	sorter  *extsort.Sorter
	kind    leaf.Kind
	convert func(dst, added []byte) []byte // or nil: see record.SetShape
	resolve resolver                       // or nil, for the later value
	report  func(done, total int64) error

	it                     *extsort.Iterator
	read                   int64 // records
	key, stored, converted []byte
}

func (p *pass) run(add func([]byte, leaf.Value) error) (err error) {
	if p.it, err = p.sorter.Iter(); err != nil {
		return fmt.Errorf("sorting: %w", err)
	}
	defer p.it.Close()
	p.read = 0
	for more := p.it.Next(); more; {
		var v leaf.Value
		if v, err = p.value(); err != nil {
			return err
		}
		if p.it.Last() { // so nothing needs to be copied
			err = add(p.it.Key(), v)
			more = p.it.Next()
		} else if v, more, err = p.settle(v); err == nil {
			err = add(p.key, v)
		}
		if err != nil {
			return err
		}
	}
	if err = p.it.Err(); err != nil || p.read == 0 {
		return err
	}
	return p.report(p.read, p.read)
}

// value returns that of the current record, which then counts as read.
func (p *pass) value() (v leaf.Value, err error) {
	const reportEvery = 1 << 14
	if p.read++; p.read%reportEvery == 0 && p.read < p.sorter.Len() {
		if err = p.report(p.read, p.sorter.Len()); err != nil {
			return v, err
		}
	}
	switch {
	case p.kind.Class == leaf.UintClass:
		v.Uint, _ = binary.Uvarint(p.it.Value())
	case p.convert != nil:
		p.converted = p.convert(p.converted[:0], p.it.Value())
		v.Bytes = p.converted
		err = store.CheckEntry(p.kind, nil, v)
	default:
		v.Bytes = p.it.Value()
	}
	return v, err
}

// settle copies the current key to p.key, and reads on to the next key, if there are more. It returns
// the value that the key keeps, given its first.
func (p *pass) settle(v leaf.Value) (kept leaf.Value, more bool, err error) {
	p.key = append(p.key[:0], p.it.Key()...)
	for err == nil {
		p.stored = append(p.stored[:0], v.Bytes...)
		kept = leaf.Value{Uint: v.Uint, Bytes: p.stored}
		if more = p.it.Next(); !more || p.it.Shared() < len(p.it.Key()) {
			return kept, more, p.it.Err()
		}
		if v, err = p.value(); err == nil && p.resolve != nil {
			if v, err = p.resolve(p.it.Key(), kept, v); err == nil {
				err = store.CheckEntry(p.kind, nil, v)
			}
		}
	}
	return kept, false, err
}
