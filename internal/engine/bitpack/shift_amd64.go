//go:build !purego

package bitpack

//go:noescape
func shiftAVX2(dst, src *byte, n, by int)
