package hot_test

import (
	"bytes"
	"errors"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/sys/failpoint"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

var unsynced = hot.WithSyncInterval(time.Hour)

func mustOpenDir[V any](t *testing.T, dir string, opts ...hot.Option) *hot.Index[V] {
	t.Helper()
	ix, err := hot.OpenDir[V](dir, opts...)
	noError(t, err)
	t.Cleanup(func() { _ = ix.Close() }) // the test may have made it fail
	return ix
}

func filesIn(t *testing.T, dir string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	noError(t, err)
	files := map[string]string{}
	for _, e := range entries {
		content, err := os.ReadFile(filepath.Join(dir, e.Name()))
		noError(t, err)
		files[e.Name()] = string(content)
	}
	return files
}

// everyWrite makes one write of a random kind to the index and the model.
func (p *pair[V]) everyWrite(r *rand.Rand, keys [][]byte) {
	i, n := r.IntN(len(keys)), r.Uint64N(4096)
	key, v := keys[i], valueOf[V](n)
	var err error
	switch r.IntN(20) {
	default:
		p.put(key, n)
	case 0, 1:
		p.delete(key)
	case 2:
		p.deleteRange(key, keys[min(i+r.IntN(30), len(keys)-1)])
	case 3:
		_, _, err = p.ix.Swap(key, v)
		p.m.Put(key, v)
	case 4:
		_, _, err = p.ix.Take(key)
		p.m.Delete(key)
	case 5:
		v, _, err = p.ix.PutIfAbsent(key, v)
		p.m.Put(key, v)
	case 6:
		some := keys[i:min(i+20, len(keys))]
		_, err = p.ix.PutBatch(some, slices.Repeat([]V{v}, len(some)))
		for _, key := range some {
			p.m.Put(key, v)
		}
	case 7:
		var b hot.Batch[V]
		other := keys[r.IntN(len(keys))]
		b.Put(key, v)
		b.Delete(other)
		err = p.ix.Apply(&b)
		p.m.Put(key, v)
		p.m.Delete(other)
	}
	noError(p.t, err)
}

func dirAgreesWithModel[V any](t *testing.T, s setup) {
	dir, r := filepath.Join(t.TempDir(), "not", "there"), rand.New(rand.NewPCG(1, uint64(s.codec)))
	keys := model.Sorted(slices.Concat(model.Paths(300, 1), model.Zeros(), model.ChainOf(0xff, 10)))
	p := &pair[V]{t: t, m: new(model.Map[V]), setup: s}
	for round, opts := range [][]hot.Option{s.options(), nil, {hot.WithCopy(false)}} {
		p.ix = mustOpenDir[V](t, dir, append(opts, unsynced)...)
		p.verify()
		for i := range 400 {
			if p.everyWrite(r, keys); i == 200 && round == 1 {
				p.compact()
				noError(t, p.ix.Strings().Checkpoint())
			}
		}
		note := strings.Repeat("n", round+1)
		noError(t, errors.Join(p.ix.SetMetadata("note", note), p.ix.Strings().Sync()))

		before := filesIn(t, dir)
		read, err := hot.Open[V](dir, hot.WithVerification(hot.VerifyFull))
		noError(t, err)
		copied := &pair[V]{t: t, ix: read, m: p.m.Clone()}
		copied.put([]byte("only in memory"), 1)
		copied.verify()
		copied.close()
		info, err := hot.Inspect(dir)
		noError(t, err)
		if got, _ := info.Metadata("note"); got != note || info.Keys != p.m.Len() || info.Codec != s.codec || info.Layout != s.layout {
			t.Fatalf("Inspect gave %+v and the note %q", info, got)
		}
		if !maps.Equal(filesIn(t, dir), before) {
			t.Fatal("reading the directory changed it")
		}
		p.everyWrite(r, keys) // for Close to sync
		p.close()
	}
}

func TestDirectoriesAgreeWithModel(t *testing.T) {
	kinds := []func(*testing.T, setup){
		dirAgreesWithModel[uint64], dirAgreesWithModel[[]byte], dirAgreesWithModel[struct{}], dirAgreesWithModel[modelRecord], dirAgreesWithModel[string],
	}
	for i, codec := range allCodecs {
		s := setup{layout: allLayouts[i%3], codec: codec, leafSize: []int{48, 0}[i%2], filter: i%2 == 1}
		t.Run(s.String(), func(t *testing.T) { kinds[i](t, s) })
	}
}

func TestOpenDirRefusesAndChangesNothing(t *testing.T) {
	held, other, foreign := t.TempDir(), t.TempDir(), t.TempDir()
	ix := mustOpenDir[uint64](t, held)
	noError(t, mustOpenDir[[]byte](t, other).Close())
	noError(t, ix.Save(filepath.Join(foreign, "backup.hot")))
	for _, c := range []struct {
		dir  string
		opt  hot.Option
		want error
		says string
	}{
		{held, nil, hot.ErrLocked, held},
		{other, nil, hot.ErrValueKind, "it has bytes, not uint"},
		{foreign, nil, hot.ErrCorrupt, `other files in it, such as "backup.hot"`},
		{t.TempDir(), hot.WithSyncInterval(-1), hot.ErrOption, "sync interval"},
	} {
		before := filesIn(t, c.dir)
		for range 2 { // the first must not keep the lock
			if _, err := hot.OpenDir[uint64](c.dir, c.opt); !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.says) {
				t.Errorf("got %v, want %v with %q", err, c.want, c.says)
			}
		}
		if !maps.Equal(filesIn(t, c.dir), before) {
			t.Errorf("%v changed the directory", c.want)
		}
	}
	if _, err := hot.OpenDir[uint64](filepath.Join(foreign, "backup.hot")); err == nil {
		t.Error("a file was taken for a directory")
	}
	if _, err := hot.Open[uint64](foreign); !errors.Is(err, hot.ErrCorrupt) {
		t.Errorf("Open of a folder with no index: %v", err)
	}
	noError(t, ix.Close())
	_, put := ix.Put(nil, 1)
	for _, err := range []error{put, ix.Sync(), ix.Checkpoint(), ix.SetMetadata("a", "b")} {
		if !errors.Is(err, hot.ErrClosed) {
			t.Errorf("after Close: %v", err)
		}
	}
	mustOpenDir[uint64](t, held)

	plain, err := hot.New[uint64]()
	noError(t, err)
	defer func() { noError(t, plain.Close()) }()
	if !errors.Is(plain.Sync(), errors.ErrUnsupported) || !errors.Is(plain.Checkpoint(), errors.ErrUnsupported) {
		t.Error("an index with no directory claims to have synced")
	}
}

func TestPutBatchSharesOneSync(t *testing.T) {
	ix := mustOpenDir[uint64](t, t.TempDir())
	var syncs atomic.Int32
	defer failpoint.Set(failpoint.Fsync, func() error { syncs.Add(1); return nil })()
	if n, err := ix.PutBatch(model.Paths(2000, 1), nil); n != 2000 || err != nil || syncs.Load() != 1 {
		t.Errorf("put %d keys with %d syncs: %v", n, syncs.Load(), err)
	}
}

func TestFullDiskEndsTheWritesAndNotTheReads(t *testing.T) {
	dir := t.TempDir()
	ix := mustOpenDir[uint64](t, dir)
	_, err := ix.Put([]byte("kept"), 1)
	noError(t, err)
	restore := failpoint.Set(failpoint.Write, func() error { return syscall.ENOSPC })
	_, first := ix.Put([]byte("lost"), 2)
	restore()
	n, later := ix.PutBatch([][]byte{[]byte("refused")}, nil)
	if n != 0 || !ix.Has([]byte("kept")) || ix.Has([]byte("refused")) {
		t.Errorf("PutBatch put %d, and the index has %d keys", n, ix.Len())
	}
	noError(t, ix.Save(tempIndexPath(t)))
	for _, err := range []error{first, later, ix.Close()} {
		if path, ok := errors.AsType[*fs.PathError](err); !errors.Is(err, syscall.ENOSPC) || !ok || filepath.Ext(path.Path) != ".log" {
			t.Errorf("got %v", err)
		}
	}
	if ix = mustOpenDir[uint64](t, dir); ix.Len() != 1 {
		t.Errorf("recovered %d keys", ix.Len())
	}
}

func TestLongestValueAndKeyAreReplayed(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	t.Parallel()
	dir := t.TempDir()
	p := &pair[[]byte]{t: t, ix: mustOpenDir[[]byte](t, dir, hot.WithCodec(hot.Plain), unsynced), m: new(model.Map[[]byte])}
	key, value := bytes.Repeat([]byte{0xff}, hot.MaxKeyLen), bytes.Repeat([]byte("v"), hot.MaxValueLen)
	var b hot.Batch[[]byte]
	for _, key := range [][]byte{key, nil} {
		b.Put(key, value)
		p.m.Put(key, value)
	}
	noError(t, p.ix.Apply(&b))
	p.put(key[1:], 1)
	p.put(slices.Concat(key[1:], []byte("a")), 2)
	p.deleteRange(key[1:], key)
	noError(t, p.ix.Close())
	p.ix = mustOpenDir[[]byte](t, dir)
	sameScan(t, "All", nil, nil, model.Diff(p.ix.All(), p.m.All()))
}

// fillToBudget puts keys until many in a row are refused.
func fillToBudget(t *testing.T, ix *hot.Index[[]byte], budget int64, keys [][]byte, value func() []byte) (rest [][]byte) {
	t.Helper()
	for refused := 0; refused < 20; keys = keys[1:] {
		_, err := ix.Put(keys[0], value())
		if refused++; !errors.Is(err, hot.ErrBudget) {
			noError(t, err)
			refused = 0
		}
		if s := ix.Stats(); s.Bytes > budget {
			t.Fatalf("the index has %d bytes", s.Bytes)
		}
	}
	return keys
}

// The index is trained as it fills, so that the log's writes would not fit with no tables. Then it is filled
// again, with keys below those that were deleted, so that they would not fit in the order of their keys.
func TestRecoveryUnderTheBudgetThatWasFilled(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64, ci.WASIP1)
	t.Parallel()
	const budget = 512 << 10
	dir, r := t.TempDir(), rand.New(rand.NewPCG(5, 6))
	value := func() []byte {
		return append([]byte("status=ok; tier=standard; region=north; owner=none; id="), byte(r.Uint32()), byte(r.Uint32()))
	}
	keys := model.Shuffled(model.Paths(50_000, 2), 1)
	opts := []hot.Option{hot.WithBudget(budget), hot.WithCodec(hot.FSST), unsynced}
	ix := mustOpenDir[[]byte](t, dir, opts...)
	for round := range 2 {
		if round == 1 {
			noError(t, ix.Checkpoint())
			_, err := ix.DeleteRange([]byte("usr/share/"), nil)
			noError(t, err)
			for i := range keys {
				keys[i] = append([]byte("a/"), keys[i]...)
			}
		}
		keys = fillToBudget(t, ix, budget, keys, value)
		want := model.Collect(ix.All())
		noError(t, ix.Close())

		before := filesIn(t, dir)
		if _, err := hot.OpenDir[[]byte](dir, hot.WithBudget(budget/8)); !errors.Is(err, hot.ErrBudget) || !maps.Equal(filesIn(t, dir), before) {
			t.Fatalf("under a smaller budget: %v", err)
		}
		ix = mustOpenDir[[]byte](t, dir, opts...)
		if got, s := model.Collect(ix.All()), ix.Stats(); s.Bytes > budget || !slices.EqualFunc(got, want, func(a, b model.Entry[[]byte]) bool {
			return bytes.Equal(a.Key, b.Key) && bytes.Equal(a.Value, b.Value)
		}) {
			t.Fatalf("recovered %d keys of %d, in %d bytes", len(got), len(want), s.Bytes)
		}
	}
}

// The golden directory was left by a process that was killed in a checkpoint: it has two logs, and the last has no end.
func TestGoldenDirectory(t *testing.T) {
	golden := filepath.Join("testdata", "log1")
	if _, err := os.Stat(golden); *writeGolden && errors.Is(err, fs.ErrNotExist) {
		writeGoldenDirectory(t, golden)
	}
	dir := t.TempDir()
	noError(t, os.CopyFS(dir, os.DirFS(golden)))
	for range 2 {
		ix := mustOpenDir[string](t, dir)
		want := map[string]string{"": "the empty key", "apple": "red", "fig": "", "plum": "purple", "yam": "orange"}
		if got := maps.Collect(ix.Strings().All()); !maps.Equal(got, want) {
			t.Errorf("it has %q", got)
		}
		if source, _ := ix.Metadata("source"); source != "the market" {
			t.Errorf("its source is %q", source)
		}
		noError(t, errors.Join(ix.Checkpoint(), ix.Close()))
	}
}

func writeGoldenDirectory(t *testing.T, golden string) {
	dir := t.TempDir()
	ix := mustOpenDir[string](t, dir, hot.WithCodec(hot.Plain)).Strings()
	put := func(key, value string) {
		_, err := ix.Put(key, value)
		noError(t, err)
	}
	for _, key := range []string{"apple", "kiwi", "lemon", "lime", "plum"} {
		put(key, "green")
	}
	noError(t, errors.Join(ix.SetMetadata("source", "the garden"), ix.Checkpoint()))
	put("", "the empty key")
	put("plum", "purple")
	_, err := ix.DeleteRange("l", "m")
	noError(t, err)
	defer failpoint.Set(failpoint.Rename, func() error { return syscall.EIO })()
	_ = ix.Checkpoint()
	var b hot.Batch[string]
	b.Put([]byte("apple"), "red")
	b.Put([]byte("fig"), "")
	b.Delete([]byte("kiwi"))
	noError(t, errors.Join(ix.Apply(&b), ix.SetMetadata("source", "the market")))
	put("yam", "orange")
	noError(t, errors.Join(os.CopyFS(golden, os.DirFS(dir)), os.Remove(filepath.Join(golden, "hotpack.lock"))))
}
