//go:build unix

package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"

	"github.com/hotpack-go/hotpack/internal/cli/filelock"
)

// isWriting reports whether a process has begun to write an index in the folder.
func (f folder) isWriting(pid int) bool {
	descriptors, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid))
	for _, fd := range descriptors { // on Linux the file has no name, only the old index's mode
		if info, err := os.Stat(fd); err == nil && info.Mode() == telltaleMode && info.Sys().(*syscall.Stat_t).Nlink == 0 {
			return true
		}
	}
	return strings.HasPrefix(f.names()[0], ".hotpack-")
}

const telltaleMode = 0o741

func TestInterruptLeavesTheOldIndexAndNoLitter(t *testing.T) {
	if signal.Ignored(os.Interrupt) { // a child would inherit that, but not a handler
		signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	}
	keys := numbered("some/folder/", 200_000)
	signals := []syscall.Signal{syscall.SIGINT, syscall.SIGTERM}
	if runtime.GOOS == "linux" {
		signals = append(signals, syscall.SIGKILL)
	}
	for _, sig := range signals {
		t.Run(sig.String(), func(t *testing.T) {
			t.Parallel()
			for range 10 {
				if interruptBuild(t, keys, sig) {
					return
				}
			}
			t.Error("the signal ended none of the builds")
		})
	}
}

// interruptBuild signals a build once it writes its index. On a busy machine that can be too late, and the result is then false.
func interruptBuild(t *testing.T, keys string, sig syscall.Signal) (inTime bool) {
	f := folder{t, t.TempDir()}
	f.run("old\n", "build", "-o", "x.hot")
	f.must(os.Chmod(filepath.Join(f.dir, "x.hot"), telltaleMode))
	var stderr strings.Builder
	cmd := f.command("build", "-o", "x.hot", "--codec", "hope", "--memory", "1MiB", "--temp-dir", ".")
	cmd.Stdin, cmd.Stderr = strings.NewReader(keys), &stderr
	f.must(cmd.Start())
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	for !f.isWriting(cmd.Process.Pid) {
		select {
		case err := <-ended:
			f.must(err)
			return false
		case <-time.After(time.Millisecond):
		}
	}
	if sig == syscall.SIGKILL && len(f.names()) > 1 {
		_, _ = cmd.Process.Kill(), <-ended
		t.Skip("the file system has no unnamed files")
	}
	if err := cmd.Process.Signal(sig); !errors.Is(err, os.ErrProcessDone) {
		f.must(err)
	}
	err := <-ended
	f.holdsOnly("x.hot")
	got := f.run("", "scan", "x.hot")
	if strings.Count(got, "\n") == strings.Count(keys, "\n") {
		return false
	}
	if err == nil || stderr.Len() > 0 || got != "old\n" {
		t.Errorf("it ended with %v and %q, and the index holds %.40q", err, &stderr, got)
	}
	f.run("new\n", "put", "x.hot") // the lock went with the process
	return true
}

func TestBuildWaitsForAnUpdate(t *testing.T) {
	f := newFolder(t)
	f.run("old\n", "build", "-o", "x.hot")
	unlock, err := filelock.Lock(filepath.Join(f.dir, "x.hot"), func() {})
	f.must(err)
	cmd := f.command("build", "-o", "x.hot")
	cmd.Stdin = strings.NewReader("new\n")
	stderr, err := cmd.StderrPipe()
	f.must(err)
	f.must(cmd.Start())
	if line, _ := bufio.NewReader(stderr).ReadString('\n'); !strings.Contains(line, "waiting for another update of x.hot") {
		t.Errorf("the build said %q", line)
	}
	during := f.run("", "scan", "x.hot")
	unlock()
	f.must(cmd.Wait())
	if after := f.run("", "scan", "x.hot"); during != "old\n" || after != "new\n" {
		t.Errorf("the index held %q, and then %q", during, after)
	}
}

func (f folder) terminal() (screen, tty *os.File) {
	screen, tty, err := pty.Open()
	if err != nil {
		f.Skipf("no terminal: %v", err)
	}
	f.Cleanup(func() { _, _ = screen.Close(), tty.Close() })
	return screen, tty
}

func TestTerminalGetsEscapes(t *testing.T) {
	f := newFolder(t)
	f.run("\x00\x1b[2J\x00\"q\x00a\tb\x00c\nd\x00café au lait\x00end \x00\u009b\x00\xff\x00", "build", "--format", "nul", "-o", "x.hot")
	want := []string{`""`, `"\x1b[2J"`, `"\"q"`, `"a\tb"`, `"c\nd"`, `café au lait`, `"end "`, `"\u009b"`, `"\xff"`}
	for _, format := range []string{"lines", "nul"} {
		screen, tty := f.terminal()
		cmd := f.command("scan", "x.hot", "--format", format)
		cmd.Stdout, cmd.Stderr = tty, tty
		f.must(cmd.Start())
		lines := bufio.NewScanner(screen)
		for _, line := range want {
			if !lines.Scan() || lines.Text() != line {
				t.Fatalf("%s: got %q, want %q", format, lines.Text(), line)
			}
		}
		f.must(cmd.Wait())
	}
}

func TestTerminalGetsAProgressBar(t *testing.T) {
	f := newFolder(t)
	screen, tty := f.terminal()
	cmd := f.command("build", "-o", "x.hot")
	cmd.Stderr = tty
	in, err := cmd.StdinPipe()
	f.must(err)
	f.must(cmd.Start())
	_, err = io.WriteString(in, "a\nb\n")
	f.must(err)
	shown := bufio.NewReader(screen)
	bar, err := shown.ReadString('/') // the input stays open until the bar has come
	f.must(err)
	f.must(in.Close())
	rest, err := shown.ReadString('\n')
	f.must(err)
	f.must(cmd.Wait())
	if !strings.Contains(bar, "reading") || !strings.Contains(rest, " \rx.hot: 2 keys") {
		t.Errorf("the terminal got %q", bar+rest)
	}
}
