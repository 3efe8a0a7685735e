package experiment

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"time"

	"github.com/hotpack-go/hotpack/internal/anyindex"
)

// subject is a structure under test, which holds the sample.
type subject interface {
	has(key []byte) bool
	put(anyindex.Record) error
	remove(key []byte) error
	// scan visits the keys in order and returns their number, or errors.ErrUnsupported.
	scan() (int, error)
	close()
}

// time sets the row's times, and checks the answers that it gets meanwhile.
func (r *Row) time(sub subject, s *Sample) error {
	runtime.GC() // the build's garbage must not be collected on the clock
	get, err := fastest(s.gets.Len(), nil, func() error {
		for i := range s.gets.Len() {
			if !sub.has(s.gets.key(i)) {
				return fmt.Errorf("key %q is lost", s.gets.key(i))
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	scan, err := fastest(s.Len(), nil, func() error {
		n, err := sub.scan()
		if err == nil && n != s.Len() {
			err = fmt.Errorf("a scan gave %d of %d keys", n, s.Len())
		}
		return err
	})
	if err != nil && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	// Keys are taken out and put back, so that each put inserts into a full structure.
	eachPut := func(do func(anyindex.Record) error) func() error {
		return func() (err error) {
			for i := 0; i < s.puts.Len() && err == nil; i++ {
				err = do(s.puts.at(i))
			}
			return err
		}
	}
	put, err := fastest(s.puts.Len(), eachPut(func(rec anyindex.Record) error { return sub.remove(rec.Key) }), eachPut(sub.put))
	if err == nil {
		r.GetNanos, r.ScanNanos, r.PutNanos = get, scan, put
	}
	return err
}

// fastest returns the nanoseconds for each of the operations in work, in the best of a few
// rounds: other processes can only slow a round down. prepare may be nil.
func fastest(operations int, prepare, work func() error) (float64, error) {
	const rounds, enough = 3, 100 * time.Millisecond
	best := time.Duration(math.MaxInt64)
	for round := 0; round < rounds && (round == 0 || best < enough); round++ {
		if prepare != nil {
			if err := prepare(); err != nil {
				return 0, err
			}
		}
		start := time.Now()
		if err := work(); err != nil {
			return 0, err
		}
		best = min(best, time.Since(start))
	}
	// A coarse clock may not have ticked, and zero would mean not measured.
	return math.Ceil(10*float64(max(best, 1))/float64(operations)) / 10, nil
}
