package main

import "github.com/hotpack-go/hotpack/hot"

// batchKeys is how many keys each call of GetBatch gets.
const batchKeys = 256

type setOrUint interface{ struct{} | uint64 }

// hotpack is a set, or a map from each key to its line.
type hotpack[V setOrUint] struct{ ix *hot.Index[V] }

func valueOf[V setOrUint](n uint32) (v V) {
	if p, ok := any(&v).(*uint64); ok {
		*p = uint64(n)
	}
	return v
}

func newHotpack[V setOrUint](s spec, sorted keyList) (h hotpack[V], err error) {
	if !s.Built {
		h.ix, err = hot.New[V](s.options()...)
		return h, err
	}
	h.ix, err = buildIndex(sorted, valueOf[V], s.options()...)
	return h, err
}

// buildIndex gives each key the value of its line.
func buildIndex[V any](sorted keyList, value func(line uint32) V, opts ...hot.Option) (*hot.Index[V], error) {
	b, err := hot.NewBuilder[V](opts...)
	if err != nil {
		return nil, err
	}
	defer func() { _ = b.Close() }()
	for i, line := range sorted.lines {
		if err := b.Add(sorted.at(i), value(line)); err != nil {
			return nil, err
		}
	}
	return b.Finish()
}

func buildSet(sorted keyList, opts ...hot.Option) (*hot.Index[struct{}], error) {
	return buildIndex(sorted, valueOf[struct{}], opts...)
}

func (h hotpack[V]) close() { _ = h.ix.Close() }

func (h hotpack[V]) get(keys keyList) (n int) {
	for i, line := range keys.lines {
		if v, ok := h.ix.Get(keys.at(i)); ok && v == valueOf[V](line) {
			n++
		}
	}
	return n
}

func (h hotpack[V]) getBatch(keys keyList) (n int) {
	batch, values, found := make([][]byte, batchKeys), make([]V, batchKeys), make([]bool, batchKeys)
	for from := 0; from < keys.len(); from += batchKeys {
		batch = batch[:min(batchKeys, keys.len()-from)]
		for i := range batch {
			batch[i] = keys.at(from + i)
		}
		h.ix.GetBatch(batch, values, found)
		for i := range batch {
			if found[i] && values[i] == valueOf[V](keys.lines[from+i]) {
				n++
			}
		}
	}
	return n
}

func (h hotpack[V]) put(keys keyList) (n int, err error) {
	for i, line := range keys.lines {
		replaced, err := h.ix.Put(keys.at(i), valueOf[V](line))
		if err != nil {
			return n, err
		}
		if !replaced {
			n++
		}
	}
	return n, nil
}

func (h hotpack[V]) putBatch(keys keyList) (int, error) {
	batch, values, before := make([][]byte, keys.len()), make([]V, keys.len()), h.ix.Len()
	for i, line := range keys.lines {
		batch[i], values[i] = keys.at(i), valueOf[V](line)
	}
	_, err := h.ix.PutBatch(batch, values)
	return h.ix.Len() - before, err
}

func (h hotpack[V]) remove(keys keyList) (n int, err error) {
	for i := range keys.len() {
		found, err := h.ix.Delete(keys.at(i))
		if err != nil {
			return n, err
		}
		if found {
			n++
		}
	}
	return n, nil
}

func (h hotpack[V]) scan() (t tally, err error) {
	for key := range h.ix.All() {
		visit(&t, key)
	}
	return t, nil
}

func (h hotpack[V]) scanBackward() (t tally, err error) {
	for key := range h.ix.Backward() {
		visit(&t, key)
	}
	return t, nil
}

func (h hotpack[V]) longestPrefixes(keys keyList, lengths []int) {
	for i := range lengths {
		prefix, _, ok := h.ix.LongestPrefix(keys.at(i))
		if lengths[i] = len(prefix); !ok {
			lengths[i] = -1
		}
	}
}

func (h hotpack[V]) ranges(starts keyList) (t tally, err error) {
	c := h.ix.Cursor()
	for i := range starts.len() {
		end := t.keys + rangeKeys
		for ok := c.SeekGE(starts.at(i)); ok; ok = t.keys < end && c.Next() {
			visit(&t, c.Key())
		}
	}
	return t, nil
}

func (h hotpack[V]) shape() shape { return shapeOf(h.ix.Stats()) }

func shapeOf(s hot.Stats) shape { return shape{s.Height, s.Bytes, s.NodeBytes} }

// rowIndex is a RowIndex whose table is the sorted keys.
type rowIndex struct{ ix *hot.RowIndex }

func newRowIndex(s spec, sorted keyList) (rowIndex, error) {
	ix, err := hot.NewRowIndex(func(row uint32, _ []byte) []byte { return sorted.at(int(row)) }, s.options()...)
	return rowIndex{ix}, err
}

func (r rowIndex) get(keys keyList) (n int) {
	for i, line := range keys.lines {
		if row, ok := r.ix.Get(keys.at(i)); ok && row == line {
			n++
		}
	}
	return n
}

func (r rowIndex) put(keys keyList) (int, error) {
	before := r.ix.Len()
	for _, line := range keys.lines {
		if err := r.ix.Insert(line); err != nil {
			return 0, err
		}
	}
	return r.ix.Len() - before, nil
}

func (r rowIndex) shape() shape { return shapeOf(r.ix.Stats()) }
