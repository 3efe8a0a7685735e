package hope

import (
	"bytes"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/internal/testing/ci"
)

var writeGolden = flag.Bool("golden", false, "write the golden files that are missing")

// seal appends the checksum, so that Load goes on to the content.
func seal(content []byte) []byte {
	return binary.LittleEndian.AppendUint32(slices.Clip(content), checksum(content))
}

func unsealed(d *Dictionary) []byte {
	saved := d.marshal()
	return saved[:len(saved)-checksumSize]
}

func checkReload(t failer, d *Dictionary) {
	t.Helper()
	saved, err := d.MarshalBinary()
	if err != nil {
		t.Fatalf("MarshalBinary: %v", err)
	}
	loaded, err := Load(saved)
	clear(saved)
	if err != nil || !reflect.DeepEqual(loaded, d) || loaded.Size() != d.Size() {
		t.Fatalf("%v: the loaded dictionary differs; error %v", d.Scheme(), err)
	}
}

func TestReload(t *testing.T) {
	for _, d := range dictionaries() {
		checkReload(t, d)
	}
}

func TestGolden(t *testing.T) {
	list := func(d *Dictionary) (text []byte) {
		keys := slices.Concat(hardKeys()[:16], urlKeys(6, 9))
		checkKeys(t, d, keys)
		for _, key := range keys {
			text = fmt.Appendf(text, "%q %x.\n", key, d.Encode(nil, key))
		}
		return text
	}
	for _, s := range schemes {
		base := filepath.Join("testdata", "v1-"+s.String())
		if _, err := os.Stat(base + ".hope"); err != nil && *writeGolden {
			d := mustTrain(urlKeys(100, 1), Config{Scheme: s, Scale: 100})
			if err := errors.Join(os.WriteFile(base+".hope", d.marshal(), 0o600), os.WriteFile(base+".codes", list(d), 0o600)); err != nil {
				t.Fatal(err)
			}
		}
		saved, err1 := os.ReadFile(base + ".hope")
		want, err2 := os.ReadFile(base + ".codes")
		d, err3 := Load(saved)
		if err := errors.Join(err1, err2, err3); err != nil {
			t.Fatal(err)
		}
		if got := list(d); d.Scheme() != s || !bytes.Equal(got, want) {
			t.Errorf("%s is of scheme %v, with the codes\n%swant\n%s", base, d.Scheme(), got, want)
		}
	}
}

func TestDamageIsCorrupt(t *testing.T) {
	eachScheme(t, func(t *testing.T, d *Dictionary) {
		saved := d.marshal()
		for i := range saved {
			flipped := bytes.Clone(saved)
			flipped[i] ^= 1 << (i % 8)
			for _, data := range [][]byte{flipped, saved[:i]} {
				if _, err := Load(data); !errors.Is(err, ErrCorrupt) {
					t.Fatalf("damage at byte %d gives %v", i, err)
				}
			}
		}
	})
}

func TestNewerVersion(t *testing.T) {
	content := unsealed(dictionaries()[0])
	content[len(magic)] = 2
	if _, err := Load(seal(content)); !errors.Is(err, ErrVersion) || !strings.Contains(err.Error(), "version 2, want 1") {
		t.Errorf("got %v", err)
	}
}

// written returns a dictionary with a right checksum and the given body.
func written(s Scheme, body func(*bitWriter)) []byte {
	w := bitWriter{data: append([]byte(magic), formatVersion, 0, byte(s))}
	body(&w)
	return seal(w.data)
}

func writeFlags(w *bitWriter, set bool, n int) {
	for range n {
		w.flag(set)
	}
}

// fullContexts has a symbol for every byte, and a table for so many contexts.
func fullContexts(tables int) []byte {
	table := appendWords(nil, append([]uint8{9, 9}, bytes.Repeat([]byte{8}, 255)...))[:257]
	return written(Context2, func(w *bitWriter) {
		writeFlags(w, true, 255)
		w.tree(table)
		for row := range 1 + 257 {
			if row > 0 && !w.flag(tables > 1) {
				continue
			}
			for range 257 {
				if w.flag(tables > 1) {
					w.tree(table)
					tables--
				}
			}
		}
	})
}

func TestInvalidContent(t *testing.T) {
	ci.Skip(t, ci.Race)
	content := unsealed(dictionaries()[0])
	for problem, data := range map[string][]byte{
		"starts with":     []byte("some other kind of file"),
		"unknown scheme":  written(Auto, func(*bitWriter) {}),
		"cut short":       seal(content[:len(content)-1]),
		"canonical":       seal(slices.Concat(content, []byte{0})),
		"does not match":  written(Bytes, func(w *bitWriter) { writeFlags(w, false, 256) }),
		"too long":        written(Bytes, func(w *bitWriter) { writeFlags(w, true, 255+maxWordBits+1) }),
		"too many tables": fullContexts(maxTables + 1),
		"out of order":    written(Patterns, func(w *bitWriter) { w.number(1, 13+3+3+8) }),
	} {
		if _, err := Load(data); !errors.Is(err, ErrCorrupt) || !strings.Contains(err.Error(), problem) {
			t.Errorf("got %v, want %q", err, problem)
		}
	}
}

func TestLargestDictionary(t *testing.T) {
	ci.Skip(t, ci.Race)
	d, err := Load(fullContexts(maxTables))
	if err != nil {
		t.Fatal(err)
	}
	if d.Size() > 11e6 {
		t.Errorf("size %d, want at most 11 MB", d.Size())
	}
	checkKeys(t, d, hardKeys())
}

// longestWords gives the lowest bytes an escape of the greatest length.
func longestWords() []byte {
	lengths := []uint8{maxWordBits}
	for n := uint8(maxWordBits); n > 0; n-- {
		lengths = append(lengths, n)
	}
	return written(Bytes, func(w *bitWriter) {
		for b := 1; b < 256; b++ {
			w.flag(b%2 == 0 && b < 2*maxWordBits)
		}
		w.tree(appendWords(nil, lengths)[:len(lengths)])
	})
}

func TestLongestWords(t *testing.T) {
	d, err := Load(longestWords())
	if err != nil {
		t.Fatal(err)
	}
	if n := len(d.Encode(nil, bytes.Repeat([]byte{1}, 1000))); n != 4000 {
		t.Errorf("the code has %d bytes, want 4000", n)
	}
	checkKeys(t, d, hardKeys())
}

func FuzzLoad(f *testing.F) {
	for _, s := range schemes {
		for _, sample := range [][][]byte{urlKeys(20, 1), hardKeys(), nil} {
			f.Add(unsealed(mustTrain(sample, Config{Scheme: s})), []byte("http://a\x00"), []byte("\xffstone"))
		}
	}
	longest := longestWords()
	f.Add(longest[:len(longest)-checksumSize], []byte{0, 0, 1}, []byte{})
	f.Fuzz(func(t *testing.T, content, a, b []byte) {
		d, err := Load(seal(content))
		if err != nil {
			if !errors.Is(err, ErrCorrupt) && !errors.Is(err, ErrVersion) {
				t.Fatalf("unexpected kind of error: %v", err)
			}
			return
		}
		checkKeys(t, d, [][]byte{nil, {0}, {0xFF}, a, b, slices.Concat(a, b), slices.Concat(a, []byte{0}), content})
		checkCode(t, d, a)
		checkCode(t, d, b)
	})
}
