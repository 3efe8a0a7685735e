package file

import (
	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/relptr"
)

// Run is some leaves, in key order, and then some nodes. The body is a series of runs,
// so that a file can be written in bounded memory and read without its nodes.
type Run struct{ Leaves, Nodes int64 }

// Bytes returns the sums over the runs.
func (m *Meta) Bytes() (total Run) {
	for _, r := range m.Runs {
		total.Leaves, total.Nodes = total.Leaves+r.Leaves, total.Nodes+r.Nodes
	}
	return total
}

// LeafRuns yields where each run's leaves start in the file, and how many bytes they have.
func (m *Meta) LeafRuns(yield func(offset, size int64) bool) {
	offset := m.start()
	for _, run := range m.Runs {
		if !yield(offset, run.Leaves) {
			return
		}
		offset += run.Leaves + run.Nodes
	}
}

// InOrder returns a function that must be given each leaf of the trie in key order. It
// fails unless the leaf lies where a reader that follows the runs alone would find it.
func (m *Meta) InOrder() func(p relptr.Ptr, size int) error {
	runs, next, end := m.Runs, m.start(), m.start()
	var nodes int64
	return func(p relptr.Ptr, size int) error {
		if next == end && len(runs) > 0 {
			next += nodes
			end, nodes, runs = next+runs[0].Leaves, runs[0].Nodes, runs[1:]
		}
		at := next
		if next += int64(m.Scale.Round(size)); m.Scale.Offset(p) != at || next > end {
			return errs.Corrupt("the leaf at offset %d is out of order", m.Scale.Offset(p))
		}
		return nil
	}
}
