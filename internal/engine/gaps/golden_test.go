package gaps

import (
	"bytes"
	"crypto/sha256"
	"flag"
	"fmt"
	"os"
	"slices"
	"testing"
)

var writeGolden = flag.Bool("write-golden", false, "make the golden file if it does not exist yet")

// Each line of the file has a name, a number of keys, their form, and the SHA-256 of the keys end to end.
// Between them the lines have every flag, type of field and named alphabet.
func TestGoldenForms(t *testing.T) {
	const path, format = "testdata/forms.txt", "%q %d %x %x\n"
	if _, err := os.Stat(path); *writeGolden && os.IsNotExist(err) {
		var text []byte
		var p Planner
		for _, fam := range families() {
			keys := bytes.Join(fam.keys, nil)
			p.Plan(keys, len(fam.keys[0]), false)
			p.Scattered(19)
			text = fmt.Appendf(text, format, fam.name, len(fam.keys), p.Append(nil), sha256.Sum256(keys))
		}
		if err := os.WriteFile(path, text, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var flags byte
	for line := range bytes.Lines(text) {
		var name string
		var count int
		var form, want []byte
		if _, err := fmt.Sscanf(string(line), format, &name, &count, &form, &want); err != nil {
			t.Fatal(err)
		}
		scratch := make([]uint64, count)
		if !Valid(form, scratch) {
			t.Fatalf("%s is not valid", name)
		}
		s := &subject{t: t}
		s.Load(form, count)
		keys := s.Append(nil, 0, scratch)
		if got := sha256.Sum256(keys); !bytes.Equal(got[:], want) {
			t.Errorf("%s holds %q", name, keys)
		}
		s.want = slices.Collect(slices.Chunk(keys, s.Length()))
		for _, key := range s.want {
			s.locate(key)
		}
		flags |= form[0]
	}
	if flags != 2*scatteredFlag-1 {
		t.Errorf("the forms have only the flags %#b", flags)
	}
}
