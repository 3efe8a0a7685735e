package surf

import (
	"bytes"
	"errors"
	"strings"
	"testing"
)

func TestMetadata(t *testing.T) {
	build := func(opts ...Option) (*Filter, error) {
		b, err := NewBuilder(opts...)
		if err != nil {
			return nil, err
		}
		if err := errors.Join(b.Add([]byte("fig")), b.Add([]byte("yam"))); err != nil {
			return nil, err
		}
		return b.Finish()
	}
	plain, plainErr := build()
	f, err := build(WithMetadata("z", "old"), WithMetadata("a", ""), WithMetadata("z", "new"))
	if err := errors.Join(plainErr, err); err != nil {
		t.Fatal(err)
	}
	// Filters are stored: these bytes may never change.
	const stored = "\x01a\x00\x01z\x03new"
	body := plain.data[headerBytes : len(plain.data)-trailerBytes]
	if want := string(body) + stored + "\x09\x00\x00\x00"; string(f.data[headerBytes:len(f.data)-4]) != want || f.data[8] != 2 || plain.data[8] != 1 {
		t.Errorf("version %d, and the end %q", f.data[8], f.data[len(f.data)-20:])
	}
	z, _ := f.Metadata("z")
	_, hasA := f.Metadata("a")
	if _, hasValue := f.Metadata("new"); z != "new" || !hasA || hasValue || !f.MayContain([]byte("yam")) {
		t.Errorf("z is %q; has a %t; has new %t", z, hasA, hasValue)
	}
	for _, fromEnd := range []int{5, 8, 12, 17} { // lengths
		data := bytes.Clone(f.data)
		data[len(data)-fromEnd] += 100
		if _, err := Load(appendChecksum(data[:len(data)-4])); !errors.Is(err, ErrCorrupt) {
			t.Errorf("a wrong length %d bytes from the end: %v", fromEnd, err)
		}
	}
	if _, err := build(WithMetadata("a", "b"), WithBudget(plain.Size())); !errors.Is(err, ErrBudget) {
		t.Errorf("metadata beyond the budget: %v", err)
	}
	if _, err := build(WithMetadata("a", strings.Repeat("b", maxMetadata))); err == nil {
		t.Error("too much metadata was taken")
	}
}
