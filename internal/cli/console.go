package cli

import (
	"fmt"
	"os"
	"sync/atomic"
	"time"

	"golang.org/x/term"
)

// console is standard error: messages, and a progress bar if it is a terminal.
type console struct {
	stderr      *os.File
	quiet       bool
	interrupted atomic.Bool // another goroutine is about to end the process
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
