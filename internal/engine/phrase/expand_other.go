//go:build !amd64 || purego

package phrase

const unselected = "phrase: package cpu selected a kernel that this build lacks"

func resolveAVX2(*Table, *parts, *byte, *byte) (int, int)   { panic(unselected) }
func resolveAVX512(*Table, *parts, *byte, *byte) (int, int) { panic(unselected) }
func unfoldAVX2(*Table, *parts, *byte, *byte) (int, int)    { panic(unselected) }
func unfoldAVX512(*Table, *parts, *byte, *byte) (int, int)  { panic(unselected) }

func sumAVX2(*Table, *byte, int, *byte, *byte) int { panic(unselected) }
