//go:build !purego

package fsst

import (
	"unsafe"

	"github.com/hotpack-go/hotpack/internal/base/keybits"
)

// Only the AVX-512 kernel reads the planes, so tests on other processors would not notice if they moved.
var _ = [1]struct{}{}[unsafe.Offsetof(Table{}.planes)]

//go:noescape
func scanAVX2(t *Table, run *byte, n int, head *[keybits.HeadSize]byte, length int, r *reach)

//go:noescape
func scanAVX512(t *Table, run *byte, n int, head *[keybits.HeadSize]byte, length int, r *reach)

//go:noescape
func spellAVX2(t *Table, run *byte, n, first, second, length int, key *byte) (end, keys int)

//go:noescape
func unpackAVX2(t *Table, firsts *byte, n, seconds int, text *byte, entries *extent, length, keys int) (started, longest int)

//go:noescape
func assembleAVX2(keys *byte, at int, ends *int, text *byte, entries *extent, n, width int, key *[margin]byte)
