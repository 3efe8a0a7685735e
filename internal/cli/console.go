package cli

import (
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// console is standard error: messages, and a progress bar if it is a terminal.
type console struct {
	stderr      *os.File
	quiet       bool
	interrupted atomic.Bool // the signal handler is about to end the process
	barShown    atomic.Bool
	firstTask   time.Time
}

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// say prints a line of a summary. No progress may be running.
func (c *console) say(format string, args ...any) {
	if !c.quiet {
		c.println(fmt.Sprintf(format, args...))
	}
}

func (c *console) warn(messages ...string) {
	for _, m := range messages {
		c.say("hotpack: warning: %s", m)
	}
}

func (c *console) fail(message string) { c.println("hotpack: " + message) }

func (c *console) println(line string) {
	if c.interrupted.Load() {
		select {} // what fails now, fails because of the interrupt
	}
	_, _ = fmt.Fprintln(c.stderr, escapeControls(line))
}

// A unit is what a progress bar counts.
type unit string

const (
	inBytes unit = "bytes"
	inKeys  unit = "keys"
	inRows  unit = "rows"
)

// progress shows a bar for a task until stop is called. It calls done from another
// goroutine. A negative total is unknown.
func (c *console) progress(task string, u unit, total int64, done func() int64) (stop func()) {
	if c.quiet || total == 0 || !isTerminal(c.stderr) || os.Getenv("TERM") == "dumb" {
		return func() {}
	}
	if c.firstTask.IsZero() {
		c.firstTask = time.Now()
	}
	bar := c.newBar(task, u, total)
	quit, ended := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(ended)
		ticks := time.Tick(100 * time.Millisecond)
		for {
			select {
			case <-ticks:
				if n := done(); total < 0 || n < total {
					_ = bar.Set64(n)
				}
			case <-quit:
				return
			}
		}
	}()
	return func() {
		close(quit)
		<-ended
		c.eraseBar()
	}
}

func (c *console) newBar(task string, u unit, total int64) *progressbar.ProgressBar {
	opts := []progressbar.Option{
		progressbar.OptionSetWriter(barWriter{c}),
		progressbar.OptionSetDescription(task),
		progressbar.OptionSetWidth(max(5, min(c.width()-70, 40))),
		progressbar.OptionSetSpinnerChangeInterval(0),
		progressbar.OptionShowCount(),
		progressbar.OptionUseIECUnits(true),
		progressbar.OptionShowBytes(u == inBytes),
	}
	if u != inBytes {
		opts = append(opts, progressbar.OptionShowIts(), progressbar.OptionSetItsString(string(u)))
	}
	return progressbar.NewOptions64(total, opts...)
}

func (c *console) width() int {
	if w, _, err := term.GetSize(int(c.stderr.Fd())); err == nil && w > 0 {
		return w
	}
	return 80
}

func (c *console) eraseBar() {
	if c.barShown.Swap(false) {
		_, _ = fmt.Fprintf(c.stderr, "\r%*s\r", c.width()-1, "")
	}
}

// barWriter holds the bar back while the work may still be short, and fits it to the
// terminal's width, since a line that wraps cannot be drawn over.
type barWriter struct{ *console }

func (w barWriter) Write(p []byte) (int, error) {
	const delay = 400 * time.Millisecond
	line := strings.TrimSpace(string(p))
	if line == "" || time.Since(w.firstTask) < delay || w.interrupted.Load() {
		return len(p), nil
	}
	w.barShown.Store(true)
	_, err := fmt.Fprintf(w.stderr, "\r%-*.*s", w.width()-1, w.width()-1, line)
	return len(p), err
}
