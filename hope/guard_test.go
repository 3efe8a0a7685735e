//go:build unix

package hope

import (
	"bytes"
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

func TestNoReadPastTheInput(t *testing.T) {
	page := os.Getpagesize()
	mem, err := unix.Mmap(-1, 0, 2*page, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	defer func() {
		if err := unix.Munmap(mem); err != nil {
			t.Error(err)
		}
	}()
	if err := unix.Mprotect(mem[page:], unix.PROT_NONE); err != nil {
		t.Fatal(err)
	}
	// The capacity reaches into the guard page, so reslicing would fault too.
	atEdge := func(b []byte) []byte {
		copy(mem[page-len(b):page], b)
		return mem[page-len(b) : page]
	}

	text := bytes.Join(urlKeys(4, 3), []byte{0})
	for _, d := range dictionaries() {
		for n := range len(text) {
			code := d.Encode(nil, atEdge(text[:n]))
			if got, err := d.Decode(nil, atEdge(code)); err != nil || !bytes.Equal(got, text[:n]) {
				t.Fatalf("%v: %q comes back as %q, %v", d.Scheme(), text[:n], got, err)
			}
		}
	}
}
