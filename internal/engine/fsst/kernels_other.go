//go:build !amd64 || purego

package fsst

import "github.com/hotpack-go/hotpack/internal/base/keybits"

const unselected = "fsst: package cpu selected a kernel that this build lacks"

func scanAVX2(*Table, *byte, int, *[keybits.HeadSize]byte, int, *reach)   { panic(unselected) }
func scanAVX512(*Table, *byte, int, *[keybits.HeadSize]byte, int, *reach) { panic(unselected) }

func unpackAVX2(*Table, *byte, int, int, *byte, *extent, int, int) (int, int) { panic(unselected) }
func assembleAVX2(*byte, int, *int, *byte, *extent, int, int, *[margin]byte)  { panic(unselected) }

func spellAVX2(*Table, *byte, int, int, int, int, *byte) (int, int) { panic(unselected) }
