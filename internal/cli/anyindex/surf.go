package anyindex

import (
	"fmt"
	"io"
	"os"

	"github.com/hotpack-go/hotpack/surf"
)

// filterMagic starts a saved filter of any format version.
const filterMagic = "hotsurf\n"

// IsFilter reports whether path is a regular file that starts as a filter of package surf does.
func IsFilter(path string) bool {
	if info, err := os.Stat(path); path == "-" || err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }()
	var start [len(filterMagic)]byte
	_, err = io.ReadFull(f, start[:])
	return err == nil && string(start[:]) == filterMagic
}

// Filter is a saved filter, seen as a set that has a few keys too many.
type Filter struct {
	*surf.Filter
	Schema Schema
}

// OpenFilter reads a saved filter.
func OpenFilter(path string) (*Filter, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	f := new(Filter)
	if f.Filter, err = surf.Load(data); err == nil {
		f.Schema, err = readSchema(Set, f.Metadata)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

// GetBatch is Index.GetBatch.
func (f *Filter) GetBatch(records []Record, found []bool) {
	for i := range records {
		found[i] = f.MayContain(records[i].Key)
	}
}

// RefuseFilter returns an error if path is a filter, for a command that needs an index.
func RefuseFilter(path string) error {
	if !IsFilter(path) {
		return nil
	}
	return fmt.Errorf("%s is a filter, which lacks the keys themselves: only get, stats and verify read it", path)
}
