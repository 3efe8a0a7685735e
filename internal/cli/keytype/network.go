package keytype

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
	"unsafe"

	"golang.org/x/net/idna"

	"github.com/hotpack-go/hotpack/internal/cli/number"
	"github.com/hotpack-go/hotpack/keys"
)

var (
	errAddr    = errors.New("not an IP address")
	errNetwork = errors.New("not a network such as 192.0.2.0/24")
)

// parseAddr also takes an IPv4 address as a decimal number, as GeoIP tables have it. One that a
// server on both families logs as ::ffff:192.0.2.1 is that IPv4 address.
func parseAddr(text []byte) (netip.Addr, error) {
	if leadingDigits(text) == len(text) {
		return parseDecimalAddr(text)
	}
	a, err := netip.ParseAddr(borrowed(text))
	if err != nil {
		return a, whyNoAddr(string(text))
	}
	if a.Zone() != "" {
		return a, fmt.Errorf("%w: a key cannot hold the zone after the %%", errAddr)
	}
	return a.Unmap(), nil
}

func parseDecimalAddr(digits []byte) (netip.Addr, error) {
	n, err := number.ParseUint(digits)
	if err != nil || n > math.MaxUint32 {
		return netip.Addr{}, fmt.Errorf("%w: as a number, one is at most %d", errAddr, uint32(math.MaxUint32))
	}
	var b [4]byte
	binary.BigEndian.PutUint32(b[:], uint32(n))
	return netip.AddrFrom4(b), nil
}

func whyNoAddr(text string) error {
	if _, err := netip.ParsePrefix(text); err == nil {
		return fmt.Errorf("%w, but a network, whose type is cidr", errAddr)
	}
	if _, err := netip.ParseAddrPort(text); err == nil {
		return fmt.Errorf("%w: leave out the port", errAddr)
	}
	if parts := strings.Split(text, "."); len(parts) == 4 &&
		slices.ContainsFunc(parts, func(p string) bool { return len(p) > 1 && p[0] == '0' && isDigit(p[1]) }) {
		return errors.New("ambiguous: a number with a leading zero is octal to some programs, and decimal to others")
	}
	return errAddr
}

// parseNetwork takes an address for the network of just that address.
func parseNetwork(text []byte) (netip.Prefix, error) {
	if bytes.IndexByte(text, '/') < 0 {
		a, err := parseAddr(text)
		return netip.PrefixFrom(a, a.BitLen()), err
	}
	p, err := netip.ParsePrefix(borrowed(text))
	if err != nil {
		return p, errNetwork
	}
	if p != p.Masked() { // 10.1.2.3/2 is more often a slip than a quarter of the Internet
		return p, fmt.Errorf("not a network: it has bits set beyond the first %d; the network is %v", p.Bits(), p.Masked())
	}
	return p, nil
}

// lastAddr returns the greatest address of a network.
func lastAddr(p netip.Prefix) netip.Addr {
	b := p.Addr().AsSlice()
	for i := p.Bits(); i < 8*len(b); i++ {
		b[i/8] |= 0x80 >> (i % 8)
	}
	a, _ := netip.AddrFromSlice(b)
	return a
}

// international is idna.Lookup, but it lets underscores through, as keys.AppendDomain does.
var international = idna.New(idna.MapForLookup(), idna.BidiRule(), idna.StrictDomainName(false))

func parseDomain(dst, text []byte) ([]byte, error) {
	name := borrowed(text)
	key, err := keys.AppendDomain(dst, name)
	if err != nil && slices.ContainsFunc(text, func(b byte) bool { return b >= utf8.RuneSelf }) {
		if name, err = international.ToASCII(string(text)); err != nil || !utf8.Valid(text) {
			return dst, errors.New("not a domain name: it has a character that names cannot hold")
		}
		key, err = keys.AppendDomain(dst, name)
	}
	if err != nil {
		return dst, errors.New(strings.Replace(strings.TrimPrefix(err.Error(), "keys: "), strconv.Quote(name), "it", 1))
	}
	return key, nil
}

// appendDomainText is keys.Decoder.Domain, without its allocation.
func appendDomainText(dst, field []byte) (_ []byte, ok bool) {
	if len(field) == 0 {
		return append(dst, '.'), true
	}
	rest, ok := bytes.CutSuffix(field, []byte{'.'})
	for {
		dot := bytes.LastIndexByte(rest, '.')
		if dst = append(dst, rest[dot+1:]...); dot < 0 {
			return dst, ok
		}
		dst, rest = append(dst, '.'), rest[:dot]
	}
}

// borrowed returns text as a string for a parser that keeps it at most in its error. That would put a
// copy of each cell on the heap: see BenchmarkAppendCell.
func borrowed(text []byte) string { return unsafe.String(unsafe.SliceData(text), len(text)) }
