package hot

import "runtime"

// MaxMetadataLen is the most bytes that the names and values of an index's metadata have together.
const MaxMetadataLen = 1 << 20

// SetMetadata gives name a value that describes the index as a whole, such as its source or the
// version of its schema. Metadata is saved with the index, is part of a snapshot, and counts against
// the budget. Past MaxMetadataLen in all comes ErrMetadataTooLong. Names that start with "hotpack." are
// the command line's.
//
// Each call copies all of the metadata and pauses the writers, so it is no place for a second map.
func (ix *Index[V]) SetMetadata(name, value string) error {
	defer runtime.KeepAlive(ix.handle)
	return ix.core().SetMetadata(name, value)
}

// Metadata returns the value that SetMetadata gave name, and whether there is one.
func (ix *Index[V]) Metadata(name string) (string, bool) {
	defer runtime.KeepAlive(ix.handle)
	return ix.view().Metadata().Get(name)
}

// Metadata is Index.Metadata for the snapshot.
func (s *Snapshot[V]) Metadata(name string) (string, bool) { return s.index.Metadata(name) }

// SetMetadata is [Index.SetMetadata].
func (s *StringIndex[V]) SetMetadata(name, value string) error {
	return s.index.SetMetadata(name, value)
}

// Metadata is [Index.Metadata].
func (s *StringIndex[V]) Metadata(name string) (string, bool) { return s.index.Metadata(name) }

// Metadata is [Snapshot.Metadata].
func (s *StringSnapshot[V]) Metadata(name string) (string, bool) { return s.snapshot.Metadata(name) }

// SetMetadata is Index.SetMetadata for the index that is being built.
func (b *Builder[V]) SetMetadata(name, value string) error {
	if b.build.sorter == nil {
		return ErrClosed
	}
	metadata, err := b.build.metadata.With(name, value)
	if err == nil {
		b.build.metadata = metadata
	}
	return err
}

// Metadata is Index.Metadata for the index that is being built.
func (b *Builder[V]) Metadata(name string) (string, bool) { return b.build.metadata.Get(name) }

// Metadata is Index.Metadata for the saved index.
func (f FileInfo) Metadata(name string) (string, bool) { return f.metadata.Get(name) }
