//go:build !purego

package ll

import (
	"unsafe"

	"github.com/hotpack-go/hotpack/layouts"
)

//go:noescape
func descendAVX2(table unsafe.Pointer, p uint32, head *[layouts.HeadSize]byte, path *layouts.Step, limit int, fetch bool) (next uint32, steps int)
