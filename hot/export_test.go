package hot

import (
	"reflect"

	"github.com/hotpack-go/hotpack/internal/engine/file"
)

// WithFanout lowers the number of entries in a node, so that few keys make a high trie.
// Give it after WithLayout.
func WithFanout(n int) Option { return func(c *config) { c.Fanout = n } }

// Rest does now, and waits for, what an index does by itself once its writes have ended.
func (ix *Index[V]) Rest() { ix.core().Rest() }

// TypeError returns what New, or Open of a path, would say of V. Those would compile a whole
// Index for it, which takes about a second.
func TypeError[V any](path string) error {
	values, err := valueTypeOf(reflect.TypeFor[V]())
	if err != nil || path == "" {
		return err
	}
	r, err := file.Open(path)
	if err != nil {
		return err
	}
	defer r.Close()
	return values.accepts(r.Kind)
}

// WithOpenLeaves has so many writes in a row open a leaf, and so many bytes be open. Zero is the default of either.
func WithOpenLeaves(streak int, bytes int64) Option {
	return func(c *config) { c.OpenStreak, c.OpenBytes = streak, bytes }
}

// OpenedLeaves returns how many leaves were opened since the index was made or rebuilt.
func OpenedLeaves[V any](ix *Index[V]) int64 { return ix.core().Stats().Opened }

// OpenLeafBytes returns at least the bytes of the open leaves.
func OpenLeafBytes[V any](ix *Index[V]) int64 { return ix.core().Stats().OpenBytes }
