package experiment

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
)

// numbered returns keys that share much with their neighbours, and whose values are their ranks.
func numbered(t *testing.T, n int) anyindex.Index {
	return indexOf(t, n, func(i int) []byte { return fmt.Appendf(nil, "%05d/a-folder-with-a-long-name/%d", i/10, i%10) })
}

// named is numbered with keys of several lengths, which are stored as text.
func named(t *testing.T, n int) anyindex.Index {
	return indexOf(t, n, func(i int) []byte {
		return fmt.Appendf(nil, "%05d/a-folder-with-a-long-name/%d%s", i/10, i%10, ".txt"[:i%5])
	})
}

func indexOf(t *testing.T, n int, key func(i int) []byte) anyindex.Index {
	b, err := anyindex.NewBuilder(anyindex.Uint, hot.WithCodec(hot.Plain))
	for i := 0; i < n && err == nil; i++ {
		err = b.Add(anyindex.Record{Key: key(i), Uint: uint64(i)})
	}
	if err != nil {
		t.Fatal(err)
	}
	ix, err := b.Finish()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(ix.Close)
	return ix
}

func TestDrawTakesRunsFromAllOver(t *testing.T) {
	const total = 5000
	ix := named(t, total)
	for _, n := range []int{1, 2, 15, 17, 333, 1700, 4500, total - 1, total, total + 1} {
		s := Draw(ix, n)
		runs := 1
		for i := 1; i < s.Len(); i++ {
			if bytes.Compare(s.key(i-1), s.key(i)) >= 0 {
				t.Fatalf("n=%d: key %d is out of order", n, i)
			}
			if s.at(i).Uint != s.at(i-1).Uint+1 {
				runs++
			}
		}
		part := uint64(total/s.Runs + 2)
		if first, last := s.at(0).Uint, s.at(s.Len()-1).Uint; s.Len() != min(n, total) || runs > s.Runs || first > part || last+part < total {
			t.Errorf("n=%d: %d keys from %d to %d, in %d runs of %d", n, s.Len(), first, last, runs, s.Runs)
		}
	}
}

func TestProjectionIsNearTheRealSize(t *testing.T) {
	ids := func(i int) []byte { return binary.BigEndian.AppendUint64(nil, uint64(1000+i)) }
	for name, ix := range map[string]anyindex.Index{"numbered": numbered(t, 40_000), "named": named(t, 40_000), "dense ids": indexOf(t, 200_000, ids)} {
		setting := Setting{Layout: hot.LL, Codec: hot.Plain, LeafSize: hot.DefaultLeafSize}
		rows, err := Run(Draw(ix, ix.Len()/8), Config{Settings: []Setting{setting}, Keys: int64(ix.Len()), Memory: 1 << 30}, func() {})
		if err != nil {
			t.Fatal(err)
		}
		if got, want := rows[0].Bytes, ix.Stats().Bytes; !rows[0].Projected || math.Abs(float64(got)/float64(want)-1) > 0.1 {
			t.Errorf("%s: projected %d bytes, but the index has %d", name, got, want)
		}
	}
}

func TestRivalsAreStoppedAtTheLimit(t *testing.T) {
	s := Draw(named(t, 20_000), 20_000)
	rows, err := Run(s, Config{Keys: 20_000, Memory: 256 << 10, Budget: 1 << 40}, func() {})
	if err != nil || len(rows) != len(rivals) {
		t.Fatal(rows, err)
	}
	for _, r := range rows {
		if r.Stopped == "" || *r.Fits || r.Bytes != 0 {
			t.Errorf("%+v was not stopped", r)
		}
	}
}

func TestBestIsTheFastestSettingThatPassesItsTrial(t *testing.T) {
	rows := []Row{
		{Name: "too large", Layout: "ll", Bytes: 101, GetNanos: 1},
		{Name: "built", Layout: "ll", Bytes: 100, FilledBudget: 101, GetNanos: 2},
		{Name: "fails", Layout: "ll", Bytes: 10, FilledBudget: 90, GetNanos: 3},
		{Name: "slow", Layout: "ll", Bytes: 10, FilledBudget: 20, GetNanos: 9},
		{Name: "best", Layout: "ll", Bytes: 10, FilledBudget: 100, GetNanos: 5},
		{Name: "rival", Bytes: 10, GetNanos: 1},
	}
	if err := judge(rows, Config{Budget: 100}, func(r *Row) (bool, error) { return r.Name != "fails", nil }); err != nil {
		t.Fatal(err)
	}
	for _, r := range rows {
		fitsFilled := r.FitsFilled != nil && *r.FitsFilled
		if r.Best != (r.Name == "best") || r.BestBuilt != (r.Name == "built") || fitsFilled != (r.Name == "best" || r.Name == "slow") {
			t.Errorf("got %+v", r)
		}
	}
}

func TestAdviceHoldsWhenFilledByPut(t *testing.T) {
	const total = 6000
	s := Draw(named(t, total), total)
	c := Config{Settings: []Setting{{Layout: hot.LL, Codec: hot.Plain, LeafSize: 128}}, Keys: total, Memory: 1 << 24}
	run := func(budget int64) Row {
		c.Budget = budget
		rows, err := Run(s, c, func() {})
		if err != nil {
			t.Fatal(err)
		}
		return rows[0]
	}
	r := run(0)
	if tight := run(r.Bytes); !tight.BestBuilt || tight.Best || r.FilledBytes < r.Bytes {
		t.Errorf("with no room beyond the built size: %+v", tight)
	}
	if passed, err := survives(s, &r, c); passed || err != nil {
		t.Errorf("the trial passed with no room beyond the built size: %v", err)
	}
	// Each run fills anew, and which leaves are opened on the way depends on timing. That moves the size by some bytes.
	if !run(r.FilledBudget + r.FilledBudget/50).Best {
		t.Fatalf("the setting is not named for its own filled budget, %d", r.FilledBudget)
	}
	ix, err := hot.New[uint64](append(c.Settings[0].Options(), hot.WithBudget(r.FilledBudget))...)
	if err != nil {
		t.Fatal(err)
	}
	for i := 0; i < total && err == nil; i++ {
		rec := s.at(i * 7919 % total)
		_, err = ix.Put(rec.Key, rec.Uint)
	}
	if err := errors.Join(err, ix.Close()); err != nil {
		t.Error(err)
	}
}

func TestNoLabelCoversAnother(t *testing.T) {
	rows := []Row{{Name: "art", Bytes: 5000, GetNanos: 100}, {Name: "gomap", Bytes: 5001, GetNanos: 100}}
	for _, codec := range []hot.Codec{hot.Plain, hot.HOPE, hot.FSST, hot.Phrases} {
		for _, leafSize := range []int{128, 512, 2048} {
			r := Setting{Layout: hot.LL, Codec: codec, LeafSize: leafSize}.row()
			r.Bytes, r.GetNanos = 1000, 200
			rows = slices.Insert(rows, 0, r)
		}
	}
	c := newChart("crowded", rows, 1000)
	var svg strings.Builder
	if err := c.write(&svg); err != nil || strings.Count(svg.String(), "(logarithmic)") != 2 {
		t.Errorf("the axes do not say that they are logarithmic: %v", err)
	}
	boxes := c.labels.boxes
	if len(boxes) != len(rows)+1 {
		t.Errorf("%d labels for %d rows and the budget", len(boxes), len(rows))
	}
	for i, a := range boxes {
		if slices.ContainsFunc(boxes[:i], func(b vg.Rectangle) bool { return overlap(a, b) }) {
			t.Errorf("label %q covers another", c.labels.list[i].words)
		}
	}
}
