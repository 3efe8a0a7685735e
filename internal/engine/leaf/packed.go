package leaf

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"sort"
)

// The packed form is how formats 1 and 2 hold keys of one length. It is no longer written: a leaf
// that gains or loses a key takes another form. Columns in which all keys agree are stored once. Each key's other
// bytes become a record: their ranks in an alphabet, most significant bit first,
// padded to whole bytes. Records compare as their keys do, so the search is binary.
//
//	| alphabet | length | bitmap of varying columns | the other columns' bytes | records |

const maxPackedKey = 255

// alphabet is a set of bytes. The list of them is part of the file format.
type alphabet struct {
	width   int // bits of a rank
	letters string
	ranks   [256]int16 // -1 for a byte that is not a letter
}

var alphabets = func() (list [8]alphabet) {
	const digits, upper, lower = "0123456789", "ABCDEFGHIJKLMNOPQRSTUVWXYZ", "abcdefghijklmnopqrstuvwxyz"
	var all [256]byte
	for i := range all {
		all[i] = byte(i)
	}
	for i, letters := range [...]string{
		digits + "abcdef", digits + "ABCDEF",
		"234567" + upper, "234567" + lower, digits + "ABCDEFGHJKMNPQRSTVWXYZ",
		"+/" + digits + upper + lower, "-" + digits + upper + "_" + lower,
		string(all[:]),
	} {
		a := &list[i]
		a.width, a.letters = bits.Len(uint(len(letters)-1)), letters
		for b := range a.ranks {
			a.ranks[b] = -1
		}
		for rank, b := range []byte(letters) {
			a.ranks[b] = int16(rank)
		}
	}
	return list
}()

// packedKeys is a view of the packed form.
type packedKeys struct {
	alphabet  *alphabet
	length    int
	varying   []byte
	constants []byte
	stride    int
	count     int
	records   []byte
}

func loadPacked(keys []byte, count int) packedKeys {
	r := packedKeys{alphabet: &alphabets[keys[0]%8], length: int(keys[1]), count: count}
	at := 2 + (r.length+7)/8
	r.varying = keys[2:at]
	columns := onesIn(r.varying)
	r.constants, r.records = keys[at:at+r.length-columns], keys[at+r.length-columns:]
	r.stride = (columns*r.alphabet.width + 7) / 8
	return r
}

func onesIn(set []byte) (n int) {
	for _, b := range set {
		n += bits.OnesCount8(b)
	}
	return n
}

func (r *packedKeys) varies(column int) bool { return r.varying[column>>3]>>(column&7)&1 != 0 }
func (r *packedKeys) record(i int) []byte    { return r.records[i*r.stride : (i+1)*r.stride] }

// pack appends the record for key, if the form admits it.
func (r *packedKeys) pack(dst, key []byte) ([]byte, bool) {
	if len(key) != r.length {
		return dst, false
	}
	var pending uint32
	held, constant, width := 0, 0, r.alphabet.width
	for column, b := range key {
		if !r.varies(column) {
			if b != r.constants[constant] {
				return dst, false
			}
			constant++
			continue
		}
		rank := r.alphabet.ranks[b]
		if rank < 0 {
			return dst, false
		}
		if pending, held = pending<<(width&15)|uint32(rank), held+width; held >= 8 {
			held -= 8
			dst = append(dst, byte(pending>>(held&7)))
		}
	}
	if held > 0 {
		dst = append(dst, byte(pending<<(8-held)))
	}
	return dst, true
}

// unpack appends key i.
func (r *packedKeys) unpack(dst []byte, i int) []byte {
	var pending uint32
	held, constant, width, record := 0, 0, r.alphabet.width, r.record(i)
	for column := range r.length {
		if !r.varies(column) {
			dst, constant = append(dst, r.constants[constant]), constant+1
			continue
		}
		if held < width {
			pending, held, record = pending<<8|uint32(record[0]), held+8, record[1:]
		}
		held -= width
		dst = append(dst, r.alphabet.letters[pending>>(held&15)&(1<<(width&15)-1)])
	}
	return dst
}

// expand is unpack for a range of keys. Each after the first is a copy of the last, with its varying columns set.
func (r *packedKeys) expand(b *Entries, from, to int) {
	if from >= to {
		return
	}
	var buf [maxPackedKey]uint8
	columns := buf[:0]
	for i, set := range r.varying {
		for ; set != 0; set &= set - 1 {
			columns = append(columns, uint8(8*i+bits.TrailingZeros8(set)))
		}
	}
	keys, width, letters := r.unpack(b.keys, from), r.alphabet.width&15, r.alphabet.letters
	b.keyEnds = append(b.keyEnds, len(keys))
	for i := from + 1; i < to; i++ {
		keys = append(keys, keys[len(keys)-r.length:]...)
		var pending uint32
		key, record, held := keys[len(keys)-r.length:], r.record(i), 0
		for _, column := range columns {
			if held < width {
				pending, held, record = pending<<8|uint32(record[0]), held+8, record[1:]
			}
			held -= width
			key[column] = letters[pending>>(held&15)&(1<<width-1)]
		}
		b.keyEnds = append(b.keyEnds, len(keys))
	}
	b.keys = keys
}

// find searches for a key, if the form admits it.
func (r *packedKeys) find(key []byte) (rank int, found, admitted bool) {
	var buf [maxPackedKey + 1]byte
	want, ok := r.pack(buf[:0], key)
	if !ok {
		return 0, false, false
	}
	// Narrow by the first bytes, without branches. The load runs into the next record,
	// which cannot make a lesser record seem greater; the last record is never loaded.
	if r.stride >= 2 {
		lead := binary.BigEndian.Uint32(buf[:])
		for n := r.count; n > 1; n -= n / 2 {
			below := (int64(binary.BigEndian.Uint32(r.records[(rank+n/2-1)*r.stride:])) - int64(lead)) >> 63
			rank += n / 2 & int(below)
		}
	}
	order := 1
	for ; rank < r.count; rank++ {
		if order = bytes.Compare(r.record(rank), want); order >= 0 {
			break
		}
	}
	return rank, order == 0, true
}

func (r *packedKeys) locate(key []byte) (rank int, found bool) {
	if rank, found, ok := r.find(key); ok {
		return rank, found
	}
	var buf [maxPackedKey]byte
	return sort.Search(r.count, func(i int) bool { return bytes.Compare(r.unpack(buf[:0], i), key) > 0 }), false
}

// validPacked reports whether keys, which may be any bytes, are the packed form for so many.
func validPacked(keys []byte, count int) bool {
	if len(keys) < 2 || int(keys[0]) >= len(alphabets) {
		return false
	}
	length := int(keys[1])
	at := 2 + (length+7)/8
	if length == 0 || len(keys) < at || keys[at-1]>>((length-1)%8) > 1 || len(keys) < at+length-onesIn(keys[2:at]) {
		return false
	}
	r := loadPacked(keys, count)
	if r.stride == 0 || len(r.records) != count*r.stride {
		return false
	}
	var key, record [maxPackedKey]byte
	for i := range count {
		if again, _ := r.pack(record[:0], r.unpack(key[:0], i)); !bytes.Equal(again, r.record(i)) {
			return false
		}
	}
	return true
}
