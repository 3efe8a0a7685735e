package store

import (
	"errors"
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
)

func TestPutBatchMergesOnlyWhereItIsDense(t *testing.T) {
	const stored = 4000
	for _, c := range []struct {
		step   int
		merged bool
	}{{1, true}, {3, true}, {40, false}} {
		cfg := tinyRecovery(leaf.Uint).Config
		cfg.Limit = 128
		ix, err := New(cfg)
		mustSucceed(t, err)
		defer ix.Close()
		key := func(i int) string { return fmt.Sprintf("%05d%s", i, strings.Repeat("x", i%3)) }
		for i := range stored {
			mustPut(t, ix, key(i), 0)
		}
		ix.Rest()
		want := entriesOf(ix)
		var keys [][]byte
		for i := 0; i < stored; i += c.step {
			name := key(i) + strings.Repeat("!", i%2) // every other key is new
			keys, want[name] = append(keys, []byte(name)), storedValue{number: uint64(len(keys)) + 1}
		}
		asked, longest := 0, 0
		value := func(i int) leaf.Value { asked++; return leaf.Value{Uint: uint64(i) + 1} }
		for rest := keys; len(rest) > 0 && !c.merged; rest = rest[1:] {
			longest = max(longest, ix.putRun(rest, value))
		}
		if asked > 0 || longest > 0 {
			t.Errorf("every %dth key: %d values were read for runs of up to %d keys", c.step, asked, longest)
		}
		if c.merged && ix.putRun(keys, value) < leastRun {
			t.Errorf("every %dth key: no run was merged", c.step)
		}
		if n, err := ix.PutBatch(keys, value); n != len(keys) || err != nil || !maps.Equal(entriesOf(ix), want) {
			t.Errorf("every %dth key: PutBatch gives %d, %v, or the index has other entries than it should", c.step, n, err)
		}
		mustSucceed(t, ix.Check(t.Context()))
	}
}

func TestEmptyPutBatchReportsAClosedIndex(t *testing.T) {
	ix, err := New(tinyRecovery(leaf.Set).Config)
	mustSucceed(t, err)
	ix.Close()
	if _, err := ix.PutBatch(nil, nil); !errors.Is(err, errs.ErrClosed) {
		t.Errorf("got %v, want ErrClosed", err)
	}
}
