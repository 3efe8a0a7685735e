package cli

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
)

// folder is a working directory in which to run hotpack.
type folder struct {
	*testing.T
	dir string
}

func newFolder(t *testing.T) folder {
	t.Parallel()
	return folder{t, t.TempDir()}
}

func (f folder) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f folder) command(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(f.Context(), "hotpack", args...)
	cmd.Dir, cmd.Env = f.dir, append(os.Environ(), "GORACE="+quickExit, "TERM=xterm")
	return cmd
}

// run returns the output of a command that must succeed. Any goroutine may call it.
func (f folder) run(stdin string, args ...string) string {
	f.Helper()
	var stderr strings.Builder
	cmd := f.command(args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), &stderr
	out, err := cmd.Output()
	if err != nil {
		f.Errorf("hotpack %v: %v: %s", args, err, &stderr)
	}
	return string(out)
}

// converse starts a command with pipes to and from it.
func (f folder) converse(cmd *exec.Cmd) (io.WriteCloser, *bufio.Reader) {
	in, err := cmd.StdinPipe()
	f.must(err)
	out, err := cmd.StdoutPipe()
	f.must(err)
	f.must(cmd.Start())
	return in, bufio.NewReader(out)
}

func (f folder) names() (names []string) {
	entries, err := os.ReadDir(f.dir)
	f.must(err)
	for _, e := range entries {
		names = append(names, e.Name())
	}
	return names
}

func (f folder) holdsOnly(want ...string) {
	f.Helper()
	if got := f.names(); !slices.Equal(got, want) {
		f.Errorf("the folder holds %v, want %v", got, want)
	}
}

// numbered returns n sorted lines.
func numbered(prefix string, n int) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, "%s%07d\n", prefix, i)
	}
	return b.String()
}

func TestUpdatesAtOnceLoseNothing(t *testing.T) {
	f := newFolder(t)
	f.run(numbered("a", 4)+numbered("b", 50)+numbered("c", 100), "build", "-o", "x.hot")
	f.run(numbered("d", 10), "build", "-o", "d.hot")
	want := numbered("c", 100) + numbered("d", 10)
	var wg sync.WaitGroup
	wg.Go(func() { f.run("", "delete", "x.hot", "--prefix", "b") })
	for i := range 4 {
		keys := numbered(fmt.Sprint("e", i), 1+i*i*10) // both in place and by a rebuild
		want += keys
		wg.Go(func() { f.run(keys, "put", "x.hot") })
		wg.Go(func() { f.run("", "delete", "x.hot", fmt.Sprintf("a%07d", i)) })
		wg.Go(func() { f.run("", "merge", "x.hot", "d.hot", "-o", "x.hot") })
	}
	wg.Wait()
	if got := f.run("", "scan", "x.hot"); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	f.holdsOnly("d.hot", "x.hot")
}

func TestGetAnswersEachKeyAsItComes(t *testing.T) {
	f := newFolder(t)
	f.run("a\nb\n", "build", "-o", "x.hot")
	cmd := f.command("get", "x.hot")
	in, answers := f.converse(cmd)
	for _, key := range []string{"b\n", "a\n"} {
		_, err := io.WriteString(in, key)
		f.must(err)
		if got, err := answers.ReadString('\n'); got != key {
			t.Errorf("got %q, %v, want %q", got, err, key)
		}
	}
	f.must(in.Close())
	f.must(cmd.Wait())
}

func TestManyKeysThroughPipes(t *testing.T) {
	f := newFolder(t)
	keys := numbered("some/folder/", 30_000)
	f.run(keys, "build", "--codec", "plain", "-o", "x.hot")
	if f.run("", "scan", "x.hot") != keys || f.run(keys, "get", "x.hot") != keys {
		t.Error("scan and get must give the keys back")
	}

	// The reader leaves after one line, as head -1 does.
	var stderr strings.Builder
	cmd := f.command("scan", "x.hot")
	cmd.Stderr = &stderr
	out, err := cmd.StdoutPipe()
	f.must(err)
	f.must(cmd.Start())
	_, err = bufio.NewReader(out).ReadString('\n')
	f.must(err)
	f.must(out.Close())
	if err := cmd.Wait(); err != nil || stderr.Len() > 0 {
		t.Errorf("a closed pipe gave %v, %q", err, &stderr)
	}
}

// endlessLine counts what is read of it.
type endlessLine struct{ read int }

func (l *endlessLine) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = 'x'
	}
	l.read += len(p)
	return len(p), nil
}

func TestEndlessLineIsRefusedEarly(t *testing.T) {
	f := newFolder(t)
	var line endlessLine
	cmd := f.command("build", "-o", "x.hot")
	cmd.Stdin = io.LimitReader(&line, 1<<30)
	out, _ := cmd.CombinedOutput()
	if code := cmd.ProcessState.ExitCode(); code != exitError || !strings.Contains(string(out), "standard input, line 1") || line.read > 8<<20 {
		t.Errorf("exit code %d after %d bytes: %s", code, line.read, out)
	}
	f.holdsOnly()
}
