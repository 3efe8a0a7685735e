package hot_test

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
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

var errInjected = errors.New("the fault that the test asked for")

// whileFailing runs f while the calls at p fail if their number, from 1 on, is one that
// fails accepts. It reports whether any did.
func whileFailing(p failpoint.Point, fails func(call int64) bool, f func()) bool {
	var calls atomic.Int64
	var failed atomic.Bool
	defer failpoint.Set(p, func() error {
		if !fails(calls.Add(1)) {
			return nil
		}
		failed.Store(true)
		return errInjected
	})()
	f()
	return failed.Load()
}

// eachFault runs f with the first call at p failing, then with the second, and so on
// until none fails. After each run it gives the error to check.
func eachFault(t *testing.T, p failpoint.Point, f func() error, check func(err error)) {
	t.Helper()
	for n := int64(1); ; n++ {
		var err error
		failed := whileFailing(p, func(call int64) bool { return call == n }, func() { err = f() })
		if failed {
			wantError(t, fmt.Sprintf("with call %d failing", n), err, errInjected)
		} else if noError(t, err); n == 1 {
			t.Fatal("the fail point was not reached")
		}
		if check(err); !failed {
			return
		}
	}
}

func TestWritesWhoseMmapFailsChangeNothing(t *testing.T) {
	keys := model.Words(1500, 15)
	for i, codec := range []hot.Codec{hot.Plain, hot.HOPE, hot.FSST} {
		ix := newIndex[[]byte](t, hot.WithLayout(allLayouts[i]), hot.WithFanout(4), hot.WithLeafSize(32), hot.WithCodec(codec))
		var m model.Map[[]byte]
		r, refused := seededRand(i), 0
		whileFailing(failpoint.Mmap, func(call int64) bool { return call%16 < 6 }, func() {
			for range 6000 {
				k, v := keys[r.IntN(len(keys))], randomBytes(r, []int{0, 5, 20, 300, 3000}[r.IntN(1+r.IntN(5))])
				var err error
				if r.IntN(3) > 0 {
					if _, err = ix.Put(k, v); err == nil {
						m.Put(k, v)
					}
				} else if _, err = ix.Delete(k); err == nil {
					m.Delete(k)
				}
				if err != nil {
					wantError(t, "a write", err, errInjected)
					refused++
				}
			}
		})
		if refused == 0 {
			t.Errorf("%v: no write failed", codec)
		}
		noError(t, model.Diff(ix.All(), m.All()))
		noError(t, ix.Check())
	}
}

func TestEveryMmapMayFail(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	keys, path := model.Words(400, 16), filepath.Join(t.TempDir(), "index")
	value := func(i int) []byte { return bytes.Repeat(keys[i], 3) }
	want, fsst := modelOf(keys, value), hot.WithCodec(hot.FSST)
	ix := buildIndex(t, keys, value, fsst)
	noError(t, ix.Save(path))
	closed := func(ix *hot.Index[[]byte], err error) error {
		if err != nil {
			return err
		}
		return ix.Close()
	}
	for name, f := range map[string]func() error{
		"New":  func() error { return closed(hot.New[[]byte]()) },
		"Open": func() error { return closed(hot.Open[[]byte](path, hot.WithVerification(hot.VerifyFull))) },
		"copy": func() error { return closed(hot.Open[[]byte](path, hot.WithCopy(true))) },
		"Builder": func() error {
			b, err := hot.NewBuilder[[]byte](fsst)
			for i := 0; i < len(keys) && err == nil; i++ {
				err = b.Add(keys[i], value(i))
			}
			if err != nil {
				return errors.Join(err, b.Close())
			}
			return closed(b.Finish())
		},
		"Compact": ix.Compact,
		"Check":   ix.Check,
	} {
		t.Run(name, func(t *testing.T) {
			eachFault(t, failpoint.Mmap, f, func(error) {
				noError(t, model.Diff(ix.All(), want.All()))
				noError(t, ix.Check())
			})
		})
	}
}

func TestRowIndexSurvivesFailedMmaps(t *testing.T) {
	keys := model.Words(8000, 17)
	ix, half := newRowIndex(t, keys), make([]uint32, len(keys)/2)
	for i := range half {
		half[i] = uint32(2 * i)
	}
	eachFault(t, failpoint.Mmap, func() error { return ix.Load(half) }, func(err error) {
		if noError(t, ix.Check()); (ix.Len() == 0) != (err != nil) {
			t.Fatalf("Load gave %v, and left %d rows", err, ix.Len())
		}
	})
	failed := whileFailing(failpoint.Mmap, func(call int64) bool { return call%2 == 1 }, func() {
		for _, row := range half {
			for err := ix.Insert(row + 1); err != nil; err = ix.Insert(row + 1) {
				wantError(t, "Insert", err, errInjected)
				if _, found := ix.Get(keys[row+1]); found {
					t.Fatalf("the Insert of row %d failed, and took effect", row+1)
				}
			}
		}
	})
	if noError(t, ix.Check()); !failed || ix.Len() != len(keys) {
		t.Errorf("%d of %d rows; a mapping failed: %v", ix.Len(), len(keys), failed)
	}
}

func TestFailedSaveLeavesTheOldFile(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	keys, plain := model.Words(1200, 18), hot.WithCodec(hot.Plain)
	value := func(i int) []byte { return randomBytes(seededRand(i), 500) } // for several writes
	ix := buildIndex(t, keys, value, plain)
	old, fresh := savedFile(t, keys[:10], value, plain), savedFile(t, keys, value, plain)
	for name, point := range map[string]failpoint.Point{"write": failpoint.Write, "fsync": failpoint.Fsync, "rename": failpoint.Rename} {
		for saver, save := range map[string]func(string) error{
			"index":   ix.Save,
			"builder": func(path string) error { return filledBuilder(t, keys, value, plain).Save(path) },
		} {
			t.Run(name+","+saver, func(t *testing.T) {
				dir, run := t.TempDir(), 0
				path := filepath.Join(dir, "index")
				overwriteFile(t, path, old)
				eachFault(t, point, func() error { return save(path) }, func(err error) {
					want := old
					// The second fsync is that of the folder, after the rename.
					if run++; err == nil || point == failpoint.Fsync && run == 2 {
						want = fresh
					}
					if left, _ := os.ReadDir(dir); len(left) != 1 || !bytes.Equal(readFile(t, path), want) {
						t.Fatalf("after %v the folder has %v, and the file is not the one of %d bytes", err, left, len(want))
					}
				})
			})
		}
	}
	deleteAll(t, ix, keys[:10])
	noError(t, ix.Check())
}

func TestSaveOntoTheOpenedPath(t *testing.T) {
	keys, path := model.Paths(10_000, 19), filepath.Join(t.TempDir(), "index")
	overwriteFile(t, path, savedFile(t, keys, rankValue, hot.WithCodec(hot.Plain)))
	before := readFile(t, path)
	writer, bystander := openIndex[uint64](t, path), openIndex[uint64](t, path)
	want := modelOf(keys, rankValue)
	for round := range 3 {
		from, to := keys[3000*round], keys[3000*round+2000]
		_, err := writer.DeleteRange(from, to)
		noError(t, err)
		want.DeleteRange(from, to)
		if round == 0 && !bytes.Equal(readFile(t, path), before) {
			t.Fatal("writes reached the file without a Save")
		}
		noError(t, writer.Save(path))
		noError(t, model.Diff(writer.All(), want.All()))
		noError(t, model.Diff(openIndex[uint64](t, path, hot.WithVerification(hot.VerifyFull)).All(), want.All()))
	}
	noError(t, model.Diff(bystander.All(), modelOf(keys, rankValue).All()))
	noError(t, bystander.Check())
}

// childVariable is set in a test's child process, to what the parent has to tell it.
const childVariable = "HOTPACK_TEST_CHILD"

// startChild runs the current test again in a child process, and returns its output.
// The child's input ends if this process does.
func startChild(t *testing.T, message string) (*exec.Cmd, *bufio.Reader) {
	if runtime.GOARCH == "wasm" {
		t.Skip("WebAssembly has no processes")
	}
	self, err := os.Executable()
	noError(t, err)
	emulator := "qemu-" + map[string]string{"arm64": "aarch64", "amd64": "x86_64"}[runtime.GOARCH]
	for args := []string{self, "-test.run=^" + t.Name() + "$"}; ; args = append([]string{emulator}, args...) {
		cmd := exec.Command(args[0], args[1:]...)
		cmd.Env, cmd.Stderr = append(os.Environ(), childVariable+"="+message), os.Stderr
		_, err := cmd.StdinPipe()
		noError(t, err)
		out, err := cmd.StdoutPipe()
		noError(t, err)
		// A binary that runs under an emulator can start itself only through that.
		if err = cmd.Start(); args[0] != self || !errors.Is(err, syscall.ENOEXEC) {
			noError(t, err)
			return cmd, bufio.NewReader(out)
		}
	}
}

// saveForever saves two indexes onto one path in turn. It tells how long the first took.
func saveForever(t *testing.T, dir string) {
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(1)
	}()
	both := []*hot.Index[uint64]{openIndex[uint64](t, filepath.Join(dir, "0")), openIndex[uint64](t, filepath.Join(dir, "1"))}
	for i, start := 0, time.Now(); ; i++ {
		if noError(t, both[i%2].Save(filepath.Join(dir, "index"))); i == 0 {
			fmt.Println(int64(time.Since(start)))
		}
	}
}

func TestKilledSaveLeavesTheOldFileOrTheNew(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	if dir := os.Getenv(childVariable); dir != "" {
		saveForever(t, dir)
	}
	dir, r := t.TempDir(), seededRand(20)
	var files [2][]byte
	for i := range files {
		files[i] = savedFile(t, model.Words(3000+1000*i, uint64(i)), rankValue, hot.WithCodec(hot.Plain))
		overwriteFile(t, filepath.Join(dir, fmt.Sprint(i)), files[i])
	}
	var seen [2]int
	for kill, kills := 0, scaledTo(100, 20); kill < kills; kill++ {
		child, out := startChild(t, dir)
		if strings.HasPrefix(child.Args[0], "qemu-") {
			kills = 20 // each child is slow to start
		}
		var took int64
		_, err := fmt.Fscan(out, &took)
		time.Sleep(time.Duration(r.Int64N(1 + 2*min(took, int64(20*time.Millisecond)))))
		noError(t, errors.Join(err, child.Process.Kill()))
		if err := child.Wait(); runtime.GOOS != "windows" && child.ProcessState.Exited() {
			t.Fatalf("kill %d came when the child was no longer saving: %v", kill, err)
		}
		switch got := readFile(t, filepath.Join(dir, "index")); {
		case bytes.Equal(got, files[0]):
			seen[0]++
		case bytes.Equal(got, files[1]):
			seen[1]++
		default:
			t.Fatalf("kill %d left %d bytes that are neither file", kill, len(got))
		}
	}
	torn, err := filepath.Glob(filepath.Join(dir, "*.tmp"))
	noError(t, err)
	t.Logf("the files were left %v times, and %d temporary files", seen, len(torn))
}
