package store

import (
	"bytes"
	"slices"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/wal"
	"github.com/hotpack-go/hotpack/layouts"
)

const (
	// To encode a leaf afresh costs about as much as to put one key for every keysPerPut that it has, and at least leastRun.
	keysPerPut, leastRun = 4, 4
	// A run has at most so many keys and bytes, which bounds the time for which it holds a shard.
	longestRun, heaviestRun = 1024, 64 << 10
	// A look for a run costs a descent, so a batch that has none is looked at only once in so many keys.
	mostSingly = 8 * Group
)

// PutBatch puts the keys in order, and returns how many it has put. It waits for the disk once, at the end.
// A value need last only until the next is asked for.
func (ix *Index) PutBatch(keys [][]byte, value func(i int) leaf.Value) (n int, err error) {
	if ix.owner.Closed() {
		return 0, errs.ErrClosed
	}
	n, err = ix.putAll(keys, value)
	if failure := ix.commit(0, nil); failure != nil {
		return 0, failure
	}
	return n, err
}

// putAll merges each run of keys with its leaf. The longer it finds none, the more keys it puts singly before it looks again.
func (ix *Index) putAll(keys [][]byte, value func(i int) leaf.Value) (n int, err error) {
	next := func(i int) leaf.Value { return value(n + i) }
	for singly := 1; n < len(keys); {
		if run := ix.putRun(keys[n:], next); run > 0 {
			n, singly = n+run, 1
			continue
		}
		for group := range slices.Chunk(keys[n:min(n+singly, len(keys))], Group) {
			if len(group) > 1 {
				ix.prefetchLeaves(group)
			}
			for _, key := range group {
				if _, _, err = ix.set(key, &edit{Value: value(n), keep: true, batched: true}); err == nil {
					err = ix.drain()
				}
				if err != nil {
					return n, err
				}
				n++
			}
		}
		singly = min(2*singly, mostSingly)
	}
	return n, nil
}

// prefetchLeaves brings the leaves of at most Group keys into the cache.
func (ix *Index) prefetchLeaves(keys [][]byte) {
	defer ix.owner.Readers.Enter().Leave()
	if g := ix.live(); g != nil {
		g.getGroup(keys, nil, nil)
	}
}

// putRun puts the first keys at one instant, as far as they ascend and belong in one leaf, and returns how many
// those are. It puts none if they are too few to gain by that, or if anything is amiss: a put of the first
// will then tell.
func (ix *Index) putRun(keys [][]byte, value func(i int) leaf.Value) (n int) {
	if len(keys) < leastRun || !slices.IsSortedFunc(keys[:leastRun], bytes.Compare) || ix.admit() != nil {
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
	if n > 0 {
		_ = ix.drain() // a failure sticks, and the commit will tell
	}
	return n
}

func (e *editor) putRun(dir *wal.Dir, keys [][]byte, value func(int) leaf.Value) (n int, err error) {
	least, ok := e.startRun(keys)
	if !ok {
		return 0, nil
	}
	run, kind := &e.run, e.g.settings.Kind
	e.entry.dir, e.entry.encoded = dir, e.entry.encoded[:0]
	for run.Reset(kind); n < min(len(keys), longestRun) && run.Weight() < heaviestRun; n++ {
		v := value(n)
		code, belongs := e.codeInLeaf(keys[n])
		if !belongs || CheckEntry(kind, keys[n], v) != nil || e.leaves.Solitary(v) || n > 0 && bytes.Compare(keys[n-1], keys[n]) >= 0 {
			break
		}
		if run.Append(code, v); dir != nil {
			e.entry.encoded = entryOf(keys[n], v, true).Append(e.entry.encoded)
		}
	}
	if n < least {
		return 0, nil
	}
	added := e.leaves.Merge(&e.entries, &e.leaf, run)
	e.pieces.cut(&e.leaves, &e.entries)
	e.entry.count = n
	e.logNext()
	return n, e.counted(int64(added), run.Weight(), e.replaceByPieces(-1, leaf.Layout{}))
}

// startRun descends to the leaf of the first key, and returns how many keys it takes to pay for a merge with that.
// It reports whether there may be so many. Of a sparse batch it tells so without a search of the leaf.
func (e *editor) startRun(keys [][]byte) (least int, ok bool) {
	if len(keys[0]) > MaxKey {
		return 0, false
	}
	if e.aim(keys[0]); !e.descend() || e.leaf.IsOpen() {
		return 0, false
	}
	if least = max(leastRun, e.leaf.Len()/keysPerPut); len(keys) < least {
		return 0, false
	}
	e.first = e.leaf.FirstKey(e.first[:0])
	if _, belongs := e.codeInLeaf(keys[least-1]); !belongs || e.leaf.Size() > heaviestRun {
		return 0, false
	}
	e.leaf.Locate(&e.q.Probe, &e.place)
	return least, e.place.Rank < e.leaf.Len() // appends do better one by one, as they open the leaf
}

// codeInLeaf returns a key as the trie would have it, and whether it belongs in the leaf that starts with e.first.
func (e *editor) codeInLeaf(key []byte) (code []byte, belongs bool) {
	if len(key) > MaxKey {
		return nil, false
	}
	code = e.g.encode(&e.code, key)
	bit := layouts.Mismatch(layouts.NewKey(code, 0), layouts.NewKey(e.first, 0))
	return code, bit == layouts.EndBit || e.w.Covers(bit)
}
