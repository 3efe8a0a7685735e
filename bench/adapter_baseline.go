package main

import (
	"github.com/hotpack-go/hotpack/internal/baseline"
	"github.com/hotpack-go/hotpack/internal/baseline/art"
	"github.com/hotpack-go/hotpack/internal/baseline/prefixtree"
)

// rival is one of the baseline trees, as a set.
type rival struct{ tree baseline.Tree }

func newART(s spec, sorted keyList) (rival, error) {
	config := baseline.Config{Set: true, Limit: s.Limit}
	if !s.Built {
		tree, err := art.New(config)
		return rival{tree}, err
	}
	tree, err := art.Load(config, func(yield func([]byte, uint64) bool) {
		for i := range sorted.len() {
			if !yield(sorted.at(i), 0) {
				return
			}
		}
	})
	return rival{tree}, err
}

func newPrefixTree(s spec) (rival, error) {
	tree, err := prefixtree.New(prefixtree.Config{Config: baseline.Config{Set: true, Limit: s.Limit}, Jumper: true})
	return rival{tree}, err
}

func (r rival) get(keys keyList) (n int) {
	for i := range keys.len() {
		if _, ok := r.tree.Get(keys.at(i)); ok {
			n++
		}
	}
	return n
}

func (r rival) put(keys keyList) (n int, err error) {
	before := r.tree.Len()
	for i := 0; i < keys.len() && err == nil; i++ {
		_, err = r.tree.Put(keys.at(i), 0)
	}
	return r.tree.Len() - before, err
}

func (r rival) remove(keys keyList) (int, error) {
	before := r.tree.Len()
	for i := range keys.len() {
		r.tree.Delete(keys.at(i))
	}
	return before - r.tree.Len(), nil
}

func (r rival) scan() (t tally, err error) {
	for key := range r.tree.All() {
		visit(&t, key)
	}
	return t, nil
}

func (r rival) ranges(starts keyList) (t tally, err error) {
	var end int
	step := func(key []byte, _ uint64) bool {
		visit(&t, key)
		return t.keys < end
	}
	for i := range starts.len() {
		end = t.keys + rangeKeys
		r.tree.Range(starts.at(i), nil)(step)
	}
	return t, nil
}

func (r rival) shape() shape {
	s := r.tree.Stats()
	return shape{s.MaxHeight, s.Bytes, s.NodeBytes}
}
