//go:build !purego

package cpu

const hasAssembly = true

//go:noescape
func prefetch(p *byte, n int)
