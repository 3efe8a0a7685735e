package store

import (
	"bytes"
	"cmp"
	"container/heap"
	"encoding/binary"
	"fmt"
	"iter"
	"runtime"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/extsort"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/pack"
	"github.com/hotpack-go/hotpack/internal/engine/wal"
)

// sortedLog is a log's entries in the order of their keys. Each is sorted as its key, and a value of its
// number in the log and the entry without its key.
type sortedLog struct {
	kind          leaf.Kind
	metadata      file.Metadata // as of the last entry
	sorter        *extsort.Sorter
	puts, deletes int64
	value         []byte
}

// add takes the next entry of the log.
func (l *sortedLog) add(e *wal.Entry) (err error) {
	switch e.Op {
	case wal.SetMetadata:
		if l.metadata, err = l.metadata.With(string(e.Key), string(e.Value.Bytes)); err != nil {
			return errs.Corrupt("its metadata is not valid: %v", err)
		}
		return nil
	case wal.Put:
		if l.puts++; !l.kind.Holds(e.Value) {
			return errs.Corrupt("it has a value that is not %v", l.kind)
		}
	default:
		l.deletes++
	}
	if len(e.Key) > MaxKey {
		return errs.Corrupt("it has a key of %d bytes", len(e.Key))
	}
	l.value = wal.Entry{Op: e.Op, Value: e.Value}.Append(binary.AppendUvarint(l.value[:0], uint64(l.sorter.Len())))
	return l.sorter.Add(e.Key, l.value)
}

// numbered is an entry with its number in the log.
type numbered struct {
	wal.Entry
	number uint64
}

func parseNumbered(key, value []byte) (e numbered) {
	var n int
	e.number, n = binary.Uvarint(value)
	e.Parse(value[n:])
	e.Key = key
	return e
}

// ranges is a heap of range deletes, with the newest on top.
type ranges []numbered

func (r ranges) Len() int           { return len(r) }
func (r ranges) Less(i, j int) bool { return r[i].number > r[j].number }
func (r ranges) Swap(i, j int)      { r[i], r[j] = r[j], r[i] }
func (r *ranges) Push(e any)        { *r = append(*r, e.(numbered)) }
func (r *ranges) Pop() any          { *r = (*r)[:len(*r)-1]; return nil }

// undo reports whether a later range delete has removed the key of e. The keys that it is asked
// about must rise, and the heap must have every range that starts at or before them.
func (r *ranges) undo(e numbered) bool {
	for len(*r) > 0 && bytes.Compare((*r)[0].Value.Bytes, e.Key) < 0 {
		heap.Pop(r)
	}
	return len(*r) > 0 && (*r)[0].number > e.number
}

// result yields what the log comes to, by rising keys: each range delete, and the last put or delete of
// each key, unless a range delete came after that. Those that start at a key come before its put.
// An entry is valid until the next step.
func (l *sortedLog) result(yield func(wal.Entry, error) bool) {
	it, err := l.sorter.Iter()
	if err != nil {
		yield(wal.Entry{}, fmt.Errorf("sorting the log: %w", err))
		return
	}
	defer it.Close()
	var deleted ranges
	var key, last []byte // last is the newest put or delete of key, if it has one
	for more := true; more; {
		if more = it.Next(); len(last) > 0 && (!more || !bytes.Equal(it.Key(), key)) {
			if e := parseNumbered(key, last); !deleted.undo(e) && !yield(e.Entry, nil) {
				return
			}
			last = last[:0]
		}
		if !more {
			break
		}
		if e := parseNumbered(it.Key(), it.Value()); e.Op != wal.DeleteRange {
			key, last = append(key[:0], e.Key...), append(last[:0], it.Value()...)
		} else {
			deleted.undo(e) // drops those that have ended
			heap.Push(&deleted, parseNumbered(nil, bytes.Clone(it.Value())))
			if !yield(e.Entry, nil) {
				return
			}
		}
	}
	if err := it.Err(); err != nil {
		yield(wal.Entry{}, fmt.Errorf("sorting the log: %w", err))
	}
}

// over returns the keys and values that come of applying the log to base.
func (l *sortedLog) over(base pack.Source) pack.Source {
	return func(add func(key []byte, v leaf.Value) error) error {
		next, stop := iter.Pull2(l.result)
		defer stop()
		e, err, more := next()
		var deletedTo []byte // the greatest last key of a range delete so far; nil if there was none
		// catchUp adds the log's puts up to key, or all of them, and reports whether it has a put or delete of key.
		catchUp := func(key []byte, all bool) (replaced bool) {
			for ; more && err == nil && (all || bytes.Compare(e.Key, key) <= 0); e, err, more = next() {
				if e.Op == wal.DeleteRange {
					if deletedTo == nil || bytes.Compare(e.Value.Bytes, deletedTo) > 0 {
						deletedTo = append([]byte{}, e.Value.Bytes...)
					}
					continue
				}
				if replaced = bytes.Equal(e.Key, key); e.Op == wal.Put {
					if err = add(e.Key, e.Value); err != nil {
						break
					}
				}
			}
			return replaced
		}
		if err := base(func(key []byte, v leaf.Value) error {
			if catchUp(key, false) || err != nil || deletedTo != nil && bytes.Compare(key, deletedTo) <= 0 {
				return err
			}
			return add(key, v)
		}); err != nil {
			return err
		}
		catchUp(nil, true)
		return err
	}
}

// replay applies a sorted log. The deletes come first, so that the index never holds much more than it
// does before or after.
func (ix *Index) replay(l *sortedLog) (err error) {
	if l.deletes > 0 {
		err = ix.replayAll(l, func(op wal.Op) bool { return op != wal.Put })
	}
	if l.puts > 0 && err == nil {
		err = ix.replayAll(l, func(op wal.Op) bool { return op == wal.Put })
	}
	return err
}

// replayAll hands stretches of the chosen entries to a goroutine for each processor.
func (ix *Index) replayAll(l *sortedLog, chosen func(wal.Op) bool) error {
	const stretchSize = 128 << 10
	results := make(chan error, runtime.GOMAXPROCS(0)+1)
	running := 0
	var stretch []byte
	var failure error
	for e, err := range l.result {
		if failure = err; err == nil && chosen(e.Op) {
			stretch = e.Append(stretch)
		}
		if len(stretch) >= stretchSize {
			go func(entries []byte) { results <- ix.replayStretch(entries) }(stretch)
			stretch = make([]byte, 0, stretchSize*9/8)
			if running++; running == cap(results) {
				failure, running = <-results, running-1
			}
		}
		if failure != nil {
			break
		}
	}
	if failure == nil {
		failure = ix.replayStretch(stretch)
	}
	for range running {
		failure = cmp.Or(failure, <-results)
	}
	return failure
}

// replayStretch applies entries that are all puts, or all deletes.
func (ix *Index) replayStretch(entries []byte) (err error) {
	var e wal.Entry
	var keys [][]byte
	var values []leaf.Value
	for len(entries) > 0 && err == nil {
		switch entries, _ = e.Parse(entries); e.Op {
		case wal.Put:
			keys, values = append(keys, e.Key), append(values, e.Value)
		case wal.DeleteRange:
			_, err = ix.DeleteRange(e.Key, append(e.Value.Bytes, 0))
		default:
			_, err = ix.Delete(e.Key)
		}
	}
	if err == nil {
		_, err = ix.putAll(keys, func(i int) leaf.Value { return values[i] })
	}
	return err
}
