package soak

import (
	"bytes"
	"os"
	"runtime"
	"strconv"
	"time"

	"golang.org/x/sys/unix"
)

func clock(id int32) time.Duration {
	var t unix.Timespec
	_ = unix.ClockGettime(id, &t) // it fails only for an unknown clock
	return time.Duration(t.Nano())
}

// thread is the one that a goroutine is locked to.
type thread struct {
	schedstat *os.File
	buf       [80]byte
}

// lockThread returns nil if the kernel keeps no figures for threads.
func lockThread() *thread {
	runtime.LockOSThread()
	f, err := os.Open("/proc/thread-self/schedstat")
	if err != nil {
		runtime.UnlockOSThread()
		return nil
	}
	return &thread{schedstat: f}
}

func (t *thread) unlock() {
	_ = t.schedstat.Close()
	runtime.UnlockOSThread()
}

// times returns how long the thread has run, and how long it has waited for a core.
func (t *thread) times() (ran, queued time.Duration) {
	n, _ := t.schedstat.ReadAt(t.buf[:], 0) // the file is shorter than the buffer
	_, rest, _ := bytes.Cut(t.buf[:n], []byte(" "))
	field, _, _ := bytes.Cut(rest, []byte(" "))
	ns, _ := strconv.ParseInt(string(field), 10, 64)
	return clock(unix.CLOCK_THREAD_CPUTIME_ID), time.Duration(ns)
}
