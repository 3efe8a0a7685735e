package hot_test

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"path/filepath"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// reads is what an Index and a Snapshot share.
type reads[V any] interface {
	Len() int
	Has(key []byte) bool
	Get(key []byte) (V, bool)
	GetInto(key, buf []byte) (V, bool)
	GetBatch(keys [][]byte, values []V, found []bool)
	Floor(key []byte) ([]byte, V, bool)
	Ceiling(key []byte) ([]byte, V, bool)
	Min() ([]byte, V, bool)
	Max() ([]byte, V, bool)
	LongestPrefix(key []byte) ([]byte, V, bool)
	PrefixesOf(key []byte) iter.Seq2[[]byte, V]
	All() iter.Seq2[[]byte, V]
	Backward() iter.Seq2[[]byte, V]
	Range(from, to []byte) iter.Seq2[[]byte, V]
	RangeBackward(from, to []byte) iter.Seq2[[]byte, V]
	Prefix(p []byte) iter.Seq2[[]byte, V]
	PrefixBackward(p []byte) iter.Seq2[[]byte, V]
	Cursor() *hot.Cursor[V]
}

// source returns what the pair's reads go to.
func (p *pair[V]) source() reads[V] {
	if p.snap != nil {
		return p.snap
	}
	return p.ix
}

// snapshot returns a pair that reads a new snapshot, and keeps it in p.snapshots.
func (p *pair[V]) snapshot() *pair[V] {
	snap, err := p.ix.Snapshot()
	noError(p.t, err)
	s := &pair[V]{t: p.t, ix: p.ix, snap: snap, m: p.m.Clone(), setup: p.setup}
	p.snapshots = append(p.snapshots, s)
	return s
}

// closeSnapshot compares all that the i-th snapshot holds, and closes it.
func (p *pair[V]) closeSnapshot(i int) {
	s := p.snapshots[i]
	s.sameEntries()
	noError(p.t, s.snap.Close())
	p.snapshots = slices.Delete(p.snapshots, i, i+1)
	p.awaitSnapshotStats()
}

// awaitSnapshotStats compares Stats with the open snapshots. An index that is getting a new
// dictionary has a snapshot of its own for a time.
func (p *pair[V]) awaitSnapshotStats() {
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(time.Millisecond) {
		s := p.ix.Stats()
		if s.Snapshots == len(p.snapshots) && (s.Snapshots > 0 || s.SnapshotBytes == 0) {
			return
		}
		if s.Snapshots < len(p.snapshots) || time.Now().After(deadline) {
			p.t.Fatalf("%d snapshots are open, but Stats has %d, of %d bytes", len(p.snapshots), s.Snapshots, s.SnapshotBytes)
		}
	}
}

// closeSnapshots closes them all, after which nothing may be held for them.
func (p *pair[V]) closeSnapshots() {
	for len(p.snapshots) > 0 {
		p.closeSnapshot(len(p.snapshots) / 2)
	}
	noError(p.t, p.ix.Check())
	p.awaitSnapshotStats()
}

// ranks compares a snapshot's ranks at and around from, and its count of a range.
func (p *pair[V]) ranks(from, to []byte) {
	rank := p.m.Rank(from)
	if got := p.snap.Rank(from); got != rank {
		p.t.Fatalf("Rank(%s) = %d, want %d", model.Quote(from), got, rank)
	}
	for _, i := range []int{rank - 1, rank, -1, 0, p.m.Len() - 1, p.m.Len()} {
		p.sameAnswer("At", fmt.Append(nil, i), answerOf(p.snap.At(i)), answerOf(p.m.Select(i)))
	}
	if got, want := p.snap.Count(from, to), p.m.Count(from, to); got != want {
		p.t.Fatalf("Count(%s, %s) = %d, want %d", model.Quote(from), model.Quote(to), got, want)
	}
}

// verifyFile saves a snapshot, and compares all that the file holds.
func (p *pair[V]) verifyFile(path string) {
	noError(p.t, p.snap.Save(path))
	ix, err := hot.Open[V](path, hot.WithVerification(hot.VerifyFull))
	noError(p.t, err)
	saved := &pair[V]{t: p.t, ix: ix, m: p.m}
	defer saved.close()
	saved.sameEntries()
}

// atomicCalls is the number of kinds of call that atomically makes.
const atomicCalls = 6

// atomically writes a key by one of the calls that also read it.
func (p *pair[V]) atomically(call int, key []byte, n uint64) {
	v := valueOf[V](n)
	want, present := p.m.Get(key)
	var got V
	var found, keep bool
	var err error
	switch call {
	case 0:
		got, found, err = p.ix.Swap(key, v)
		keep = true
	case 1:
		got, found, err = p.ix.PutIfAbsent(key, v)
		if keep = true; present {
			v = want
		}
		want = v
	case 2:
		got, found, err = p.ix.Take(key)
	default:
		if keep = call != 3; call == 4 && present {
			v = want
		}
		err = p.ix.Update(key, func(old V, ok bool) (V, bool) {
			if got, found = model.Own(old), ok; call == 4 && ok {
				return old, true // may share memory with what it replaces
			}
			return v, keep
		})
	}
	if err != nil || found != present || !model.Equal(got, want) {
		name := []string{"Swap", "PutIfAbsent", "Take", "Update that deletes", "Update that keeps", "Update"}[call]
		p.t.Fatalf("%s of %s found %v, %t, %v; want %v, %t", name, model.Quote(key), got, found, err, want, present)
	}
	if p.m.Delete(key); keep {
		p.m.Put(key, v)
	}
}

// apply makes one batch of writes to the keys, which may repeat. A number that 3 divides deletes.
// With spoil the batch also has a key that is too long, so it must change nothing.
func (p *pair[V]) apply(keys [][]byte, number func(i int) uint64, spoil bool) {
	var buf []byte
	p.batch.Reset()
	for i, key := range keys {
		buf = append(buf[:0], key...)
		if n := number(i); n%3 == 0 {
			p.batch.Delete(buf)
		} else {
			p.batch.Put(buf, valueOf[V](n))
		}
	}
	if spoil {
		p.batch.Put(bytes.Repeat([]byte{0xff}, hot.MaxKeyLen+1), valueOf[V](1))
		if err := p.ix.Apply(&p.batch); !errors.Is(err, hot.ErrKeyTooLong) {
			p.t.Fatalf("Apply of a key that is too long: %v", err)
		}
	} else {
		noError(p.t, p.ix.Apply(&p.batch))
		for i, key := range keys {
			if p.m.Delete(key); number(i)%3 != 0 {
				p.m.Put(key, valueOf[V](number(i)))
			}
		}
	}
	for _, key := range keys {
		p.get(key)
	}
}

// putBatch puts the keys, which may repeat. If spoil is one's position, that key is made too long.
func (p *pair[V]) putBatch(keys [][]byte, first uint64, spoil int) {
	values, want, wantErr := make([]V, len(keys)), len(keys), error(nil)
	if spoil < len(keys) {
		keys[spoil], want, wantErr = make([]byte, hot.MaxKeyLen+1), spoil, hot.ErrKeyTooLong
	}
	for i, key := range keys {
		if values[i] = valueOf[V](first + uint64(i)); i < want {
			p.m.Put(key, values[i])
		}
	}
	if n, err := p.ix.PutBatch(keys, values); n != want || !errors.Is(err, wantErr) {
		p.t.Fatalf("PutBatch of %d keys = %d, %v; want %d, %v", len(keys), n, err, want, wantErr)
	}
	for _, key := range keys {
		p.get(key)
	}
}

// Each writer has its own keys, between those of the others, and its own model. It waits for
// nothing, so its writes fall in every step of a Compact and of a Save.
func TestCompactAndSaveLoseNoWrite(t *testing.T) {
	useManyThreads(t)
	const writers = 3
	keys := model.Paths(scaledTo(1500, 500), 8)
	for i, codec := range allCodecs {
		t.Run(codec.String(), func(t *testing.T) {
			s := setup{layout: allLayouts[i%len(allLayouts)], codec: codec, leafSize: 32, fanout: 5, restless: i%2 == 0}
			s.capacity = int64(i/2%2) << 37
			all := builtPair[uint64](t, s, nil)
			defer all.close()
			var pairs [writers]*pair[uint64]
			for w := range pairs {
				pairs[w] = &pair[uint64]{t: reporter{t}, ix: all.ix, m: new(model.Map[uint64])}
			}
			var writes atomic.Int64
			write := func(w, n int) {
				r, p := seededRand(n*writers+w), pairs[w]
				own := func() []byte { return keys[r.IntN(len(keys)/writers)*writers+w] }
				switch key := own(); r.IntN(8) {
				case 0:
					p.delete(key)
				case 1:
					p.deleteRange(key, append(key, 0))
				case 2:
					p.apply([][]byte{key, own(), own()}, func(i int) uint64 { return uint64(n + i) }, false)
				case 3, 4:
					p.atomically(r.IntN(atomicCalls), key, uint64(n))
				default:
					p.put(key, uint64(n))
				}
				writes.Add(1)
			}
			for n := range len(keys) {
				write(n%writers, n)
			}
			path := filepath.Join(t.TempDir(), "index")
			whileRepeating(writers, func(w, n int) {
				if !t.Failed() {
					write(w, len(keys)+n)
				}
			}, func() {
				for round := 0; round < scaledTo(3, 1) && !t.Failed(); round++ {
					before := writes.Load()
					all.compact()
					noError(t, all.ix.Save(path))
					noError(t, all.ix.Check())
					for writes.Load() < before+int64(len(keys)/3) && !t.Failed() {
						runtime.Gosched() // WebAssembly preempts no goroutine
					}
				}
			})
			for _, p := range pairs {
				for key, v := range p.m.All() {
					all.m.Put(key, v)
				}
			}
			all.verify()
			all.closeSnapshots()
		})
	}
}

// reporter lets a pair fail a test from any goroutine.
type reporter struct{ *testing.T }

func (r reporter) Fatalf(format string, args ...any) { r.Errorf(format, args...) }
