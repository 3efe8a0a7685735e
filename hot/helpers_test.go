package hot_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

var (
	allLayouts = []hot.Layout{hot.LL, hot.VIL, hot.LOL}
	allCodecs  = []hot.Codec{hot.Auto, hot.Plain, hot.HOPE, hot.FSST, hot.Phrases}
)

// restless has any write open its leaf, and leaves room for few open ones.
var restless = hot.WithOpenLeaves(1, 8<<10)

// failer is what *testing.T and *rapid.T share.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// Short names for what nearly every test needs.
var slowRun, scaled, scaledTo = ci.Slow, ci.Scaled, ci.Size

// setup is a choice of options. A zero leaf size or fanout is the default.
type setup struct {
	layout                      hot.Layout
	codec                       hot.Codec
	leafSize, fanout, rootTable int
	filter                      bool
	restless                    bool // leaves open and seal all the time
	capacity                    int64
}

func (s setup) options() []hot.Option {
	opts := []hot.Option{
		hot.WithLayout(s.layout), hot.WithFanout(s.fanout), hot.WithCodec(s.codec),
		hot.WithFilter(s.filter), hot.WithRootTable(s.rootTable), hot.WithCapacity(s.capacity),
	}
	if s.restless {
		opts = append(opts, restless)
	}
	if s.leafSize > 0 {
		opts = append(opts, hot.WithLeafSize(s.leafSize))
	}
	return opts
}

func (s setup) String() string {
	return fmt.Sprintf("%v,%v,leaf=%d,fanout=%d,root=%d,filter=%t,capacity=%d",
		s.layout, s.codec, s.leafSize, s.fanout, s.rootTable, s.filter, s.capacity>>30)
}

// inCover picks five of the setups of eachSetup, among which is every layout and codec.
func (s setup) inCover() bool {
	return (slices.Index(allLayouts, s.layout)+slices.Index(allCodecs, s.codec))%3 == 1
}

// eachSetup runs f under every layout and codec. The other options vary so that each layout
// and each codec meets tiny and default sizes, the filter and the root table on and off, and larger granules.
func eachSetup(t *testing.T, f func(*testing.T, setup)) {
	for i, layout := range allLayouts {
		for j, codec := range allCodecs {
			s := setup{
				layout: layout, codec: codec, leafSize: []int{8, 48, 0}[(i+j)%3], fanout: []int{3, 0, 5, 0}[(i+j)%4],
				rootTable: (i + j/2) % 2 * 4096, filter: (i/2+j)%2 == 1, capacity: []int64{0, 256, 0, 64, 128}[(2*i+j)%5] << 30,
			}
			// Auto is one of the other codecs, so one layout is enough for it.
			if codec == hot.Auto && layout != hot.VIL {
				continue
			}
			if slowRun() && !s.inCover() {
				continue
			}
			t.Run(s.String(), func(t *testing.T) { f(t, s) })
		}
	}
}

func noError(t failer, err error) {
	if err != nil {
		t.Helper() // only here, as it is slow, and its lock would hide races
		t.Fatalf("unexpected error: %v", err)
	}
}

// modelRecord has a field of each behaviour: rising, constant, signed, wild and rarely set.
type modelRecord struct {
	Number  uint64
	Version uint8
	Delta   int16
	Hash    [3]byte
	Score   float32
	Flag    bool
}

func recordOf(n uint64) modelRecord {
	mixed := rand.NewPCG(n, 1).Uint64()
	r := modelRecord{Number: n, Version: 7, Delta: int16(n%64) - 32, Flag: mixed%50 == 0}
	if n/64%2 == 1 {
		r.Hash, r.Score = [3]byte{byte(mixed), byte(mixed >> 8), byte(mixed >> 16)}, float32(int32(mixed>>32))/3
	}
	return r
}

// valueOf makes a value from a number. Values are small, close, huge, empty or long by turns.
func valueOf[V any](n uint64) (v V) {
	mixed := rand.NewPCG(n, 0).Uint64()
	switch p := any(&v).(type) {
	case *uint64:
		*p = [...]uint64{n, n, n, n, n % 3, mixed >> (mixed % 64), mixed, ^uint64(0)}[n/64%8]
	case *modelRecord:
		*p = recordOf(n)
	case *string:
		*p = string(valueOf[[]byte](n))
	case *[]byte:
		switch {
		case mixed%128 == 0:
			*p = bytes.Repeat([]byte{byte(n), 0, 'v'}, int(mixed>>8%3000))
		case n/64%4 == 0:
			*p = fmt.Appendf(nil, "%08x", uint32(mixed))
		case mixed%8 > 1:
			*p = fmt.Appendf(nil, "status=ok;package=%d", n%1000)
		}
	}
	return v
}

// pair is an index and the model that it must agree with.
type pair[V any] struct {
	t     failer
	ix    *hot.Index[V]
	m     *model.Map[V]
	setup setup

	snap      *hot.Snapshot[V] // if not nil, it is read instead of ix
	snapshots []*pair[V]       // the open ones of ix
	batch     hot.Batch[V]
}

// newPair returns an empty pair, which the caller closes.
func newPair[V any](t failer, s setup) *pair[V] {
	t.Helper()
	ix, err := hot.New[V](s.options()...)
	noError(t, err)
	return &pair[V]{t: t, ix: ix, m: new(model.Map[V]), setup: s}
}

// builderOf returns a builder that was given the keys, each with the value of its position.
func builderOf[V any](t failer, keys [][]byte, opts ...hot.Option) *hot.Builder[V] {
	t.Helper()
	b, err := hot.NewBuilder[V](opts...)
	noError(t, err)
	for i, key := range keys {
		noError(t, b.Add(key, valueOf[V](uint64(i))))
	}
	return b
}

// builtPair returns a bulk-loaded pair, which the caller closes.
func builtPair[V any](t failer, s setup, keys [][]byte) *pair[V] {
	t.Helper()
	ix, err := builderOf[V](t, keys, s.options()...).Finish()
	noError(t, err)
	p := &pair[V]{t: t, ix: ix, m: new(model.Map[V]), setup: s}
	for i, key := range keys {
		p.m.Put(key, valueOf[V](uint64(i)))
	}
	return p
}

// close leaves it to the index to close its snapshots.
func (p *pair[V]) close() {
	noError(p.t, p.ix.Close())
	for _, s := range p.snapshots {
		if closedPanic(func() { s.snap.Get(nil) }) == nil {
			p.t.Fatalf("a snapshot outlived its index")
		}
		noError(p.t, s.snap.Close())
	}
	p.snapshots = nil
}

func (p *pair[V]) put(key []byte, n uint64) {
	got, err := p.ix.Put(key, valueOf[V](n))
	if want := p.m.Put(key, valueOf[V](n)); err != nil || got != want {
		p.t.Fatalf("Put(%s) = %t, %v; want %t", model.Quote(key), got, err, want)
	}
}

func (p *pair[V]) delete(key []byte) {
	got, err := p.ix.Delete(key)
	if want := p.m.Delete(key); err != nil || got != want {
		p.t.Fatalf("Delete(%s) = %t, %v; want %t", model.Quote(key), got, err, want)
	}
}

func (p *pair[V]) deleteRange(from, to []byte) {
	got, err := p.ix.DeleteRange(from, to)
	if want := p.m.DeleteRange(from, to); err != nil || got != want {
		p.t.Fatalf("DeleteRange(%s, %s) = %d, %v; want %d", model.Quote(from), model.Quote(to), got, err, want)
	}
}

func (p *pair[V]) compact() { noError(p.t, p.ix.Compact()) }

// reopen saves the index at path, and goes on with what Open makes of that.
func (p *pair[V]) reopen(path string, opts ...hot.Option) {
	p.t.Helper()
	noError(p.t, p.ix.Save(path))
	for _, s := range p.snapshots {
		s.sameEntries()
	}
	p.close()
	ix, err := hot.Open[V](path, slices.Concat(p.setup.options(), []hot.Option{hot.WithVerification(hot.VerifyFull)}, opts)...)
	noError(p.t, err)
	p.ix = ix
}

func (p *pair[V]) get(key []byte) {
	got, ok := p.source().Get(key)
	if want, wantOK := p.m.Get(key); ok != wantOK || !model.Equal(got, want) {
		p.t.Fatalf("Get(%s) = %v, %t; want %v, %t", model.Quote(key), got, ok, want, wantOK)
	}
}

func (p *pair[V]) getBatch(keys [][]byte) {
	values, found, alone := make([]V, len(keys)), make([]bool, len(keys)), make([]bool, len(keys))
	for i := range keys {
		values[i], found[i] = valueOf[V](64), true
	}
	p.source().GetBatch(keys, values, found)
	p.source().GetBatch(keys, nil, alone)
	for i, key := range keys {
		if want, ok := p.m.Get(key); found[i] != ok || alone[i] != ok || !model.Equal(values[i], want) {
			p.t.Fatalf("GetBatch of %s gave %v, %t, and %t without values; want %v, %t", model.Quote(key), values[i], found[i], alone[i], want, ok)
		}
	}
}

// answer is the result of a method that finds one key.
type answer[V any] struct {
	key   []byte
	value V
	ok    bool
}

func answerOf[V any](key []byte, v V, ok bool) answer[V] { return answer[V]{key, v, ok} }

func (p *pair[V]) sameAnswer(method string, arg []byte, got, want answer[V]) {
	if got.ok != want.ok || !bytes.Equal(got.key, want.key) || (got.key != nil) != got.ok || !model.Equal(got.value, want.value) {
		p.t.Fatalf("%s(%s) = %s, %v, %t; want %s, %v, %t", method, model.Quote(arg),
			model.Quote(got.key), got.value, got.ok, model.Quote(want.key), want.value, want.ok)
	}
}

func sameScan(t failer, name string, from, to []byte, diff error) {
	if diff != nil {
		t.Fatalf("%s(%s, %s): %v", name, model.Quote(from), model.Quote(to), diff)
	}
}

// neighbours compares the methods that find the keys at and around key.
func (p *pair[V]) neighbours(key []byte) {
	p.get(key)
	want, present := p.m.Get(key)
	if got, ok := p.source().GetInto(key, make([]byte, 0, 16)); ok != present || p.source().Has(key) != ok || !model.Equal(got, want) {
		p.t.Fatalf("GetInto(%s) = %v, %t, and Has %t; want %v, %t", model.Quote(key), got, ok, p.source().Has(key), want, present)
	}
	p.sameAnswer("Floor", key, answerOf(p.source().Floor(key)), answerOf(p.m.Floor(key)))
	p.sameAnswer("Ceiling", key, answerOf(p.source().Ceiling(key)), answerOf(p.m.Ceiling(key)))
	c := p.source().Cursor()
	p.sameAnswer("SeekGE", key, cursorAnswer(c, c.SeekGE(key)), answerOf(p.m.Ceiling(key)))
	p.sameAnswer("SeekLT", key, cursorAnswer(c, c.SeekLT(key)), answerOf(p.m.Lower(key)))
}

func cursorAnswer[V any](c *hot.Cursor[V], ok bool) answer[V] {
	return answer[V]{c.Key(), c.Value(), ok}
}

func (p *pair[V]) prefixes(key []byte) {
	p.sameAnswer("LongestPrefix", key, answerOf(p.source().LongestPrefix(key)), answerOf(p.m.LongestPrefix(key)))
	sameScan(p.t, "PrefixesOf", key, nil, model.Diff(p.source().PrefixesOf(key), p.m.PrefixesOf(key)))
	sameScan(p.t, "Prefix", key, nil, model.Diff(p.source().Prefix(key), p.m.Prefix(key)))
	sameScan(p.t, "PrefixBackward", key, nil, model.Diff(p.source().PrefixBackward(key), p.m.PrefixBackward(key)))
}

func (p *pair[V]) ranges(from, to []byte) {
	sameScan(p.t, "Range", from, to, model.Diff(p.source().Range(from, to), p.m.Range(from, to)))
	sameScan(p.t, "RangeBackward", from, to, model.Diff(p.source().RangeBackward(from, to), p.m.RangeBackward(from, to)))
}

// verify checks the index, and compares all that it holds.
func (p *pair[V]) verify() {
	p.t.Helper()
	noError(p.t, p.ix.Check())
	stats := p.ix.Stats()
	if stats.Keys != p.m.Len() {
		p.t.Fatalf("Stats has %d keys, want %d", stats.Keys, p.m.Len())
	}
	statsAddUp(p.t, stats)
	p.sameEntries()
}

// sameEntries compares all that the index or snapshot holds.
func (p *pair[V]) sameEntries() {
	p.t.Helper()
	if n := p.source().Len(); n != p.m.Len() {
		p.t.Fatalf("Len is %d, want %d", n, p.m.Len())
	}
	sameScan(p.t, "All", nil, nil, model.Diff(p.source().All(), p.m.All()))
	sameScan(p.t, "Backward", nil, nil, model.Diff(p.source().Backward(), p.m.Backward()))
	p.sameAnswer("Min", nil, answerOf(p.source().Min()), answerOf(p.m.Min()))
	p.sameAnswer("Max", nil, answerOf(p.source().Max()), answerOf(p.m.Max()))
	for i := range p.m.Len() {
		p.get(p.m.At(i).Key)
	}
}

func statsAddUp(t failer, s hot.Stats) {
	t.Helper()
	parts := []int64{s.NodeBytes, s.LeafBytes, s.TableBytes, s.RootTableBytes, s.FreeBytes, s.OtherBytes}
	var sum int64
	for _, part := range parts {
		sum += part
	}
	if sum != s.Bytes || slices.Min(parts) < 0 {
		t.Fatalf("the parts do not add up: %+v", s)
	}
}

// nearKey returns key itself, or one that is a small edit away.
func nearKey(r *rand.Rand, key []byte) []byte {
	near := append([]byte{}, key...)
	if len(key) == 0 {
		return append(near, byte(r.IntN(2)))
	}
	switch at := r.IntN(len(key)); r.IntN(6) {
	case 0:
		near = near[:at]
	case 1:
		near = append(near, 0)
	case 2:
		near = append(near[:at], 0xff)
	case 3:
		near[at] ^= 1 << r.IntN(8)
	case 4:
		near[len(near)-1]++
	}
	return near
}

func tempIndexPath(t *testing.T) string { return filepath.Join(t.TempDir(), "index.hot") }

// savedBytes returns the file that save writes.
func savedBytes(t *testing.T, save func(path string) error) []byte {
	t.Helper()
	path := tempIndexPath(t)
	noError(t, save(path))
	b, err := os.ReadFile(path)
	noError(t, err)
	return b
}

// generatedKeys returns the distinct keys, in order, that key makes of 0 to n-1.
func generatedKeys(n int, key func(r *rand.Rand, i int) []byte) [][]byte {
	r := rand.New(rand.NewPCG(7, 7))
	keys := make([][]byte, n)
	for i := range keys {
		keys[i] = key(r, i)
	}
	return model.Sorted(keys)
}

// corpusOf returns about n keys of a kind, in order.
func corpusOf(kind string, n int) [][]byte {
	switch kind {
	case "paths":
		return model.Paths(n, 1)
	case "words":
		return model.Words(n, 1)
	case "trees":
		return model.Trees(n, 1)
	case "inflections":
		return model.Inflections(n, 1)
	}
	return generatedKeys(n, map[string]func(*rand.Rand, int) []byte{
		"random": func(r *rand.Rand, _ int) []byte { return binary.BigEndian.AppendUint64(nil, r.Uint64()) },
		"dense":  func(_ *rand.Rand, i int) []byte { return binary.BigEndian.AppendUint64(nil, uint64(i)) },
		"hex":    func(r *rand.Rand, _ int) []byte { return fmt.Appendf(nil, "%016x%016x", r.Uint64(), r.Uint64()) },
		"uuids": func(r *rand.Rand, _ int) []byte {
			return fmt.Appendf(nil, "%08x-%04x-4%03x-%04x-%012x", r.Uint32(), r.IntN(1<<16), r.IntN(1<<12), 0x8000|r.IntN(1<<14), r.Uint64()>>16)
		},
	}[kind])
}

var corpusKinds = []string{"paths", "words", "random", "dense", "uuids", "hex"}
