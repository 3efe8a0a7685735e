package hope

import "encoding/binary"

// A word is the bit string of one symbol. Its bits are aligned left, so the
// words of a table rise as integers.
//
//	 31                          8    7     6  5  4      0
//	┌─────────────────────────────┬────────┬─────┬────────┐
//	│ bits, then zeros            │ escape │  0  │ length │
//	└─────────────────────────────┴────────┴─────┴────────┘
type word uint32

const (
	maxWordBits = 24

	// escape marks a symbol that stands for several byte values. The byte
	// itself follows the word.
	escape word = 1 << 7
	// sentinel closes a table: it is above every probe.
	sentinel word = 1<<32 - 1

	// endSymbol is the end of a key and, as a context, what precedes a key.
	endSymbol = 0
)

func (w word) length() uint { return uint(w & 63) }

// bits returns the word at the top of a uint64.
func (w word) bits() uint64 { return uint64(w&^0xFF) << 32 }

// probe returns a value such that the last word of a table at or below it is
// the word that window starts with.
func probe(window uint64) word { return word(window>>32)&^0xFF | 0xFE }

// appendWords appends the table that has the given word lengths, and a sentinel.
func appendWords(dst []word, lengths []uint8) []word {
	var next word
	for _, n := range lengths {
		dst = append(dst, next|word(n))
		next += 1 << (32 - n)
	}
	return append(dst, sentinel)
}

// leading returns the first 8 bytes of b as a big-endian integer, padded with zeros.
func leading(b []byte) uint64 {
	if len(b) >= 8 {
		return binary.BigEndian.Uint64(b)
	}
	var v uint64
	for i, c := range b {
		v |= uint64(c) << ((56 - 8*i) & 63)
	}
	return v
}

// windows reads a code as if zeros followed it.
type windows struct {
	code    []byte
	tail    uint64 // the last 8 bytes, or all of a shorter code
	tailPos uint64 // in bits
}

func newWindows(code []byte) windows {
	start := max(0, len(code)-8)
	return windows{code, leading(code[start:]), 8 * uint64(start)}
}

// at returns 57 bits or more from position pos on, at the top of the result.
func (w windows) at(pos uint64) uint64 {
	if pos < w.tailPos {
		return binary.BigEndian.Uint64(w.code[pos>>3:]) << (pos & 7)
	}
	return w.tail << (pos - w.tailPos)
}

// endBy reports whether the code, whose last byte is not zero, has only zeros
// from position pos on.
func (w windows) endBy(pos uint64) bool { return pos >= w.tailPos && w.at(pos) == 0 }

const (
	// batchSymbols is the number of symbols, of up to 32 bits, that fit a batch.
	batchSymbols = 124
	// maxPutBits is the most that one put writes.
	maxPutBits = 56
)

// A batch gathers words on the stack. Its slack lets each word be stored with
// one 8-byte write and no branch, whatever room the caller's buffer has.
type batch [512 + 8]byte

// A cursor is the place in a batch where the next word goes.
type cursor struct {
	partial uint64 // the bits of the unfinished byte, at the top
	pos     uint   // in bits
}

// put writes the top n bits of v, whose other bits are zero.
func (b *batch) put(c cursor, v uint64, n uint) cursor {
	v = c.partial | v>>(c.pos&7)
	binary.BigEndian.PutUint64(b[c.pos>>3&511:], v)
	return cursor{v << ((c.pos&7 + n) & 56), c.pos + n}
}

// flush appends the finished bytes to dst and starts the batch again.
func (b *batch) flush(dst []byte, c cursor) ([]byte, cursor) {
	return append(dst, b[:c.pos>>3]...), cursor{c.partial, c.pos & 7}
}

// finish appends the last batch of a key to dst, without its trailing zeros.
// Every word holds a one, so those never reach into an earlier batch.
func (b *batch) finish(dst []byte, c cursor) []byte {
	n := (c.pos + 7) >> 3
	for n > 0 && b[n-1] == 0 {
		n--
	}
	return append(dst, b[:n]...)
}
