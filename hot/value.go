package hot

import (
	"bytes"
	"fmt"
	"reflect"
	"unsafe"

	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/record"
	"github.com/hotpack-go/hotpack/internal/engine/store"
)

// Value is the plainest types of values: nothing, for a set; integers; and bytes. An index
// is not limited to them. It also holds strings, and records: any number or bool, and arrays
// and structs of those and of strings and []byte. A record's type may take 64 KiB, and its strings
// and []byte together MaxValueLen. Each field is packed by itself, and comes back bit for bit; an empty
// []byte field comes back nil. A type with a pointer, a map or another slice inside it gives ErrValueKind.
type Value interface{ struct{} | uint64 | []byte }

// ValueKind says how a file stores its values.
type ValueKind uint8

// The kinds of values.
const (
	NoValues     ValueKind = iota // struct{}
	UintValues                    // uint64
	BytesValues                   // []byte or string
	RecordValues                  // any other number, a bool, an array or a struct
)

// String returns "none", "uint", "bytes" or "record".
func (k ValueKind) String() string { return nameOf(uint8(k), "none", "uint", "bytes", "record") }

// valueForm is what a V is in memory.
type valueForm uint8

const (
	emptyForm valueForm = iota
	uintForm
	sliceForm
	stringForm
	recordForm
	textRecordForm // a record with strings or []byte in it
)

// valueType says how the values of a Go type are stored.
type valueType struct {
	kind   leaf.Kind
	layout *record.Layout // for a record
	form   valueForm
}

// valueCodec converts between V and the engine's values. It needs unsafe, since reflect
// cannot set an unexported field, and changes the bits of a signalling NaN.
//
// A program compiles every generic method of this package again for each V, in each package that names it.
// So work that does not depend on V belongs to valueType or handle.
type valueCodec[V any] struct{ valueType }

// newValueCodec returns the codec of V, or an ErrValueKind.
func newValueCodec[V any]() (valueCodec[V], error) {
	t, err := valueTypeOf(reflect.TypeFor[V]())
	return valueCodec[V]{t}, err
}

func valueTypeOf(t reflect.Type) (valueType, error) {
	switch k := t.Kind(); {
	case t == reflect.TypeFor[record.Raw]():
		return valueType{kind: leaf.Records(nil), form: sliceForm}, nil
	case k == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		return valueType{kind: leaf.Bytes, form: sliceForm}, nil
	case k == reflect.String:
		return valueType{kind: leaf.Bytes, form: stringForm}, nil
	case (k == reflect.Uint64 || k == reflect.Uint || k == reflect.Uintptr) && t.Size() == 8:
		return valueType{kind: leaf.Uint, form: uintForm}, nil
	}
	layout, err := record.LayoutOf(t)
	switch {
	case err != nil:
		return valueType{}, fmt.Errorf("%w: an index cannot hold a %v: %w", ErrValueKind, t, err)
	case layout.Shape == nil:
		return valueType{kind: leaf.Set}, nil
	case layout.Shape.Texts > 0:
		return valueType{leaf.Records(layout.Shape), layout, textRecordForm}, nil
	}
	return valueType{leaf.Records(layout.Shape), layout, recordForm}, nil
}

// accepts returns an ErrValueKind unless a file of the given kind holds values of this type.
func (c *valueType) accepts(kind leaf.Kind) error {
	if c.kind == leaf.Records(nil) { // record.Raw takes the file's shape
		if kind.Class != leaf.RecordClass {
			return fmt.Errorf("%w: it has %v, not records", ErrValueKind, kind)
		}
	} else if !kind.Matches(c.kind) {
		return fmt.Errorf("%w: it has %v, not %v", ErrValueKind, kind, c.kind)
	}
	c.kind = kind
	return nil
}

// memoryOf returns the bytes of a V that has no pointers.
func memoryOf[V any](v *V) []byte { return unsafe.Slice((*byte)(unsafe.Pointer(v)), unsafe.Sizeof(*v)) }

// as returns v as a T, whose memory it must have.
func as[T, V any](v V) T { return *(*T)(unsafe.Pointer(&v)) }

// In the methods below the compiler decides the tests of a size, and drops what cannot apply.
const (
	sliceSize  = unsafe.Sizeof([]byte(nil))
	stringSize = unsafe.Sizeof("")
)

// encode returns v for the engine, which only reads it. It may append v's bytes to buf.
func (c *valueCodec[V]) encode(v V, buf []byte) leaf.Value {
	switch size := unsafe.Sizeof(v); {
	case size == 0 || c.form == emptyForm:
		return leaf.Value{}
	case size == 8 && c.form == uintForm:
		return leaf.Value{Uint: as[uint64](v)}
	case size == sliceSize && c.form == sliceForm:
		return leaf.Value{Bytes: as[[]byte](v)}
	case size == stringSize && c.form == stringForm:
		return leaf.Value{Bytes: bytesOf(as[string](v))}
	case size >= stringSize && c.form == textRecordForm:
		return leaf.Value{Bytes: c.layout.Append(buf, unsafe.Pointer(&v))[len(buf):]}
	}
	return leaf.Value{Bytes: c.layout.Pack(append(buf, memoryOf(&v)...)[len(buf):])}
}

// decode returns lv as a V. A []byte shares the bytes of lv, and any other V does not.
func (c *valueCodec[V]) decode(lv leaf.Value) (v V) {
	switch size := unsafe.Sizeof(v); {
	case size == 0:
		return v
	case size == 8 && c.form == uintForm:
		return as[V](lv.Uint)
	case size == sliceSize && c.form == sliceForm:
		return as[V](lv.Bytes)
	}
	return c.decodeCopy(lv.Bytes)
}

func (c *valueCodec[V]) decodeCopy(b []byte) (v V) {
	switch {
	case unsafe.Sizeof(v) == stringSize && c.form == stringForm:
		return as[V](string(b))
	case c.form == recordForm:
		copy(memoryOf(&v), b)
		c.layout.Unpack(memoryOf(&v))
	case unsafe.Sizeof(v) >= stringSize && c.form == textRecordForm && len(b) > 0: // an absent key has no record
		c.layout.Load(unsafe.Pointer(&v), b)
	}
	return v
}

// clone returns a v that shares no memory with a scan.
func (c *valueCodec[V]) clone(v V) V {
	if unsafe.Sizeof(v) == sliceSize && c.form == sliceForm {
		return as[V](bytes.Clone(as[[]byte](v)))
	}
	return v
}

// get looks a key up. A []byte value is appended to buf.
func (c *valueCodec[V]) get(from *store.View, key, buf []byte) (v V, found bool) {
	switch size := unsafe.Sizeof(v); {
	case size > 0 && c.form == recordForm:
		if _, found = from.Get(key, memoryOf(&v)[:0]); found {
			c.layout.Unpack(memoryOf(&v))
		}
		return v, found
	case size == stringSize && c.form == stringForm:
		lv, found := from.Get(key, nil) // a new copy, which can become the string
		return as[V](unsafe.String(unsafe.SliceData(lv.Bytes), len(lv.Bytes))), found
	case size >= stringSize && c.form == textRecordForm:
		var room [256]byte
		lv, found := from.Get(key, room[:0])
		return c.decodeCopy(lv.Bytes), found
	}
	lv, found := from.Get(key, buf)
	return c.decode(lv), found
}
