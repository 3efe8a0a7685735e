package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/engine/codec"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/store"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
)

// largeFile is an index of numbers whose values are stretches of noise, so that it is large and cheap to make.
type largeFile struct {
	table
	path  string
	keys  int
	noise []byte
}

const meanLargeValue = 48 << 10

func largeCommand(f *flag.FlagSet, s *settings) func() error {
	size := f.Int("mib", 33<<10, "the size of the file, in MiB; the disk under -tmp needs that much room")
	opens := f.Bool("opens", false, "also time Open from the disk and from the page cache, on one core and on all")
	return func() error {
		l := &largeFile{path: filepath.Join(s.tmp, "large.hot"), keys: int(int64(*size) << 20 / meanLargeValue), noise: make([]byte, 4<<20)}
		if l.keys < 2 {
			return errors.New("-mib must be at least 1")
		}
		_, _ = rand.NewChaCha8([32]byte{byte(s.seed)}).Read(l.noise) // it never fails
		l.table = newTable(s.out, 1, "Measure", count(l.keys)+" keys")
		defer l.end()
		err := l.timed("Build, to a saved file", l.build)
		if err == nil && *opens {
			err = l.timeOpens()
		}
		if err != nil {
			return err
		}
		return l.useFarEnd()
	}
}

func (l *largeFile) key(i int) []byte { return binary.BigEndian.AppendUint64(nil, uint64(i)) }

func (l *largeFile) value(i int) []byte {
	x := rand.NewPCG(uint64(i), 0).Uint64()
	return l.noise[x>>32%uint64(len(l.noise)/2):][:meanLargeValue/2+x%meanLargeValue]
}

func (l *largeFile) timed(title string, do func() error) error {
	start := time.Now()
	err := do()
	if err == nil {
		l.row(title, figure(time.Since(start).Seconds())+" s")
	}
	return err
}

// build is Builder.Save without its sort, whose temporary files would take as much of the disk again.
// It is given no capacity.
func (l *largeFile) build() error {
	source := func(add func([]byte, leaf.Value) error) (err error) {
		for i := 0; i < l.keys && err == nil; i++ {
			err = add(l.key(i), leaf.Value{Bytes: l.value(i)})
		}
		return err
	}
	settings := file.Settings{Format: leaf.Format{Kind: leaf.Bytes, Limit: hot.DefaultLeafSize}, Fanout: trie.LL.MaxFanout(), Codec: codec.Plain}
	return store.BuildFile(l.path, settings, store.Input{Survey: source, Load: source})
}

func (l *largeFile) timeOpens() error {
	f, err := os.Open(l.path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // nothing was written
	read := func() error {
		_, err := io.CopyBuffer(struct{ io.Writer }{io.Discard}, io.NewSectionReader(f, 0, 1<<62), make([]byte, 256<<10))
		return err
	}
	open := func(cores int) func() error {
		return func() error {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
			ix, err := hot.Open[[]byte](l.path)
			if err != nil {
				return err
			}
			return ix.Close()
		}
	}
	all := runtime.GOMAXPROCS(0)
	for _, source := range []string{"disk", "page cache"} {
		for _, step := range []struct {
			title string
			do    func() error
		}{{"Only reading it", read}, {"Open on 1 core", open(1)}, {fmt.Sprintf("Open on %d cores", all), open(all)}} {
			if source == "disk" {
				err = dropFromCache(f)
			}
			if err = errors.Join(err, l.timed(step.title+", from the "+source, step.do)); err != nil {
				return err
			}
		}
	}
	return nil
}

// useFarEnd verifies the file, and then reads, replaces, deletes and adds keys among its last.
func (l *largeFile) useFarEnd() error {
	info, err := hot.Inspect(l.path)
	if err != nil {
		return err
	}
	l.row("File", figure(mib(info.Size))+" MiB")
	l.row("The capacity that the build chose", fmt.Sprintf("%d GiB", info.Capacity>>30))
	var ix *hot.Index[[]byte]
	if err := l.timed("Open, `VerifyFull`", func() (err error) {
		ix, err = hot.Open[[]byte](l.path, hot.WithVerification(hot.VerifyFull))
		return err
	}); err != nil {
		return err
	}
	defer func() { _ = ix.Close() }()

	first := max(l.keys-3000, 0)
	want := map[int][]byte{}
	for i := first; i < l.keys; i++ {
		want[i] = l.value(i)
	}
	if err := l.compare(ix, first, want); err != nil {
		return err
	}
	for i := first; i < l.keys+100 && err == nil; i += 3 {
		if i%2 == 0 {
			want[i] = l.value(-i)
			_, err = ix.Put(l.key(i), want[i])
		} else {
			delete(want, i)
			_, err = ix.Delete(l.key(i))
		}
	}
	if err = errors.Join(err, l.compare(ix, first, want)); err == nil {
		l.row("Keys at the far end that were compared, before and after writes to a third", count(len(want)))
	}
	return err
}

// compare checks that the keys from the first on are those wanted, by lookups and by a scan.
func (l *largeFile) compare(ix *hot.Index[[]byte], first int, want map[int][]byte) error {
	scanned := 0
	for key, v := range ix.Range(l.key(first), nil) {
		i := int(binary.BigEndian.Uint64(key))
		if got, _ := ix.Get(key); !bytes.Equal(v, want[i]) || !bytes.Equal(got, v) {
			return fmt.Errorf("wrong answer: key %d has another value", i)
		}
		scanned++
	}
	return errors.Join(expect("scanned", scanned, len(want)), expect("held", ix.Len(), first+len(want)))
}
