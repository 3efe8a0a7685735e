package hope

import "iter"

// A corpus is a sample, or an evenly spread part of it.
type corpus struct {
	keys  [][]byte
	skip  []int
	scale int64  // keys of the whole set per key read, times unit
	shift uint32 // one key in 1<<shift is read
}

// all yields each key with the position of its first counted byte. Of a long
// key it yields only a part.
func (c corpus) all() iter.Seq2[[]byte, int] {
	return func(yield func([]byte, int) bool) {
		for i, key := range c.keys {
			// Multiples of the golden ratio spread evenly, and share no period with the keys.
			if uint32(i)*0x9E3779B9>>(32-c.shift) != 0 {
				continue
			}
			skip := 0
			if len(c.skip) > 0 {
				skip = c.skip[i]
			}
			key = key[:skip+min(len(key)-skip, maxKeyBytes)]
			from := max(0, skip-maxContextBytes)
			if !yield(key[from:], skip-from) {
				return
			}
		}
	}
}

// maxContextBytes is how far before its first counted byte a key is read.
const maxContextBytes = 32

// thin returns a part of c that has at most limit counted bytes.
func (c corpus) thin(limit int64) corpus {
	for {
		var n int64
		for key, skip := range c.all() {
			n += int64(len(key) - skip)
		}
		if n <= limit {
			return c
		}
		c.shift++
		c.scale = min(2*c.scale, maxScale*unit)
	}
}

// price returns the bits that must be saved on the corpus to pay for size
// bytes of dictionary.
func (c corpus) price(size int) int64 { return int64(size) * 8 * unit / c.scale }

// unseen returns x times the share of the whole set that lies outside the corpus.
func (c corpus) unseen(x int64) int64 { return x - x*unit/max(c.scale, unit) }
