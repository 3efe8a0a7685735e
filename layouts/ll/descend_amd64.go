//go:build !purego

package ll

import (
	"unsafe"

	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

//go:noescape
func descendAVX2(table unsafe.Pointer, scale, p uint32, head *[layouts.HeadSize]byte, path *layouts.Step, limit int, fetch bool) (next uint32, steps int)

//go:noescape
func stepAVX2(table unsafe.Pointer, scale uint32, at *relptr.Ptr, probes *layouts.Probe, lanes uint64) (skipped uint64)

//go:noescape
func stepAVX512(table unsafe.Pointer, scale uint32, at *relptr.Ptr, probes *layouts.Probe, lanes uint64) (skipped uint64)

// The assembly steps through probes by this size.
var _ = [1]struct{}{}[unsafe.Sizeof(layouts.Probe{})-304]
