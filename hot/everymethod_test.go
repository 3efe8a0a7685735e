package hot_test

import (
	"context"
	"errors"
	"io"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/match"
)

// callWith calls a method with the first of the arguments that fits each parameter, or else a zero, and runs
// the scan that it gives. It returns the method's error, or the ErrClosed that one with no error panics with.
func callWith(method reflect.Value, arguments []reflect.Value) (err error) {
	var in []reflect.Value
	for typ := range method.Type().Ins() {
		if i := slices.IndexFunc(arguments, func(v reflect.Value) bool { return v.Type().AssignableTo(typ) }); i >= 0 {
			in = append(in, arguments[i])
		} else {
			in = append(in, reflect.Zero(typ))
		}
	}
	if n := method.Type().NumOut(); n > 0 && method.Type().Out(n-1) == reflect.TypeFor[error]() {
		out := method.Call(in)
		if err, _ = reflect.TypeAssert[error](out[n-1]); err != nil {
			return err
		}
		if snapshot, ok := reflect.TypeAssert[io.Closer](out[0]); ok {
			return snapshot.Close()
		}
		return nil
	}
	return closedPanic(func() {
		if out := method.Call(in); len(out) == 1 && out[0].Type().CanSeq2() {
			for range out[0].Seq2() {
				break
			}
		}
	})
}

// Reflection finds the methods, so a new one cannot be left out. All run at once, and go on while the index is closed.
func TestEveryMethodOfADirectoryAndItsSnapshotsWorksUntilClose(t *testing.T) {
	useManyThreads(t)
	ix, keys := busyDirectory(t, hot.WithSyncInterval(time.Millisecond))
	snapshot, summary := snapshotOf(t, ix), succeeds(hot.Summarize(ix, func(v uint64) uint64 { return v }))
	var batch hot.Batch[uint64]
	batch.Put(keys[1], 5)
	path := tempIndexPath(t) // which is also a key
	arguments := []reflect.Value{
		reflect.ValueOf(keys[2000]), reflect.ValueOf(path), reflect.ValueOf(&batch), reflect.ValueOf(io.Discard),
		reflect.ValueOf(context.Background()), reflect.ValueOf(succeeds(match.Glob("*"))),
		reflect.ValueOf(func(v uint64, _ bool) (uint64, bool) { return v + 1, true }),
	}
	var closed atomic.Bool
	var started, ended sync.WaitGroup
	for _, receiver := range []reflect.Value{
		reflect.ValueOf(ix), reflect.ValueOf(snapshot), reflect.ValueOf(summary),
		reflect.ValueOf(ix.Strings()), reflect.ValueOf(snapshot.Strings()), reflect.ValueOf(summary.Strings()),
	} {
		for m, method := range receiver.Methods() {
			if slices.Contains([]string{"Close", "Strings", "Index", "Snapshot", "Rest"}, m.Name) && m.Type.NumOut() < 2 {
				continue
			}
			started.Add(1)
			ended.Go(func() {
				for first := true; ; first = false {
					late, err := closed.Load(), callWith(method, arguments)
					if first {
						started.Done()
					}
					if err != nil || late {
						if first || !errors.Is(err, hot.ErrClosed) {
							t.Errorf("%v.%s gave %v; Close had returned: %t", receiver.Type(), m.Name, err, late)
						}
						return
					}
					time.Sleep(25 * time.Millisecond) // lets the slow calls get on
				}
			})
		}
	}
	started.Wait()
	errorFree(t, ix.Close())
	closed.Store(true)
	ended.Wait()
	noError(t, errors.Join(ix.Close(), snapshot.Close(), summary.Close()))
}
