package leaf

import (
	"github.com/hotpack-go/hotpack/frontcoding"
	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
	"github.com/hotpack-go/hotpack/internal/engine/gaps"
)

// LongestPrefix returns the length of the longest key that q's key starts with, or -1. It also
// returns how many bytes q's key shares with one of the keys.
func (l *Leaf) LongestPrefix(s *fsst.Searcher, q *keybits.Probe) (longest, shared int) {
	query := q.Bytes
	longest = -1
	switch l.form() {
	case coded:
		run := l.run()
		s.Open(&run)
		defer s.Close()
		return s.LongestPrefix(query)
	case open:
		return l.longestOpenPrefix(query)
	case plain:
		for kept, text := range frontcoding.Entries(l.keys) {
			if kept < shared {
				break
			}
			if kept == shared {
				if shared += bytesx.Shared(text, query[kept:]); shared == kept+len(text) {
					longest = shared
				}
			}
		}
		return longest, shared
	}
	// In the other forms all keys have one length.
	var buf [gaps.MaxKey]byte
	first := l.FirstKey(buf[:0])
	if len(first) <= len(query) {
		if _, found := l.findFixed(query[:len(first)]); found {
			longest = len(first)
		}
	}
	return longest, bytesx.Shared(first, query)
}

// FirstKeyUpTo is FirstKey that may stop once dst is longer than most.
func (l *Leaf) FirstKeyUpTo(dst []byte, most int) []byte {
	if l.form() != coded {
		return l.FirstKey(dst)
	}
	run := l.run()
	return run.FirstKeyUpTo(dst, most)
}
