package gaps

// Editor appends copies of the form with one key more or less. It moves bits, and spells no key. Of
// runs it codes the two lists again.
//
// An edit fails if the form cannot hold the result, or is due to be chosen again: when the keys have
// doubled or halved since it was planned, or runs have broken up into a list.
type Editor struct {
	runs runTable
}

// Size returns the bytes that e holds on to.
func (e *Editor) Size() int { return e.runs.size() }

func (k *Keys) header() []byte { return k.bytes[:len(k.bytes)-len(k.numbers)] }

// planned returns about how many keys the form b was planned for.
func planned(b []byte) int { return int(b[1]) * int(b[1]) }

// Halved reports whether count is at most half as many keys as the form b was planned for.
func Halved(b []byte, count int) bool { return 2*count <= planned(b) }

// Insert appends k with a key that it lacks, at the place that Locate gave.
func (e *Editor) Insert(dst []byte, k *Keys, key []byte, p Place) (out []byte, ok bool) {
	if !p.Numbered {
		return dst, false
	}
	start, due := len(dst), k.count >= 2*planned(k.bytes)
	if k.kind() == bitmapKind && !due {
		return k.flip(dst, p)
	}
	dst = append(dst, k.header()...)
	switch {
	case k.kind() == runsKind:
		var old runs
		// The last run ends at the count, so a number that continues it changes no byte.
		old.load(k.numbers, k.count)
		if p.Rank == k.count {
			if first, from, _ := old.run(old.starts.count); p.number-first == uint64(p.Rank-from) {
				return append(dst, k.numbers...), true
			}
		}
		e.runs.fromRuns(&old)
		e.runs.insert(p.number, p.Rank, k.count+1)
		dst, ok = e.appendRuns(dst, start, k.count+1)
		return dst, ok && !due
	case due:
		return dst, false
	}
	var l list
	l.load(k.numbers, k.count, k.tailBits)
	if dst, ok = l.insertUpper(dst, p.Rank, p.number); !ok {
		return dst, false
	}
	if k.tailBits == 0 {
		return l.insertLow(dst, p.Rank, p.number), true
	}
	var r fieldReader
	r.start(k.fields, len(k.prefix()), len(key))
	r.limbs(nil, nil)
	return l.insertTailed(dst, p.Rank, p.number, &r, key)
}

// Delete appends k without the key that Locate found, which is not its only one.
func (e *Editor) Delete(dst []byte, k *Keys, p Place) (out []byte, ok bool) {
	if Halved(k.bytes, k.count) {
		return dst, false
	}
	if k.kind() == bitmapKind {
		return k.flip(dst, p)
	}
	start := len(dst)
	dst = append(dst, k.header()...)
	if k.kind() == listKind {
		var l list
		l.load(k.numbers, k.count, k.tailBits)
		return l.delete(dst, p.Rank), true
	}
	var old runs
	old.load(k.numbers, k.count)
	e.runs.fromRuns(&old)
	e.runs.delete(p.number, p.Rank, k.count-1)
	return e.appendRuns(dst, start, k.count-1)
}

// flip is Insert or Delete for a bitmap. Between its first byte and its last, only a bit changes.
func (k *Keys) flip(dst []byte, p Place) (out []byte, ok bool) {
	m := loadBitmap(k.numbers)
	if at := p.number>>3 - m.first; at > 0 && at < uint64(len(m.bits)-1) {
		dst = append(dst, k.bytes...)
		dst[len(dst)-len(m.bits)+int(at)] ^= 1 << (p.number & 7)
		return dst, true
	}
	dst = append(dst, k.header()...)
	if p.Found {
		return m.delete(dst, p.number), true
	}
	return m.insert(dst, p.number, k.count)
}

// appendRuns appends the edited runs, of so many numbers, to the header at dst[start:]. If they have broken
// up it makes them a bitmap, or fails where a list would be smaller than that.
func (e *Editor) appendRuns(dst []byte, start, count int) (out []byte, ok bool) {
	t := &e.runs
	last := len(t.starts) - 1
	span := t.starts[last] + uint64(count-1) - t.ranks[last] - t.starts[0]
	switch {
	case runsSize(last+1, count, span) <= runsLimit(count, span):
		return t.append(dst), true
	case bitmapSize(span) > listSize(count, span):
		return dst, false
	}
	dst[start] = dst[start]&^kindBits | bitmapKind
	return t.appendBitmap(dst, count), true
}
