package leaf

import (
	"encoding/binary"

	"github.com/dgryski/go-farm"
)

// filter is a Bloom filter that turns most absent keys away before the leaf is
// scanned. A key sets four bits of one word, all chosen by its FarmHash fingerprint.
// A deleted key's bits stay until the filter is next made.
//
//	| words: 2 | keys added: 2 | words × 8 |
type filter []byte

const (
	filterHeader = 4
	// A new filter has this many keys to a word, and is made again when it has that many.
	freshLoad, staleLoad = 7, 11
)

func (l *Leaf) filter() filter {
	if l.flags&filteredFlag == 0 {
		return nil
	}
	b := l.bytes[l.after:]
	return b[:filterHeader+8*int(binary.LittleEndian.Uint16(b))]
}

func (f filter) words() int { return (len(f) - filterHeader) / 8 }
func (f filter) added() int { return int(binary.LittleEndian.Uint16(f[2:])) }
func (f filter) full() bool { return f != nil && f.added() >= min(staleLoad*f.words(), maxCount) }

func (f filter) signature(key []byte) (word []byte, mask uint64) {
	h, _ := farm.Fingerprint128(key) // Fingerprint64 would move every caller's key to the heap
	return f[filterHeader+8*(h>>32*uint64(f.words())>>32):], 1<<(h&63) | 1<<(h>>6&63) | 1<<(h>>12&63) | 1<<(h>>18&63)
}

func (f filter) mayHave(key []byte) bool {
	word, mask := f.signature(key)
	return binary.LittleEndian.Uint64(word)&mask == mask
}

func (f filter) add(key []byte) {
	word, mask := f.signature(key)
	binary.LittleEndian.PutUint64(word, binary.LittleEndian.Uint64(word)|mask)
	binary.LittleEndian.PutUint16(f[2:], uint16(f.added()+1))
}

func filterWords(keys int) int { return (keys + freshLoad - 1) / freshLoad }

func appendFilter(dst []byte, b *Entries, from, to int) []byte {
	start, words := len(dst), filterWords(to-from)
	dst = append(binary.LittleEndian.AppendUint16(dst, uint16(words)), make([]byte, 2+8*words)...)
	for i := from; i < to; i++ {
		filter(dst[start:]).add(b.Key(i))
	}
	return dst
}
