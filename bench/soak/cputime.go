package soak

import "time"

// ProcessTime returns the CPU time of all threads or, except on Linux, the time since the start.
func ProcessTime() time.Duration { return processTime() }
