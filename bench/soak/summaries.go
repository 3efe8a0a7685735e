package soak

import (
	"errors"
	"fmt"

	"github.com/hotpack-go/hotpack/hot"
)

// summarize checks a summary against its own entries, as it is made and after each of a few refreshes.
func (s *indexStore[V]) summarize() (err error) {
	const refreshes = 3
	weight := func(v V) uint64 {
		held := s.out(v)
		return held.number>>20 + held.number&0xff + uint64(len(held.bytes))
	}
	summary, err := hot.Summarize(s.ix, weight)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, summary.Close()) }()
	for i := 0; ; i++ {
		var keys int
		var sum, last uint64
		for key, v := range summary.Top(nil, nil) {
			if keys++; keys > 1 && weight(v) > last {
				return fmt.Errorf("its Top gave %q, of weight %d, after one of %d", key, weight(v), last)
			}
			sum, last = sum+weight(v), weight(v)
		}
		if n, total := summary.Count(nil, nil), summary.Sum(nil, nil); n != keys || total != sum {
			return fmt.Errorf("its Count and Sum are %d and %d, but Top gave %d keys that weigh %d", n, total, keys, sum)
		}
		if i == refreshes {
			return nil
		}
		if err := summary.Refresh(); err != nil {
			return err
		}
	}
}
