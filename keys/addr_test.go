package keys_test

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"log"
	"net/netip"
	"testing"

	"pgregory.net/rapid"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/keys"
)

var genAddr = rapid.Custom(func(t *rapid.T) netip.Addr {
	n := rapid.SampledFrom([]int{4, 4, 16, 16, 0}).Draw(t, "size")
	a, _ := netip.AddrFromSlice(rapid.SliceOfN(rapid.SampledFrom([]byte{0, 1, 0x80, 0xff}), n, n).Draw(t, "bytes"))
	return a
})

func TestNetworksSortBeforeThoseInside(t *testing.T) {
	gen := rapid.Custom(func(t *rapid.T) netip.Prefix {
		a := genAddr.Draw(t, "address")
		return netip.PrefixFrom(a, rapid.IntRange(0, a.BitLen()).Draw(t, "bits"))
	})
	rapid.Check(t, func(t *rapid.T) {
		p, q := gen.Draw(t, "p"), gen.Draw(t, "q")
		a, b := keys.AppendNetwork(nil, p), keys.AppendNetwork(nil, q)
		p, q = p.Masked(), q.Masked()
		if got, want := bytes.Compare(a, b), cmp.Or(p.Addr().Compare(q.Addr()), cmp.Compare(p.Bits(), q.Bits())); got != want {
			t.Fatalf("%v and %v compare as %d, want %d", p, q, got, want)
		}
		d := keys.NewDecoder(append(a, b...))
		if x, y := d.Network(), d.Network(); x != p || y != q || d.Finish() != nil {
			t.Fatalf("%v and %v read back as %v and %v, %v", p, q, x, y, d.Finish())
		}
	})
}

func TestBadNetworks(t *testing.T) {
	for key, want := range map[string]error{
		"": keys.ErrTruncated, "04 0a00": keys.ErrTruncated, "04 0a000000": keys.ErrTruncated,
		"05 0a000000 08": keys.ErrMalformed, "04 0a000000 21": keys.ErrMalformed, "04 0a000001 08": keys.ErrMalformed,
	} {
		d := keys.NewDecoder(unhex(t, key))
		if p := d.Network(); p.IsValid() || !errors.Is(d.Err(), want) {
			t.Errorf("%s: %v, %v; want %v", key, p, d.Err(), want)
		}
	}
}

// A table of ranges, by the first address of each.
func ExampleAppendAddr() {
	ix, err := hot.New[string]()
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = ix.Close() }()
	key := func(addr string) []byte { return keys.AppendAddr(nil, netip.MustParseAddr(addr), keys.Asc) }
	for first, site := range map[string]string{"10.0.0.0": "Oslo", "10.9.0.0": "Lima", "10.100.0.0": "Pune"} {
		if _, err := ix.Put(key(first), site); err != nil {
			fmt.Println(err)
		}
	}
	first, site, _ := ix.Floor(key("10.20.3.4"))
	fmt.Println(keys.NewDecoder(first).Addr(keys.Asc), site)
	// Output: 10.9.0.0 Lima
}

// The narrowest network that holds an address. A floor that does not hold it lies inside
// every network that does, so the search goes on from the network around them both.
func ExampleAppendNetwork() {
	ix, err := hot.New[string]()
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = ix.Close() }()
	for network, use := range map[string]string{"10.0.0.0/8": "private", "10.1.0.0/16": "office", "10.1.2.0/24": "lab"} {
		if _, err := ix.Put(keys.AppendNetwork(nil, netip.MustParsePrefix(network)), use); err != nil {
			fmt.Println(err)
		}
	}
	addr := netip.MustParseAddr("10.1.7.7")
	for around := netip.PrefixFrom(addr, addr.BitLen()); around.IsValid(); {
		key, use, ok := ix.Floor(keys.AppendNetwork(nil, around))
		if !ok {
			break
		}
		floor := keys.NewDecoder(key).Network()
		if floor.Contains(addr) {
			fmt.Println(floor, use)
			break
		}
		for around.IsValid() && !around.Contains(floor.Addr()) {
			around = netip.PrefixFrom(addr, around.Bits()-1)
		}
	}
	// Output: 10.1.0.0/16 office
}
