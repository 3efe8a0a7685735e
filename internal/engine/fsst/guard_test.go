package fsst

import (
	"math/rand/v2"
	"testing"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/internal/sys/cpu"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/guard"
)

func TestNoReadPastTheKeyOrTheSlack(t *testing.T) {
	ci.Skip(t, ci.Race)
	runs, queries, heads, r := guard.New(t), guard.New(t), guard.New(t), rand.New(rand.NewPCG(2, 2))
	for _, c := range corpora() {
		for range 60 {
			keys := c.stretch(r, 1+r.IntN(80))
			run := runOf(c.table, keys)
			run.Bytes = runs.AtEnd(run.Bytes, arena.Slack)
			if _, ends := new(Expander).Expand(&run, nil, nil, 0, len(keys)); len(ends) != len(keys) {
				t.Fatalf("%d keys expand to %d", len(keys), len(ends))
			}
			for _, key := range [][]byte{keys[0], keys[len(keys)-1], near(r, keys[len(keys)-1]), {0xff, 0xff}} {
				key = queries.AtEnd(key, 0)
				agrees(t, &run, keys, key)
				c.table.Entry(nil, 0, key[:len(key):len(key)])
				c.table.AppendValue(nil, key)
				if run.Wide || run.folded() || len(key) == 0 || len(key) > MaxNarrow {
					continue
				}
				head := (*[keybits.HeadSize]byte)(heads.AtEnd(probeOf(key).Head[:], 0))
				if cpu.AVX2 {
					scanAVX2(c.table, &run.Bytes[0], run.Symbols, head, len(key), &reach{after: run.begin()})
				}
				if cpu.AVX512 {
					scanAVX512(c.table, &run.Bytes[0], run.Symbols, head, len(key), &reach{after: run.begin()})
				}
			}
		}
	}
}
