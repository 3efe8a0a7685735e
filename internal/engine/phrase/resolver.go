package phrase

// Resolver does the work of Resolve in steps, for a reader that may not need all the codes. It is the
// twin of the kernels.
type Resolver struct {
	table         *Table
	rest          parts
	out           []byte
	first, second int // where the next bytes go
}

// step is about how many codes a Step adds. Fewer would not pay for the reader's pause.
const step = 32

// Start readies r for a run of so many symbols, and returns the bytes that the codes will be in.
func (r *Resolver) Start(t *Table, b *Buffer, run []byte, symbols int) []byte {
	r.table, r.first = t, 0
	r.out, r.second = b.half(1, symbols)
	t.divide(&r.rest, run)
	t.dictionary.prefetch(r.rest.references)
	return r.out
}

// Step adds some codes. It returns how many there now are, and whether the run has more.
func (r *Resolver) Step() (count int, more bool) {
	t, left, references := r.table, &r.rest.literals, r.rest.references
	for end := r.first + step; len(references) > 0; references = references[referenceSize:] {
		if r.first >= end {
			r.rest.references = references
			return r.first, true
		}
		before, count, place := readReference(references)
		twos := r.add(left.firsts[:before], left.seconds)
		left.firsts, left.seconds = left.firsts[before:], left.seconds[twos:]
		for ; count > 0; place = nextBlock(place) {
			block := t.block(place)
			n := min(count, len(block.firsts))
			r.add(block.firsts[:n], block.seconds)
			count -= n
		}
	}
	r.first += copy(r.out[r.first:], left.firsts)
	r.second += copy(r.out[r.second:], left.seconds)
	return r.first, false
}

// add copies the codes with the given first bytes, and returns how many second bytes they took.
func (r *Resolver) add(firsts, seconds []byte) (twos int) {
	const short = 16
	if len(firsts) > short || cap(firsts) < short || cap(seconds) < short {
		twos = r.table.twos(firsts)
		copy(r.out[r.first:], firsts)
		copy(r.out[r.second:], seconds[:twos])
	} else {
		// Most stretches are short, and are copied and counted with no branch on their length.
		from := (*[short]byte)(firsts[:short])
		twos = r.table.twosAmong(from, len(firsts))
		*(*[short]byte)(r.out[r.first:]), *(*[short]byte)(r.out[r.second:]) = *from, [short]byte(seconds[:short])
	}
	r.first, r.second = r.first+len(firsts), r.second+twos
	return twos
}
