package main

import "github.com/tidwall/btree"

// tidwall uses the Map that the package's Set wraps: it takes no lock and calls no comparator.
type tidwall struct{ tree btree.Map[string, struct{}] }

func newTidwall(s spec, sorted keyList) *tidwall {
	b := new(tidwall)
	if s.Built {
		for i := range sorted.len() {
			b.tree.Load(string(sorted.at(i)), struct{}{})
		}
	}
	return b
}

func (b *tidwall) get(keys keyList) (n int) {
	for i := range keys.len() {
		if _, ok := b.tree.Get(keys.view(i)); ok {
			n++
		}
	}
	return n
}

func (b *tidwall) put(keys keyList) (int, error) {
	before := b.tree.Len()
	for i := range keys.len() {
		b.tree.Set(string(keys.at(i)), struct{}{})
	}
	return b.tree.Len() - before, nil
}

func (b *tidwall) remove(keys keyList) (int, error) {
	before := b.tree.Len()
	for i := range keys.len() {
		b.tree.Delete(keys.view(i))
	}
	return before - b.tree.Len(), nil
}

func (b *tidwall) scan() (t tally, err error) {
	b.tree.Scan(func(key string, _ struct{}) bool {
		visit(&t, key)
		return true
	})
	return t, nil
}

func (b *tidwall) scanBackward() (t tally, err error) {
	b.tree.Reverse(func(key string, _ struct{}) bool {
		visit(&t, key)
		return true
	})
	return t, nil
}

func (b *tidwall) ranges(starts keyList) (t tally, err error) {
	var end int
	step := func(key string, _ struct{}) bool {
		visit(&t, key)
		return t.keys < end
	}
	for i := range starts.len() {
		end = t.keys + rangeKeys
		b.tree.Ascend(starts.view(i), step)
	}
	return t, nil
}

func (b *tidwall) shape() shape { return shape{Height: b.tree.Height()} }
