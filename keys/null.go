package keys

// Nulls is where NULL sorts among the values of a field, whatever its [Order].
type Nulls bool

// The places for NULL.
const (
	NullsFirst Nulls = false // before every value
	NullsLast  Nulls = true  // after every value
)

// A field that allows NULL starts with a marker:
//
//	| 00 |          NULL, first
//	| 01 | value |
//	| 02 |          NULL, last
const notNull = 0x01

func (n Nulls) marker() byte {
	if n == NullsLast {
		return notNull + 1
	}
	return notNull - 1
}

// AppendNull appends NULL to dst in 1 byte. In a field that allows NULL, every
// other value must follow [AppendNotNull].
func AppendNull(dst []byte, n Nulls) []byte { return append(dst, n.marker()) }

// AppendNotNull appends the byte that precedes a value in a field that allows
// NULL. Append the value next.
func AppendNotNull(dst []byte) []byte { return append(dst, notNull) }

// Null reads the start of a field that allows NULL, and reports whether it is
// NULL. If it is not, read the value next.
func (d *Decoder) Null(n Nulls) bool {
	b, ok := d.fixed(1, Asc)
	if !ok || b == notNull {
		return false
	}
	if byte(b) != n.marker() {
		d.fail(ErrMalformed, -1, "not this field's NULL marker")
		return false
	}
	return true
}
