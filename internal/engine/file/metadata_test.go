package file

import (
	"errors"
	"maps"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
)

func TestMetadataAgreesWithAMap(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	word := func() string { return "ab\x00cd\xffe"[rng.IntN(4):][:rng.IntN(4)] }
	var m Metadata
	want := map[string]string{}
	for range 200 {
		name, value := word(), word()
		old, had := want[name]
		if got, ok := m.Get(name); got != old || ok != had {
			t.Fatalf("Get(%q) = %q, %v", name, got, ok)
		}
		var err error
		m, err = m.With(name, value)
		must(t, err)
		if want[name] = value; !maps.Equal(maps.Collect(m.All()), want) {
			t.Fatalf("got %q, want %q", m, want)
		}
		_, err = loadMetadata([]byte(m))
		must(t, err)
	}
}

func TestMetadataHasALimit(t *testing.T) {
	full, err := Metadata("").With("a", strings.Repeat("x", MaxMetadata-1))
	must(t, err)
	if m, err := full.With("b", ""); !errors.Is(err, errs.ErrMetadataTooLong) || m != full {
		t.Errorf("a byte more: got %v", err)
	}
	_, err = full.With("a", strings.Repeat("y", MaxMetadata-1))
	must(t, err)
}

// Whatever loads is what With makes of the same names.
func FuzzMetadata(f *testing.F) {
	m, _ := Metadata("").With("name", "value")
	m, _ = m.With("", "")
	for n := range len(m) + 1 {
		f.Add([]byte(m[:n]))
	}
	f.Add([]byte(strings.Replace(string(m), "\x04", "\x0a", 1)))
	f.Fuzz(func(t *testing.T, b []byte) {
		loaded, err := loadMetadata(b)
		if err != nil {
			return
		}
		var again Metadata
		for name, value := range loaded.All() {
			again, err = again.With(name, value)
			must(t, err)
		}
		if again != *loaded {
			t.Errorf("got %q, want %q", again, *loaded)
		}
	})
}
