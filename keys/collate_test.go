package keys_test

import (
	"bytes"
	"cmp"
	"testing"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"
	"pgregory.net/rapid"

	"github.com/hotpack-go/hotpack/keys"
)

func TestCollation(t *testing.T) {
	words := rapid.StringOfN(rapid.RuneFrom([]rune("aAäÄåbchlłoöszß019 -\u0301\x00я中")), 0, 5, -1)
	for _, tag := range []language.Tag{language.Und, language.German, language.Swedish, language.Polish, language.Czech} {
		for _, opts := range [][]collate.Option{nil, {collate.IgnoreCase}, {collate.Loose}, {collate.Numeric}} {
			c, model := keys.NewCollator(tag, opts...), collate.New(tag, opts...)
			for range 5 {
				rapid.Check(t, func(t *rapid.T) {
					x, y, o := words.Draw(t, "x"), words.Draw(t, "y"), genOrder.Draw(t, "order")
					want := model.CompareString(x, y)
					if o == keys.Desc {
						want = -want
					}
					// The next field decides only between equal strings.
					a := keys.AppendUint8(c.Append(nil, x, o), 0xff, keys.Asc)
					b := keys.AppendUint8(c.Append(nil, y, o), 0, keys.Asc)
					if got := bytes.Compare(a, b); got != cmp.Or(want, 1) {
						t.Fatalf("%v: keys compare %d, strings %d", tag, got, want)
					}
					d := keys.NewDecoder(a)
					d.Bytes(nil, o)
					if next := d.Uint8(keys.Asc); next != 0xff || d.Finish() != nil {
						t.Fatalf("the next field is %x, %v", next, d.Err())
					}
				})
			}
		}
	}
}

// A failure here means that golang.org/x/text has changed its sort keys, and
// that users must rebuild their collated indexes.
func TestCollationIsUnchanged(t *testing.T) {
	if collate.CLDRVersion != "23" || collate.UnicodeVersion != "6.2.0" {
		t.Errorf("CLDR %s, Unicode %s", collate.CLDRVersion, collate.UnicodeVersion)
	}
	pin(t, keys.NewCollator(language.German).Append, "Ä", "15ef0101010101012001014701010101080200")
	pin(t, keys.NewCollator(language.Swedish).Append, "Ä", "190701010101010120010101010300")
}
