//go:build !amd64 || purego

package bitpack

func shiftAVX2(_, _ *byte, _, _ int) {
	panic("bitpack: package cpu selected a kernel that this build lacks")
}
