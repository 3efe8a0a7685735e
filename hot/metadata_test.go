package hot_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
)

func ExampleIndex_SetMetadata() {
	ix, _ := hot.New[uint64]()
	defer closeOrPanic(ix)
	_ = ix.SetMetadata("source", "orders.csv")
	fmt.Println(ix.Metadata("source"))
	// Output: orders.csv true
}

func wantMetadata(t *testing.T, of interface{ Metadata(string) (string, bool) }, name, want string) {
	t.Helper()
	if got, ok := of.Metadata(name); got != want || !ok {
		t.Errorf("%T has %.20q, %v under %q; want %.20q", of, got, ok, name, want)
	}
	if got, ok := of.Metadata("never set"); ok {
		t.Errorf("%T has %q under a name that was never set", of, got)
	}
}

func TestMetadataGoesWithTheIndex(t *testing.T) {
	path := filepath.Join(t.TempDir(), "index")
	b := builderOf[uint64](t, nil)
	noError(t, errors.Join(b.Add([]byte("key"), 1), b.SetMetadata("a", "built"), b.SetMetadata("empty", ""), b.Save(path)))
	info, err := hot.Inspect(path)
	noError(t, err)
	wantMetadata(t, info, "a", "built")
	for _, budget := range []int64{4 << 20, 64 << 20} { // a small one copies the leaves
		ix := openIndex[uint64](t, path, hot.WithBudget(budget))
		before, err := ix.Snapshot()
		noError(t, errors.Join(err, ix.Strings().SetMetadata("a", "changed"), ix.Compact()))
		wantMetadata(t, before.Strings(), "a", "built")
		wantMetadata(t, ix.Strings(), "a", "changed")
		wantMetadata(t, ix, "empty", "")
		for want, save := range map[string]func(string) error{"built": before.Save, "changed": ix.Save} {
			noError(t, save(path+want))
			wantMetadata(t, openIndex[uint64](t, path+want, hot.WithVerification(hot.VerifyFull)), "a", want)
		}
		if noError(t, ix.Close()); !errors.Is(ix.SetMetadata("a", ""), hot.ErrClosed) {
			t.Error("a closed index takes metadata")
		}
	}
}

func TestMetadataCountsAgainstTheBudget(t *testing.T) {
	ix, err := hot.New[struct{}](hot.WithBudget(2 << 20))
	noError(t, err)
	defer closeOrPanic(ix)
	large := func(fill string) string { return strings.Repeat(fill, hot.MaxMetadataLen-1) }
	noError(t, errors.Join(ix.SetMetadata("a", large("x")), ix.SetMetadata("a", large("y"))))
	if err := ix.SetMetadata("b", ""); !errors.Is(err, hot.ErrMetadataTooLong) {
		t.Errorf("past the limit: got %v", err)
	}
	s, err := ix.Snapshot()
	if noError(t, err); !errors.Is(ix.SetMetadata("a", large("z")), hot.ErrBudget) {
		t.Error("two copies fit the budget")
	}
	wantMetadata(t, ix, "a", large("y"))
	noError(t, ix.SetMetadata("a", ""))
	held := ix.Stats().Bytes
	if noError(t, s.Close()); held < hot.MaxMetadataLen || ix.Stats().Bytes > held-hot.MaxMetadataLen {
		t.Errorf("%d bytes with the snapshot, and %d without", held, ix.Stats().Bytes)
	}
}

func TestNoMetadataIsLostBesideCompact(t *testing.T) {
	ix, err := hot.New[struct{}]()
	noError(t, err)
	defer closeOrPanic(ix)
	const writers, each = 3, 200
	var wg sync.WaitGroup
	for w := range writers {
		wg.Go(func() {
			for i := w * each; i < (w+1)*each; i++ {
				if errorFree(t, ix.SetMetadata(strconv.Itoa(i), "set")); i%50 == 0 {
					errorFree(t, ix.Compact())
				}
			}
		})
	}
	wg.Wait()
	for i := range writers * each {
		wantMetadata(t, ix, strconv.Itoa(i), "set")
	}
}
