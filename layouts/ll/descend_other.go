//go:build !amd64 || purego

package ll

import (
	"unsafe"

	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// descendAVX2 takes no step here, which leaves them all to the Go twin.
func descendAVX2(_ unsafe.Pointer, _, p uint32, _ *[layouts.HeadSize]byte, _ *layouts.Step, _ int, _ bool) (uint32, int) {
	return p, 0
}

func stepAVX2(_ unsafe.Pointer, _ uint32, _ *relptr.Ptr, _ *layouts.Probe, lanes uint64) uint64 {
	return lanes
}

func stepAVX512(_ unsafe.Pointer, _ uint32, _ *relptr.Ptr, _ *layouts.Probe, lanes uint64) uint64 {
	return lanes
}
