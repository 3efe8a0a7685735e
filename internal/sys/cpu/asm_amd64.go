//go:build !purego

package cpu

const hasAssembly = true

//go:noescape
func prefetch(p *byte, n int)

// Prefetch starts to bring b into the cache, and does not wait for it.
func Prefetch(b []byte) {
	if len(b) > 0 {
		prefetch(&b[0], len(b))
	}
}
