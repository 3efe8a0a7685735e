package valuetypes

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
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

func sameByEquals[V comparable](a, b V) bool { return a == b }

func TestValueTypesComeBack(t *testing.T) {
	type id uint64
	type name string
	type present struct{}
	ComeBack(t, 600, randomPosition, sameByEquals)
	ComeBack(t, 300, func(r *rand.Rand) (v paddedRecord) {
		v.flag, v.when, v.tiny, v.C = r.IntN(2) == 0, -r.Int64N(1e9), int8(r.Uint32()), complex(r.Float32(), -2)
		v.Box[0].X, v.Box[1].X, v.Box[1].Y = int16(r.IntN(9)-4), math.MinInt16, uint8(r.Uint32())
		v.ID[r.IntN(len(v.ID))] = byte(r.Uint32())
		return v
	}, sameByEquals)
	ComeBack(t, 200, func(r *rand.Rand) int64 { return []int64{math.MinInt64, math.MaxInt64, -1, 0}[r.IntN(4)] }, sameByEquals)
	ComeBack(t, 200, func(r *rand.Rand) float32 { // NaNs of every payload, and both zeros
		return math.Float32frombits(r.Uint32()&[]uint32{1 << 31, math.MaxUint32}[r.IntN(2)] | 0x7f800000*r.Uint32N(2))
	}, func(a, b float32) bool { return math.Float32bits(a) == math.Float32bits(b) })
	ComeBack(t, 200, func(r *rand.Rand) bool { return r.IntN(2) == 0 }, sameByEquals)
	ComeBack(t, 200, func(r *rand.Rand) id { return id(r.Uint64()) }, sameByEquals)
	ComeBack(t, 200, func(r *rand.Rand) name { return name(strings.Repeat("ab", r.IntN(9))) }, sameByEquals)
	ComeBack(t, 200, func(r *rand.Rand) [2]uint64 { return [2]uint64{r.Uint64(), 7} }, sameByEquals)
	ComeBack(t, 200, func(r *rand.Rand) [3]int64 { return [3]int64{r.Int64(), 7, -r.Int64()} }, sameByEquals)
	ComeBack(t, 20, func(*rand.Rand) present { return present{} }, sameByEquals)
	ComeBack(t, 30, func(r *rand.Rand) (v [9000]byte) { v[r.IntN(len(v))] = 1; return v }, sameByEquals)
}

func TestNewAndNewBuilderRefuseAPointer(t *testing.T) {
	_, err := hot.New[*logPosition]()
	_, builderErr := hot.NewBuilder[*logPosition]()
	if !errors.Is(err, hot.ErrValueKind) || !errors.Is(builderErr, hot.ErrValueKind) {
		t.Errorf("got %v and %v", err, builderErr)
	}
}

func TestGetOfRecordAllocatesNothing(t *testing.T) {
	small, large := must(hot.New[logPosition]()), must(hot.New[[9000]byte]())
	defer func() { must(0, errors.Join(small.Close(), large.Close())) }()
	key := []byte("key")
	must(small.Put(key, logPosition{Size: 1}))
	must(large.Put(key, [9000]byte{8999: 1}))
	if n := testing.AllocsPerRun(20, func() { small.Get(key); large.Get(key) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
