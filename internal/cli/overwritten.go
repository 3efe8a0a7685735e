package cli

import (
	"fmt"
	"os"
	"runtime/debug"
	"time"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
)

// watchIndexes ends the program with one line if an open index is overwritten in place, as cp
// does. A read of its mapping then faults, or finds bytes on which it may panic or never end.
// The caller must defer the result.
func (a *app) watchIndexes() (recovery func()) {
	debug.SetPanicOnFault(true)
	go func() {
		for range time.Tick(250 * time.Millisecond) {
			a.exitIf(anyindex.CheckFiles())
		}
	}()
	return func() {
		if cause := recover(); cause != nil {
			a.exitIf(anyindex.BlameFiles())
			panic(cause)
		}
	}
}

// exitIf ends the program at once with an error. Any goroutine may call it.
func (a *app) exitIf(err error) {
	if err != nil {
		a.abandon()
		_, _ = fmt.Fprintln(a.stderr, "hotpack:", escapeControls(err.Error()))
		os.Exit(exitError)
	}
}
