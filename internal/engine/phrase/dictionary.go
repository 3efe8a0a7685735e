package phrase

import (
	"slices"

	"github.com/hotpack-go/hotpack/internal/sys/cpu"
)

// dictionary holds the rare phrases, in blocks of a cache line. It is followed by slack.
//
//	| codes: 1 | their first bytes | their second bytes | zeros |
//
// A place in it is the offset of a code's first byte. A reference runs on from block to block.
type dictionary []byte

const (
	blockSize = 64
	// maxDictionary is what a reference can reach.
	maxDictionary = 1 << 24
)

// block returns the codes of the block with the given place, from that place on.
func (t *Table) block(place int) codes {
	b := t.dictionary[place&^(blockSize-1):][:blockSize]
	end := 1 + int(b[0])
	return codes{b[place%blockSize : end], b[end+t.twos(b[1:place%blockSize]):]}
}

// nextBlock returns the first place in the block after that of place.
func nextBlock(place int) int { return place | (blockSize - 1) + 2 }

// prefetch starts to bring what some references name into the cache.
func (d dictionary) prefetch(references []byte) {
	for ; len(references) > 0; references = references[referenceSize:] {
		_, count, place := readReference(references)
		cpu.Prefetch(d[place:min(place+2*count, len(d))])
	}
}

// holds reports whether the dictionary has so many codes from place on.
func (d dictionary) holds(place, count int) bool {
	for ; place < len(d); place = nextBlock(place) {
		left := 1 + int(d[place&^(blockSize-1)]) - place%blockSize
		if left <= 0 || place%blockSize == 0 {
			return false
		}
		if count -= left; count <= 0 {
			return true
		}
	}
	return false
}

// advance returns the place count codes after place.
func (d dictionary) advance(place, count int) int {
	for place < len(d) {
		left := 1 + int(d[place&^(blockSize-1)]) - place%blockSize
		if count < left {
			return place + count
		}
		place, count = nextBlock(place), count-left
	}
	return place
}

// appendRare appends count codes from place on, or as many as there are.
func (t *Table) appendRare(dst []Code, place, count int) []Code {
	for ; count > 0 && place < len(t.dictionary); place = nextBlock(place) {
		c := t.block(place)
		c.firsts = c.firsts[:min(len(c.firsts), count)]
		dst, count = t.decode(dst, c), count-len(c.firsts)
	}
	return dst
}

func (t *Table) validDictionary(d []byte) bool {
	if len(d)%blockSize != 0 || len(d) > maxDictionary {
		return false
	}
	for b := range slices.Chunk(d, blockSize) {
		if _, ok := t.split(b[1:], int(b[0])); !ok || b[0] == 0 {
			return false
		}
	}
	return true
}

// newDictionary stores as much of list as a dictionary can hold.
func newDictionary(list []Code) dictionary {
	var counts []uint8
	for stored := 0; stored < len(list) && len(counts) < maxDictionary/blockSize; {
		n := 0
		for size := 1; stored+n < len(list); n++ {
			if size += width(list[stored+n]); size > blockSize {
				break
			}
		}
		counts, stored = append(counts, uint8(n)), stored+n
	}
	if len(counts) == 0 {
		return nil
	}
	d := make(dictionary, len(counts)*blockSize, len(counts)*blockSize+slack)
	for i, n := range counts {
		block := append(d[i*blockSize:][:0], n)
		AppendSeconds(AppendFirsts(block, list[:n]), list[:n])
		list = list[n:]
	}
	return d
}
