package hot_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

func TestBuilderKeepsTheLastValue(t *testing.T) {
	keys := slices.Concat(corpusOf("paths", scaled(20000)), model.Zeros())
	keys = slices.Concat(keys, model.Shuffled(keys, 1)[:len(keys)/2], model.Zeros())
	for _, memory := range []int64{1, 1 << 30} {
		dir := t.TempDir()
		ix, err := builderOf[[]byte](t, keys, hot.WithCodec(hot.Plain), hot.WithMemory(memory), hot.WithTempDir(dir)).Finish()
		noError(t, err)
		p := &pair[[]byte]{t: t, ix: ix, m: new(model.Map[[]byte])}
		for i, key := range keys {
			p.m.Put(key, valueOf[[]byte](uint64(i)))
		}
		p.verify()
		p.close()
		if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
			t.Errorf("temporary files: %v, %v", left, err)
		}
	}
}

func TestOnDuplicate(t *testing.T) {
	b, err := hot.NewBuilder[[]byte]()
	noError(t, err)
	b.OnDuplicate(func(_, earlier, later []byte) ([]byte, error) { return append(earlier, later...), nil })
	for i, key := range []string{"b", "", "b", "a", "", "b"} {
		noError(t, b.Add([]byte(key), []byte{'0' + byte(i)}))
	}
	ix, err := b.Finish()
	noError(t, err)
	p := &pair[[]byte]{t: t, ix: ix, m: new(model.Map[[]byte])}
	defer p.close()
	for key, value := range map[string]string{"": "14", "a": "3", "b": "025"} {
		p.m.Put([]byte(key), []byte(value))
	}
	p.verify()
}

func TestCallbackErrorsEndTheBuild(t *testing.T) {
	stop, keys := errors.New("stop"), [][]byte{{1}, {2}, {1}}
	for name, arm := range map[string]func(*hot.Builder[uint64]){
		"OnDuplicate": func(b *hot.Builder[uint64]) {
			b.OnDuplicate(func([]byte, uint64, uint64) (uint64, error) { return 0, stop })
		},
		"OnProgress": func(b *hot.Builder[uint64]) { b.OnProgress(func(int64, int64) error { return stop }) },
	} {
		finished, saved, dir := builderOf[uint64](t, keys), builderOf[uint64](t, keys), t.TempDir()
		arm(finished)
		arm(saved)
		if ix, err := finished.Finish(); ix != nil || !errors.Is(err, stop) {
			t.Errorf("%s: Finish: %v", name, err)
		}
		err := saved.Save(filepath.Join(dir, "index.hot"))
		if left, _ := os.ReadDir(dir); !errors.Is(err, stop) || len(left) > 0 {
			t.Errorf("%s: Save gives %v and leaves %v", name, err, left)
		}
	}
}

func TestProgressRisesToItsTotal(t *testing.T) {
	b := builderOf[struct{}](t, corpusOf("dense", 40000), hot.WithCodec(hot.Plain))
	var reports []int64
	var end int64
	b.OnProgress(func(done, total int64) error {
		reports, end = append(reports, done), total
		return nil
	})
	noError(t, b.Save(tempIndexPath(t)))
	if len(reports) < 3 || !slices.IsSorted(reports) || reports[len(reports)-1] != end {
		t.Errorf("progress %v of %d", reports, end)
	}
}

func TestBuilderRefuses(t *testing.T) {
	b := builderOf[[]byte](t, nil)
	if err := b.Add(model.TooLong(), nil); !errors.Is(err, hot.ErrKeyTooLong) {
		t.Errorf("a long key: %v", err)
	}
	if err := b.Add(nil, make([]byte, hot.MaxValueLen+1)); !errors.Is(err, hot.ErrValueTooLong) {
		t.Errorf("a long value: %v", err)
	}
	ix, err := b.Finish()
	noError(t, err)
	if ix.Len() != 0 {
		t.Errorf("refused entries left %d keys", ix.Len())
	}
	noError(t, ix.Close())

	abandoned := builderOf[[]byte](t, model.Zeros())
	noError(t, abandoned.Close())
	for _, b := range []*hot.Builder[[]byte]{b, abandoned} {
		_, finish := b.Finish()
		for _, err := range []error{finish, b.Add(nil, nil), b.Save(tempIndexPath(t))} {
			if !errors.Is(err, hot.ErrClosed) {
				t.Errorf("a closed builder gives %v", err)
			}
		}
		noError(t, b.Close())
	}
}

// Every way to bulk-load the same entries ends in the same file.
func TestBulkLoadsGiveOneFile(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	keys := model.Sorted(slices.Concat(corpusOf("paths", scaled(8000)), corpusOf("dense", scaled(2000))))
	for i, codec := range allCodecs {
		opts := setup{layout: allLayouts[i%3], codec: codec, filter: i%2 == 1}.options()
		builder := func(keys [][]byte, more ...hot.Option) *hot.Builder[[]byte] {
			b := builderOf[[]byte](t, nil, slices.Concat(opts, more)...)
			for _, key := range keys {
				noError(t, b.Add(key, key[len(key)-4:]))
			}
			return b
		}
		want := savedBytes(t, builder(keys).Save)
		same := func(way string, save func(string) error) {
			if got := savedBytes(t, save); !bytes.Equal(got, want) {
				t.Errorf("%v: %s gives other bytes: %d against %d", codec, way, len(got), len(want))
			}
		}
		withProcs(1+i%2*6, func() {
			ix, err := builder(model.Shuffled(keys, 1), hot.WithMemory(1)).Finish()
			noError(t, err)
			same("Finish of shuffled keys, then Save", ix.Save)
			noError(t, ix.Compact())
			same("Compact", ix.Save)
			noError(t, ix.Close())
		})
	}
}

func TestTheSameWritesAndCompactGiveOneFile(t *testing.T) {
	ci.Skip(t, ci.WASIP1)
	keys := model.Shuffled(corpusOf("paths", scaledTo(6000, 800)), 1)
	for _, codec := range allCodecs {
		var files [2][]byte
		for i := range files {
			withProcs(1+7*i, func() {
				p := newPair[uint64](t, setup{codec: codec, leafSize: 64})
				defer p.close()
				for n, key := range keys {
					if p.put(key, uint64(n)); n%5 == 0 {
						p.delete(keys[n/2])
					}
				}
				noError(t, p.ix.Compact())
				files[i] = savedBytes(t, p.ix.Save)
			})
		}
		if !bytes.Equal(files[0], files[1]) {
			t.Errorf("%v: the files differ, with %d and %d bytes", codec, len(files[0]), len(files[1]))
		}
	}
}

func withProcs(n int, f func()) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(n))
	f()
}
