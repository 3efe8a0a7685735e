package cli

import (
	"fmt"
	"math"
	"os"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"golang.org/x/term"
)

// A unit writes an amount of what a progress bar counts.
type unit func(amount float64) string

func inBytes(n float64) string { return size(int64(n)) }
func inKeys(n float64) string  { return count(int64(n), "key") }
func inRows(n float64) string  { return humanize.FtoaWithDigits(n, 1) + " rows" }

// progress shows a bar for a task until stop is called. It calls done from another
// goroutine. A negative total is unknown.
func (c *console) progress(task string, u unit, total int64, done func() int64) (stop func()) {
	const (
		delay    = 400 * time.Millisecond // short work needs no bar
		interval = 100 * time.Millisecond
	)
	if c.quiet || total == 0 || !isTerminal(c.stderr) || os.Getenv("TERM") == "dumb" {
		return func() {}
	}
	start := time.Now()
	if c.firstTask.IsZero() {
		c.firstTask = start
	}
	quit, ended := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(ended)
		for ticks := time.Tick(interval); ; {
			select {
			case <-quit:
				return
			case <-ticks:
				if time.Since(c.firstTask) >= delay && !c.interrupted.Load() {
					c.barShown.Store(true)
					c.drawOver(barText(task, u, done(), total, time.Since(start)), "")
				}
			}
		}
	}()
	return func() {
		close(quit)
		<-ended
		c.eraseBar()
	}
}

// barText gives the rate since the start, which stays steady across work that comes in bursts.
func barText(task string, u unit, done, total int64, elapsed time.Duration) string {
	const cells = 24
	rate := float64(done) / elapsed.Seconds()
	if total < 0 {
		return fmt.Sprintf("%s %s, %s/s, %v so far", task, u(float64(done)), u(rate), elapsed.Round(time.Second))
	}
	share := min(ratio(done, total), 1) // a file may grow while it is read
	full := int(share * cells)
	text := fmt.Sprintf("%s %s%s %3d%%", task, strings.Repeat("█", full), strings.Repeat("░", cells-full), int(100*share))
	if share < 0.02 { // too early to tell
		return text
	}
	left := time.Duration(math.Ceil(elapsed.Seconds()*(1-share)/share)) * time.Second
	return fmt.Sprintf("%s  %s/s, %v left", text, u(rate), left)
}

func (c *console) eraseBar() {
	if c.barShown.Swap(false) {
		c.drawOver("", "\r")
	}
}

// drawOver replaces the terminal's last line. It cuts text short, since a line that
// wraps cannot be drawn over.
func (c *console) drawOver(text, end string) {
	width, _, err := term.GetSize(int(c.stderr.Fd()))
	if err != nil || width <= 0 {
		width = 80
	}
	_, _ = fmt.Fprintf(c.stderr, "\r%-*.*s%s", width-1, width-1, text, end)
}
