// Package frontcoding stores sorted byte strings in a block, each as its difference
// from the one before. A block is searched and edited without rebuilding its keys.
//
// A block is a run of entries. An entry drops some bytes from the end of the previous
// key, no more than it must, and appends some text. The key before the first is empty.
//
//	 7      4 3      0
//	+--------+--------+- - - - - - - - - -+- - - - - - - - - - -+------+
//	|  drop  | length | drop-15: uvarint  | length-15: uvarint  | text |
//	+--------+--------+- - - - - - - - - -+- - - - - - - - - - -+------+
//
// A uvarint is present only where its four bits are 15.
//
// The functions trust their blocks. Pass one of unknown origin to [Validate] first.
package frontcoding

import (
	"encoding/binary"
	"errors"
	"iter"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
)

const escape = 15

// EntrySize returns the bytes taken by an entry with the given drop and length of text.
func EntrySize(drop, length int) int {
	size := 1 + length
	if drop >= escape {
		size += bytesx.UvarintLen(uint64(drop - escape))
	}
	if length >= escape {
		size += bytesx.UvarintLen(uint64(length - escape))
	}
	return size
}

func appendHeader(dst []byte, drop, length int) []byte {
	dst = append(dst, byte(min(drop, escape)<<4|min(length, escape)))
	if drop >= escape {
		dst = binary.AppendUvarint(dst, uint64(drop-escape))
	}
	if length >= escape {
		dst = binary.AppendUvarint(dst, uint64(length-escape))
	}
	return dst
}

// header reads the entry at offset at, and returns the offset of its text too.
func header(block []byte, at int) (drop, length, text int) {
	drop, length, text = int(block[at]>>4), int(block[at]&escape), at+1
	if drop == escape {
		more, n := binary.Uvarint(block[text:])
		drop, text = drop+int(more), text+n
	}
	if length == escape {
		more, n := binary.Uvarint(block[text:])
		length, text = length+int(more), text+n
	}
	return drop, length, text
}

// Append adds key to a block whose last key is prev, which must be less. For an empty
// block, prev is empty.
func Append(block, prev, key []byte) []byte {
	shared := bytesx.Shared(prev, key)
	return append(appendHeader(block, len(prev)-shared, len(key)-shared), key[shared:]...)
}

// Place is where a key is, or would be, in a block.
type Place struct {
	Rank  int  // how many keys are less
	Found bool // whether the key is there

	at     int // the offset of entry Rank
	before int // the length of the key before it
	left   int // bytes shared with that key
	right  int // bytes shared with key Rank
}

// Search finds the place of key. It compares text only in entries that part from
// their predecessor exactly where key does, and skips the others by their lengths.
func Search(block, key []byte) Place {
	var rank, at, before, matched int
	for ; at < len(block); rank++ {
		drop, length, text := int(block[at]>>4), int(block[at]&escape), at+1
		if drop == escape || length == escape {
			drop, length, text = header(block, at)
		}
		kept := before - drop
		if kept < matched {
			return Place{Rank: rank, at: at, before: before, left: matched, right: kept}
		}
		if kept == matched {
			n := bytesx.Shared(block[text:text+length], key[matched:])
			if end := matched + n; end == len(key) || n < length && block[text+n] > key[end] {
				return Place{Rank: rank, Found: end == len(key) && n == length, at: at, before: before, left: matched, right: end}
			}
			matched += n
		}
		at, before = text+length, kept+length
	}
	return Place{Rank: rank, at: at, before: before, left: matched}
}

// Insert appends to dst the block with key added at p, the place where Search did
// not find it.
func Insert(dst, block []byte, p Place, key []byte) []byte {
	dst = append(dst, block[:p.at]...)
	dst = append(appendHeader(dst, p.before-p.left, len(key)-p.left), key[p.left:]...)
	if p.at == len(block) {
		return dst
	}
	drop, length, text := header(block, p.at)
	gained := p.right - (p.before - drop)
	return append(appendHeader(dst, len(key)-p.right, length-gained), block[text+gained:]...)
}

// Delete appends to dst the block without key, which Search found at p.
func Delete(dst, block []byte, p Place, key []byte) []byte {
	dst = append(dst, block[:p.at]...)
	_, length, text := header(block, p.at)
	if text+length == len(block) {
		return dst
	}
	drop, length, text := header(block, text+length)
	kept := len(key) - drop
	shared := min(kept, p.left)
	dst = append(appendHeader(dst, p.before-shared, kept-shared+length), key[shared:kept]...)
	return append(dst, block[text:]...)
}

// Entries yields, for each key in order, how many bytes it shares with the one
// before and the text that follows those. The text points into block.
func Entries(block []byte) iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		for at, before := 0, 0; at < len(block); {
			drop, length, text := header(block, at)
			at, before = text+length, before-drop+length
			if !yield(before-length, block[text:at:at]) {
				return
			}
		}
	}
}

var errInvalid = errors.New("frontcoding: not a valid block")

// Validate returns the number of keys in a block, or an error unless Append could
// have made it.
func Validate(block []byte) (keys int, err error) {
	var key []byte
	for at := 0; at < len(block); keys++ {
		fields := [2]int{int(block[at] >> 4), int(block[at] & escape)}
		at++
		for i, field := range fields {
			if field == escape {
				more, n := binary.Uvarint(block[at:])
				if n != bytesx.UvarintLen(more) || more > uint64(len(block)) {
					return 0, errInvalid
				}
				fields[i], at = field+int(more), at+n
			}
		}
		kept, length := len(key)-fields[0], fields[1]
		if kept < 0 || length > len(block)-at || keys > 0 && length == 0 || kept < len(key) && block[at] <= key[kept] {
			return 0, errInvalid
		}
		key, at = append(key[:kept], block[at:at+length]...), at+length
	}
	return keys, nil
}
