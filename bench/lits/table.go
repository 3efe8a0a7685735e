package lits

import "github.com/hotpack-go/hotpack/internal/base/bytesx"

// table is the hash-enhanced prefix table. A row is the distribution of the next byte after the
// prefixes that hash to it: of all 65,536 shares, byte b has those from row[b] up to row[b+1].
// The last bound wraps to 0.
//
// The authors use floats. With integers a position never falls as keys rise, whatever the rounding.
type table [1024][257]uint16

// row hashes the prefix key[:i] as the authors' code does: by its length and its last byte.
func row(key []byte, i int) int {
	if i == 0 {
		return 0
	}
	return i&31<<5 | int(key[i-1]&31)
}

// train learns from the bytes that tell a sample of the sorted keys apart.
func (t *table) train(n int, key func(i int) []byte) {
	const mostKeys = 200_000
	counts := new([len(t)][256]int)
	for i := 1; i < n; i += 1 + n/mostKeys {
		k := key(i)
		for j := range min(bytesx.Shared(key(i-1), k)+1, len(k)) {
			counts[row(k, j)][k[j]]++
		}
	}
	for r := range t {
		total := 256
		for _, count := range &counts[r] {
			total += count
		}
		below := 0
		for b, count := range &counts[r] {
			below += count + 1
			t[r][b+1] = uint16(b + 1 + below*(1<<16-256)/total) // each byte has a share at least
		}
	}
}

// position estimates the share of keys below key, of 2⁶³, among those that agree on the bytes
// before start. As in arithmetic coding, each byte narrows an interval, until that is no wider than precision.
func (t *table) position(key []byte, start int, precision uint64) (at uint64) {
	width := uint64(1) << 63
	for i := start; i < len(key) && width > precision; i++ {
		bounds, share := t[row(key, i)][key[i]:], width>>16
		at, width = at+share*uint64(bounds[0]), share*uint64(bounds[1]-bounds[0])
	}
	return at
}
