//go:build !amd64 || purego

package cpu

const hasAssembly = false

// Prefetch starts to bring b into the cache. Go has no instruction for that, so it reads a byte of
// each cache line: nothing uses them, so the misses overlap. Others may be writing b.
func Prefetch(b []byte) { touch(b) }

// touch must not be inlined, or its loads would be dropped.
//
//go:noinline
//go:norace
func touch(b []byte) (sum byte) {
	const line = 64
	for i := 0; i < len(b); i += line {
		sum += b[i]
	}
	if len(b) > 0 {
		sum += b[len(b)-1]
	}
	return sum
}
