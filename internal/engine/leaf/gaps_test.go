package leaf

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"testing"

	"github.com/hotpack-go/hotpack/internal/base/keybits"
)

// timeKey is that of a series at a tick, with up to half a millisecond of jitter.
func timeKey(r *rand.Rand, series, tick int, apart uint64) []byte {
	key := binary.BigEndian.AppendUint16([]byte("events"), uint16(series))
	return binary.BigEndian.AppendUint64(key, 1.7e18+uint64(tick)*apart+r.Uint64N(1<<19))
}

func risingTimes(n int) *Entries {
	r, b := rand.New(rand.NewPCG(1, 1)), new(Entries)
	b.Reset(Uint)
	for i := range n {
		b.Append(timeKey(r, 0, i, 1e6), Value{Uint: uint64(i)})
	}
	return b
}

func TestWhatWasPlannedIsEncodedAsAnyRange(t *testing.T) {
	w := Maker{Format: Format{Kind: Uint, Limit: 512}}
	b, fresh := risingTimes(300), risingTimes(300)
	ranges := [][2]int{{0, 100}, {0, 200}, {100, 200}, {200, 300}}
	for _, r := range ranges[:3] {
		if w.FillOf(b, r[0], r[1]) > Full || b.planned.form(r[0], r[1]) == nil {
			t.Fatalf("the range %v was not kept", r)
		}
	}
	for _, r := range ranges {
		if got := bytes.Clone(w.Encode(b, r[0], r[1])); !bytes.Equal(got, w.Encode(fresh, r[0], r[1])) {
			t.Errorf("the range %v is another leaf once it has been planned", r)
		}
	}
	if b.Reset(Uint); b.planned.form(0, 100) != nil {
		t.Error("a plan outlasts its keys")
	}
}

// Series that share a leaf leave any alphabets that were cut to fit them at each tick.
func TestAppendsToSeveralSeriesSeldomPlanAgain(t *testing.T) {
	const series, ticks = 3, 70
	r, w := rand.New(rand.NewPCG(1, 1)), Maker{Format: Format{Kind: Set, Limit: 512}}
	var l Leaf
	head, _ := w.One(timeKey(r, 0, 0, 1e9), Value{})
	l.Load(bytes.Clone(head), Set, nil)
	plans := 0
	for i := 1; i < series*ticks; i++ {
		var p Place
		q := keybits.NewProbe(keybits.NewKey(timeKey(r, i%series, i/series, 1e9), 0))
		l.Locate(&q, &p)
		w.old.Reset(Set)
		edited := w.Put(&l, &p, q.Bytes, Value{})
		if edited == nil {
			t.Fatalf("key %d spoils the leaf", i)
		}
		plans += min(w.old.Len(), 1)
		l.Load(bytes.Clone(edited), Set, nil)
	}
	if plans > ticks/3 {
		t.Errorf("%d ticks took %d plans", ticks, plans)
	}
}

// BenchmarkSealTimes does what sealing an open leaf does for each piece.
func BenchmarkSealTimes(b *testing.B) {
	const pieces, keys = 64, 134
	w := Maker{Format: Format{Kind: Uint, Limit: 512}}
	entries := risingTimes(pieces * keys)
	for b.Loop() {
		entries.forget(nil)
		for from := 0; from < entries.Len(); from += keys {
			w.FillOf(entries, from, from+keys)
			w.Encode(entries, from, from+keys)
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*entries.Len()), "ns/key")
}
