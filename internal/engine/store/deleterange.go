package store

import (
	"bytes"

	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/scan"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/internal/engine/wal"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// DeleteRange removes the keys from from up to, but without, to, and returns how many. A nil to
// is no bound. Each of its writes cuts keys out of one leaf, or unlinks some hundred leaves.
func (ix *Index) DeleteRange(from, to []byte) (n int, err error) {
	if err := ix.admit(); err != nil {
		return 0, err
	}
	r := &rangeDelete{editor: newEditor(), dir: ix.dir, from: bytes.Clone(scan.Cut(from)), to: bytes.Clone(scan.Cut(to))}
	defer r.release()
	for !r.done && err == nil {
		err = ix.owner.Write(&r.w, func(*memory.Writer) error {
			r.use(ix.current.Load())
			return r.step()
		})
	}
	t := r.entry.ticket
	if t != 0 {
		t = ix.dir.Newest() // the rest of the range may be empty only by a later write of another
	}
	return r.deleted, ix.commit(t, err)
}

// rangeDelete is a DeleteRange under way.
type rangeDelete struct {
	*editor
	from, to []byte // of what is left
	deleted  int
	done     bool
	buf      []byte

	// For the log.
	dir      *wal.Dir   // nil unless the steps are logged
	firstKey []byte     // that this step deletes
	lastLeaf relptr.Ptr // that it unlinks, or Nil if it only cuts keys out of one
	end      int        // the rank after the last key that it cuts out
}

// Append logs a step as its first and last key. No other key can lie between them at this instant,
// since it would be in a leaf or under a node that the step replaces, and so has locked.
func (r *rangeDelete) Append() error {
	if r.lastLeaf != relptr.Nil {
		r.readKeys(r.lastLeaf)
		r.end = r.entries.Len()
	}
	last := r.g.decode(&r.buf, r.entries.Key(r.end-1))
	r.entry.set(r.dir, wal.Entry{Op: wal.DeleteRange, Key: r.firstKey, Value: leaf.Value{Bytes: last}})
	return r.entry.Append()
}

// step deletes keys from the start of what is left, or finds that it has none.
func (r *rangeDelete) step() error {
	w, keys, to := &r.w, &r.entries, r.to
	w.Shrinking = true
	if to != nil {
		to = r.g.encode(&r.buf, to)
	}
	first := 0 // the rank at which the range starts in the leaf
	if r.aim(r.from); r.descend() {
		switch r.leaf.Locate(&r.q.Probe, &r.place); {
		case r.place.Outside:
			w.Beyond(&r.q.Key, w.Mismatch(r.q.Key), true)
		case r.leaf.IsOpen(): // it may change before its keys are read, and the rank with it
			return r.sealFirst()
		default:
			first = r.place.Rank
		}
	}
	if r.done = w.Leaf == relptr.Nil; r.done {
		return nil
	}
	r.readKeys(w.Leaf)
	end, all := keys.Len(), keys.Len()
	if r.to != nil {
		end = keys.Rank(0, to)
	}
	if r.done = end <= first; r.done {
		return nil
	}
	if r.leaf.IsOpen() {
		return r.sealFirst()
	}
	if r.lastLeaf, r.end = relptr.Nil, end; r.dir != nil {
		var buf []byte // since r.buf may hold the bound
		r.firstKey, w.Log = append(r.firstKey[:0], r.g.decode(&buf, keys.Key(first))...), r
	}
	var err error
	n := end - first
	if n < all {
		err = r.replace(r.leaves.Without(&r.leaf, first, end))
	} else if n, err = r.prune(to); err == nil {
		r.readKeys(r.lastLeaf)
	}
	if err != nil {
		return err
	}
	w.Count(int64(-n), 0)
	r.deleted, r.done = r.deleted+n, end < all
	r.from = append(append(r.from[:0], r.g.decode(&r.buf, keys.Key(keys.Len()-1))...), 0)
	r.mergeAll()
	return nil
}

// sealFirst seals an open leaf at which the step would start, and has it start again.
func (r *rangeDelete) sealFirst() error {
	if r.g.shut(&r.leaf) {
		if err := r.seal(); err != nil {
			return err
		}
	}
	return trie.ErrConflict
}

// readKeys loads a leaf, and makes r.entries its keys.
func (r *rangeDelete) readKeys(p relptr.Ptr) {
	r.g.load(&r.leaf, p)
	r.entries.Reset(leaf.Set)
	r.entries.AppendKeys(&r.leaf, 0, leaf.All)
}

// prune unlinks the leaf, whose keys are all below to, and some of the next that are so too.
func (r *rangeDelete) prune(to []byte) (keys int, err error) {
	bit := int64(-1)
	if r.to != nil {
		bit = int64(layouts.Mismatch(layouts.NewKey(r.entries.Key(r.entries.Len()-1), 0), layouts.NewKey(to, 0)))
	}
	err = r.w.Prune(bit, func(p relptr.Ptr) {
		r.g.loadShut(&r.leaf, p)
		r.w.Drop(p, r.leaf.Size())
		keys, r.lastLeaf = keys+r.leaf.Len(), p
	})
	return keys, err
}
