// Package cputime reads the processor time of all threads. Outside Linux the clock stands in for it.
package cputime

import "time"

// Process returns the time that the process has used.
func Process() time.Duration { return process() }
