package hot_test

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hotpack-go/hotpack/hot"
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

// paddedRecord has gaps, blank and unexported fields, and nesting.
type paddedRecord struct {
	flag bool
	when int64
	_    uint16
	tiny int8
	Box  [2]struct {
		X int16
		Y uint8
	}
	ID [15]byte
	C  complex64
}

func succeeds[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func closeOrPanic(c io.Closer) { succeeds(0, c.Close()) }

// valuesComeBack sends values through Put, a Builder and a file, and reads them in every way.
func valuesComeBack[V any](t *testing.T, n int, draw func(*rand.Rand) V, same func(a, b V) bool) {
	t.Run(fmt.Sprintf("%T", *new(V)), func(t *testing.T) {
		r, keys := rand.New(rand.NewPCG(1, 2)), model.Paths(n, 1)
		want := map[string]V{}
		ix, b := succeeds(hot.New[V](hot.WithLeafSize(128))), succeeds(hot.NewBuilder[V]())
		defer closeOrPanic(ix)
		b.OnDuplicate(func(_ []byte, _, later V) (V, error) { return later, nil })
		for _, key := range append(model.Shuffled(keys, 1), keys[:n/3]...) {
			v := draw(r)
			want[string(key)] = v
			succeeds(ix.Put(key, v))
			succeeds(0, b.Add(key, v))
		}
		path := filepath.Join(t.TempDir(), "index")
		succeeds(0, b.Save(path))
		opened := succeeds(hot.Open[V](path, hot.WithVerification(hot.VerifyFull)))
		defer closeOrPanic(opened)
		for _, ix := range []*hot.Index[V]{ix, opened} {
			for _, key := range keys[n/2:] {
				if r.IntN(4) > 0 {
					succeeds(ix.Delete(key))
				}
			}
			succeeds(0, ix.Check())
			values, found := make([]V, len(keys)), make([]bool, len(keys))
			ix.GetBatch(keys, values, found)
			for i, key := range keys {
				v, ok := ix.Get(key)
				if _, floor, _ := ix.Floor(key); ok != found[i] || !ok && i < n/2 ||
					ok && (!same(v, want[string(key)]) || !same(values[i], v) || !same(floor, v)) {
					t.Fatalf("%q has %v, %v and %v; want %v", key, v, values[i], floor, want[string(key)])
				}
			}
			kept := map[string]V{}
			for key, v := range ix.Backward() {
				kept[string(key)] = v
			}
			for key, v := range kept {
				if !same(v, want[key]) {
					t.Fatalf("a scan gives %q the value %v, want %v", key, v, want[key])
				}
			}
		}
	})
}

func sameByEquals[V comparable](a, b V) bool { return a == b }

func TestValueTypesComeBack(t *testing.T) {
	type id uint64
	type name string
	type present struct{}
	valuesComeBack(t, 600, randomPosition, sameByEquals)
	valuesComeBack(t, 300, func(r *rand.Rand) (v paddedRecord) {
		v.flag, v.when, v.tiny, v.C = r.IntN(2) == 0, -r.Int64N(1e9), int8(r.Uint32()), complex(r.Float32(), -2)
		v.Box[0].X, v.Box[1].X, v.Box[1].Y = int16(r.IntN(9)-4), math.MinInt16, uint8(r.Uint32())
		v.ID[r.IntN(len(v.ID))] = byte(r.Uint32())
		return v
	}, sameByEquals)
	valuesComeBack(t, 200, func(r *rand.Rand) int64 { return []int64{math.MinInt64, math.MaxInt64, -1, 0}[r.IntN(4)] }, sameByEquals)
	valuesComeBack(t, 200, func(r *rand.Rand) float32 { // NaNs of every payload, and both zeros
		return math.Float32frombits(r.Uint32()&[]uint32{1 << 31, math.MaxUint32}[r.IntN(2)] | 0x7f800000*r.Uint32N(2))
	}, func(a, b float32) bool { return math.Float32bits(a) == math.Float32bits(b) })
	valuesComeBack(t, 200, func(r *rand.Rand) bool { return r.IntN(2) == 0 }, sameByEquals)
	valuesComeBack(t, 200, func(r *rand.Rand) id { return id(r.Uint64()) }, sameByEquals)
	valuesComeBack(t, 200, func(r *rand.Rand) name { return name(strings.Repeat("ab", r.IntN(9))) }, sameByEquals)
	valuesComeBack(t, 200, func(r *rand.Rand) [2]uint64 { return [2]uint64{r.Uint64(), 7} }, sameByEquals)
	valuesComeBack(t, 200, func(r *rand.Rand) [3]int64 { return [3]int64{r.Int64(), 7, -r.Int64()} }, sameByEquals)
	valuesComeBack(t, 20, func(*rand.Rand) present { return present{} }, sameByEquals)
	valuesComeBack(t, 30, func(r *rand.Rand) (v [9000]byte) { v[r.IntN(len(v))] = 1; return v }, sameByEquals)
}

func typeIsRefused[V any](t *testing.T, says string) {
	t.Helper()
	if err := hot.TypeError[V](""); !errors.Is(err, hot.ErrValueKind) || !strings.Contains(err.Error(), says) {
		t.Errorf("got %v, want %q", err, says)
	}
}

func TestTypesWithPointersAreRefused(t *testing.T) {
	_, err := hot.New[*logPosition]()
	_, builderErr := hot.NewBuilder[*logPosition]()
	if !errors.Is(err, hot.ErrValueKind) || !errors.Is(builderErr, hot.ErrValueKind) {
		t.Errorf("got %v and %v", err, builderErr)
	}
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
	closeOrPanic(succeeds(hot.Open[struct{ firstRow, end uint32 }](path)))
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

func TestGetOfRecordAllocatesNothing(t *testing.T) {
	small, large := succeeds(hot.New[logPosition]()), succeeds(hot.New[[100]int32]())
	defer closeOrPanic(small)
	defer closeOrPanic(large)
	key := []byte("key")
	succeeds(small.Put(key, logPosition{Size: 1}))
	succeeds(large.Put(key, [100]int32{99: 1}))
	if n := testing.AllocsPerRun(20, func() { small.Get(key); large.Get(key) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
