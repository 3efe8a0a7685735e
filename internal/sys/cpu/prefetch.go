package cpu

// Prefetch starts to bring b into the cache, and does not wait for it.
func Prefetch(b []byte) {
	if len(b) > 0 {
		prefetch(&b[0], len(b))
	}
}
