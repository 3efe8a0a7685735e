package store

import "github.com/hotpack-go/hotpack/layouts"

// probe is a layouts.Probe for working memory. It has its own copy of the key: a pointer to the caller's
// would make that escape to the heap. And it clears no more of its head than the last key has used.
type probe struct {
	layouts.Probe
	long []byte // for a key that does not fit in the head
}

// set makes q the probe of a key as the trie has it.
func (q *probe) set(key []byte) {
	if stale := min(len(q.Bytes), len(q.Head)); stale > len(key) {
		clear(q.Head[len(key):stale])
	}
	own := q.Head[:copy(q.Head[:], key)]
	if len(own) < len(key) {
		q.long = append(q.long[:0], key...)
		own = q.long
	}
	q.Key = layouts.NewKey(own, 0)
}
