package anyindex

import (
	"bytes"
	"fmt"
	"iter"
	"net/netip"
	"slices"

	"github.com/hotpack-go/hotpack/internal/cli/keytype"
	"github.com/hotpack-go/hotpack/keys"
)

// Enclosing returns a function that yields the stored keys which enclose a key, from the widest
// to the key itself, or only the narrowest. The last column decides: a string is enclosed by its
// prefixes, a domain by its parents, and a network by wider ones. The others must be equal.
func Enclosing(ix Index, narrowest bool) (func(key []byte) iter.Seq[Record], error) {
	s := ix.Schema().Keys
	var outward func(key []byte) iter.Seq[Record] // from the narrowest
	switch last := s.Last(); {
	case last == keytype.CIDR:
		outward = func(key []byte) iter.Seq[Record] { return networksAround(ix, key) }
	case last != keytype.String && last != keytype.Hex && last != keytype.Domain:
		return nil, fmt.Errorf("its key is %v, but only strings, hex, cidr and domains have prefixes; for ranges, see get --floor", s)
	case s.Len() > 1 && last != keytype.Domain:
		outward = func(key []byte) iter.Seq[Record] { return shorterStrings(ix, key) }
	case !narrowest:
		return ix.PrefixesOf, nil
	default:
		outward = func(key []byte) iter.Seq[Record] {
			return func(yield func(Record) bool) {
				if rec, ok := ix.LongestPrefix(key); ok {
					yield(rec)
				}
			}
		}
	}
	return func(key []byte) iter.Seq[Record] {
		return func(yield func(Record) bool) {
			var all []Record
			for rec := range outward(key) {
				if narrowest {
					yield(rec)
					return
				}
				all = append(all, rec)
			}
			for _, rec := range slices.Backward(all) {
				if !yield(rec) {
					return
				}
			}
		}
	}, nil
}

// networksAround yields the stored networks that hold key's, from the narrowest. A floor that
// does not hold it lies inside all that do, so each step skips the lengths that cannot.
func networksAround(ix Index, key []byte) iter.Seq[Record] {
	return func(yield func(Record) bool) {
		lead, field := ix.Schema().Keys.CutLast(key)
		around, probe := keys.NewDecoder(field).Network(), bytes.Clone(lead)
		for addr := around.Addr(); around.IsValid(); {
			probe = keys.AppendNetwork(probe[:len(lead)], around)
			rec, ok := ix.Floor(probe)
			if !ok || !bytes.HasPrefix(rec.Key, lead) {
				return
			}
			floor := keys.NewDecoder(rec.Key[len(lead):]).Network()
			if floor.Contains(addr) {
				if around = netip.PrefixFrom(addr, floor.Bits()-1); !yield(rec) {
					return
				}
				continue
			}
			for wider := true; wider; wider = around.IsValid() && !around.Contains(floor.Addr()) {
				around = netip.PrefixFrom(addr, around.Bits()-1)
			}
		}
	}
}

// shorterStrings yields the stored keys whose last column is a prefix of key's, from the longest.
// Such a column has a terminator, so the keys themselves are no prefixes.
func shorterStrings(ix Index, key []byte) iter.Seq[Record] {
	return func(yield func(Record) bool) {
		s := ix.Schema().Keys
		lead, field := s.CutLast(key)
		text, ok := s.AppendFieldBytes(nil, field)
		for n := len(text); ok && n >= 0; n-- {
			probe := keys.AppendBytes(slices.Clip(lead), text[:n], keys.Asc)
			if rec, found := ix.Floor(probe); found && bytes.Equal(rec.Key, probe) && !yield(rec) {
				return
			}
		}
	}
}
