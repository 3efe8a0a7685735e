package cli

import (
	"encoding/hex"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/cli/keytype"
)

func TestDirectoryOfAProgram(t *testing.T) {
	dir := t.TempDir()
	run := func(input string, args ...string) string {
		cmd := exec.Command("hotpack", args...)
		cmd.Stdin = strings.NewReader(input)
		out, _ := cmd.CombinedOutput() // the text tells of a failure
		return string(out)
	}
	ix, err := hot.OpenDir[uint64](dir)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = ix.Close() }()
	if _, err := ix.Put([]byte("count"), 1); err != nil {
		t.Fatal(err)
	}
	if out := run("", "get", dir, "count"); out != "count\t1\n" {
		t.Errorf("get beside the program printed %q", out)
	}
	for _, args := range [][]string{{"put", dir}, {"delete", dir, "count"}, {"recover", dir, "-o", filepath.Join(t.TempDir(), "x.hot")}} {
		if out := run("count\t2\n", args...); !strings.Contains(out, "directory is in use") {
			t.Errorf("%s beside the program printed %q", args[0], out)
		}
	}
	if err := ix.Close(); err != nil {
		t.Fatal(err)
	}

	const updates = 4
	var done sync.WaitGroup
	for range updates {
		done.Go(func() { run("count\t10\n", "put", dir, "--duplicates", "sum") })
	}
	done.Wait()
	if out := run("", "get", dir, "count"); out != fmt.Sprintf("count\t%d\n", 1+10*updates) {
		t.Errorf("after updates that took turns, get printed %q", out)
	}

	// The type of the keys is only in the log.
	if ix, err = hot.OpenDir[uint64](dir); err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(ix.SetMetadata(keytype.MetadataName, keytype.Schema{{Type: keytype.Hex}}.Metadata()), ix.Close()); err != nil {
		t.Fatal(err)
	}
	if out := run("", "delete", dir, hex.EncodeToString([]byte("count"))); !strings.Contains(out, "deleted 1 key") {
		t.Errorf("delete of a typed key printed %q", out)
	}
}
