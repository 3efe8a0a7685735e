package hot_test

import (
	"bytes"
	"errors"
	"maps"
	"math/rand/v2"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

const depotBudget = 4 << 20

// depot has every feature at once: a directory, a budget, series of times that open leaves, paths that
// train tables, and records with text.
type depot struct {
	t     *testing.T
	ix    *hot.Index[parcel]
	want  map[string]parcel
	keys  [][]byte // those of want, oldest first
	paths [][]byte
	r     *rand.Rand
	made  int
}

func (d *depot) next() (key []byte, p parcel) {
	d.made++
	if key = tickKey(d.made/40%5, d.made); d.made/40%3 == 0 {
		key = append(bytes.Clone(d.paths[d.made%len(d.paths)]), key...)
	}
	p = randomParcel(d.r)
	p.note = noiseBytes()[d.r.IntN(1<<20):][:1+d.r.IntN(1500)]
	return key, p
}

func (d *depot) put(key []byte, p parcel) error {
	_, err := d.ix.Put(key, p)
	if !withinBudget(d.t, d.ix.Stats(), depotBudget) {
		d.t.FailNow()
	}
	if err == nil {
		d.want[string(key)], d.keys = p, append(d.keys, key)
	}
	return err
}

// fill puts keys until one is refused, which may happen only once so many percent of the budget are live.
func (d *depot) fill(percent int64) (key []byte, p parcel, err error) {
	d.t.Helper()
	for {
		key, p = d.next()
		before := inUse(d.ix.Stats())
		if err = d.put(key, p); err == nil {
			continue
		}
		if s := d.ix.Stats(); !errors.Is(err, hot.ErrBudget) || max(before, inUse(s))+leafCopy < depotBudget*percent/100 {
			d.t.Fatalf("%v: %+v", err, s)
		}
		return key, p, err
	}
}

// deleteOldest returns the bytes of the notes that have gone.
func (d *depot) deleteOldest(n int) (size int) {
	for _, key := range d.keys[:n] {
		if found, err := d.ix.Delete(key); !found || err != nil || !withinBudget(d.t, d.ix.Stats(), depotBudget) {
			d.t.Fatalf("Delete: %t, %v", found, err)
		}
		size += len(d.want[string(key)].note)
		delete(d.want, string(key))
	}
	d.keys = d.keys[n:]
	return size
}

func (d *depot) putSameValues() {
	for i := len(d.keys) - 1; i >= 0; i -= 1 + d.r.IntN(1+(len(d.keys)-i)/4) { // most of them near the open leaves
		if _, err := d.ix.Put(d.keys[i], d.want[string(d.keys[i])]); err != nil {
			d.t.Fatalf("Put of the value that the key has: %v", err)
		}
	}
}

func (d *depot) holds(name string, r reads[parcel], want map[string]parcel) {
	n := 0
	for key, p := range r.All() {
		if n++; !sameParcel(p, want[string(key)]) {
			d.t.Fatalf("%s has a wrong value under %q", name, key)
		}
	}
	if n != len(want) {
		d.t.Fatalf("%s has %d keys, want %d", name, n, len(want))
	}
}

func TestAllFeaturesTogetherKeepThePromisesOfABudget(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64, ci.WASIP1)
	dir, opts := t.TempDir(), []hot.Option{hot.WithBudget(depotBudget), hot.WithSyncInterval(50 * time.Millisecond)}
	d := &depot{t: t, ix: mustOpenDir[parcel](t, dir, opts...), want: map[string]parcel{}, paths: model.Paths(1000, 1), r: seededRand(1)}
	for range 5 {
		key, p, _ := d.fill(85)
		d.putSameValues()
		// Tables that arrive meanwhile take room too.
		for freed, tables := 0, d.ix.Stats().TableBytes; d.put(key, p) != nil; freed += d.deleteOldest(1) {
			if s := d.ix.Stats(); freed > len(p.note)+16<<10 && s.TableBytes == tables {
				t.Fatalf("a Put of %d bytes is refused after %d were deleted: %+v", len(p.note), freed, s)
			}
		}
		d.deleteOldest(100)
	}

	d.deleteOldest(len(d.keys) / 4)
	snapshot, then := snapshotOf(t, d.ix), maps.Clone(d.want)
	summary := succeeds(hot.Summarize(d.ix, func(p parcel) int64 { return int64(len(p.note)) }))
	d.deleteOldest(100)
	if _, _, err := d.fill(80); !strings.Contains(err.Error(), "snapshots hold") {
		t.Errorf("beside snapshots: %v", err)
	}
	d.putSameValues()
	noError(t, errors.Join(d.ix.Checkpoint(), d.ix.Check()))
	d.holds("the snapshot", snapshot, then)
	var notes int64
	for _, p := range then {
		notes += int64(len(p.note))
	}
	if got := summary.Sum(nil, nil); got != notes || hot.OpenedLeaves(d.ix) == 0 {
		t.Errorf("the sum is %d, want %d; %d leaves were opened", got, notes, hot.OpenedLeaves(d.ix))
	}
	noError(t, errors.Join(snapshot.Close(), summary.Close()))

	d.deleteOldest(len(d.keys) / 3)
	_, _, _ = d.fill(85) // which checks its refusal
	noError(t, d.ix.Close())
	d.ix = mustOpenDir[parcel](t, dir, opts...)
	d.holds("the recovered index", d.ix, d.want)
	d.deleteOldest(len(d.keys) * 3 / 4)
	noError(t, d.ix.Checkpoint())
	var size int64
	for _, e := range succeeds(os.ReadDir(dir)) {
		if info, err := e.Info(); err == nil { // another checkpoint may be removing it
			size += info.Size()
		}
	}
	if size > depotBudget/2 {
		t.Errorf("with a quarter of the keys, the directory has %d bytes", size)
	}

	stacks := make([]byte, 1<<20)
	if !eventually(func() bool {
		s := d.ix.Stats()
		return s.FreeBytes <= max(s.Bytes/10, 256<<10) && !bytes.Contains(stacks[:runtime.Stack(stacks, true)], []byte("internal/engine/"))
	}) {
		t.Errorf("left alone, it has %+v and the goroutines\n%s", d.ix.Stats(), stacks)
	}
	d.holds("the index", d.ix, d.want)
}
