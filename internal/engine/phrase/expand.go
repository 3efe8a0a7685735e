package phrase

import "github.com/hotpack-go/hotpack/internal/sys/cpu"

// Gap is the number of bytes that Expand leaves between the first bytes and the second.
const Gap = slack

// Buffer is where runs are expanded. The zero Buffer is ready for use.
type Buffer struct{ bytes []byte }

// Size returns the bytes that b holds on to.
func (b *Buffer) Size() int { return cap(b.bytes) }

// half returns room for a list of so many codes, and where its second bytes are to start.
func (b *Buffer) half(i, codes int) (room []byte, seconds int) {
	size := 2 * (codes + slack)
	if len(b.bytes) < 2*size {
		b.bytes = make([]byte, 3*size)
	}
	return b.bytes[i*size:][:size], codes + Gap
}

// Body returns the codes of the symbols of frequent phrase i, and their number. They are
// followed by 64 readable bytes.
func (t *Table) Body(i int) (stored []byte, symbols int) {
	e := t.entries[i]
	return t.bodies[e.offset():][:e.symbols()+e.seconds()], e.symbols()
}

// HasRare reports whether the table has rare phrases.
func (t *Table) HasRare() bool { return len(t.dictionary) > 0 }

// Refers reports whether a run has references.
func (t *Table) Refers(run []byte) bool {
	_, references, _ := t.counts(run)
	return references > 0
}

// Pieces calls yield for each stretch of a run's codes in turn, until that returns false. It is given
// their bytes, their number and where their second bytes start. It suits a read of the first few.
func (t *Table) Pieces(run []byte, yield func(stored []byte, count, seconds int) bool) {
	left, references, at := t.counts(run)
	literals, second := run[at+references*referenceSize:], left
	for ; references > 0; references, at = references-1, at+referenceSize {
		before, count, place := readReference(run[at:])
		if !yield(literals, before, second) {
			return
		}
		literals, second, left = literals[before:], second-before+t.twos(literals[:before]), left-before
		for ; count > 0; place = nextBlock(place) {
			block := t.block(place)
			n := min(count, len(block.firsts))
			count -= n
			if !yield(t.dictionary[place:], n, cap(block.firsts)-cap(block.seconds)) {
				return
			}
		}
	}
	yield(literals, left, second)
}

// Prefetch starts to bring a run's rare phrases into the cache.
func (t *Table) Prefetch(run []byte) { t.dictionary.prefetch(t.References(run)) }

// vectorized reports whether the kernels may read a run.
func vectorized(run []byte) bool { return cpu.AVX2 && cap(run)-len(run) >= slack }

// Resolve returns the codes of a run with those that it refers to, their number, and where their second bytes start.
// The run has so many symbols. If it has references the codes lie in b, where Expand would put those.
//
// If the caller is about to look the codes up in an array, byCode is its start. The AVX-512 kernel
// then fetches entries of it while it waits for the dictionary.
func (t *Table) Resolve(b *Buffer, run []byte, symbols int, byCode *uint32) (stored []byte, count, second int) {
	literals, references, at := t.counts(run)
	if references == 0 {
		return run[at:], literals, literals
	}
	if !vectorized(run) {
		var r Resolver
		out := r.Start(t, b, run, symbols)
		for more := true; more; {
			count, more = r.Step()
		}
		return out[:r.second], count, symbols + Gap
	}
	var p parts
	end := at + references*referenceSize
	p.references, p.literals.firsts, p.literals.seconds, p.byCode = run[at:end], run[end:end+literals], run[end+literals:], byCode
	out, second := b.half(1, symbols)
	var seconds int
	if cpu.AVX512 {
		count, seconds = resolveAVX512(t, &p, &out[0], &out[second])
	} else {
		count, seconds = resolveAVX2(t, &p, &out[0], &out[second])
	}
	return out[:second+seconds], count, second
}

// Sum adds up what an array has under the first n codes of a list, whose second bytes start at an
// offset. The array must have 0 for every symbol.
func (t *Table) Sum(stored []byte, n, second int, byCode []uint8) (sum int) {
	if vectorized(stored) {
		return sumAVX2(t, &stored[0], n, &stored[:second+1][second], &byCode[0])
	}
	for _, first := range stored[:n] {
		id := int(first)
		two := (id - t.Pages) >> 63
		sum, second = sum+int(byCode[id+two&(id*255+256+int(stored[second&two]))]), second-two
	}
	return sum
}

// Expand returns the codes of a run's symbols, of which there are so many. They are valid
// until the next use of b, and are followed by 64 readable bytes.
//
//	| first bytes | Gap | second bytes |
func (t *Table) Expand(b *Buffer, run []byte, symbols int) []byte {
	stored, count, second := t.Resolve(b, run, symbols, nil)
	p := parts{literals: codes{stored[:count], stored[second:]}}
	out, at := b.half(0, symbols)
	var seconds int
	switch {
	case !vectorized(stored):
		seconds = len(t.unfold(codes{out[:0], out[at:at]}, p.literals).seconds)
	case cpu.AVX512:
		_, seconds = unfoldAVX512(t, &p, &out[0], &out[at])
	default:
		_, seconds = unfoldAVX2(t, &p, &out[0], &out[at])
	}
	return out[:at+seconds]
}

// unfold appends to dst the symbols that some codes stand for.
func (t *Table) unfold(dst, list codes) codes {
	var from, fromSecond, second int
	for i, first := range list.firsts {
		two := -((int(first) - t.Pages) >> 63)
		if uint(int(first)-t.SymbolPages) < uint(t.Pages+t.Singles-t.SymbolPages) {
			index := int(first) - t.Pages
			if two == 1 {
				index = t.Singles + (int(first)-t.SymbolPages)<<8 + int(list.seconds[second])
			}
			dst.append(codes{list.firsts[from:i], list.seconds[fromSecond:second]})
			dst.append(t.body(index))
			from, fromSecond = i+1, second+two
		}
		second += two
	}
	dst.append(codes{list.firsts[from:], list.seconds[fromSecond:second]})
	return dst
}
