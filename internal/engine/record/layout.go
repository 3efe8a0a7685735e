package record

import (
	"encoding/binary"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unsafe"
)

// Layout is where the fields of a shape lie in the memory of a Go type. Without texts a record is never
// longer than that memory, so each becomes the other in place, by Pack and Unpack. With texts it takes Append
// and Load. The processor must be little-endian, as it must for the whole index.
type Layout struct {
	// Shape is nil if the type has no fields.
	Shape *Shape
	spans []span // all fields but the texts
	moved []span // those that lie elsewhere in a record
	texts []text
}

// span is adjacent fields.
type span struct {
	memory, record, size int
}

// text is a field that is a string or, with slice, a []byte.
type text struct {
	memory, record int
	slice          bool
}

// LayoutOf returns the layout of a type, or says which of its fields a record cannot hold.
// Blank fields count as padding.
func LayoutOf(t reflect.Type) (*Layout, error) {
	if t.Size() > MaxSize {
		return nil, errTooLarge
	}
	var w walker
	if err := w.walk(t, "", 0); err != nil || len(w.fields) == 0 {
		return new(Layout), err
	}
	shape, err := NewShape(w.fields)
	moved := slices.DeleteFunc(slices.Clone(w.spans), func(s span) bool { return s.memory == s.record })
	return &Layout{shape, w.spans, moved, w.texts}, err
}

// walker flattens a type.
type walker struct {
	fields []Field
	spans  []span
	texts  []text
	size   int
}

func (w *walker) walk(t reflect.Type, name string, offset int) (err error) {
	size := int(t.Size())
	member := func(m string) string { return strings.TrimPrefix(name+"."+m, ".") }
	if isSlice := t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8; isSlice || t.Kind() == reflect.String {
		w.texts = append(w.texts, text{offset, w.size, isSlice})
		w.fields, w.size = append(w.fields, Field{name, Text}), w.size+Text.Size
		return nil
	}
	switch t.Kind() {
	case reflect.Bool:
		w.add(name, offset, Type{Bool, size})
	case reflect.Int, reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		w.add(name, offset, Type{Int, size})
	case reflect.Uint, reflect.Uint8, reflect.Uint16, reflect.Uint32, reflect.Uint64, reflect.Uintptr:
		w.add(name, offset, Type{Uint, size})
	case reflect.Float32, reflect.Float64:
		w.add(name, offset, Type{Float, size})
	case reflect.Complex64, reflect.Complex128:
		w.add(member("real"), offset, Type{Float, size / 2})
		w.add(member("imag"), offset+size/2, Type{Float, size / 2})
	case reflect.Array:
		if t.Elem().Kind() == reflect.Uint8 && size > 0 {
			w.add(name, offset, Type{Bytes, size})
			break
		}
		for i := 0; i < t.Len() && size > 0 && err == nil; i++ {
			err = w.walk(t.Elem(), name+"["+strconv.Itoa(i)+"]", offset+i*int(t.Elem().Size()))
		}
	case reflect.Struct:
		for i := 0; i < t.NumField() && err == nil; i++ {
			f := t.Field(i)
			if f.Name != "_" {
				err = w.walk(f.Type, member(f.Name), offset+int(f.Offset))
				continue
			}
			var blank walker // Unpack overwrites it, so it must hold no pointer
			if err = blank.walk(f.Type, member(f.Name), 0); err == nil && len(blank.texts) > 0 {
				err = fmt.Errorf("field %s is blank, and so cannot be a %v", member(f.Name), f.Type)
			}
		}
	default:
		if name == "" {
			return fmt.Errorf("its kind is %v, and values are numbers, bools, strings, []byte, and arrays and structs of them", t.Kind())
		}
		return fmt.Errorf("field %s is a %v, but a record holds only numbers, bools, strings, []byte, and arrays and structs of them", name, t)
	}
	return err
}

func (w *walker) add(name string, offset int, t Type) {
	s := span{offset, w.size, t.Size}
	w.fields, w.size = append(w.fields, Field{name, t}), w.size+t.Size
	if n := len(w.spans); n > 0 && w.spans[n-1].memory+w.spans[n-1].size == offset {
		w.spans[n-1].size += s.size
	} else {
		w.spans = append(w.spans, s)
	}
}

// Pack turns the memory of a value into its record, which it returns.
func (l *Layout) Pack(memory []byte) []byte {
	for _, s := range l.moved {
		copy(memory[s.record:], memory[s.memory:][:s.size])
	}
	return memory[:l.Shape.Size]
}

// Unpack turns memory that starts with a record into its value. Padding is left as it falls.
func (l *Layout) Unpack(memory []byte) {
	for i := len(l.moved) - 1; i >= 0; i-- {
		s := l.moved[i]
		copy(memory[s.memory:], memory[s.record:][:s.size])
	}
}

// Append appends the record of the value at p. It and Load need unsafe for what reflect cannot do: that
// sets no unexported field, and changes the bits of a signalling NaN.
func (l *Layout) Append(dst []byte, p unsafe.Pointer) []byte {
	// A []byte starts as a string does.
	textAt := func(t text) string { return *(*string)(unsafe.Add(p, t.memory)) }
	start, size := len(dst), l.Shape.Size
	for _, t := range l.texts {
		size += len(textAt(t))
	}
	dst = slices.Grow(dst, size)[:start+l.Shape.Size]
	for _, s := range l.spans {
		copy(dst[start+s.record:], unsafe.Slice((*byte)(unsafe.Add(p, s.memory)), s.size))
	}
	for _, t := range l.texts {
		binary.LittleEndian.PutUint32(dst[start+t.record:], uint32(len(textAt(t))))
		dst = append(dst, textAt(t)...)
	}
	return dst
}

// Load makes the zero value at p that of a record. Its texts share one new allocation, and an empty []byte is nil.
func (l *Layout) Load(p unsafe.Pointer, record []byte) {
	for _, s := range l.spans {
		copy(unsafe.Slice((*byte)(unsafe.Add(p, s.memory)), s.size), record[s.record:])
	}
	texts := make([]byte, len(record)-l.Shape.Size)
	copy(texts, record[l.Shape.Size:])
	for _, t := range l.texts {
		n := binary.LittleEndian.Uint32(record[t.record:])
		if n > 0 && t.slice {
			*(*[]byte)(unsafe.Add(p, t.memory)) = texts[:n:n]
		} else if n > 0 {
			*(*string)(unsafe.Add(p, t.memory)) = unsafe.String(&texts[0], n)
		}
		texts = texts[n:]
	}
}
