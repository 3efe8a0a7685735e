// Package layouttest is the conformance test that every node layout passes.
// Its forms come from fixed seeds, so a failure replays.
package layouttest

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/layouts"
)

// Layout is what a layout package exports.
type Layout struct {
	MaxEntries int
	Append     func(dst []byte, f *layouts.Form) []byte
	Decode     func(node []byte, f *layouts.Form)
	Search     func(node []byte, k *layouts.Key) (entry, slot int)
	ShapeOf    func(node []byte) layouts.Shape
	Validate   func(node []byte) error
}

// Run tests l on every family of forms.
func Run(t *testing.T, l Layout) {
	key := longKey(rand.New(rand.NewPCG(0, 0)))
	for _, c := range []struct {
		name  string
		forms int // of each family
		check func(*trial)
	}{
		{"RoundTrip", 200, (*trial).roundTrip},
		{"Search", 40, (*trial).search},
		{"Truncations", 8, (*trial).truncations},
		{"Mutations", 16, (*trial).mutations},
		{"Allocations", 4, (*trial).allocations},
		{"Neighbours", 12, (*trial).neighbours},
	} {
		t.Run(c.name, func(t *testing.T) {
			for seed, fam := range families {
				t.Run(fam.name, func(t *testing.T) {
					r := rand.New(rand.NewPCG(uint64(seed), uint64(c.forms)))
					for i := range ci.Size(c.forms, max(c.forms/4, 4)) {
						f := fam.form(r, l.entries(r, i))
						c.check(&trial{l, t, r, key, f, slices.Clip(l.Append(nil, f))})
					}
				})
			}
		})
	}
}

// KeyStaysOnStack checks that search allocates nothing. It must make a key and call the
// layout's Search by name, because a call through a func value makes any key escape.
func KeyStaysOnStack(t *testing.T, l Layout, search func(node []byte)) {
	t.Helper()
	node := l.Append(nil, &layouts.Form{Height: 1, Bits: []uint32{7}})
	if n := testing.AllocsPerRun(10, func() { search(node) }); n != 0 {
		t.Errorf("Search allocates %v times", n)
	}
}

// entries returns the size of the i-th form: the extremes, then small and large in turn.
func (l Layout) entries(r *rand.Rand, i int) int {
	switch {
	case i == 0:
		return 2
	case i == 1:
		return l.MaxEntries
	case i%2 == 0:
		return 2 + r.IntN(min(l.MaxEntries-1, 16))
	}
	return 2 + r.IntN(l.MaxEntries-1)
}

// A trial is one form and its node.
type trial struct {
	Layout
	t    *testing.T
	r    *rand.Rand
	key  *layouts.Key
	form *layouts.Form
	node []byte
}

func (c *trial) fatalf(format string, args ...any) {
	c.t.Helper()
	c.t.Logf("form %v\nnode %x", *c.form, c.node)
	c.t.Fatalf(format, args...)
}

func (c *trial) roundTrip() {
	s, n := c.ShapeOf(c.node), len(c.form.Bits)+1
	if s.Entries != n || s.Height != c.form.Height || s.Size != len(c.node) || s.Slots%layouts.SlotSize != 0 || slotsEnd(s) > s.Size {
		c.fatalf("ShapeOf = %+v", s)
	}
	if !bytes.Equal(c.node[s.Slots:slotsEnd(s)], make([]byte, n*layouts.SlotSize)) {
		c.fatalf("the slots are not zero")
	}

	dirty := bytes.Repeat([]byte{0xA5}, s.Size+32)
	want, at := slices.Clone(dirty), c.r.IntN(16)
	copy(want[at:], c.node)
	if got := c.Append(dirty[:at], c.form); len(got) != at+s.Size || !bytes.Equal(dirty, want) {
		c.fatalf("Append at %d of a used buffer gives %d bytes of %x", at, len(got), dirty)
	}

	used := dirty[at:]
	for i := s.Slots; i < slotsEnd(s); i++ {
		used[i] = byte(c.r.Uint32())
	}
	for _, node := range [][]byte{c.node, used} {
		if err := c.Validate(node); err != nil {
			c.fatalf("Validate: %v", err)
		}
		got := layouts.Form{Height: -1, Bits: make([]uint32, c.r.IntN(2*n))}
		if c.Decode(node, &got); got.Height != c.form.Height || !slices.Equal(got.Bits, c.form.Bits) {
			c.fatalf("Decode = %v", got)
		}
	}
}

func slotsEnd(s layouts.Shape) int { return s.Slots + s.Entries*layouts.SlotSize }

// search reaches every entry, and then cuts each key short, often near a
// discriminating bit, where the bytes past its end must count as zeros.
func (c *trial) search() {
	for entry := range len(c.form.Bits) + 1 {
		steer(c.form.Bits, c.key, entry)
		c.finds(c.key, entry)
		near := int(c.form.Bits[c.r.IntN(len(c.form.Bits))]/8) + c.r.IntN(10) - 1
		for _, size := range []int{c.r.IntN(20), min(max(near, 0), len(c.key.Bytes))} {
			short := &layouts.Key{Bytes: c.key.Bytes[:size], Tail: c.r.Uint64()}
			c.finds(short, descend(c.form.Bits, short))
		}
	}
}

func (c *trial) finds(k *layouts.Key, want int) {
	wantSlot := c.ShapeOf(c.node).Slots + want*layouts.SlotSize
	if entry, slot := c.Search(c.node, k); entry != want || slot != wantSlot {
		c.fatalf("Search for a key of %d bytes = %d, %d; want %d, %d", len(k.Bytes), entry, slot, want, wantSlot)
	}
}

func (c *trial) truncations() {
	for size := range len(c.node) {
		if c.Validate(c.node[:size]) == nil || c.Validate(c.node[:size:size]) == nil {
			c.fatalf("Validate accepts the first %d bytes", size)
		}
	}
}

// mutations flips each of the first bits, then changes bytes at random. The spare
// bytes let a header that claims a longer node get past the check of length.
func (c *trial) mutations() {
	s := c.ShapeOf(c.node)
	roomy := append(slices.Clone(c.node), make([]byte, 16*c.MaxEntries)...)
	node := slices.Clone(roomy)
	for i := range 320 {
		copy(node, c.node)
		if i < 64 {
			node[i/8] ^= 1 << (i % 8)
		} else {
			for range 1 + i%3 {
				at := c.r.IntN(s.Size - s.Entries*layouts.SlotSize)
				if at >= s.Slots {
					at += s.Entries * layouts.SlotSize
				}
				node[at] ^= byte(1+c.r.IntN(255)) >> (i % 2 * c.r.IntN(8))
			}
		}
		c.vet(c.t, node, c.key)
		c.vet(c.t, node[:s.Size:s.Size], c.key)
	}
}

// vet checks that if Validate accepts node, Append produces it from a proper form.
func (l Layout) vet(t *testing.T, node []byte, k *layouts.Key) {
	if l.Validate(node) != nil {
		return
	}
	var f layouts.Form
	l.Decode(node, &f)
	if len(f.Bits) < 1 || len(f.Bits) >= l.MaxEntries || f.Height < 1 || f.Height > layouts.MaxHeight || !isTrie(f.Bits) {
		t.Fatalf("Validate accepts %x, of the improper form %v", node, f)
	}
	s := l.ShapeOf(node)
	bare := slices.Clone(node[:s.Size])
	clear(bare[s.Slots:slotsEnd(s)])
	if want := l.Append(nil, &f); !bytes.Equal(bare, want) {
		t.Fatalf("Validate accepts %x, but Append gives %x", bare, want)
	}
	if got, _ := l.Search(node, k); got != descend(f.Bits, k) {
		t.Fatalf("Search in %x = %d, want %d", bare, got, descend(f.Bits, k))
	}
}

func (c *trial) allocations() {
	buf := make([]byte, 0, len(c.node))
	f := layouts.Form{Bits: make([]uint32, 0, len(c.form.Bits))}
	if n := testing.AllocsPerRun(10, func() {
		c.Decode(c.node, &f)
		c.Search(c.Append(buf, &f), c.key)
	}); n != 0 {
		c.fatalf("Decode, Append and Search allocate %v times", n)
	}
}

// neighbours reads a node while its slots and the bytes after it are written,
// so that the race detector reports any load that touches them.
func (c *trial) neighbours() {
	s := c.ShapeOf(c.node)
	node := append(slices.Clone(c.node), make([]byte, 64)...)
	var writer sync.WaitGroup
	defer writer.Wait()
	writer.Go(func() {
		for i := s.Slots; i < len(node); i++ {
			if i < slotsEnd(s) || i >= s.Size {
				node[i] = 0xFF
			}
		}
	})
	var f layouts.Form
	c.Decode(node, &f)
	if err := c.Validate(node); err != nil || c.ShapeOf(node) != s || !slices.Equal(f.Bits, c.form.Bits) {
		c.fatalf("the slots change the node: %v, %v", f, err)
	}
	for want := range s.Entries {
		steer(f.Bits, c.key, want)
		if got, _ := c.Search(node, c.key); got != want {
			c.fatalf("Search = %d, want %d", got, want)
		}
	}
}

// Fuzz checks that Validate accepts only what Append produces.
func Fuzz(f *testing.F, l Layout) {
	r := rand.New(rand.NewPCG(0, 0))
	key := longKey(r)
	for _, fam := range families {
		f.Add(l.Append(nil, fam.form(r, 2+r.IntN(min(l.MaxEntries-1, 16)))))
	}
	f.Fuzz(func(t *testing.T, node []byte) { l.vet(t, node, key) })
}

// Benchmark times l on full nodes, too many for a branch predictor to learn.
func Benchmark(b *testing.B, l Layout) {
	const count = 1024
	r := rand.New(rand.NewPCG(0, 0))
	fam := family{split: anywhere, bit: within(10)}
	forms, nodes := make([]*layouts.Form, count), make([][]byte, count)
	for i := range forms {
		forms[i] = fam.form(r, l.MaxEntries)
		nodes[i] = l.Append(nil, forms[i])
	}
	b.Run("Append", func(b *testing.B) {
		var buf []byte
		for i := 0; b.Loop(); i++ {
			buf = l.Append(buf[:0], forms[i%count])
		}
	})
	b.Run("Decode", func(b *testing.B) {
		var f layouts.Form
		for i := 0; b.Loop(); i++ {
			l.Decode(nodes[i%count], &f)
		}
	})
	b.Run("Search", func(b *testing.B) {
		random, k, entry := longKey(r).Bytes, new(layouts.Key), 0
		for i := 0; b.Loop(); i++ {
			// Each search waits for the last, as in a descent.
			k.Bytes = random[(i+entry)%(1<<14):][:64]
			entry, _ = l.Search(nodes[i%count], k)
		}
	})
}
