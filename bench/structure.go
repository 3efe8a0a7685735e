package main

import (
	"cmp"
	"fmt"

	"github.com/hotpack-go/hotpack/hot"
)

// A structure is an adapter around one container of keys. Its methods take many keys, so
// that no query pays for a call through an interface.
type structure interface {
	// get returns how many of the keys are present, with the right value if it keeps one.
	get(keys keyList) int
}

// The abilities that a structure may have.
type (
	inserter interface {
		// put copies the keys in, and returns how many were new.
		put(keys keyList) (int, error)
	}
	mutable interface {
		inserter
		// remove returns how many of the keys were present.
		remove(keys keyList) (int, error)
	}
	batchInserter interface {
		putBatch(keys keyList) (int, error)
	}
	batcher interface {
		getBatch(keys keyList) int
	}
	ordered interface {
		scan() (tally, error)
		// ranges visits up to rangeKeys keys from each of starts on.
		ranges(starts keyList) (tally, error)
	}
	reversible interface {
		scanBackward() (tally, error)
	}
	prefixFinder interface {
		// longestPrefixes sets the length of each key's longest stored prefix, or -1.
		longestPrefixes(keys keyList, lengths []int)
	}
	shaped interface {
		shape() shape
	}
)

// rangeKeys is the length of a short range: a seek and 20 steps.
const rangeKeys = 21

// shape is what a structure says of itself. Zero is unknown.
type shape struct {
	Height           int
	Bytes, NodeBytes int64
}

// tally is a digest of visited keys. It reads the last byte of each, and depends on their order.
type tally struct {
	keys        int
	sum, nested uint64
}

func visit[K string | []byte](t *tally, key K) {
	t.keys++
	if len(key) > 0 {
		t.sum += uint64(key[len(key)-1])
	}
	t.nested += t.sum
}

// order is how the keys come to a structure that is filled by Put.
type order string

const (
	randomOrder order = ""
	sortedOrder order = "sorted Put"
	inBatches   order = "PutBatch" // random, putBatchKeys at a time
)

// spec tells a child process which structure to make, and how.
type spec struct {
	Name   string // of its rows
	Kind   string
	Built  bool   // from the sorted keys in bulk, and not by Put in random order
	Order  order  // of those Puts
	Read   bool   // it takes part in the read measures
	Hasty  bool   // only the time of its fill counts, so it need not come to rest
	Kernel string // the widest that hotpack may use: "avx2", "generic", or any if empty
	Limit  int64  // on a baseline's bytes

	Codec               hot.Codec
	Layout              hot.Layout
	LeafSize, RootTable int
	Filter              bool
}

func (s spec) options() []hot.Option {
	opts := []hot.Option{
		hot.WithCodec(s.Codec), hot.WithLayout(s.Layout), hot.WithRootTable(s.RootTable), hot.WithFilter(s.Filter),
	}
	if s.LeafSize != 0 {
		opts = append(opts, hot.WithLeafSize(s.LeafSize))
	}
	return opts
}

func (s spec) fill() string {
	if s.Built {
		return "built"
	}
	return cmp.Or(string(s.Order), "random Put")
}

// newStructure returns the structure with all keys if it is Built, and otherwise empty.
func newStructure(s spec, sorted keyList) (structure, error) {
	switch s.Kind {
	case "hotpack":
		return newHotpack[struct{}](s, sorted)
	case "hotpack-fsst":
		s.Codec = hot.FSST
		return newHotpack[struct{}](s, sorted)
	case "hotpack-map":
		return newHotpack[uint64](s, sorted)
	case "rows":
		return newRowIndex(s, sorted)
	case "trie":
		return newBareTrie(s, sorted)
	case "alex", "alex-map":
		return newALEX(s, sorted, s.Kind == "alex")
	case "lits", "lits-map":
		return newLITS(s, sorted, s.Kind == "lits")
	case "gomap":
		return newGoMap(s, sorted), nil
	case "tidwall":
		return newTidwall(s, sorted), nil
	case "google":
		return newGoogle(s, sorted)
	case "vellum":
		return newVellum(sorted)
	case "art":
		return newART(s, sorted)
	case "prefixtree":
		return newPrefixTree(s)
	}
	return nil, fmt.Errorf("unknown kind of structure %q", s.Kind)
}
