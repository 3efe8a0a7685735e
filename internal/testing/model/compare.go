package model

import (
	"bytes"
	"fmt"
	"iter"
	"reflect"
)

// Collect gathers a scan, copying each key, and each value that is a byte slice.
func Collect[V any](scan iter.Seq2[[]byte, V]) []Entry[V] {
	var entries []Entry[V]
	for k, v := range scan {
		entries = append(entries, Entry[V]{own(k), Own(v)})
	}
	return entries
}

// Own returns v, or a copy if it is a byte slice.
func Own[V any](v V) V {
	if b := reflect.ValueOf(&v).Elem(); b.Kind() == reflect.Slice && b.Type().Elem().Kind() == reflect.Uint8 {
		b.SetBytes(own(b.Bytes()))
	}
	return v
}

// Diff returns an error that describes where two scans first differ, or nil. Nil
// and empty byte slices count as equal.
func Diff[V any](got, want iter.Seq2[[]byte, V]) error {
	next, stop := iter.Pull2(want)
	defer stop()
	i := 0
	for k, v := range got {
		wantKey, wantValue, ok := next()
		switch {
		case !ok:
			return fmt.Errorf("entry %d: got key %s, want the end", i, Quote(k))
		case !bytes.Equal(k, wantKey):
			return fmt.Errorf("entry %d: got key %s, want %s", i, Quote(k), Quote(wantKey))
		case !Equal(v, wantValue):
			return fmt.Errorf("entry %d, key %s: got value %v, want %v", i, Quote(k), v, wantValue)
		}
		i++
	}
	if k, _, ok := next(); ok {
		return fmt.Errorf("entry %d: got the end, want key %s", i, Quote(k))
	}
	return nil
}

// Equal compares two values. Nil and empty byte slices count as equal.
func Equal[V any](a, b V) bool {
	switch x := any(a).(type) {
	case struct{}, uint64, string:
		return x == any(b)
	case []byte:
		return bytes.Equal(x, any(b).([]byte))
	}
	return reflect.DeepEqual(a, b)
}

// Quote formats a key for a message, without the middle of a long one.
func Quote(key []byte) string {
	const edge = 40
	if len(key) <= 3*edge {
		return fmt.Sprintf("%q", key)
	}
	return fmt.Sprintf("%q…%q (%d bytes)", key[:edge], key[len(key)-edge:], len(key))
}
