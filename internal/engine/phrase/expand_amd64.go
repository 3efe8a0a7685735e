//go:build !purego

package phrase

import "unsafe"

// Only the AVX-512 kernel reads byCode, so tests on other processors would not notice if it moved.
var _ = [1]struct{}{}[unsafe.Offsetof(parts{}.byCode)-72]

// The kernels do as Resolver, Table.unfold and Table.Sum. They may read and write 64 bytes past each list.

//go:noescape
func resolveAVX2(t *Table, p *parts, outFirsts, outSeconds *byte) (firsts, seconds int)

//go:noescape
func resolveAVX512(t *Table, p *parts, outFirsts, outSeconds *byte) (firsts, seconds int)

//go:noescape
func unfoldAVX2(t *Table, p *parts, outFirsts, outSeconds *byte) (firsts, seconds int)

//go:noescape
func unfoldAVX512(t *Table, p *parts, outFirsts, outSeconds *byte) (firsts, seconds int)

//go:noescape
func sumAVX2(t *Table, firsts *byte, n int, seconds, byCode *byte) int
