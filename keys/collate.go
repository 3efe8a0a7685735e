package keys

import (
	"golang.org/x/text/collate"
	"golang.org/x/text/language"
)

// A Collator encodes strings in the order of a language. It is not safe for
// concurrent use.
//
// Its keys depend on the language, the options, and the tables and code of
// golang.org/x/text. Compare only keys for which all of these were the same.
type Collator struct {
	collator *collate.Collator
	buf      collate.Buffer
}

// NewCollator returns a Collator for the closest language to tag that has a
// collation. Options such as [collate.IgnoreCase] and [collate.Numeric] apply,
// except [collate.Force]: to break ties, append the string itself.
func NewCollator(tag language.Tag, opts ...collate.Option) *Collator {
	return &Collator{collator: collate.New(tag, opts...)}
}

// Append appends the sort key of the UTF-8 string s to dst, as a bytes field.
// Strings that collate as equal have one key, so s cannot be decoded from it:
// [Decoder.Bytes] returns the sort key, and so steps over the field.
func (c *Collator) Append(dst []byte, s string, o Order) []byte {
	c.buf.Reset()
	return AppendBytes(dst, c.collator.KeyFromString(&c.buf, s), o)
}
