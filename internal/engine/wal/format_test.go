package wal

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/testing/crashfs"
)

var writeGolden = flag.Bool("write-golden", false, "make the golden log if it does not exist yet")

const goldenPath, goldenSalt, logPath = "testdata/writes-1.log", 0x5a17c0de, "/d/writes-1.log"

// goldenRecords is what the golden log holds, and must never change.
func goldenRecords() [][]Entry {
	text := func(s string) leaf.Value { return leaf.Value{Bytes: []byte(s)} }
	var numbers []Entry
	for n := range 9 {
		numbers = append(numbers, Entry{Put, fmt.Append(nil, "bytes: ", n), leaf.Value{Uint: 0x8877665544332211 >> (64 - 8*n)}})
	}
	return [][]Entry{
		numbers,
		{},
		{{Put, nil, text("the empty key")}, {Put, []byte(strings.Repeat("k", 200)), text(strings.Repeat("v", 300))}},
		{{Op: Delete, Key: []byte("gone")}, {DeleteRange, []byte("first"), text("last")}, {SetMetadata, []byte("name"), text("value")}},
	}
}

// forge returns a log of records, each synced before the next.
func forge(records ...[]byte) []byte {
	log, sequence := logHeader(1, goldenSalt), uint64(0)
	for _, entries := range records {
		record := append(make([]byte, recordOverhead), entries...)
		sealRecord(record, goldenSalt, int64(len(log)), sequence, int64(len(log)))
		log = append(log, record...)
		for ok := true; len(entries) > 0 && ok; sequence++ {
			entries, ok = new(Entry).Parse(entries)
		}
	}
	return log
}

func encode(entries []Entry) (b []byte) {
	for _, e := range entries {
		b = e.Append(b)
	}
	return b
}

// read returns the entries of a log, encoded again.
func read(log []byte) (entries []byte, ended, damaged bool, err error) {
	r, err := folder{crashfs.WithFiles(map[string][]byte{logPath: log}), "/d"}.openLog(1)
	if err == nil {
		err = r.begin()
	}
	if err == nil {
		damaged, err = r.readToDamage(func(e *Entry) error { entries = e.Append(entries); return nil }, false)
	}
	return entries, r.ended, damaged, err
}

func TestGoldenLog(t *testing.T) {
	var records [][]byte
	for _, entries := range goldenRecords() {
		records = append(records, encode(entries))
	}
	written := forge(append(records, Entry{Op: end}.Append(nil))...)
	golden, err := os.ReadFile(goldenPath)
	if *writeGolden && errors.Is(err, os.ErrNotExist) {
		golden, err = written, os.WriteFile(goldenPath, written, 0o666)
	}
	if err != nil || !bytes.Equal(written, golden) {
		t.Errorf("the log is not written as the golden one was: %v", err)
	}
	if entries, ended, damaged, err := read(golden); !bytes.Equal(entries, slices.Concat(records...)) || !ended || damaged || err != nil {
		t.Errorf("the golden log has %q; ended: %t, damaged: %t, error: %v", entries, ended, damaged, err)
	}
}

func TestLogOfALaterFormatIsNoDamage(t *testing.T) {
	log := forge()
	le.PutUint32(log[8:], version+1)
	le.PutUint32(log[12:], checksum(log[:12]))
	if _, _, _, err := read(log); !errors.Is(err, errs.ErrVersion) {
		t.Error(err)
	}
}

func TestWrongLengthAllocatesNothing(t *testing.T) {
	for _, length := range []uint64{1 << 30, 1 << 40, 1<<64 - 1} {
		for _, resealed := range []bool{false, true} {
			log := forge(encode(goldenRecords()[0]))
			record := log[logHeaderSize:]
			if le.PutUint64(record[8:], length); resealed {
				le.PutUint32(record, le.Uint32(record)^saltOf(record, logHeaderSize)^goldenSalt)
			}
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			entries, _, _, err := read(log)
			if runtime.ReadMemStats(&after); len(entries) > 0 || err != nil || after.TotalAlloc-before.TotalAlloc > 64<<10 {
				t.Errorf("a length of %d gave %q and %v, and allocated %d bytes", length, entries, err, after.TotalAlloc-before.TotalAlloc)
			}
		}
	}
}

// The input is tried as a whole log, as the entries of a record with the right checksums, and as damage.
func FuzzReader(f *testing.F) {
	var records [][]byte
	for _, entries := range goldenRecords() {
		records = append(records, encode(entries))
		f.Add(encode(entries), uint16(40*len(records)))
	}
	sound, all := forge(append(records, nil)...), slices.Concat(records...)
	f.Add(sound, uint16(0))
	f.Fuzz(func(t *testing.T, data []byte, at uint16) {
		overwritten := slices.Clone(sound)
		copy(overwritten[int(at)%len(sound):], data)
		for _, log := range [][]byte{data, forge(data, nil), overwritten} {
			entries, _, damaged, err := read(log)
			if err != nil && !errors.Is(err, errs.ErrCorrupt) && !errors.Is(err, errs.ErrVersion) {
				t.Fatal(err)
			}
			if again, _, _, err := read(forge(entries)); err != nil || !bytes.Equal(again, entries) {
				t.Fatalf("%q is read again as %q: %v", entries, again, err)
			}
			remains, _ := Salvage(crashfs.WithFiles(map[string][]byte{logPath: log}), "/d") // it has a log
			var salvaged []byte
			failure := remains.Replay(func(e *Entry) error { salvaged = e.Append(salvaged); return nil })
			if failure == nil && (!bytes.HasPrefix(salvaged, entries) || damaged && len(salvaged) < len(all) && len(remains.Losses) == 0 && bytes.Equal(log, overwritten)) {
				t.Fatalf("of %q it salvaged %q, and lost %q", entries, salvaged, remains.Losses)
			}
		}
		// While the last mark stands, nothing may be lost in silence.
		mark := len(sound) - recordOverhead
		if entries, _, damaged, err := read(overwritten); bytes.Equal(overwritten[mark:], sound[mark:]) && err == nil && !damaged && !bytes.Equal(entries, all) {
			t.Fatalf("damage at %d left only %q", at, entries)
		}
	})
}

// Whatever an index takes must be read back, or one write would make its directory unreadable.
func TestLargestEntriesAreReadBack(t *testing.T) {
	text := make([]byte, leaf.MaxRecord)
	for _, e := range []Entry{
		{Put, text[:leaf.MaxKey], leaf.Value{Bytes: text}},
		{DeleteRange, text[:leaf.MaxKey], leaf.Value{Bytes: text[:leaf.MaxKey]}},
		{SetMetadata, text[:file.MaxMetadata], leaf.Value{}},
		{SetMetadata, nil, leaf.Value{Bytes: text[:file.MaxMetadata]}},
	} {
		var got Entry
		rest, ok := got.Parse(e.Append(nil))
		if !ok || len(rest) > 0 || got.Op != e.Op || len(got.Key) != len(e.Key) || len(got.Value.Bytes) != len(e.Value.Bytes) {
			t.Errorf("operation %d with strings of %d and %d bytes is not read back", e.Op, len(e.Key), len(e.Value.Bytes))
		}
	}
}
