package extsort

import (
	"bytes"
	"cmp"
	"slices"
	"sync"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/sys/osmem"
)

// mergeParts merges runs into one, a part to each goroutine and spool of outs.
// Equal keys fall in one part, and a part's first key is coded against the last
// key of the part before. So the bytes are the same for any number of parts.
func (s *Sorter) mergeParts(runs []*run, outs []spool) (run, error) {
	keys := splitters(runs, s.plan.partsFor(len(runs), s.maxKey))
	parts, errs := make([]run, len(keys)+1), make([]error, len(keys)+1)
	size := len(runs) * s.plan.readerFor(len(parts)*len(runs), s.maxKey)
	mem, err := osmem.MapBuffer(len(parts) * size)
	if err != nil {
		return run{}, err
	}
	defer mem.Free()
	var busy sync.WaitGroup
	for i := range parts {
		p := part{last: i == len(keys)}
		if i > 0 {
			p.low = keys[i-1]
		}
		if !p.last {
			p.high = keys[i]
		}
		busy.Go(func() {
			// The lanes are stopped, so their write buffers are free to borrow.
			out, lender := &outs[i], &s.lanes[i].spool
			out.buf = lender.buf
			parts[i], errs[i] = p.merge(runs, mem.Bytes[i*size:(i+1)*size], s.maxKey, out)
			lender.buf, out.buf = out.buf, nil
		})
	}
	busy.Wait()
	return join(parts, s.plan.index), cmp.Or(errs...)
}

// A part is the keys from low up to, but without, high. The last has no end.
// In all but the first, low is the key of some record.
type part struct {
	low, high []byte
	last      bool
}

// merge writes the part's records to out, and divides mem among its readers.
func (p part) merge(runs []*run, mem []byte, maxKey int, out *spool) (run, error) {
	readers, size, seam := make([]reader, len(runs)), len(mem)/len(runs), 0
	for i := range readers {
		r := &readers[i]
		*r = newReader(runs[i], mem[i*size:(i+1)*size], maxKey)
		start, shared := r.find(p.low)
		end := runs[i].size
		if !p.last {
			end, _ = r.find(p.high)
		}
		if start > end {
			r.fail(errDamaged)
		}
		if r.err != nil {
			return run{}, r.err
		}
		// Low lies between the keys on either side of start, so it begins with
		// the prefix that they share.
		r.restart(mark{p.low, start}, end)
		seam = max(seam, shared)
	}
	return merge(readers, seam, out)
}

// find returns the offset of the run's first record whose key is at least key,
// and the length of the prefix that key shares with the record before that one.
func (r *reader) find(key []byte) (offset int64, shared int) {
	from := r.run.index.before(key)
	r.restart(from, r.run.size)
	offset = from.offset
	for r.next() && bytes.Compare(r.key(), key) < 0 {
		shared = bytesx.Shared(r.key(), key)
		for left := r.valueLen; left > 0 && r.err == nil; {
			left -= len(r.take(left))
		}
		offset = r.offset - int64(r.end-r.pos)
	}
	return offset, shared
}

// join returns the parts, end to end, as a run with an index of at most limit bytes.
func join(parts []run, limit int) run {
	var whole run
	for _, p := range parts {
		for _, m := range p.index.marks {
			whole.index.marks = append(whole.index.marks, mark{m.key, whole.size + m.offset})
		}
		whole.index.bytes += p.index.bytes
		whole.extents = append(whole.extents, p.extents...)
		whole.size += p.size
	}
	whole.index.shrink(limit)
	whole.index.marks = slices.Clone(whole.index.marks) // Drops the spare capacity.
	return whole
}
