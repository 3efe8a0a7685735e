package anyindex

import (
	"fmt"
	"os"

	"github.com/hotpack-go/hotpack/surf"
)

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

// refuseFilter returns an error if path is a filter, for a command that needs an index.
func refuseFilter(path string) error {
	if !IsFilter(path) {
		return nil
	}
	return fmt.Errorf("%s is a filter, which lacks the keys themselves: only get, stats and verify read it", path)
}
