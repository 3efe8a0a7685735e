package store

import (
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/wal"
)

// Batch is a list of puts and deletes. The zero Batch is empty.
type Batch struct {
	data    []byte // the entries, as the log has them
	entries int
	puts    int
	err     error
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
	b.data, b.entries = entryOf(key, v, keep).Append(b.data), b.entries+1
}

// Len returns the number of puts and deletes.
func (b *Batch) Len() int { return b.entries }

// Reset empties b, and keeps its memory.
func (b *Batch) Reset() { *b = Batch{data: b.data[:0]} }

// Apply makes the changes of b in their order, all at one instant or none. It only reads b.
func (ix *Index) Apply(b *Batch) error {
	if b.err != nil && !ix.owner.Closed() {
		return b.err
	}
	if err := ix.admit(); err != nil {
		return err
	}
	e := newEditor()
	defer e.release()
	for entry := range b.all {
		if len(entry.Value.Bytes) >= slowToCode {
			ix.codeAhead(e, entry.Value)
		}
	}
	var logged *logEntry
	if ix.dir != nil && b.entries > 0 {
		logged = &logEntry{dir: ix.dir, encoded: b.data, count: b.entries}
	}
	err := e.ended(ix.owner.Apply(&e.w, b.entries, func(w *memory.Writer) error {
		e.use(ix.current.Load())
		large := 0
		defer func() { w.Shrinking = b.puts == 0 }()
		for entry := range b.all {
			if e.leaves.Ahead = nil; len(entry.Value.Bytes) >= slowToCode {
				e.leaves.Ahead = &e.ahead.codings[large]
				large++
			}
			if _, err := e.set(entry.Key, &edit{Value: entry.Value, keep: entry.Op == wal.Put}); err != nil {
				return err
			}
		}
		if logged != nil {
			w.Log = logged
		}
		return nil
	}))
	if logged == nil {
		return err
	}
	return ix.commit(logged.ticket, err)
}

func (b *Batch) all(yield func(wal.Entry) bool) {
	var e wal.Entry
	for data := b.data; len(data) > 0; {
		if data, _ = e.Parse(data); !yield(e) {
			return
		}
	}
}
