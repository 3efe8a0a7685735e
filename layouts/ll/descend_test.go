package ll

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/sys/cpu"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// randomNode returns a node of any width and form of masks. With near, none is far.
func randomNode(r *rand.Rand, near bool) []byte {
	span := []int{8, 16, 64, 300, 2048}[r.IntN(5)]
	start := []int{0, r.IntN(2048 - span + 1), 2048 - span, 2040, layouts.EndBit - span}[r.IntN(5)]
	if near {
		start = min(start, 2048-span)
	}
	f := layouts.Form{Height: 1}
	for _, bit := range r.Perm(span)[:1+r.IntN(min(span, MaxEntries-1))] {
		f.Bits = append(f.Bits, uint32(start+bit))
	}
	return Append(nil, &f)
}

func randomProbe(r *rand.Rand) *layouts.Probe {
	key := make([]byte, []int{r.IntN(20), r.IntN(300), 250 + r.IntN(12)}[r.IntN(3)])
	ones := byte(r.IntN(2) * r.IntN(256))
	for i := range key {
		key[i] = byte(r.Uint32()) | ones
	}
	q := &layouts.Probe{Key: layouts.NewKey(key, r.Uint32())}
	copy(q.Head[:], key)
	return q
}

func TestDescendAgreesWithSearch(t *testing.T) {
	for scale := range relptr.MaxScale + 1 {
		testDescend(t, scale)
	}
}

func testDescend(t *testing.T, scale relptr.Scale) {
	a, err := arena.NewScaled(scale)
	if err != nil {
		t.Fatal(err)
	}
	defer a.Close()
	heap, r := a.NewHeap(), rand.New(rand.NewPCG(1, uint64(scale)))

	// Each node leads to some made just before it, so ways are hundreds of steps long. Only
	// the first half has far masks. Rows point at nothing mapped, which a fetch must bear.
	made := []relptr.Ptr{relptr.Row(0), relptr.Row(12345), relptr.Row(relptr.MaxRow)}
	for i := range 2000 {
		node := randomNode(r, i > 1000)
		p, room, err := heap.AllocNode(len(node))
		if err != nil {
			t.Fatal(err)
		}
		copy(room, node)
		for entry, s := 0, ShapeOf(node); entry < s.Entries; entry++ {
			child := made[len(made)-1-r.IntN(3)]
			if i < 500 && r.IntN(4) == 0 {
				child = relptr.Row(r.Uint32() >> 1)
			}
			a.Slot(p, s.Slots+entry*layouts.SlotSize).Store(uint32(child))
		}
		made = append(made, p)
	}

	for i := range 120 {
		q, root, path := randomProbe(r), made[r.IntN(len(made))], make([]layouts.Step, []int{0, 1, 8, 256, 257, 2000}[i%6])
		var want []layouts.Step
		end := root
		for len(want) < len(path) && !end.IsLeaf() {
			entry, slot := Search(a.Bytes(end), &q.Key)
			want = append(want, layouts.Step{Node: end, Entry: uint16(entry), Slot: uint16(slot)})
			end = relptr.Ptr(a.Slot(end, slot).Load())
		}
		cpu.Each(func(kernel string) {
			clear(path)
			if got, n := Descend(a, root, q, path, r.IntN(2) == 0); got != end || !slices.Equal(path[:n], want) {
				t.Fatalf("%s: %#x by %v, want %#x by %v", kernel, got, path[:n], end, want)
			}
		})
	}

	for lanes := range 65 {
		starts, want, probes := make([]relptr.Ptr, lanes), make([]relptr.Ptr, lanes), make([]layouts.Probe, lanes)
		for i := range lanes {
			if probes[i] = *randomProbe(r); r.IntN(8) > 0 {
				starts[i] = made[r.IntN(len(made))>>r.IntN(12)]
			}
			for want[i] = starts[i]; want[i] != relptr.Nil && !want[i].IsLeaf(); {
				_, slot := Search(a.Bytes(want[i]), &probes[i].Key)
				want[i] = relptr.Ptr(a.Slot(want[i], slot).Load())
			}
		}
		cpu.Each(func(kernel string) {
			got := slices.Clone(starts)
			if DescendAll(a, got, probes); !slices.Equal(got, want) {
				t.Fatalf("%s: DescendAll reaches %x, want %x", kernel, got, want)
			}
		})
	}
}
