package surf

import (
	"bytes"
	"encoding/gob"
	"errors"
	"flag"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/internal/testing/ci"
	corpus "github.com/hotpack-go/hotpack/internal/testing/model"
)

var writeGolden = flag.Bool("write-golden", false, "make the golden file, if there is none")

// goldenKeys must never change. They need several sections, escapes, long pops and whole entries.
func goldenKeys() [][]byte {
	keys := [][]byte{{}, {0}, {0, 0}, {0xff, 0xff}, bytes.Repeat([]byte("z"), 600), bytes.Repeat([]byte("z"), 601), {'z', '{'}}
	for i := range 700 {
		stem := fmt.Sprintf("%c%d/%s", 'a'+i%7, i*i%1009, []string{"lib/libm.so", "share/man/man1/m", "bin/"}[i%3])
		keys = append(keys, []byte(stem), fmt.Appendf(nil, "%s.%d-old", stem, i))
	}
	return corpus.Sorted(keys)
}

// The file is a promise: every later release reads it.
func TestGoldenFile(t *testing.T) {
	const path = "testdata/format1.surf"
	keys := goldenKeys()
	data, err := os.ReadFile(path)
	if *writeGolden && errors.Is(err, os.ErrNotExist) {
		data = build(t, keys, WithHashBits(7), WithRealBits(5)).data
		err = os.WriteFile(path, data, 0o644)
	}
	if err != nil {
		t.Fatal(err)
	}
	f, err := Load(data)
	if err != nil {
		t.Fatal(err)
	}
	if f.HashBits() != 7 || f.RealBits() != 5 || f.sections < 2 {
		t.Errorf("the header is %+v", f.header)
	}
	checkAround(t, f, keys)
}

func TestWaysToSave(t *testing.T) {
	f := build(t, goldenKeys(), WithHashBits(4))
	var written, encoded bytes.Buffer
	if n, err := f.WriteTo(&written); err != nil || n != f.Size() {
		t.Fatalf("WriteTo gave %d, %v", n, err)
	}
	marshalled, _ := f.MarshalBinary()
	if !bytes.Equal(marshalled, written.Bytes()) {
		t.Error("MarshalBinary and WriteTo differ")
	}
	var decoded Filter
	if decoded.MayContain(nil) || decoded.MayContainRange(nil, nil) {
		t.Error("the zero Filter is not empty")
	}
	if err := errors.Join(gob.NewEncoder(&encoded).Encode(f), gob.NewDecoder(&encoded).Decode(&decoded)); err != nil {
		t.Fatal(err)
	}
	clear(marshalled)
	if !bytes.Equal(decoded.data, f.data) || !decoded.MayContain(nil) {
		t.Error("gob or the caller's copy changed the filter")
	}
}

func TestDamageIsFound(t *testing.T) {
	data := build(t, goldenKeys()[:200]).data
	for i := range data {
		if _, err := Load(data[:i]); !errors.Is(err, ErrCorrupt) {
			t.Fatalf("cut to %d bytes: %v", i, err)
		}
		want := ErrCorrupt
		if i/2 == len(magic)/2 {
			want = ErrVersion
		}
		data[i] ^= 1 << (i % 8)
		if _, err := Load(data); !errors.Is(err, want) {
			t.Fatalf("a flipped bit in byte %d: %v", i, err)
		}
		data[i] ^= 1 << (i % 8)
	}
	if _, err := Load(append(data, 0)); !errors.Is(err, ErrCorrupt) {
		t.Errorf("a byte more: %v", err)
	}
}

// forge changes bytes and mends the checksum. Then Load must refuse them, or queries must end
// without a panic.
func forge(t *testing.T, data []byte, at int, patch []byte, queries [][]byte) {
	body := slices.Clone(data[:len(data)-crc32.Size])
	copy(body[at%len(body):], patch)
	f, err := Load(slices.Clip(appendChecksum(body)))
	if err != nil {
		if !errors.Is(err, ErrCorrupt) && !errors.Is(err, ErrVersion) {
			t.Fatal(err)
		}
		return
	}
	for _, q := range queries {
		f.MayContain(q)
		f.MayContainRange(append(slices.Clip(q), 0xff), []byte{0xff, 0xff, 0xff})
	}
}

func forgeable(t failer) (f *Filter, queries [][]byte) {
	keys := goldenKeys()
	for i := len(keys) - 1; i >= 0; i -= 25 {
		queries = append(queries, keys[i])
	}
	return build(t, keys, WithHashBits(3), WithRealBits(9)), queries
}

func TestForgedBytesCauseNoPanic(t *testing.T) {
	f, queries := forgeable(t)
	random := rand.New(rand.NewPCG(1, 2))
	directory := headerBytes + f.modelBytes
	for range ci.Scaled(400) {
		for _, at := range []int{random.IntN(headerBytes), directory + random.IntN(150), random.IntN(len(f.data))} {
			forge(t, f.data, at, bytes.Repeat([]byte{byte(random.Uint32())}, 1+random.IntN(3)), queries)
		}
	}
}

func FuzzLoad(f *testing.F) {
	filter, queries := forgeable(f)
	f.Add(uint16(headerBytes+filter.modelBytes), []byte{0xff})
	f.Add(uint16(filter.sectionStart(1)), []byte{0, 0, 0})
	f.Fuzz(func(t *testing.T, at uint16, patch []byte) { forge(t, filter.data, int(at), patch, queries) })
}

// The golden file is too small for its model to use every bit of a detail.
func TestContextsArePinned(t *testing.T) {
	c := context{afterPop, tailOf([]byte{1, 0xf5, 0xc3, 0x9a})}
	if c.group() != 0x29a || c.detail() != 0x15<<7|0x43 {
		t.Errorf("group %#x, detail %#x", c.group(), c.detail())
	}
}
