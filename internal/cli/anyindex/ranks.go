package anyindex

import "github.com/hotpack-go/hotpack/hot"

// Ranks numbers the keys that an index had at one instant, from 0. It counts the keys
// of leaves without decoding them. It is closed with its index.
type Ranks interface {
	// Rank returns how many keys are less than key.
	Rank(key []byte) int
	// Count returns the number of keys in a range. A nil to is no bound.
	Count(from, to []byte) int
	// KeyAt returns the key of a rank, or nil if there is none.
	KeyAt(rank int) []byte
}

type ranks[V any] struct{ *hot.Snapshot[V] }

func (ix *index[V]) Ranks() (Ranks, error) {
	s, err := ix.Snapshot()
	if err != nil {
		return nil, err
	}
	return ranks[V]{s}, nil
}

func (r ranks[V]) KeyAt(rank int) []byte {
	key, _, _ := r.At(rank)
	return key
}
