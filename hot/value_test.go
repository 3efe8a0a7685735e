package hot_test

import (
	"errors"
	"io"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

type logPosition struct {
	Segment, Block uint32
	Offset         int64
	Size           uint32
}

func randomPosition(r *rand.Rand) logPosition {
	return logPosition{r.Uint32N(1 << 6), r.Uint32N(1 << 15), r.Int64N(1 << 15), r.Uint32N(1 << 10)}
}

func succeeds[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func closeOrPanic(c io.Closer) { succeeds(0, c.Close()) }

func sameByEquals[V comparable](a, b V) bool { return a == b }

func typeIsRefused[V any](t *testing.T, says string) {
	t.Helper()
	if err := hot.TypeError[V](""); !errors.Is(err, hot.ErrValueKind) || !strings.Contains(err.Error(), says) {
		t.Errorf("got %v, want %q", err, says)
	}
}

func TestTypesWithPointersAreRefused(t *testing.T) {
	typeIsRefused[struct{ Next *int }](t, "field Next is a *int")
	typeIsRefused[struct{ In [2]struct{ Tags []int } }](t, "field In[0].Tags is a []int")
	typeIsRefused[struct{ seen map[int]int }](t, "field seen")
	typeIsRefused[struct{ _ string }](t, "field _ is blank")
	typeIsRefused[struct{ When time.Time }](t, "field When.loc")
	typeIsRefused[struct{ _ *int }](t, "field _")
	typeIsRefused[any](t, "interface")
	typeIsRefused[[]int](t, "slice")
	typeIsRefused[*logPosition](t, "ptr")
	typeIsRefused[[64<<10 + 1]byte](t, "64 KiB")
}

func shapeIsRefused[V any](t *testing.T, path, has, wanted string) {
	t.Helper()
	if err := hot.TypeError[V](path); !errors.Is(err, hot.ErrValueKind) || !strings.Contains(err.Error(), "it has "+has+", not "+wanted) {
		t.Errorf("got %v, want %s and %s", err, has, wanted)
	}
}

func TestFileRecordsItsFields(t *testing.T) {
	type span struct{ FirstRow, End uint32 }
	const fields = "{FirstRow uint32; End uint32}"
	path := filepath.Join(t.TempDir(), "index")
	succeeds(0, succeeds(hot.NewBuilder[span]()).Save(path))
	if info := succeeds(hot.Inspect(path)); info.Version != 3 || info.Values != hot.RecordValues || info.Fields != fields {
		t.Errorf("got %+v", info)
	}
	noError(t, hot.TypeError[struct{ firstRow, end uint32 }](path))
	shapeIsRefused[struct{ End, FirstRow uint32 }](t, path, fields, "{End uint32; FirstRow uint32}")
	shapeIsRefused[struct{ FirstRow, End int32 }](t, path, fields, "{FirstRow int32; End int32}")
	shapeIsRefused[struct{ FirstRow uint32 }](t, path, fields, "{FirstRow uint32}")
	if _, err := hot.Open[uint64](path); !errors.Is(err, hot.ErrValueKind) || !strings.Contains(err.Error(), "it has "+fields+", not uint") {
		t.Errorf("got %v", err)
	}

	succeeds(0, succeeds(hot.NewBuilder[string]()).Save(path))
	closeOrPanic(succeeds(hot.Open[[]byte](path)))
	shapeIsRefused[float64](t, path, "bytes", "float64")
}

func builtSize[V any](keys [][]byte, value func(i int) V) float64 {
	b := succeeds(hot.NewBuilder[V](hot.WithCodec(hot.FSST)))
	for i, key := range keys {
		succeeds(0, b.Add(key, value(i)))
	}
	ix := succeeds(b.Finish())
	defer closeOrPanic(ix)
	return float64(ix.Stats().LeafBytes) / float64(len(keys))
}

func TestRecordsCostTheirBits(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64, ci.WASIP1)
	r, keys := rand.New(rand.NewPCG(1, 2)), model.Paths(5000, 1)
	set := builtSize(keys, func(int) struct{} { return struct{}{} })
	for _, c := range []struct {
		name  string
		value func(i int) logPosition
		most  float64
	}{
		{"46 random bits", func(int) logPosition { return randomPosition(r) }, 6.6},
		{"constant", func(int) logPosition { return logPosition{1, 2, -3, 4} }, 0.5},
		{"rising", func(i int) logPosition { return logPosition{Offset: int64(1000*i + r.IntN(4))} }, 1.2},
	} {
		if got := builtSize(keys, c.value) - set; got > c.most {
			t.Errorf("%s: %.2f bytes per key, want at most %.2f", c.name, got, c.most)
		}
	}
}
