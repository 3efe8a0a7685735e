package store

import (
	"context"
	"runtime"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// Check verifies every invariant of the index as it is now.
func (ix *Index) Check(ctx context.Context) error {
	var contents trie.Contents
	var listed, open int64 // bytes of open leaves
	audit := func(space *memory.Space) (err error) {
		listed = ix.openBytes()
		contents, err = space.Audit()
		return err
	}
	return ix.readFrozen(ctx, audit, func(task *memory.Task, g *generation) error {
		err := g.check(contents, func(p relptr.Ptr, size int) error {
			if leaf.IsOpen(g.Arena.Bytes(p)) {
				open += int64(size)
			}
			return task.Interrupted()
		})
		if err != nil {
			return err
		}
		if open > listed {
			return errs.Corrupt("%d bytes of leaves are open, but only %d are listed to be sealed", open, listed)
		}
		if err := task.Interrupted(); err != nil {
			return err
		}
		if err := g.Arena.CheckFreeLists(); err != nil {
			return errs.Corrupt("%v", err)
		}
		return nil
	})
}

// check verifies a generation that does not change, on every core, and has placed approve where each leaf lies.
func (g *generation) check(want trie.Contents, placed func(p relptr.Ptr, size int) error) error {
	inspectors := make([]trie.Inspector, runtime.GOMAXPROCS(0))
	for i := range inspectors {
		inspectors[i] = g.inspector()
	}
	return g.Check(want, placed, inspectors...)
}

func (g *generation) inspector() trie.Inspector {
	byID := &g.tables.Load().byID
	var l leaf.Leaf
	var keys leaf.Entries
	var buf []byte
	return func(p relptr.Ptr, b []byte) (trie.LeafFacts, error) {
		var err error
		if g.version != nil && len(b) > 0 && leaf.IsOpen(b) { // no file may have one
			err = g.settings.CheckOpen(&l, &keys, b)
		} else {
			err = g.settings.Validate(&l, &keys, b, byID)
		}
		if err != nil {
			return trie.LeafFacts{}, errs.Corrupt("the leaf at offset %d is damaged: %v", g.settings.Scale.Offset(p), err)
		}
		for i := range keys.Len() {
			var err error
			key := keys.Key(i)
			if g.dict != nil {
				buf, err = g.dict.Decode(buf[:0], key)
				key = buf
			}
			if err != nil || len(key) > MaxKey {
				return trie.LeafFacts{}, errs.Corrupt("the leaf at offset %d holds what is no key", g.settings.Scale.Offset(p))
			}
		}
		return trie.LeafFacts{
			First: layouts.NewKey(keys.Key(0), 0), Last: layouts.NewKey(keys.Key(keys.Len()-1), 0),
			Keys: keys.Len(), Size: l.Size(),
		}, nil
	}
}
