package main

import (
	"bytes"
	"errors"

	"github.com/blevesearch/vellum"
)

// transducer is vellum's static FST, with every value zero.
type transducer struct {
	fst    *vellum.FST
	reader *vellum.Reader // unlike the FST's own Get, it allocates nothing
}

func newVellum(sorted keyList) (v transducer, err error) {
	var image bytes.Buffer
	b, err := vellum.New(&image, nil)
	for i := 0; i < sorted.len() && err == nil; i++ {
		err = b.Insert(sorted.at(i), 0)
	}
	if err == nil {
		err = b.Close()
	}
	if err != nil {
		return v, err
	}
	// The clone sheds the buffer's spare capacity.
	if v.fst, err = vellum.Load(bytes.Clone(image.Bytes())); err == nil {
		v.reader, err = v.fst.Reader()
	}
	return v, err
}

func (v transducer) get(keys keyList) (n int) {
	for i := range keys.len() {
		if _, ok, err := v.reader.Get(keys.at(i)); ok && err == nil {
			n++
		}
	}
	return n
}

func (v transducer) scan() (t tally, err error) {
	it, err := v.fst.Iterator(nil, nil)
	for ; err == nil; err = it.Next() {
		key, _ := it.Current()
		visit(&t, key)
	}
	return t, unlessDone(err)
}

func (v transducer) ranges(starts keyList) (t tally, err error) {
	it, err := v.fst.Iterator(nil, nil)
	for i := 0; i < starts.len() && err == nil; i++ {
		end := t.keys + rangeKeys
		for err = it.Seek(starts.at(i)); err == nil; err = it.Next() {
			key, _ := it.Current()
			if visit(&t, key); t.keys == end {
				break
			}
		}
		err = unlessDone(err)
	}
	return t, err
}

func unlessDone(err error) error {
	if errors.Is(err, vellum.ErrIteratorDone) {
		return nil
	}
	return err
}
