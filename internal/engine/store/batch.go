package store

import (
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
)

// Batch is a list of puts and deletes. The zero Batch is empty.
type Batch struct {
	data    []byte // each key, and then its value's bytes
	entries []batchEntry
	puts    int
	err     error
}

type batchEntry struct {
	number           uint64
	keyLen, valueLen int32
	keep             bool
}

// Add appends a put or, without keep, a delete. A put that is too long fails the whole batch.
func (b *Batch) Add(kind leaf.Kind, key []byte, v leaf.Value, keep bool) {
	if err := CheckEntry(kind, key, v); err != nil {
		if keep && b.err == nil {
			b.err = err
		}
		return
	}
	if keep {
		b.puts++
	}
	b.data = append(append(b.data, key...), v.Bytes...)
	b.entries = append(b.entries, batchEntry{v.Uint, int32(len(key)), int32(len(v.Bytes)), keep})
}

// Len returns the number of puts and deletes.
func (b *Batch) Len() int { return len(b.entries) }

// Reset empties b, and keeps its memory.
func (b *Batch) Reset() { *b = Batch{data: b.data[:0], entries: b.entries[:0]} }

// Apply makes the changes of b in their order, all at one instant or none. It only reads b.
func (ix *Index) Apply(b *Batch) error {
	if b.err != nil && !ix.owner.Closed() {
		return b.err
	}
	e := newEditor()
	defer e.release()
	for _, v := range b.all {
		if len(v.Bytes) >= slowToCode {
			ix.codeAhead(e, v.Value)
		}
	}
	return e.ended(ix.owner.Apply(&e.w, len(b.entries), func(w *memory.Writer) error {
		e.use(ix.current.Load())
		large := 0
		defer func() { w.Shrinking = b.puts == 0 }()
		for key, v := range b.all {
			if e.leaves.Ahead = nil; len(v.Bytes) >= slowToCode {
				e.leaves.Ahead = &e.ahead.codings[large]
				large++
			}
			if _, err := e.set(key, v.Value, v.keep); err != nil {
				return err
			}
		}
		return nil
	}))
}

// batchValue is what a batch does with a key.
type batchValue struct {
	leaf.Value
	keep bool
}

func (b *Batch) all(yield func(key []byte, v batchValue) bool) {
	data := b.data
	for _, entry := range b.entries {
		key, value := data[:entry.keyLen], data[entry.keyLen:][:entry.valueLen]
		data = data[len(key)+len(value):]
		if !yield(key, batchValue{leaf.Value{Uint: entry.number, Bytes: value}, entry.keep}) {
			return
		}
	}
}
