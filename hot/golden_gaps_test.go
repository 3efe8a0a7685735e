package hot_test

import (
	"encoding/binary"
	"fmt"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
)

// goldenNumberKey defines what the golden files of gaps hold, and must never change. It has keys for each kind of
// numbers, for strides, tails and alphabets.
func goldenNumberKey(i int) []byte {
	const kinds = 8
	n, noise, key := uint64(i/kinds), mixBits(i), []byte{byte(i % kinds)}
	switch integer := binary.BigEndian.AppendUint64; i % kinds {
	case 0:
		return integer(key, n+n/20*1000)
	case 1:
		return integer(key, 3*n+noise%3)
	case 2:
		return integer(key, 300*n+noise%300)
	case 3:
		return integer(append(key, byte(n%2)), 1760000000e9+n/2*20e9)
	case 4:
		return integer(integer(key, noise), mixBits(-i))
	case 5:
		return fmt.Appendf(key, "%020d%020d", noise, mixBits(-i))
	case 6:
		return fmt.Appendf(key, "%02d:%02d:%02d", noise%24, noise>>8%60, noise>>24%60)
	}
	return fmt.Appendf(key, "id-%08x.png", uint32(noise))
}

func TestGoldenFilesOfGaps(t *testing.T) {
	for _, g := range []goldenFile{
		{"gaps-set", hot.NoValues, hot.LL, hot.Plain, 512, false, goldenNumberKey, 2400},
		{"gaps-filter", hot.NoValues, hot.VIL, hot.Auto, 64, true, goldenNumberKey, 800},
	} {
		// That is how the header marks the form.
		if traits := checkGoldenFile(t, 3, g, noValue); !traits["packed"] || !traits["wide"] {
			t.Errorf("%s has no leaf of gaps", g.name)
		}
	}
}
