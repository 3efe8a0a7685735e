package anyindex

import (
	"bytes"
	"iter"
	"runtime/debug"

	"github.com/hotpack-go/hotpack/hot"
)

// A Combination passes the keys of a set operation on indexes to add, in order, and stops
// at its first error. A key that has several values comes once with each, in the order
// of the indexes. It holds only a cursor for each index.
type Combination func(indexes []Index, add func(Record) error) error

// Union is the Combination of the keys that are in any index.
func Union(indexes []Index, add func(Record) error) error {
	scans := make([]scan, len(indexes))
	for i, ix := range indexes {
		scans[i] = scanOf(ix, new([]byte))
	}
	s := sink{add: add}
	return s.drain(hot.UnionFunc(s.merge, scans...))
}

// Intersect is the Combination of the keys that are in every index. Values come only from
// the indexes of the first one's kind.
func Intersect(indexes []Index, add func(Record) error) error {
	var frontier []byte
	var alike, unlike []scan
	for _, ix := range indexes {
		if s := leading(scanOf(ix, &frontier), &frontier); ix.Values().Matches(indexes[0].Values()) {
			alike = append(alike, s)
		} else {
			unlike = append(unlike, s)
		}
	}
	s := sink{add: add}
	return s.drain(hot.IntersectFunc(s.merge, hot.Intersect(alike[0], unlike...), alike[1:]...))
}

// Subtract is the Combination of the keys that are in the first index and in no other.
func Subtract(indexes []Index, add func(Record) error) error {
	var frontier []byte
	others := make([]scan, len(indexes)-1)
	for i, ix := range indexes[1:] {
		others[i] = scanOf(ix, &frontier)
	}
	s := sink{add: add}
	return s.drain(hot.Subtract(leading(scanOf(indexes[0], &frontier), &frontier), others...))
}

type scan = iter.Seq2[[]byte, Record]

// scanOf skips the keys below the frontier, which cannot matter to the result. So a small
// index is combined with a large one in the time of the small.
func scanOf(ix Index, frontier *[]byte) scan {
	return func(yield func([]byte, Record) bool) {
		defer debug.SetPanicOnFault(debug.SetPanicOnFault(true)) // it may run on a goroutine of iter.Pull; see BlameFiles
		c := ix.Cursor()
		for ok := c.First(); ok && (bytes.Compare(c.Key(), *frontier) >= 0 || c.SeekGE(*frontier)); ok = c.Next() {
			if rec := c.Record(); !yield(rec.Key, rec) {
				return
			}
		}
	}
}

// leading moves the frontier to each key of s.
func leading(s scan, frontier *[]byte) scan {
	return func(yield func([]byte, Record) bool) {
		s(func(key []byte, rec Record) bool {
			*frontier = append((*frontier)[:0], key...)
			return yield(key, rec)
		})
	}
}

// sink passes on every value of a key, until add fails.
type sink struct {
	add func(Record) error
	err error
}

func (s *sink) merge(_ []byte, earlier, later Record) Record {
	if s.err == nil {
		s.err = s.add(earlier)
	}
	return later
}

func (s *sink) drain(records scan) error {
	for key, rec := range records {
		if s.merge(key, rec, rec); s.err != nil {
			break
		}
	}
	return s.err
}
