//go:build unix

package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestOverwritingAnOpenIndex(t *testing.T) {
	const message = "hotpack: x.hot was overwritten while it was open; replace an index with mv, not with cp or >\n"
	for _, c := range []struct {
		name, query, wantOut, wantErr string
		change                        func(path string, other []byte) error
	}{
		{"emptied", "a0000002", "", message, func(path string, _ []byte) error { return os.Truncate(path, 0) }},
		{"emptied, and asked by the reader", "a0000002 ", "", message, func(path string, _ []byte) error { return os.Truncate(path, 0) }},
		{"another index", "b0000002", "", message, func(path string, other []byte) error { return os.WriteFile(path, other, 0o666) }},
		{"touched", "a0000002", "a0000002\n", "", func(path string, _ []byte) error { return os.Chtimes(path, time.Time{}, time.Unix(1, 0)) }},
		{"renamed over", "a0000002", "a0000002\n", "", func(path string, _ []byte) error {
			return os.Rename(filepath.Join(filepath.Dir(path), "other.hot"), path)
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := newFolder(t)
			f.run(numbered("a", 50), "build", "-o", "x.hot")
			f.run(numbered("b", 50), "build", "-o", "other.hot")
			other, err := os.ReadFile(filepath.Join(f.dir, "other.hot"))
			f.must(err)
			var stderr strings.Builder
			cmd := f.command("get", "-q", "x.hot")
			cmd.Stderr = &stderr
			in, answers := f.converse(cmd)
			_, _ = fmt.Fprintln(in, "a0000001") // a failure shows as no answer
			_, err = answers.ReadString('\n')
			f.must(err)

			f.must(c.change(filepath.Join(f.dir, "x.hot"), other))
			_, _ = fmt.Fprintln(in, c.query) // the command may have ended already
			f.must(in.Close())
			rest, _ := io.ReadAll(answers)
			if err := cmd.Wait(); string(rest) != c.wantOut || stderr.String() != c.wantErr || c.wantErr != "" && cmd.ProcessState.ExitCode() != exitError {
				t.Errorf("printed %q and %q, and ended with %v", rest, &stderr, err)
			}
		})
	}
}

// A merge reads its inputs on other goroutines. It opens them in turn, so it can be held up at the last.
func TestOverwritingAnInputOfAMerge(t *testing.T) {
	f := newFolder(t)
	f.run(numbered("a", 50), "build", "-o", "a.hot")
	f.run(numbered("b", 50), "build", "-o", "b.hot")
	var long strings.Builder // more than a pipe holds, so that the write below ends only once it is being read
	for c := 'a'; c <= 'z'; c++ {
		long.WriteString(strings.Repeat(string(c), 60_000) + "\n")
	}
	piped := f.run(long.String(), "build", "--codec", "plain", "-o", "-")
	var stderr strings.Builder
	cmd := f.command("merge", "a.hot", "b.hot", "-", "-o", "out.hot")
	cmd.Stderr = &stderr
	in, err := cmd.StdinPipe()
	f.must(err)
	f.must(cmd.Start())
	_, err = io.WriteString(in, piped)
	f.must(err)
	f.must(os.Truncate(filepath.Join(f.dir, "b.hot"), 0))
	f.must(in.Close())
	if err := cmd.Wait(); err == nil || !strings.HasPrefix(stderr.String(), "hotpack: b.hot was overwritten") || strings.Count(stderr.String(), "\n") != 1 {
		t.Errorf("ended with %v, %.200q", err, &stderr)
	}
	f.holdsOnly("a.hot", "b.hot")
}
