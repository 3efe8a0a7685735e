package fsst

import (
	"encoding/binary"
	"iter"

	"github.com/hotpack-go/hotpack/internal/engine/parallel"
)

// blockBytes is about how much of a sample is parsed at a time, and between two reports of progress.
const blockBytes = 16 << 10

// block is where some records of a sample start: the offset and the number of the first.
type block struct{ at, number int }

// blocks divides the records. The last block is their end.
func (s *Sample) blocks() (all []block) {
	number := 0
	for at := 0; at < len(s.records); at, number = at+recordHeader+int(s.records[at+2]), number+1 {
		if at >= len(all)*blockBytes {
			all = append(all, block{at, number})
		}
	}
	return append(all, block{len(s.records), number})
}

// parse codes every stride-th record, from the given one on, and passes the codes to use in order, some at a time,
// until it returns false. The code 0, which is no symbol's, comes before each record, or in a sample of stretches
// before each of those.
func (s *Sample) parse(t *Table, blocks []block, first, stride int, use func([]Code) bool) {
	last := len(blocks) - 1
	work := func(i int, out *[]Code) {
		from, to, codes := blocks[i*stride], blocks[min((i+1)*stride, last)], (*out)[:0]
		for context, text := range eachRecord(s.records[from.at:to.at], first+stride-from.number%stride, stride) {
			if context&opens != 0 || !s.Stretches {
				codes = append(codes, 0)
			}
			codes = t.record(codes, context&^opens, text)
		}
		*out = codes
	}
	parallel.Each(s.Cores, (last+stride-1)/stride, func() func(int, *[]Code) { return work }, func(codes *[]Code) bool { return use(*codes) })
}

// eachRecord yields the context and text of every stride-th record, from the given one on.
func eachRecord(records []byte, first, stride int) iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		for at, skip := 0, first%stride; at < len(records); skip-- {
			context, text := int(binary.LittleEndian.Uint16(records[at:])), at+recordHeader
			at = text + int(records[at+2])
			if skip == 0 {
				skip = stride
				if !yield(context, records[text:at]) {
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
