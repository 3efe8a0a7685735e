// Package cputime reads the processor time of threads. Outside Linux the clock stands in for it.
package cputime

import "time"

// Process returns the time that the process has used.
func Process() time.Duration { return process() }

// Thread returns the time that the calling thread has used. The goroutine must be locked to it.
func Thread() time.Duration { return thread() }
