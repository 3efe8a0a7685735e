package extsort

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
)

const (
	wordBytes    = 7 // key bytes in a word
	insertionMax = 16
)

// sortEntries orders entries by key, then by offset. It is Bentley and
// Sedgewick's multikey quicksort with a cached word for a character, so that
// partitioning never touches the keys.
func sortEntries(mem []byte, es []entry) {
	if !slices.IsSortedFunc(es, func(a, b entry) int { return bytes.Compare(a.key(mem), b.key(mem)) }) {
		sortByWords(mem, es, loadWords(mem, es, 0))
	}
}

// loadWords caches the word at depth of each key. The keys agree before depth.
// If they agree further it skips ahead, and it returns the depth that it used.
//
//	| 7 key bytes, padded with zeros | bytes left in the key, at most 8 |
func loadWords(mem []byte, es []entry, depth int) int {
	for {
		anySet, allSet := uint64(0), ^uint64(0)
		for i := range es {
			e := &es[i]
			left := uint64(int(e.keyLen) - depth)
			w := binary.BigEndian.Uint64(mem[int(e.offset)+depth:])
			w = w&^(^uint64(0)>>(8*min(left, wordBytes))) | min(left, wordBytes+1)
			e.word = w
			anySet |= w
			allSet &= w
		}
		if anySet != allSet || keyEnds(allSet) {
			return depth
		}
		common := es[0].key(mem)[depth:]
		for _, e := range es[1:] {
			common = common[:bytesx.Shared(common, e.key(mem)[depth:])]
		}
		depth += len(common)
	}
}

func keyEnds(word uint64) bool { return byte(word) <= wordBytes }

// descend gives the next words to entries whose words are equal, and returns
// their depth. Equal keys get their offsets, which makes the sort stable.
func descend(mem []byte, es []entry, depth int) int {
	if !keyEnds(es[0].word) {
		return loadWords(mem, es, depth+wordBytes)
	}
	for i := range es {
		es[i].word = uint64(es[i].offset)
	}
	return depth
}

// sortByWords sorts entries whose words were loaded at depth. It loops on the
// part that has more than half of them, so the stack stays logarithmic.
func sortByWords(mem []byte, es []entry, depth int) {
	for len(es) > insertionMax {
		pivot := choosePivot(es)
		lo := partition(es, pivot)
		hi := lo + partition(es[lo:], pivot+1) // No word is all ones.
		less, equal, greater := es[:lo], es[lo:hi], es[hi:]
		if len(less) > len(greater) {
			less, greater = greater, less
		}
		sortByWords(mem, less, depth)
		if len(equal) > len(greater) && len(equal) > 1 {
			sortByWords(mem, greater, depth)
			es, depth = equal, descend(mem, equal, depth)
			continue
		}
		if len(equal) > 1 {
			sortByWords(mem, equal, descend(mem, equal, depth))
		}
		es = greater
	}

	for i := 1; i < len(es); i++ {
		e, j := es[i], i
		for ; j > 0 && es[j-1].word > e.word; j-- {
			es[j] = es[j-1]
		}
		es[j] = e
	}
	for len(es) > 1 {
		n := 1
		for n < len(es) && es[n].word == es[0].word {
			n++
		}
		if n > 1 {
			sortByWords(mem, es[:n], descend(mem, es[:n], depth))
		}
		es = es[n:]
	}
}

// choosePivot returns the median of three random words: no input is reliably
// slow, and the result of the sort does not depend on the choice.
func choosePivot(es []entry) uint64 {
	r, n := rand.Uint64(), uint64(len(es)) //nolint:gosec // Not a secret.
	i, r := bits.Mul64(r, n)
	j, r := bits.Mul64(r, n)
	k, _ := bits.Mul64(r, n)
	a, b, c := es[i].word, es[j].word, es[k].word
	return max(min(a, b), min(max(a, b), c))
}

// partition moves the words below limit to the front and returns their number.
// It swaps on every step, so it has no branch to mispredict.
func partition(es []entry, limit uint64) int {
	n := 0
	for i, e := range es {
		es[i] = es[n]
		es[n] = e
		_, below := bits.Sub64(e.word, limit, 0)
		n += int(below)
	}
	return n
}
