package main

import "github.com/google/btree"

// googleDegree is the degree of the package's own benchmarks, and tidwall/btree's default.
const googleDegree = 32

type google struct{ tree *btree.BTreeG[string] }

// newGoogle builds by inserting in order: the package has no bulk load.
func newGoogle(s spec, sorted keyList) (b google, err error) {
	b.tree = btree.NewOrderedG[string](googleDegree)
	if s.Built {
		_, err = b.put(sorted)
	}
	return b, err
}

func (b google) get(keys keyList) (n int) {
	for i := range keys.len() {
		if b.tree.Has(keys.view(i)) {
			n++
		}
	}
	return n
}

func (b google) put(keys keyList) (int, error) {
	before := b.tree.Len()
	for i := range keys.len() {
		b.tree.ReplaceOrInsert(string(keys.at(i)))
	}
	return b.tree.Len() - before, nil
}

func (b google) remove(keys keyList) (int, error) {
	before := b.tree.Len()
	for i := range keys.len() {
		b.tree.Delete(keys.view(i))
	}
	return before - b.tree.Len(), nil
}

func (b google) scan() (t tally, err error) {
	b.tree.Ascend(func(key string) bool {
		visit(&t, key)
		return true
	})
	return t, nil
}

func (b google) ranges(starts keyList) (t tally, err error) {
	var end int
	step := func(key string) bool {
		visit(&t, key)
		return t.keys < end
	}
	for i := range starts.len() {
		end = t.keys + rangeKeys
		b.tree.AscendGreaterOrEqual(starts.view(i), step)
	}
	return t, nil
}
