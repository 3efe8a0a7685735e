package leaf

import (
	"bytes"
	"iter"

	"github.com/hotpack-go/hotpack/internal/engine/record"
)

// Class is how the values of a leaf are stored.
type Class uint8

// The classes, as files number them.
const (
	SetClass Class = iota
	UintClass
	BytesClass
	RecordClass
)

// Kind is what an index maps its keys to. The zero Kind is Set.
type Kind struct {
	Class Class
	Shape *record.Shape // of a record
}

// The kinds that have no shape. They can be compared with ==.
var (
	Set   = Kind{Class: SetClass}
	Uint  = Kind{Class: UintClass}
	Bytes = Kind{Class: BytesClass}
)

// Records returns the kind for records of a shape.
func Records(shape *record.Shape) Kind { return Kind{RecordClass, shape} }

// Matches reports whether the values of one kind are values of the other.
func (k Kind) Matches(other Kind) bool {
	return k.Class == other.Class && (k.Class != RecordClass || k.Shape.Matches(other.Shape))
}

// String returns "none", "uint", "bytes", or the fields of a record.
func (k Kind) String() string {
	if k.Shape != nil {
		return k.Shape.String()
	}
	return [...]string{"none", "uint", "bytes", "record"}[k.Class]
}

// Texts returns how many texts a value has: one if it is bytes, and otherwise its text fields.
func (k Kind) Texts() int {
	switch {
	case k.Class == BytesClass:
		return 1
	case k.Shape != nil:
		return k.Shape.Texts
	}
	return 0
}

// HasText reports whether the values are bytes, or records with text fields.
func (k Kind) HasText() bool { return k.Texts() > 0 }

// EachText yields the texts of a value, each with its number.
func (k Kind) EachText(v Value) iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		if k.Class == BytesClass {
			yield(0, v.Bytes)
		}
		if k.Shape == nil {
			return
		}
		i, texts := 0, v.Bytes[k.Shape.Size:]
		for _, c := range k.Shape.Columns {
			if !c.IsText() {
				continue
			}
			n := c.Get(v.Bytes)
			if !yield(i, texts[:n]) {
				return
			}
			i, texts = i+1, texts[n:]
		}
	}
}

// fixedBytes returns the length of a record without its texts, or 0 for any other kind.
func (k Kind) fixedBytes() int {
	if k.Shape == nil {
		return 0
	}
	return k.Shape.Size
}

// textBytes returns the length of all the texts of a value.
func (k Kind) textBytes(v Value) int { return len(v.Bytes) - k.fixedBytes() }

// MaxRecord is the length of the longest Value.Bytes of any kind.
const MaxRecord = MaxValue + record.MaxSize

// MaxBytes returns the length of the longest Value.Bytes. The texts of a record may together be as long as a value.
func (k Kind) MaxBytes() int { return MaxValue + k.fixedBytes() }

// Holds reports whether v, which may be anything, is a value of the kind.
func (k Kind) Holds(v Value) bool {
	switch {
	case v.Uint != 0 && k.Class != UintClass || len(v.Bytes) > k.MaxBytes():
		return false
	case k.Shape != nil:
		return k.Shape.Holds(v.Bytes)
	}
	return len(v.Bytes) == 0 || k.Class == BytesClass
}

// hasBytes reports whether the values travel in Value.Bytes, and count towards a leaf's fill.
func (k Kind) hasBytes() bool { return k.Class >= BytesClass }

// recordLoad is what n records count for, in bytes of byte values. It goes by their size
// before packing, which takes no work to find, and allows for their shrinking.
func (k Kind) recordLoad(n int) int { return n * k.fixedBytes() / 4 }

// Value is a value of any kind. A record is in Bytes, as package record lays it out.
type Value struct {
	Uint  uint64
	Bytes []byte
}

// Equal reports whether two values of one kind are the same.
func (v Value) Equal(other Value) bool {
	return v.Uint == other.Uint && bytes.Equal(v.Bytes, other.Bytes)
}
