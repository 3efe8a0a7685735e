package hot_test

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/sys/build"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// panicOf returns what f panics with, as text.
func panicOf(f func()) (text string) {
	defer func() { text = fmt.Sprint(recover()) }()
	f()
	return ""
}

func TestUpdateSurvivesItsCallback(t *testing.T) {
	keys := model.Paths(300, 1)
	ix := succeeds(builderOf[uint64](t, keys[:200]).Finish())
	defer closeOrPanic(ix)
	before := maps.Collect(ix.Strings().All())
	for _, key := range keys[100:] {
		if got := panicOf(func() { _ = ix.Update(key, func(uint64, bool) (uint64, bool) { panic("mine") }) }); got != "mine" {
			t.Fatalf("the panic is %q", got)
		}
		var ended sync.WaitGroup
		ended.Go(func() { _ = ix.Update(key, func(uint64, bool) (uint64, bool) { runtime.Goexit(); return 0, false }) })
		ended.Wait()
	}
	if !maps.Equal(maps.Collect(ix.Strings().All()), before) {
		t.Error("the index has changed")
	}
	// Each of these would wait for ever for a lock or an epoch that was still held.
	for _, key := range keys {
		succeeds(ix.Put(key, 1))
	}
	closeOrPanic(succeeds(ix.Snapshot()))
	noError(t, errors.Join(ix.Check(), ix.Compact(), ix.Close()))
}

func TestOpenBytesAtEveryAlignment(t *testing.T) {
	keys := model.Paths(400, 1)
	original := succeeds(builderOf[[]byte](t, keys[:300]).Finish())
	defer closeOrPanic(original)
	want := maps.Collect(original.Strings().All())
	var file bytes.Buffer
	if n := succeeds(original.WriteTo(&file)); n != int64(file.Len()) || !bytes.Equal(file.Bytes(), savedBytes(t, original.Save)) {
		t.Fatalf("WriteTo counts %d of its %d bytes, or they are not those of Save", n, file.Len())
	}
	for offset := range 17 {
		data := append(make([]byte, offset, offset+file.Len()), file.Bytes()...)[offset:]
		ix := succeeds(hot.OpenBytes[[]byte](data, hot.WithVerification(hot.VerifyFull)))
		if !maps.EqualFunc(maps.Collect(ix.Strings().All()), want, bytes.Equal) {
			t.Errorf("offset %d: the keys or values differ", offset)
		}
		for i, key := range keys {
			if i%3 == 0 {
				succeeds(ix.Delete(key))
			} else {
				succeeds(ix.Put(key, key))
			}
		}
		ix.Rest()
		noError(t, ix.Check())
		if offset%8 == 0 {
			noError(t, ix.Compact())
		}
		if noError(t, ix.Close()); !bytes.Equal(data, file.Bytes()) {
			t.Errorf("offset %d: the data has changed", offset)
		}
	}
	for _, n := range []int{0, 5, 16, file.Len() / 2, file.Len() - 1} {
		if _, err := hot.OpenBytes[[]byte](file.Bytes()[:n]); !errors.Is(err, hot.ErrCorrupt) {
			t.Errorf("%d bytes of %d: got %v", n, file.Len(), err)
		}
	}
}

func TestCallsAllocateNothing(t *testing.T) {
	if build.Race {
		t.Skip("under the race detector, pools drop their items and the arena is on the heap")
	}
	records, texts := succeeds(hot.New[logPosition]()), succeeds(hot.New[[]byte]())
	defer closeOrPanic(records)
	defer closeOrPanic(texts)
	key, buf := []byte("key"), make([]byte, 8)
	succeeds(texts.Put(key, []byte("value")))
	for name, call := range map[string]func(){
		"Has":     func() { texts.Has(key) },
		"GetInto": func() { texts.GetInto(key, buf) },
		"Put":     func() { succeeds(records.Put(key, logPosition{Size: 1})) },
		"Swap":    func() { _, _, _ = records.Swap(key, logPosition{Size: 2}) },
		"Update": func() {
			_ = records.Update(key, func(p logPosition, _ bool) (logPosition, bool) { p.Size++; return p, true })
		},
	} {
		if n := testing.AllocsPerRun(200, call); n != 0 {
			t.Errorf("%s: %v allocations", name, n)
		}
	}
}

func TestZeroValuesPanicWithTheCause(t *testing.T) {
	for name, call := range map[string]func(){
		"Index.Get":       func() { new(hot.Index[uint64]).Get(nil) },
		"Index.Put":       func() { _, _ = new(hot.Index[logPosition]).Put(nil, logPosition{}) },
		"Index.All":       func() { new(hot.Index[uint64]).All() },
		"Index.Close":     func() { _ = new(hot.Index[uint64]).Close() },
		"Snapshot.Get":    func() { new(hot.Snapshot[uint64]).Get(nil) },
		"Snapshot.Rank":   func() { new(hot.Snapshot[uint64]).Rank(nil) },
		"RowIndex.Insert": func() { _ = new(hot.RowIndex).Insert(0) },
		"RowIndex.Len":    func() { new(hot.RowIndex).Len() },
	} {
		if got := panicOf(call); !strings.Contains(got, "use of a zero") {
			t.Errorf("%s: the panic is %q", name, got)
		}
	}
}

// copyOf copies *original where go vet cannot see it.
func copyOf[T any](original *T) *T {
	duplicate := *original
	return &duplicate
}

func TestCopiesOutliveTheirOriginals(t *testing.T) {
	key := []byte("/docs")
	ix, snapshot := copyOf(routes()), copyOf(succeeds(routes().Snapshot()))
	rows := copyOf(succeeds(hot.NewRowIndex(func(uint32, []byte) []byte { return key })))
	noError(t, rows.Insert(7))
	// Cleanups run some time after a collection. Wait for two rounds of them.
	for range 2 {
		ran := make(chan struct{})
		runtime.AddCleanup(new([64]byte), func(ran chan struct{}) { close(ran) }, ran)
		runtime.GC()
		<-ran
	}
	if row, _ := rows.Get(key); row != 7 || !ix.Has(key) || !snapshot.Has(key) {
		t.Error("a copy has lost its keys")
	}
	noError(t, errors.Join(ix.Close(), snapshot.Close(), rows.Close()))
}

// holdsLock is the rule by which go vet reports a copy.
func holdsLock(t reflect.Type) bool {
	if t.Kind() != reflect.Struct {
		return false
	}
	for f := range t.Fields() {
		if holdsLock(f.Type) {
			return true
		}
	}
	return reflect.PointerTo(t).Implements(reflect.TypeFor[sync.Locker]())
}

func TestVetCanReportCopies(t *testing.T) {
	for _, typ := range []reflect.Type{reflect.TypeFor[hot.Index[uint64]](), reflect.TypeFor[hot.Snapshot[uint64]](), reflect.TypeFor[hot.RowIndex]()} {
		if !holdsLock(typ) {
			t.Errorf("%v holds nothing with Lock and Unlock", typ)
		}
	}
}
