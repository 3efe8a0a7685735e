package leaf

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// oldLeaf returns the leaf that format 2 has for a set of keys like "<???-?>", or of bytes after "id:".
func oldLeaf(w *Maker, form byte, alphabet int, keys [][]byte) []byte {
	dst := blankHeader(nil)
	if form == bitmap {
		dst = append(append(dst, "id:"...), make([]byte, bitmapSize)...)
		for _, key := range keys {
			dst[len(dst)-bitmapSize+int(key[3]/8)] |= 1 << (key[3] % 8)
		}
		return sealKeys(dst, form, len(keys), 0)
	}
	dst = append(dst, byte(alphabet), 7, 0b0101110, '<', '-', '>')
	r := loadPacked(dst[usualHeader:], 0)
	for _, key := range keys {
		dst, _ = r.pack(dst, key)
	}
	return sealKeys(dst, form, len(keys), 0)
}

func TestOldFormsAreReadAndTakeWrites(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for i := range len(alphabets) + 1 {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			form, letters := byte(packed), alphabets[min(i, len(alphabets)-1)].letters
			letter := func() byte { return letters[r.IntN(len(letters))] }
			var keys [][]byte
			for range 60 {
				key := []byte{'<', letter(), letter(), letter(), '-', letter(), '>'}
				if i == len(alphabets) {
					form, key = bitmap, append([]byte("id:"), letter())
				}
				keys = append(keys, key)
			}
			keys = model.Sorted(keys)
			s := &subject{t: t, r: r, Maker: Maker{Format: Format{Limit: 512}}}
			old := slices.Clone(oldLeaf(&s.Maker, form, i, keys))
			for rank, key := range keys {
				s.keys, s.values = slices.Clone(keys), make([]Value, len(keys))
				s.adopt(old)
				at := r.IntN(len(key))
				s.locate(key[:at])
				s.locate(append(slices.Clip(key), 0))
				other := slices.Concat(key[:at], []byte{byte(r.Uint32())}, key[at+1:])
				if p := s.locate(key); s.locate(other).Found || rank%2 == 0 {
					s.keys, s.values = slices.Delete(s.keys, rank, rank+1), s.values[1:]
					s.adopt(s.Delete(&s.leaf, &p, key))
				} else {
					s.insert(other, Value{})
				}
				if bytes.Equal(s.leaf.Bytes(), old) || s.leaf.form() == form {
					t.Fatal("an edit has kept the old form")
				}
			}
		})
	}
}
