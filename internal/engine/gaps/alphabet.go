package gaps

import "bytes"

// alphabet is the bytes that a column may hold. A letter's rank among them is its digit.
type alphabet struct {
	letters []byte      // ascending
	ranks   *[256]uint8 // nil if the letters have to be searched
	offset  uint8       // to take from a rank
}

// digit returns the rank of c, which is not below the radix if c is no letter.
func (a *alphabet) digit(c byte) uint64 {
	if a.ranks == nil {
		return uint64(bytes.IndexByte(a.letters, c))
	}
	return uint64(a.ranks[c] - a.offset)
}

func (a *alphabet) radix() uint64 { return uint64(len(a.letters)) }
func (a *alphabet) raw() bool     { return len(a.letters) == 256 }

var allBytes = func() (all [256]byte) {
	for i := range all {
		all[i] = byte(i)
	}
	return all
}()

func between(least, greatest byte) alphabet {
	return alphabet{letters: allBytes[least : int(greatest)+1], ranks: &allBytes, offset: least}
}

const (
	digits = "0123456789"
	upper  = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	lower  = "abcdefghijklmnopqrstuvwxyz"
)

// namedLetters are the alphabets that a field names by their place here, which is part of the file
// format. The smaller come first.
var namedLetters = [...]string{
	"ACGT", "acgt", "ACGNT", digits, digits + "abcdef", digits + "ABCDEF", upper, lower,
	"234567" + upper, "234567" + lower, digits + "ABCDEFGHJKMNPQRSTVWXYZ", // base 32, and Crockford's
	digits + upper, digits + lower,
	"123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz", // base 58
	digits + upper + lower, "+/" + digits + upper + lower, "-" + digits + upper + "_" + lower,
	string(allBytes[:]),
}

const rawName = len(namedLetters) - 1

var named, namedSets = func() (alphabets [len(namedLetters)]alphabet, sets [len(namedLetters)]byteSet) {
	for name, letters := range namedLetters {
		ranks := [256]uint8(bytes.Repeat([]byte{0xff}, 256))
		for rank, c := range []byte(letters) {
			ranks[c] = uint8(rank)
			sets[name].add(c)
		}
		alphabets[name] = alphabet{letters: []byte(letters), ranks: &ranks}
	}
	return alphabets, sets
}()
