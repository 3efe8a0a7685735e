package keys

import "net/netip"

// An address starts with its family, so IPv4 sorts before IPv6. A network is its first
// address and then its length, so it sorts before the networks inside it.
//
//	| 00 |                       the zero Addr or Prefix
//	| 04 |  4 bytes | length |   the length only in a network
//	| 06 | 16 bytes | length |
const (
	noFamily = 0
	ipv4     = 4
	ipv6     = 6
)

// AppendAddr appends an IPv4 address to dst in 5 bytes, or an IPv6 address in 17. The
// order is that of [netip.Addr.Compare]: the zero Addr, then IPv4, then IPv6. A zone is
// not kept. ::ffff:1.2.3.4 is an IPv6 address: use [netip.Addr.Unmap] to take it for 1.2.3.4.
func AppendAddr(dst []byte, a netip.Addr, o Order) []byte {
	start := len(dst)
	switch {
	case a.Is4():
		b := a.As4()
		dst = append(append(dst, ipv4), b[:]...)
	case a.Is6():
		b := a.As16()
		dst = append(append(dst, ipv6), b[:]...)
	default:
		dst = append(dst, noFamily)
	}
	o.apply(dst[start:])
	return dst
}

// AppendNetwork appends an IPv4 network to dst in 6 bytes, or an IPv6 network in 18.
// Networks sort by their first address and then by their length, so each comes straight
// before those inside it. The bits of the address beyond the length are not kept, and a
// prefix that is not valid becomes the zero Prefix.
func AppendNetwork(dst []byte, p netip.Prefix) []byte {
	if !p.IsValid() {
		return append(dst, noFamily)
	}
	return append(AppendAddr(dst, p.Masked().Addr(), Asc), byte(p.Bits()))
}

// Addr reads a field written by [AppendAddr].
func (d *Decoder) Addr(o Order) netip.Addr {
	var a netip.Addr
	switch d.Uint8(o) {
	case noFamily:
	case ipv4:
		var b [4]byte
		AppendUint32(b[:0], d.Uint32(o), Asc)
		a = netip.AddrFrom4(b)
	case ipv6:
		var b [16]byte
		AppendUint64(AppendUint64(b[:0], d.Uint64(o), Asc), d.Uint64(o), Asc)
		a = netip.AddrFrom16(b)
	default:
		d.fail(ErrMalformed, -1, "not a family of addresses")
	}
	if d.err != nil {
		return netip.Addr{}
	}
	return a
}

// Network reads a field written by [AppendNetwork].
func (d *Decoder) Network() netip.Prefix {
	a := d.Addr(Asc)
	if !a.IsValid() {
		return netip.Prefix{}
	}
	p := netip.PrefixFrom(a, int(d.Uint8(Asc)))
	if !p.IsValid() || p != p.Masked() {
		d.fail(ErrMalformed, -1, "not the length of this network")
	}
	if d.err != nil {
		return netip.Prefix{}
	}
	return p
}
