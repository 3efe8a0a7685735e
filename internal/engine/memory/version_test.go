package memory

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/relptr"
)

func TestAWriterGetsBackWhatVersionsHeldWhateverItsShard(t *testing.T) {
	s, leaves, _ := newSpace(t)
	const n, rounds = 1000, 8
	rewrite := func(shard int) {
		w := new(Writer)
		for i := range n {
			w.last = shard // as if the others were busy
			must(t, s.Write(w, leaves.set(i, true)))
		}
	}
	rewrite(0)
	s.first.Lock()
	s.addShards()
	s.first.Unlock()

	var second int64
	for round := range rounds {
		v := freeze(s, leaves)
		rewrite(1)
		v.Close()
		if round == 1 {
			second = s.Arena.Size()
		}
	}
	if size := s.Arena.Size(); size > second+n*256 {
		t.Errorf("the arena grew from %d to %d bytes, with the same keys", second, size)
	}
}

// manyVersions returns versions of a filled space, oldest first, with random writes between them.
func manyVersions(t *testing.T, s *Space, leaves numberLeaves, n int) (versions []*Version) {
	r, w := rand.New(rand.NewPCG(1, 1)), new(Writer)
	for range n {
		versions = append(versions, freeze(s, leaves))
		for range 5 {
			must(t, s.Write(w, leaves.set(r.IntN(filled), true)))
		}
	}
	return versions
}

func TestClosingVersionsInAnyOrderTestsNoObjectAndFreesJustTheirOwn(t *testing.T) {
	for name, order := range map[string]func([]*Version){
		"oldest first": func([]*Version) {},
		"newest first": slices.Reverse[[]*Version],
		"shuffled": func(v []*Version) {
			rand.New(rand.NewPCG(2, 2)).Shuffle(len(v), func(i, j int) { v[i], v[j] = v[j], v[i] })
		},
	} {
		s, leaves := newFilledSpace(t)
		versions := manyVersions(t, s, leaves, 60)
		order(versions)
		*leaves.keysRead = 0
		for i, v := range versions {
			if v.Close(); i%10 != 9 {
				continue
			}
			reachable := map[relptr.Ptr]bool{}
			for _, open := range versions[i+1:] {
				for _, p := range leavesOf(t, open.Tree) {
					reachable[p] = true
				}
			}
			for _, p := range leavesOf(t, s.Tree) {
				delete(reachable, p)
			}
			if held := s.held[1].Load(); held != 256*int64(len(reachable)) {
				t.Fatalf("%s: %d bytes are held for %d leaves", name, held, len(reachable))
			}
		}
		if *leaves.keysRead != 0 || s.versionRecords.Load() != 0 {
			t.Errorf("%s: closing read %d keys, and left %d bytes of records", name, *leaves.keysRead, s.versionRecords.Load())
		}
	}
}

// To move an object of versions would take a descent in each of them, with the writers paused.
func TestWritesAndReclaimingLeaveVersionsAlone(t *testing.T) {
	s, leaves, task := newSpace(t)
	w := new(Writer)
	for i := range 2 * filled {
		must(t, s.Write(w, leaves.set(i/2+i%2*filled, true)))
	}
	for i := range filled {
		must(t, s.Write(w, leaves.set(filled+i, false)))
	}
	versions := manyVersions(t, s, leaves, 500)
	oldest, newest := leavesOf(t, versions[0].Tree), leavesOf(t, versions[499].Tree)
	must(t, s.owner.Reclaim(task))
	if !slices.Equal(leavesOf(t, versions[0].Tree), oldest) || !slices.Equal(leavesOf(t, versions[499].Tree), newest) {
		t.Error("leaves of versions have moved")
	}
	before := s.used()
	for _, v := range versions {
		v.Close()
	}
	if must(t, s.owner.Reclaim(task)); s.owner.moved.Load() == 0 || s.used() > before/2 {
		t.Errorf("once they were closed, the arena went from %d to %d bytes", before, s.used())
	}
}

type logFunc func() error

func (f logFunc) Append() error { return f() }

func TestEachChangePassesTheCommitPointOnceAndCanFailThere(t *testing.T) {
	s, leaves := newFilledSpace(t)
	o, w, failure := s.owner, new(Writer), errors.New("the log is full")
	batch := func(w *Writer) error { return errors.Join(leaves.set(1, false)(w), leaves.set(filled, true)(w)) }
	for name, write := range map[string]func(Log) error{
		"write": func(l Log) error {
			return o.Write(w, func(w *Writer) error { w.Log = l; return leaves.set(2, true)(w) })
		},
		"batch": func(l Log) error { return o.Apply(w, 2, func(w *Writer) error { w.Log = l; return batch(w) }) },
	} {
		for _, want := range []error{failure, nil} {
			before, usage, calls := leavesOf(t, s.Tree), o.Usage(), 0
			err := write(logFunc(func() error {
				if calls++; !slices.Equal(leavesOf(t, s.Tree), before) {
					t.Errorf("the %s was published before it was logged", name)
				}
				return want
			}))
			if same := slices.Equal(leavesOf(t, s.Tree), before); !errors.Is(err, want) || calls != 1 || same != (want != nil) || o.Usage().Leaves != usage.Leaves {
				t.Errorf("the %s gave %v after %d calls; the tree is the same: %t", name, err, calls, same)
			}
		}
	}
}
