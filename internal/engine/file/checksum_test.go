package file

import (
	"bytes"
	"errors"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"runtime"
	"testing"
)

func TestAChecksumInPartsIsThatOfTheWhole(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	data := make([]byte, 3*leastPart+77)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	for _, n := range []int{0, 1, 2*leastPart - 1, 2*leastPart + 1, len(data) - 5} {
		want := crc32.Checksum(data[5:5+n], castagnoli)
		if got, err := checksumAt(bytes.NewReader(data), 5, int64(n)); got != want || err != nil || checksumBytes(data[5:5+n]) != want {
			t.Errorf("%d bytes: %08x and %v, want %08x", n, got, err, want)
		}
	}
	_, err := checksum(int64(len(data)), func(_, to int64) (uint32, error) {
		if to == int64(len(data)) {
			return 0, io.ErrClosedPipe
		}
		return 0, nil
	})
	if !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("a failure in the last part gives %v", err)
	}
}
