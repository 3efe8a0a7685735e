package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/record"
	"github.com/hotpack-go/hotpack/internal/engine/wal"
	"github.com/hotpack-go/hotpack/internal/testing/crashfs"
)

const (
	checkpoint2 = testDir + "/checkpoint-2.hot"
	log2, log3  = testDir + "/writes-2.log", testDir + "/writes-3.log"
)

// killedInCheckpoint returns a directory with a checkpoint of 200 keys, and two logs of 5 synced puts each.
func killedInCheckpoint(t *testing.T) (files map[string][]byte, entries map[string]storedValue) {
	fsys := crashfs.New()
	ix := tinyRecovery(leaf.Uint).mustOpenDir(t, fsys, wal.Options{Interval: time.Hour})
	for i := range 200 {
		mustPut(t, ix, fmt.Sprintf("old/%03d", i), uint64(i))
	}
	mustSucceed(t, ix.Checkpoint(context.Background()))
	fsys.Hook = func(op crashfs.Op, _ string) error {
		if op == crashfs.Rename {
			return errInjected
		}
		return nil
	}
	for i := range 10 {
		if i == 5 && !errors.Is(ix.Checkpoint(context.Background()), errInjected) {
			t.Fatal("the checkpoint did not fail")
		}
		mustPut(t, ix, fmt.Sprint("new/", i), uint64(i+1))
		mustSucceed(t, ix.Sync())
	}
	return fsys.Files(), entriesOf(ix)
}

func withFile(files map[string][]byte, name string, content []byte) map[string][]byte {
	files = maps.Clone(files)
	if files[name] = content; content == nil {
		delete(files, name)
	}
	return files
}

func flipped(b []byte, at int) []byte {
	b = slices.Clone(b)
	b[at] ^= 1 << (at % 8)
	return b
}

func TestTornEndOfLogIsDropped(t *testing.T) {
	files, want := killedInCheckpoint(t)
	garbage := make([]byte, 300<<10)
	_, _ = rand.NewChaCha8([32]byte{}).Read(garbage)
	last := files[log3]
	for name, content := range map[string][]byte{
		"zeros":               append(slices.Clip(last), make([]byte, 300<<10)...),
		"garbage":             append(slices.Clip(last), garbage...),
		"ones":                append(slices.Clip(last), bytes.Repeat([]byte{0xff}, 100)...),
		"its own records":     append(slices.Clip(last), last[32:]...),
		"another log":         append(slices.Clip(last), files[log2]...),
		"half of a last mark": last[:len(last)-16],
	} {
		t.Run(name, func(t *testing.T) {
			r, fsys := tinyRecovery(leaf.Uint), crashfs.WithFiles(withFile(files, log3, content))
			r.mustHold(t, fsys, want)
			ix := r.mustOpenDir(t, fsys, wal.Options{})
			mustPut(t, ix, "after", 1)
			r.mustHold(t, fsys, entriesOf(ix))
		})
	}
}

func mustRefuse(t *testing.T, files map[string][]byte, named string) {
	t.Helper()
	fsys := crashfs.WithFiles(files)
	_, err := tinyRecovery(leaf.Uint).openDir(fsys, wal.Options{})
	if !errors.Is(err, errs.ErrCorrupt) || !strings.Contains(filepath.ToSlash(err.Error()), named) {
		t.Fatalf("want an ErrCorrupt that names %s, got %v", named, err)
	}
	if !sameFiles(fsys, files) {
		t.Fatalf("the directory was changed, after %v", err)
	}
}

func TestDamageIsAnErrorThatNamesTheFile(t *testing.T) {
	files, _ := killedInCheckpoint(t)
	for _, name := range []string{log2, log3, checkpoint2} {
		mustRefuse(t, withFile(files, name, nil), name)
		mustRefuse(t, withFile(files, name, []byte{}), name)
		end, step := len(files[name]), 1
		if name == log3 {
			end -= 32 // the last mark has no witness, and no entries
		} else if name == checkpoint2 || testing.Short() {
			step = 23
		}
		for at := 0; at < end; at += step {
			mustRefuse(t, withFile(files, name, flipped(files[name], at)), name)
		}
	}
	mustRefuse(t, withFile(files, log2, files[log2][:len(files[log2])-33]), log2)
	mustRefuse(t, withFile(files, log3, files[log2]), log3)
	mustRefuse(t, withFile(withFile(files, log2, nil), log3, nil), log2)
	mustRefuse(t, withFile(files, testDir+"/checkpoint-3.hot", files[checkpoint2]), "checkpoint-3.hot")
}

func TestFailedReadIsNoTornEnd(t *testing.T) {
	files, _ := killedInCheckpoint(t)
	for failing := 0; ; failing++ {
		fsys, reads, named := crashfs.WithFiles(files), 0, ""
		fsys.Hook = func(op crashfs.Op, name string) error {
			if op != crashfs.Read {
				return nil
			} else if reads++; reads-1 != failing {
				return nil
			}
			named = name
			return errInjected
		}
		ix, err := tinyRecovery(leaf.Uint).openDir(fsys, wal.Options{})
		if named == "" {
			mustSucceed(t, err)
			ix.Close()
			return
		}
		if !errors.Is(err, errInjected) || !strings.Contains(filepath.ToSlash(err.Error()), named) || !sameFiles(fsys, files) {
			t.Fatalf("read %d, of %s, failed; got %v", failing, named, err)
		}
	}
}

// The checksums of these are right.
func TestEntriesThatNoWriteMakesAreRefused(t *testing.T) {
	shape, err := record.LayoutOf(reflect.TypeFor[struct {
		Number uint16
		Text   string
	}]())
	mustSucceed(t, err)
	records := leaf.Records(shape.Shape)
	for i, c := range []struct {
		kind  leaf.Kind
		entry wal.Entry
	}{
		{leaf.Set, wal.Entry{Value: leaf.Value{Uint: 1}}},
		{leaf.Uint, wal.Entry{Value: leaf.Value{Bytes: []byte("v")}}},
		{leaf.Bytes, wal.Entry{Value: leaf.Value{Uint: 1}}},
		{records, wal.Entry{}},
		{records, wal.Entry{Value: leaf.Value{Bytes: []byte("nn\x09\x00\x00\x00short")}}},
		{leaf.Set, wal.Entry{Op: wal.Delete, Key: make([]byte, MaxKey+1)}},
		{leaf.Set, wal.Entry{Op: wal.SetMetadata, Value: leaf.Value{Bytes: make([]byte, file.MaxMetadata+1)}}},
	} {
		r, fsys := tinyRecovery(c.kind), crashfs.New()
		ix := r.mustOpenDir(t, fsys, wal.Options{})
		_, err := ix.dir.Append(c.entry.Append(nil), 1)
		mustSucceed(t, errors.Join(err, ix.Sync()))
		if _, err := r.readDir(fsys); !errors.Is(err, errs.ErrCorrupt) || !strings.Contains(err.Error(), "writes-1.log") {
			t.Errorf("entry %d gave %v", i, err)
		}
	}
}

func salvage(t *testing.T, fsys *crashfs.FS) (map[string]storedValue, string) {
	t.Helper()
	remains, err := wal.Salvage(fsys, testDir)
	mustSucceed(t, err)
	defer remains.Close()
	r, path := tinyRecovery(leaf.Set), filepath.Join(t.TempDir(), "saved.hot")
	mustSucceed(t, r.Salvage(remains, path))
	saved, err := file.Open(path)
	mustSucceed(t, err)
	defer saved.Close()
	ix, err := Open(saved, Config{Settings: saved.Settings}, VerifyFull, true)
	mustSucceed(t, err)
	defer ix.Close()
	return entriesOf(ix), strings.Join(remains.Losses, "\n")
}

func TestSalvageKeepsWhatIsSoundAndSaysWhatIsNot(t *testing.T) {
	files, all := killedInCheckpoint(t)
	flip := func(name, text string) map[string][]byte {
		return withFile(files, name, flipped(files[name], bytes.Index(files[name], []byte(text))))
	}
	for _, c := range []struct {
		files      map[string][]byte
		lost, says string // the keys by how they start
	}{
		{files, "nothing", ""},
		{flip(log2, "new/2"), "new/2", "its writes 3 to 3 are lost"},
		{flip(log3, "new/9"), "new/9", "its writes 5 to 5 are lost"},
		{withFile(files, log3, flipped(files[log3], 25)), "nothing", ""}, // its salt
		{withFile(files, log2, files[log2][:bytes.Index(files[log2], []byte("new/4"))]), "new/4", "after its first 4 are lost"},
		{withFile(files, log2, nil), "new/0 new/1 new/2 new/3 new/4", "writes-2.log: the file is missing"},
		{withFile(files, log3, nil), "new/5 new/6 new/7 new/8 new/9", "writes-3.log: the file is missing"},
		{withFile(files, checkpoint2, nil), "old/", "checkpoint-2.hot: the file is missing"},
		{withFile(files, checkpoint2, files[checkpoint2][:100]), "old/", "nothing of that file is kept"},
	} {
		want := maps.Clone(all)
		maps.DeleteFunc(want, func(key string, _ storedValue) bool {
			return slices.ContainsFunc(strings.Fields(c.lost), func(start string) bool { return strings.HasPrefix(key, start) })
		})
		fsys := crashfs.WithFiles(c.files)
		got, losses := salvage(t, fsys)
		if !maps.Equal(got, want) || !strings.Contains(losses, c.says) || (losses == "") != (c.says == "") || !sameFiles(fsys, c.files) {
			t.Errorf("losing %s: kept %d keys of %d, and said %q", c.lost, len(got), len(want), losses)
		}
	}
}

func TestSalvageKeepsTheSoundLeavesOfACheckpoint(t *testing.T) {
	files, all := killedInCheckpoint(t)
	r, err := file.OpenBytes(files[checkpoint2])
	mustSucceed(t, err)
	gapNamed := false // not always, since a damaged leaf can be a valid one with fewer keys
	for at := 16; at < int(r.Bytes().Leaves); at += 37 {
		content := slices.Clone(files[checkpoint2])
		copy(content[at:], "\xff\xff\xff\xff\xff\xff\xff\xff")
		got, losses := salvage(t, crashfs.WithFiles(withFile(files, checkpoint2, content)))
		right := 0
		for key, v := range got {
			if was, ok := all[key]; ok && was == v {
				right++
			}
		}
		gapNamed = gapNamed || strings.Contains(losses, `keys are lost after "old/`)
		if right < len(all)-30 || !strings.Contains(losses, "some that are kept may be wrong") ||
			!strings.Contains(losses, fmt.Sprintf("; %d of its 200 keys are lost", max(len(all)-len(got), 0))) {
			t.Errorf("damage at %d: kept %d keys of %d, %d of them right, and said %q", at, len(got), len(all), right, losses)
		}
	}
	if !gapNamed {
		t.Error("it never said where keys are lost")
	}
}
