package cli

import (
	"errors"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"github.com/hotpack-go/hotpack/internal/sys/atomicfile"
)

// watchSignals has an interrupt end the program at once, quietly, and with no temporary
// file left. A closed pipe becomes an error of the write.
func (a *app) watchSignals() {
	signal.Ignore(syscall.SIGPIPE)
	signals := make(chan os.Signal, 1)
	for _, sig := range []os.Signal{os.Interrupt, syscall.SIGHUP, syscall.SIGTERM} {
		if !signal.Ignored(sig) { // as in a script's background job, or under nohup
			signal.Notify(signals, sig)
		}
	}
	go func() {
		sig := <-signals
		a.abandon()
		signal.Stop(signals)
		dieOf(sig)
	}()
}

// abandon removes the temporary files of a program that is about to end. Only one caller returns.
func (a *app) abandon() {
	if a.interrupted.Swap(true) {
		select {}
	}
	atomicfile.Abandon()
	a.scratch.abandon()
	a.eraseBar()
}

// dieOf ends the process by sig if it can: only then does a shell stop its script too.
func dieOf(sig os.Signal) {
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(sig) == nil {
		time.Sleep(50 * time.Millisecond) // another thread may be the one to get it
	}
	number, _ := sig.(syscall.Signal)
	os.Exit(128 + int(number))
}

// isBrokenPipe reports whether the reader of the output has gone, as head does.
func isBrokenPipe(err error) bool {
	const brokenPipe, noData = syscall.Errno(109), syscall.Errno(232) // on Windows
	if runtime.GOOS == "windows" {
		return errors.Is(err, brokenPipe) || errors.Is(err, noData)
	}
	return errors.Is(err, syscall.EPIPE)
}
