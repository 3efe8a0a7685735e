package main

import (
	"archive/zip"
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestNumbersLeavesOutArchivesThatAreMissing(t *testing.T) {
	out, err := runOnTinySets(t, "numbers -sets all -limit 500")
	if err != nil || !strings.Contains(out, "| `sha-256` | 500 |") || strings.Contains(out, "census") {
		t.Errorf("got error %v, and:\n%s", err, out)
	}
	if _, err := runOnTinySets(t, "numbers -sets census"); err == nil || !strings.Contains(err.Error(), archives["census"]) {
		t.Errorf("an archive that was asked for and is missing gives %v", err)
	}
}

func TestReadArchive(t *testing.T) {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for _, file := range [][2]string{{"b.txt", "1,7\n"}, {"a.txt", "4294967295"}} {
		f, err := w.Create(file[0])
		if err != nil {
			t.Fatal(err)
		}
		printf(f, "%s", file[1])
	}
	path := filepath.Join(t.TempDir(), "sets.zip")
	if err := w.Close(); err != nil || os.WriteFile(path, b.Bytes(), 0o600) != nil {
		t.Fatal("the archive cannot be written")
	}
	var got []uint64
	if err := readArchive(path, func(x uint64) { got = append(got, x) }); err != nil || !slices.Equal(got, []uint64{1, 7, 1<<33 - 1}) {
		t.Errorf("got %v, %v", got, err)
	}
}
