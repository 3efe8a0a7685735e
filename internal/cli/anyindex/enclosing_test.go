package anyindex

import (
	"bytes"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/cli/keytype"
)

func TestEnclosingAgreesWithALinearSearch(t *testing.T) {
	networks := rapid.Custom(func(t *rapid.T) string {
		n := rapid.SampledFrom([]int{4, 4, 16}).Draw(t, "size")
		a, _ := netip.AddrFromSlice(rapid.SliceOfN(rapid.SampledFrom([]byte{0, 0, 1, 0x80}), n, n).Draw(t, "bytes"))
		return netip.PrefixFrom(a, rapid.IntRange(0, 32).Draw(t, "bits")).Masked().String()
	})
	for typ, c := range map[keytype.Type]struct {
		texts    *rapid.Generator[string]
		encloses func(outer, inner string) bool
	}{
		keytype.CIDR: {networks, func(outer, inner string) bool {
			p, q := netip.MustParsePrefix(outer), netip.MustParsePrefix(inner)
			return p.Contains(q.Addr()) && p.Bits() <= q.Bits()
		}},
		keytype.String: {rapid.StringMatching(`[a\x00]{0,3}`), func(outer, inner string) bool { return strings.HasPrefix(inner, outer) }},
		keytype.Domain: {rapid.StringMatching(`(aa?\.){0,2}aa?`), func(outer, inner string) bool { return strings.HasSuffix("."+inner, "."+outer) }},
	} {
		s := keytype.Schema{{Type: keytype.Bool}, {Type: typ}}
		rapid.Check(t, func(t *rapid.T) {
			must := func(err error) {
				if err != nil {
					t.Fatal(err)
				}
			}
			keyOf := func(lead, text string) []byte {
				key, err := s.AppendKey(nil, []byte(lead+"\t"+text))
				must(err)
				return key
			}
			set, err := hot.New[struct{}](hot.WithCodec(hot.Plain))
			must(err)
			must(set.SetMetadata(keytype.MetadataName, s.Metadata()))
			ix, err := sets.wrap(set, nil)
			must(err)
			defer ix.Close()
			query := c.texts.Draw(t, "query")
			var want [][]byte
			for _, text := range rapid.SliceOfNDistinct(c.texts, 0, 12, rapid.ID).Draw(t, "stored") {
				must(ix.PutBatch([]Record{{Key: keyOf("false", text)}, {Key: keyOf("true", text)}}))
				if c.encloses(text, query) {
					want = append(want, keyOf("true", text))
				}
			}
			slices.SortFunc(want, bytes.Compare)
			for narrowest, want := range map[bool][][]byte{false: want, true: want[max(len(want)-1, 0):]} {
				enclosing, err := Enclosing(ix, narrowest)
				must(err)
				var got [][]byte
				for rec := range enclosing(keyOf("true", query)) {
					got = append(got, bytes.Clone(rec.Key))
				}
				if !slices.EqualFunc(got, want, bytes.Equal) {
					t.Fatalf("narrowest %t: %x, want %x", narrowest, got, want)
				}
			}
		})
	}
}
