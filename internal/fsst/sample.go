package fsst

import (
	"encoding/binary"
	"iter"

	"github.com/hotpack-go/hotpack/internal/osmem"
)

// MaxSample is the size of sample past which tables gain next to nothing.
const MaxSample = 12 << 20

// Sample is what a table is trained on: some entries, or some values. It lies
// outside the Go heap, as records:
//
//	| context: 2 | length | text |
type Sample struct {
	memory  osmem.Scratch
	records []byte
}

const recordHeader = 3

// NewSample returns a sample with room for size bytes. It must be freed.
func NewSample(size int) (*Sample, error) {
	s := new(Sample)
	buf := osmem.Make[byte](&s.memory, size+maxText)
	s.records = buf[:0]
	return s, s.memory.Err()
}

// Free gives the sample's memory back. A nil sample has none.
func (s *Sample) Free() {
	if s != nil {
		s.memory.Free()
		s.records = nil
	}
}

// RecordSize returns the room that text takes in a sample.
func RecordSize(text []byte) int { return recordHeader + len(text) }

// Len returns the bytes in use.
func (s *Sample) Len() int { return len(s.records) }

// AddEntry adds a front-coded entry, as far as there is room.
func (s *Sample) AddEntry(drop int, text []byte) { s.add(1+min(drop, maxDrop), text) }

// AddValue adds a value, as far as there is room.
func (s *Sample) AddValue(value []byte) { s.add(0, value) }

func (s *Sample) add(context int, text []byte) {
	for ; context > 0 || len(text) > 0; context = 0 {
		n := min(len(text), 255)
		if len(s.records)+recordHeader+n+maxText > cap(s.records) {
			return
		}
		s.records = append(binary.LittleEndian.AppendUint16(s.records, uint16(context)), byte(n))
		s.records, text = append(s.records, text[:n]...), text[n:]
	}
}

// each yields the context and text of every stride-th record, from the given one on.
func (s *Sample) each(first, stride int) iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		for at, skip := 0, first%stride; at < len(s.records); skip-- {
			context, text := int(binary.LittleEndian.Uint16(s.records[at:])), at+recordHeader
			at = text + int(s.records[at+2])
			if skip == 0 {
				if skip = stride; !yield(context, s.records[text:at]) {
					return
				}
			}
		}
	}
}

func (t *Table) record(dst []Code, context int, text []byte) []Code {
	if context == 0 {
		return t.ready().text(t, dst, text)
	}
	return t.Entry(dst, context-1, text)
}

// Cost returns the bytes that the sample takes when coded with t, or, if t is nil,
// about what it takes with no table.
func (s *Sample) Cost(t *Table) (size int64) {
	var codes []Code
	for context, text := range s.each(0, 1) {
		if t == nil {
			size += int64(len(text) + min(context, 1))
			continue
		}
		codes = t.record(codes[:0], context, text)
		size += int64(Size(codes))
	}
	return size
}
