package bytesx

import (
	"bytes"
	"encoding/binary"
	"testing"
)

func TestShared(t *testing.T) {
	a := make([]byte, 40)
	for n := range a {
		b := bytes.Clone(a)
		b[n] = 1 << (n % 8)
		for size := range len(a) + 1 {
			if got, want := Shared(a[:size], b), min(n, size); got != want || Shared(b, a[:size]) != want {
				t.Fatalf("Shared(%x, %x) = %d, want %d", a[:size], b, got, want)
			}
		}
	}
}

func TestPrefixEnd(t *testing.T) {
	for prefix, want := range map[string]string{"": "", "\xff\xff": "", "\x00": "\x01", "ab": "ac", "a\xfe\xff\xff": "a\xff"} {
		b := []byte(prefix)
		if got := PrefixEnd(b); string(got) != want || (got == nil) != (want == "") || string(b) != prefix {
			t.Errorf("PrefixEnd(%q) = %q, want %q", prefix, got, want)
		}
	}
}

func TestUvarintLen(t *testing.T) {
	for shift := range 65 {
		for _, v := range []uint64{1<<shift - 1, 1 << shift} {
			if got, want := UvarintLen(v), len(binary.AppendUvarint(nil, v)); got != want {
				t.Errorf("UvarintLen(%d) = %d, want %d", v, got, want)
			}
		}
	}
}
