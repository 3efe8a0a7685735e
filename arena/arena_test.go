package arena_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/sys/build"
	"github.com/hotpack-go/hotpack/internal/sys/failpoint"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/relptr"
)

// object is an allocation that is filled with one byte.
type object struct {
	p    relptr.Ptr
	size int
	fill byte
}

// ledger is an arena, and the objects that it should hold.
type ledger struct {
	*arena.Arena
	t       *testing.T
	r       *rand.Rand
	heaps   []*arena.Heap
	objects []object
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newLedger(t *testing.T, heaps int) *ledger { return scaledLedger(t, heaps, 0) }

func scaledLedger(t *testing.T, heaps int, scale relptr.Scale) *ledger {
	a, err := arena.NewScaled(scale)
	check(t, err)
	return ledgerOf(t, a, heaps)
}

func ledgerOf(t *testing.T, a *arena.Arena, heaps int) *ledger {
	t.Cleanup(a.Close)
	l := &ledger{Arena: a, t: t, r: rand.New(rand.NewPCG(1, 1))}
	for range heaps {
		l.heaps = append(l.heaps, a.NewHeap())
	}
	return l
}

func (l *ledger) heap() *arena.Heap { return l.heaps[l.r.IntN(len(l.heaps))] }

func (l *ledger) alloc(size int, isLeaf bool) error {
	alloc := l.heap().AllocNode
	if isLeaf {
		alloc = l.heap().AllocLeaf
	}
	p, room, err := alloc(size)
	if err != nil {
		return err
	}
	if p.IsLeaf() != isLeaf || len(room) != l.Scale().Round(size) || &room[0] != &l.Bytes(p)[0] {
		l.t.Fatalf("%d bytes were asked for, and %d came under %#x", size, len(room), p)
	}
	o := object{p, size, byte(l.r.Uint32())}
	copy(room, bytes.Repeat([]byte{o.fill}, size))
	l.objects = append(l.objects, o)
	return nil
}

func (l *ledger) free(i int) {
	last := len(l.objects) - 1
	l.heap().Free(l.objects[i].p, l.objects[i].size)
	l.objects[i], l.objects = l.objects[last], l.objects[:last]
}

// evacuate does what Condemn asks of the owner.
func (l *ledger) evacuate(sparse float64) {
	l.Condemn(sparse, 1<<40)
	for i := len(l.objects) - 1; i >= 0; i-- {
		if o := l.objects[i]; l.Condemned(o.p, o.size) {
			if !l.AtRisk(o.p) {
				l.t.Fatalf("%+v is condemned, but not at risk", o)
			}
			check(l.t, l.alloc(o.size, o.p.IsLeaf()))
			l.free(i)
		}
	}
	for _, h := range l.heaps {
		for done := false; !done; {
			done = h.Purge(100)
		}
	}
}

func (l *ledger) verify() {
	l.t.Helper()
	check(l.t, l.Check())
	live := map[bool]int64{}
	for _, o := range l.objects {
		if !l.Holds(o.p, o.size) || l.Scale().Offset(o.p) >= l.Extent() || bytes.Count(l.Bytes(o.p)[:o.size], []byte{o.fill}) != o.size {
			l.t.Fatalf("%+v is overwritten, or lacks its slack", o)
		}
		live[o.p.IsLeaf()] += int64(l.Scale().Round(o.size))
	}
	if u := l.Usage(); u.Nodes != live[false] || u.Leaves != live[true] || u.Free < 0 || u.Nodes+u.Leaves+u.Free+u.Overhead != l.Size() {
		l.t.Fatalf("%+v in %d bytes; want %d of nodes and %d of leaves", u, l.Size(), live[false], live[true])
	}
}

// drain frees everything, which must leave nothing mapped.
func (l *ledger) drain() {
	l.t.Helper()
	for len(l.objects) > 0 {
		l.free(0)
	}
	l.evacuate(1)
	if l.verify(); l.Usage().Free != 0 {
		l.t.Errorf("an emptied arena has %+v", l.Usage())
	}
}

func TestRandomUse(t *testing.T) {
	rounds := 24
	if build.Race || testing.Short() {
		rounds = 4
	}
	for scale := range relptr.MaxScale + 1 {
		l := scaledLedger(t, []int{3, 1}[scale%2], scale)
		for round := range max(rounds>>scale, 4) {
			for range 2000 {
				if len(l.objects) > 0 && l.r.IntN(10) < []int{1, 3, 8}[round%3] {
					l.free(l.r.IntN(len(l.objects)))
				} else {
					most := []int{1 << 19, 20000, 3000, 600}[min(bits.Len(uint(l.r.IntN(1000)))/3, 3)]
					check(t, l.alloc(1+l.r.IntN(most), l.r.IntN(4) > 0))
				}
			}
			switch round % 4 {
			case 1:
				l.evacuate(0.25)
			case 2:
				l.heap().Trim()
			}
			l.verify()
		}
		l.drain()
	}
}

func TestFreedSpaceIsReused(t *testing.T) {
	l := newLedger(t, 1)
	churn := func() int64 {
		for i := range 5000 {
			check(t, l.alloc(1+i%700, true))
		}
		for len(l.objects) > 0 {
			l.free(0)
		}
		return l.Size()
	}
	if first, second := churn(), churn(); second != first {
		t.Errorf("the same objects took %d bytes, and then %d", first, second)
	}
}

func TestCondemningGivesMemoryBack(t *testing.T) {
	l := newLedger(t, 1)
	for range 20000 {
		check(t, l.alloc(200, true))
	}
	if l.Condemn(0.5, 1<<40) {
		t.Error("a full segment was condemned")
	}
	full := l.Size()
	for len(l.objects) > 2000 {
		l.free(l.r.IntN(len(l.objects)))
	}
	l.Condemn(0.5, 0)
	for _, o := range l.objects {
		if l.Condemned(o.p, o.size) {
			t.Fatal("a segment with objects was condemned, though none may move")
		}
	}
	l.evacuate(0.5)
	if l.verify(); l.Size() > full/5 {
		t.Errorf("a tenth of the objects take %d bytes of %d", l.Size(), full)
	}
}

func TestLimit(t *testing.T) {
	const limit = 2 << 20
	l := newLedger(t, 1)
	l.heaps[0].SetLimit(limit)
	var err error
	for err == nil {
		err = l.alloc(1+l.r.IntN(500), l.r.IntN(2) == 0)
	}
	if l.verify(); !errors.Is(err, arena.ErrLimit) || l.Size() > limit || l.Size() < limit*9/10 {
		t.Errorf("%v, at %d bytes", err, l.Size())
	}
	o := l.objects[0]
	l.free(0)
	check(t, l.alloc(o.size, o.p.IsLeaf()))
}

func TestFailedMappingChangesNothing(t *testing.T) {
	l, refused := newLedger(t, 1), errors.New("refused")
	check(t, l.alloc(100, true))
	before := l.Usage()
	defer failpoint.Set(failpoint.Mmap, func() error { return refused })()
	if err := l.alloc(1<<20, true); !errors.Is(err, refused) || l.Usage() != before {
		t.Errorf("%v, and %+v became %+v", err, before, l.Usage())
	}
	if _, err := arena.New(); !errors.Is(err, refused) {
		t.Errorf("New: %v", err)
	}
	l.verify()
}

// The objects are mapped, but only two are touched.
func TestWholeReach(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	if build.Race || runtime.GOOS != "linux" && runtime.GOOS != "darwin" {
		t.Skip("the arena is Go memory here")
	}
	for _, scale := range []relptr.Scale{0, relptr.MaxScale} {
		t.Run(fmt.Sprint(scale), func(t *testing.T) { fillReach(t, scale) })
	}
}

func fillReach(t *testing.T, scale relptr.Scale) {
	const size = 64<<20 - 1<<16
	l := scaledLedger(t, 1, scale)
	var all []relptr.Ptr
	for {
		p, _, err := l.heaps[0].AllocLeaf(size)
		if errors.Is(err, arena.ErrFull) {
			break
		}
		if errors.Is(err, syscall.ENOMEM) {
			t.Skipf("the system lends too little address space: %v", err)
		}
		check(t, err)
		if len(all) > 0 && scale.Offset(p) < scale.Offset(all[len(all)-1])+size {
			t.Fatalf("object %d lies at %d", len(all), scale.Offset(p))
		}
		all = append(all, p)
	}
	if want := int(relptr.Reach << scale / (64 << 20)); len(all) != want || l.Usage().Leaves != int64(want)*size {
		t.Fatalf("ErrFull after %d objects, want %d", len(all), want)
	}
	for i, p := range []relptr.Ptr{all[len(all)-1], all[len(all)-1-64]} { // 4 GiB apart
		if old := l.Slot(p, size-4).Swap(7); old != 0 || l.Bytes(p)[size-4]+l.Bytes(p)[size-1] != 7 {
			t.Errorf("word %d held %d", i, old)
		}
	}
	check(t, l.Check())
	l.heaps[0].Free(all[100], size)
	if p, _, err := l.heaps[0].AllocLeaf(size); p != all[100] || err != nil {
		t.Errorf("after a free: %#x, %v", p, err)
	}
}

func TestImage(t *testing.T) {
	const start, size = 64, 7008 // objects straddle the segments
	var objects []object
	data := make([]byte, start)
	for i := range 300 {
		objects = append(objects, object{relptr.Leaf(int64(len(data))), size, byte(i)})
		data = append(data, bytes.Repeat([]byte{byte(i)}, size)...)
	}
	data = append(data, make([]byte, arena.Slack)...)
	path := filepath.Join(t.TempDir(), "image")
	check(t, os.WriteFile(path, data, 0o600))
	f, err := os.Open(path)
	check(t, err)
	defer func() { check(t, f.Close()) }()

	for _, inMemory := range []bool{false, true} {
		a, err := arena.Open(f, arena.Image{Start: start, Leaves: 300 * size, Copy: inMemory})
		check(t, err)
		l := ledgerOf(t, a, 2)
		l.objects = append(l.objects, objects...)
		for range 5 {
			l.verify()
			for range 50 {
				l.free(l.r.IntN(len(l.objects)))
			}
			check(t, l.alloc(size, true))
			l.evacuate(0.2)
		}
		l.drain()
	}
	if after, err := os.ReadFile(path); err != nil || !bytes.Equal(after, data) {
		t.Errorf("the file has changed: %v", err)
	}
	for _, img := range []arena.Image{{}, {Start: 8}, {Start: 16, Scale: 1}, {Start: 128, Scale: 4}, {Start: 1 << 20}, {Start: 16, Nodes: -16}, {Start: 16, Leaves: relptr.Reach}} {
		if _, err := arena.Open(f, img); err == nil {
			t.Errorf("Open takes %+v", img)
		}
	}
}

func TestCheckFindsAWriteAfterFree(t *testing.T) {
	l := newLedger(t, 1)
	check(t, l.alloc(64, true))
	p := l.objects[0].p
	l.free(0)
	if clear(l.Bytes(p)[:64]); l.Check() == nil {
		t.Error("Check passes")
	}
}

func TestSparesAreReusedCountedAndGivenUp(t *testing.T) {
	const size = 1 << 20
	l := newLedger(t, 1)
	l.KeepSpare(3 * size)
	for range 4 {
		check(t, l.alloc(size, true))
	}
	for range 4 {
		l.free(0)
	}
	held := l.Size()
	if l.verify(); l.Spare() < 2*size || l.Spare() > 3*size || l.Usage().Free != l.Spare() {
		t.Fatalf("%d bytes are spare: %+v", l.Spare(), l.Usage())
	}
	restore := failpoint.Set(failpoint.Mmap, func() error { return errors.New("no new mapping is needed") })
	check(t, l.alloc(size, true))
	restore()
	l.heaps[0].SetLimit(held + 4096)
	check(t, l.alloc(size/4, true)) // too small for the other spare, which must make room
	if l.verify(); l.Spare() != 0 || l.Size() > held {
		t.Errorf("%d bytes are spare, of %d", l.Spare(), l.Size())
	}
	l.KeepSpare(0)
	l.drain()
}

func TestNeighbouringFreeBlocksAreJoined(t *testing.T) {
	l := newLedger(t, 1)
	for size := 16; size <= 1024; size += 16 { // as a leaf grows
		check(t, l.alloc(size, true))
		if len(l.objects) > 1 {
			l.free(0)
		}
	}
	if l.verify(); l.Usage().Free > 16<<10 {
		t.Errorf("objects of 32 KiB in all have left %+v", l.Usage())
	}
}

func TestGatherJoinsTheBlocksOfAllHeaps(t *testing.T) {
	const limit = 256 << 10
	l := newLedger(t, 3)
	for _, h := range l.heaps {
		h.SetLimit(limit)
	}
	for l.alloc(48, true) == nil {
	}
	for len(l.objects) > 10 {
		l.free(l.r.IntN(len(l.objects)))
	}
	l.heaps[0].Gather()
	l.heaps = l.heaps[:1]
	for l.alloc(500, false) == nil {
	}
	if l.verify(); l.Usage().Nodes < limit*3/4 {
		t.Errorf("larger objects fill only %+v", l.Usage())
	}
}

func TestAVeryLargeObjectIsNeverMoved(t *testing.T) {
	l := newLedger(t, 1)
	l.Expect(1 << 30)
	for range 4 {
		check(t, l.alloc(100, true))
		check(t, l.alloc(1<<20, true))
	}
	l.free(0)
	l.Condemn(0, 1<<40)
	for _, o := range l.objects {
		if moves := l.Condemned(o.p, o.size); moves != (o.size == 100) {
			t.Errorf("an object of %d bytes has to move: %t", o.size, moves)
		}
	}
	l.drain()
}

func TestPurgeGivesBackALittleAtATime(t *testing.T) {
	l := newLedger(t, 1)
	l.Expect(1 << 30)
	for range 100 {
		check(t, l.alloc(200<<10, true))
	}
	for len(l.objects) > 0 {
		l.free(0)
	}
	l.Condemn(1, 1<<40)
	for done := false; !done; {
		before := l.Size()
		if done = l.heaps[0].Purge(1000); before-l.Size() > 5<<20 {
			t.Fatalf("one call gave back %d bytes", before-l.Size())
		}
	}
	l.drain()
}
