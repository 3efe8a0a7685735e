package store

import (
	"bytes"

	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/wal"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

const (
	// To encode a leaf afresh costs about as much as to put one key for every keysPerPut that it has, and at least leastRun.
	keysPerPut, leastRun = 16, 4
	// A run has at most so many keys and bytes, which bounds the time for which it holds a shard.
	longestRun, heaviestRun = 1024, 64 << 10
)

// PutRun puts the first keys at one instant, as far as they ascend and belong in one leaf, and returns how many
// those are. It puts none if they are too few to gain by that, or if anything is amiss: a Put of the first
// will then tell. Like PutUncommitted, it does not wait for the disk. A value need last only until the next is asked for.
func (ix *Index) PutRun(keys [][]byte, value func(i int) leaf.Value) (n int) {
	if len(keys) < leastRun || ascending(keys[:leastRun]) < leastRun || ix.admit() != nil {
		return 0
	}
	e := newEditor()
	defer e.release()
	_ = ix.owner.Write(&e.w, func(*memory.Writer) error {
		e.use(ix.current.Load())
		taken, err := e.putRun(ix.dir, keys, value)
		if err == nil {
			n = taken
		} else if memory.LacksRoom(err) {
			return nil // single keys may fit
		}
		return err
	})
	if ix.dir != nil && n > 0 {
		_ = ix.drain() // a failure sticks, and Commit will tell
	}
	return n
}

func ascending(keys [][]byte) (n int) {
	for n = 1; n < len(keys) && bytes.Compare(keys[n-1], keys[n]) < 0; n++ {
	}
	return n
}

func (e *editor) putRun(dir *wal.Dir, keys [][]byte, value func(int) leaf.Value) (n int, err error) {
	if len(keys[0]) > MaxKey {
		return 0, nil
	}
	// Appends do better one by one, as they open the leaf.
	if e.aim(keys[0]); !e.find() && (e.w.Leaf == relptr.Nil || e.place.Rank == e.leaf.Len()) || e.leaf.IsOpen() {
		return 0, nil
	}
	run, kind := &e.run, e.g.settings.Kind
	e.entry.dir, e.entry.encoded = dir, e.entry.encoded[:0]
	e.first = e.leaf.FirstKey(e.first[:0])
	run.Reset(kind)
	for above := e.w.ParentBit(); n < min(len(keys), longestRun) && run.Weight() < heaviestRun; n++ {
		v := value(n)
		if CheckEntry(kind, keys[n], v) != nil || e.leaves.Solitary(v) || n > 0 && bytes.Compare(keys[n-1], keys[n]) >= 0 {
			break
		}
		key := e.g.encode(&e.code, keys[n])
		if int64(layouts.Mismatch(layouts.NewKey(key, 0), layouts.NewKey(e.first, 0))) <= above {
			break
		}
		if run.Append(key, v); dir != nil {
			e.entry.encoded = entryOf(keys[n], v, true).Append(e.entry.encoded)
		}
	}
	if n < max(leastRun, e.leaf.Len()/keysPerPut) || e.leaf.Size() > heaviestRun {
		return 0, nil
	}
	added := e.mergeRun()
	e.pieces.cut(&e.leaves, &e.batch)
	e.entry.count = n
	e.logNext()
	return n, e.counted(int64(added), run.Weight(), e.replaceByPieces(-1, leaf.Layout{}))
}

// mergeRun makes the batch the entries of the leaf and of the run, and returns how many keys are new.
func (e *editor) mergeRun() (added int) {
	b, old, run := &e.batch, &e.old, &e.run
	old.Reset(e.g.settings.Kind)
	old.AppendLeaf(&e.leaf, 0, leaf.All)
	b.Reset(e.g.settings.Kind)
	at := 0
	for i := range run.Len() {
		key, from, order := run.Key(i), at, 1
		for ; at < old.Len(); at++ {
			if order = bytes.Compare(old.Key(at), key); order >= 0 {
				break
			}
		}
		b.AppendEntries(old, from, at)
		if b.Append(key, run.Value(i)); order == 0 {
			at++
		}
	}
	b.AppendEntries(old, at, old.Len())
	e.leaves.KeepReferences(b, &e.leaf)
	return b.Len() - old.Len()
}
