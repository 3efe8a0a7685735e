package leaf

import (
	"bytes"
	"encoding/binary"
	"math/bits"
)

// bitmapKeys is how formats 1 and 2 hold keys that differ only in their last byte. Like the packed form it is
// only read. Bit b%8 of byte b/8 is set if the key ending in b is there.
//
//	| all bytes but the last | bitmap: 32 |
type bitmapKeys []byte

const bitmapSize = 32

func (k bitmapKeys) prefix() []byte { return k[:len(k)-bitmapSize] }
func (k bitmapKeys) bits() []byte   { return k[len(k)-bitmapSize:] }

// below returns how many keys end in a byte below b, which may be 256.
func (k bitmapKeys) below(b int) (n int) {
	for at := 0; at < 256; at += 64 {
		n += bits.OnesCount64(binary.LittleEndian.Uint64(k.bits()[at/8:]) & (1<<max(b-at, 0) - 1))
	}
	return n
}

func (k bitmapKeys) locate(key []byte) (rank int, found bool) {
	n := len(k.prefix())
	if len(key) <= n || !bytes.Equal(key[:n], k.prefix()) {
		if bytes.Compare(key, k.prefix()) <= 0 {
			return 0, false
		}
		return k.below(256), false
	}
	if len(key) > n+1 {
		return k.below(int(key[n]) + 1), false
	}
	return k.below(int(key[n])), k.bits()[key[n]/8]>>(key[n]%8)&1 != 0
}

func (k bitmapKeys) first(dst []byte) []byte {
	i := 0
	for k.bits()[i] == 0 {
		i++
	}
	return append(append(dst, k.prefix()...), byte(8*i+bits.TrailingZeros8(k.bits()[i])))
}

func (k bitmapKeys) expand(b *Entries, from, to int) {
	rank := 0
	for i, set := range k.bits() {
		for ; set != 0 && rank < to; set, rank = set&(set-1), rank+1 {
			if rank >= from {
				b.keys = append(append(b.keys, k.prefix()...), byte(8*i+bits.TrailingZeros8(set)))
				b.keyEnds = append(b.keyEnds, len(b.keys))
			}
		}
	}
}

// valid reports whether k, which may be any bytes, holds so many keys.
func (k bitmapKeys) valid(count int) bool {
	return len(k) >= bitmapSize && len(k) < bitmapSize+maxPackedKey && k.below(256) == count
}
