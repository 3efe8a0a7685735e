package rows

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/extsort"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/scan"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// Load fills an empty index with rows, all or none, and closes the sorter.
func (ix *Index) Load(rows []uint32, sorter *extsort.Sorter) (err error) {
	defer func() { err = errors.Join(err, sorter.Close()) }()
	return ix.Memory.Exclusive(func(space *memory.Space) error {
		if ix.tree.Root() != relptr.Nil {
			return errs.ErrNotEmpty
		}
		sorted, err := ix.sort(rows, sorter)
		if err != nil {
			return err
		}
		defer sorted.Close()
		loader := space.Load()
		if err = feed(loader, sorted); err != nil {
			loader.Abort()
		}
		return err
	})
}

// sort orders the rows by key. The sort is stable, so equal keys are in row order.
func (ix *Index) sort(rows []uint32, sorter *extsort.Sorter) (*extsort.Iterator, error) {
	if !slices.IsSorted(rows) {
		rows = slices.Sorted(slices.Values(rows))
	}
	var buf buffer
	var value [4]byte
	for i, row := range rows {
		if row > relptr.MaxRow {
			return nil, errs.ErrRowRange
		}
		if i > 0 && row == rows[i-1] {
			continue
		}
		key := ix.keyOf(row, buf[:0])
		if len(key) > scan.MaxKey {
			return nil, errs.ErrKeyTooLong
		}
		binary.LittleEndian.PutUint32(value[:], row)
		if err := sorter.Add(key, value[:]); err != nil {
			return nil, err
		}
	}
	return sorter.Iter()
}

func feed(loader *memory.Loader, sorted *extsort.Iterator) error {
	var prev layouts.Key
	var n int64
	for ; sorted.Next(); n++ {
		row := binary.LittleEndian.Uint32(sorted.Value())
		k := layouts.NewKey(sorted.Key(), row)
		if err := loader.AddRow(row, layouts.Mismatch(prev, k)); err != nil {
			return err
		}
		prev = layouts.Key{Bytes: append(prev.Bytes[:0], k.Bytes...), Tail: k.Tail}
	}
	if err := sorted.Err(); err != nil {
		return err
	}
	return loader.Finish(n)
}
