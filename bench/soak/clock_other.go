//go:build !linux

package soak

import "time"

// Only Linux tells how long a thread has waited for a core.
type thread struct{}

func lockThread() *thread                          { return nil }
func (*thread) unlock()                            {}
func (*thread) times() (ran, queued time.Duration) { return 0, 0 }
