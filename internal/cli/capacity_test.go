package cli

import (
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/sys/failpoint"
)

func TestPutRebuildsAFullIndex(t *testing.T) {
	defer failpoint.HalveReach(17)() // a file alone then takes up the least capacity
	path := filepath.Join(t.TempDir(), "full.hot")
	b, err := hot.NewBuilder[uint64]()
	if err != nil {
		t.Fatal(err)
	}
	for i := range uint64(100) {
		err = errors.Join(err, b.Add(binary.BigEndian.AppendUint64([]byte("k"), i), i))
	}
	if err = errors.Join(err, b.Add([]byte("count"), 1), b.Save(path)); err != nil {
		t.Fatal(err)
	}
	ix, err := hot.Open[uint64](path)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := ix.Put([]byte("count"), 2); !errors.Is(errors.Join(err, ix.Close()), hot.ErrFull) {
		t.Fatalf("the index is not full: %v", err)
	}

	// The reach is lowered in this process alone, so the command runs here.
	more := filepath.Join(t.TempDir(), "more.txt")
	out, err := os.Create(more + ".out")
	if err = errors.Join(err, os.WriteFile(more, []byte("count\t10\n"), 0o600)); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = out.Close() }()
	a := &app{stdin: os.Stdin, stdout: out, console: console{stderr: out}}
	cmd := a.rootCommand()
	cmd.SetArgs([]string{"put", path, more, "--duplicates", "sum"})
	if err := cmd.Execute(); err != nil {
		t.Fatal(err)
	}
	if ix, err = hot.Open[uint64](path); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = ix.Close() }()
	if v, _ := ix.Get([]byte("count")); v != 11 || ix.Len() != 101 {
		t.Errorf("the count is %d, among %d keys", v, ix.Len())
	}
}
