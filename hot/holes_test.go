package hot_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
)

// pinnedHoles returns an index that has mapped all of its budget, and a snapshot of it. A third is free, in small
// holes among the snapshot's objects. The index has the keys below end.
func pinnedHoles(t *testing.T, budget int64) (ix *hot.Index[[]byte], snapshot *hot.Snapshot[[]byte], end int) {
	ix = newIndex[[]byte](t, hot.WithBudget(budget), hot.WithCodec(hot.Plain))
	r := seededRand(1)
	put := func(i int) error {
		_, err := ix.Put(fmt.Appendf(nil, "%06d", i), randomBytes(r, 600))
		return err
	}
	for end = 0; int64(end)*600 < budget/2; end++ {
		noError(t, put(end))
	}
	older, err := ix.Snapshot()
	noError(t, err)
	for err == nil {
		err = put(r.IntN(end))
	}
	wantError(t, "overwriting beside a snapshot", err, hot.ErrBudget)
	snapshot, err = ix.Snapshot()
	noError(t, errors.Join(err, older.Close()))
	if s := ix.Stats(); s.FreeBytes < budget/3 {
		t.Fatalf("too few holes: %+v", s)
	}
	return ix, snapshot, end
}

func TestAValueThatFitsNoHoleGoesInOnceTheSnapshotsAreRenewed(t *testing.T) {
	ci.Skip(t, ci.ARM64, ci.WASIP1, ci.Race)
	for _, c := range []struct{ budget, size int }{{4 << 20, 400 << 10}, {5_000_000, 490_000}} {
		ix, snapshot, _ := pinnedHoles(t, int64(c.budget))
		value, refusals := randomBytes(seededRand(2), c.size), 0
		for ; refusals < 10; refusals++ {
			_, err := ix.Put([]byte("large"), value)
			if withinBudget(t, ix.Stats(), int64(c.budget)); err == nil {
				break
			}
			wantError(t, "a large Put", err, hot.ErrBudget)
			next, err := ix.Snapshot()
			noError(t, errors.Join(err, snapshot.Close()))
			snapshot = next
		}
		if refusals == 0 || refusals > 3 {
			t.Errorf("%d bytes under a budget of %d were refused %d times, want 1 to 3: %+v", c.size, c.budget, refusals, ix.Stats())
		}
		noError(t, errors.Join(snapshot.Close(), ix.Check()))
	}
}

func TestHolesBesideASnapshotThatStaysTakeSmallValues(t *testing.T) {
	ci.Skip(t, ci.ARM64, ci.WASIP1, ci.Race)
	const budget = 4 << 20
	ix, snapshot, end := pinnedHoles(t, budget)
	r := seededRand(2)
	_, err := ix.Put([]byte("large"), randomBytes(r, 400<<10)) // which starts to empty segments
	wantError(t, "a large Put", err, hot.ErrBudget)
	for err = nil; err == nil; end++ {
		_, err = ix.Put(fmt.Appendf(nil, "%06d", end), randomBytes(r, 600))
	}
	wantError(t, "filling", err, hot.ErrBudget)
	if s := ix.Stats(); s.Bytes-s.FreeBytes-s.SnapshotBytes < budget*4/5 {
		t.Errorf("refused with under four fifths in the index itself: %+v", s)
	}
	noError(t, errors.Join(snapshot.Close(), ix.Check()))
}
