package gaps

// Editor appends copies of the form with one key more or less. It moves bits, and spells no key. Of
// runs it codes the two lists again.
//
// An edit fails if the form cannot hold the result, or is due to be chosen again: when the keys have
// doubled or halved since it was planned, or runs have broken up.
type Editor struct {
	runs runTable
}

// Size returns the bytes that e holds on to.
func (e *Editor) Size() int { return e.runs.size() }

func (k *Keys) header() []byte { return k.bytes[:len(k.bytes)-len(k.numbers)] }
func (k *Keys) planned() int   { return int(k.bytes[1]) * int(k.bytes[1]) }

// Halved reports whether at most half as many keys are left as the form was planned for.
func (k *Keys) Halved() bool { return 2*k.count <= k.planned() }

// Insert appends k with a key that it lacks, whose rank is that which Locate gave.
func (e *Editor) Insert(dst []byte, k *Keys, key []byte, rank int) (out []byte, ok bool) {
	var r fieldReader
	x, ok := k.numberOf(&r, key)
	if !ok {
		return dst, false
	}
	dst = append(dst, k.header()...)
	due := k.count >= 2*k.planned()
	switch k.kind() {
	case runsKind:
		var old runs
		// The last run ends at the count, so a number that continues it changes no byte.
		if old.load(k.numbers, k.count); rank == k.count {
			if start, from, _ := old.run(old.starts.count); x-start == uint64(rank-from) {
				return append(dst, k.numbers...), true
			}
		}
		e.runs.fromRuns(&old)
		e.runs.insert(x, rank, k.count+1)
		return e.runs.append(dst), !due && e.runsPay(k.count+1)
	case bitmapKind:
		dst, ok = loadBitmap(k.numbers).insert(dst, x, k.count)
		return dst, ok && !due
	}
	var l list
	l.load(k.numbers, k.count, k.tailBits)
	if dst, ok = l.insertUpper(dst, rank, x); !ok || due {
		return dst, false
	}
	return l.insertRecord(dst, rank, x, &r, key)
}

// Delete appends k without the key of the given rank, which is not its only one.
func (e *Editor) Delete(dst []byte, k *Keys, key []byte, rank int) (out []byte, ok bool) {
	dst = append(dst, k.header()...)
	due := k.Halved()
	if k.kind() == listKind {
		var l list
		l.load(k.numbers, k.count, k.tailBits)
		return l.delete(dst, rank), !due
	}
	var r fieldReader
	x, _ := k.numberOf(&r, key)
	if k.kind() == bitmapKind {
		return loadBitmap(k.numbers).delete(dst, x), !due
	}
	var old runs
	old.load(k.numbers, k.count)
	e.runs.fromRuns(&old)
	e.runs.delete(x, rank, k.count-1)
	return e.runs.append(dst), !due && e.runsPay(k.count-1)
}

// numberOf returns the number of key, if it has one. It leaves r, which is zero, at the tail.
func (k *Keys) numberOf(r *fieldReader, key []byte) (x uint64, ok bool) {
	if !k.frames(key) {
		return 0, false
	}
	if k.integers() {
		return k.number(bigEndian(key, len(k.prefix()), len(key)))
	}
	r.start(k.fields, len(k.prefix()), len(key))
	lead, _, ok := r.limb(key)
	x, exact := k.number(lead)
	return x, ok && exact
}

// runsPay reports whether the edited runs, of so many numbers, are still the best kind.
func (e *Editor) runsPay(count int) bool {
	t := &e.runs
	last := len(t.starts) - 1
	span := t.starts[last] + uint64(count-1) - t.ranks[last] - t.starts[0]
	return runsSize(last+1, count, span) <= runsLimit(count, span)
}
