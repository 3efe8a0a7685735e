package extsort

// An Iterator is one pass over the sorted records. The slices that it returns
// are valid until its next step, and must not be changed.
type Iterator struct {
	r        reader
	value    []byte
	spill    []byte // holds a value that is not wholly in the read buffer
	maxValue int
}

func (s *Sorter) newIterator() *Iterator {
	buffer := int(min(int64(s.plan.buffer), s.result.size))
	mem := make([]byte, readerMemory(buffer, s.maxKey))
	return &Iterator{r: newReader(&s.result, mem, s.maxKey), maxValue: s.maxValue}
}

// Next moves to the next record. It returns false at the end and on an error.
func (it *Iterator) Next() bool {
	return it.r.next() && (it.r.valueLen == 0 || it.readValue())
}

func (it *Iterator) readValue() bool {
	r := &it.r
	if r.valueLen <= r.end-r.pos {
		it.value = r.take(r.valueLen)
		return true
	}
	if r.valueLen > it.maxValue {
		r.fail(errDamaged)
		r.valueLen = 0
		return false
	}
	if it.spill == nil {
		it.spill = make([]byte, it.maxValue)
	}
	it.value = it.spill
	return r.read(it.spill[:r.valueLen])
}

// Key returns the current key.
func (it *Iterator) Key() []byte { return it.r.key() }

// Value returns the current value.
func (it *Iterator) Value() []byte { return it.value[:it.r.valueLen:it.r.valueLen] }

// Shared returns the length of the longest common prefix of the current key
// and the one before it, or 0 for the first key.
func (it *Iterator) Shared() int { return it.r.shared }

// Last reports whether it is plain, without reading on, that the next record has another key.
func (it *Iterator) Last() bool {
	r := &it.r
	if r.end-r.pos < maxHeader {
		return false
	}
	header := r.buf[r.pos:][:maxHeader]
	at := 0
	for at < 2 && header[at] >= 0x80 {
		at++
	}
	return header[at+1] > 1 // it has a suffix
}

// Err returns the error that ended the pass early, if any.
func (it *Iterator) Err() error { return it.r.err }

// Close ends the pass and drops its buffers. It may be called again.
func (it *Iterator) Close() {
	*it = Iterator{r: reader{err: it.r.err}}
}
