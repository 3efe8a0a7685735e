package record

import (
	"bytes"
	"reflect"
	"testing"
	"unsafe"
)

type nested struct {
	A  bool
	B  int32
	_  uint8
	In [2]struct{ C uint16 }
	ID [3]byte
	Z  complex64
}

func layoutOf(t *testing.T) *Layout {
	l, err := LayoutOf(reflect.TypeFor[nested]())
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func TestRecordIsTheFieldsInOrder(t *testing.T) {
	l := layoutOf(t)
	if got, want := l.Shape.String(), "{A bool; B int32; In[0].C uint16; In[1].C uint16; ID [3]byte; Z.real float32; Z.imag float32}"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	want := nested{A: true, B: -2, In: [2]struct{ C uint16 }{{0x102}, {0x304}}, ID: [3]byte{5, 6, 7}, Z: 1 - 2i}
	v := want
	memory := unsafe.Slice((*byte)(unsafe.Pointer(&v)), unsafe.Sizeof(v))
	if got := l.Pack(memory); string(got) != "\x01\xfe\xff\xff\xff\x02\x01\x04\x03\x05\x06\x07\x00\x00\x80\x3f\x00\x00\x00\xc0" {
		t.Errorf("the record is %x", got)
	}
	if l.Unpack(memory); v != want {
		t.Errorf("got %v, want %v", v, want)
	}
}

func TestShapesReadBack(t *testing.T) {
	shape := layoutOf(t).Shape
	stored := shape.Append(nil)
	if got, err := Load(stored); err != nil || !reflect.DeepEqual(got, shape) {
		t.Errorf("got %v, %v; want %v", got, err, shape)
	}
	for i := range stored {
		for _, b := range [][]byte{stored[:i], append(stored[:i:i], 0xff), append(append(stored[:i:i], 0xff), stored[i+1:]...)} {
			if got, err := Load(b); err == nil && (reflect.DeepEqual(got, shape) || !bytes.Equal(got.Append(nil), b)) {
				t.Errorf("%x loads as %v", b, got)
			}
		}
	}
	for _, f := range shape.Fields {
		if got, ok := ParseType(f.String()); !ok || got != f.Type {
			t.Errorf("%v parses as %v, %t", f.Type, got, ok)
		}
	}
	for _, text := range []string{"", "float16", "int24", "[0]byte", "[+3]byte", "3", "[65537]byte", "string32"} {
		if got, ok := ParseType(text); ok {
			t.Errorf("%q parses as %v", text, got)
		}
	}
}

func TestTextsFollowTheFields(t *testing.T) {
	type withTexts struct {
		A    uint8
		Name string
		B    int16
		Data []byte
	}
	l, err := LayoutOf(reflect.TypeFor[withTexts]())
	if err != nil || l.Shape.String() != "{A uint8; Name string; B int16; Data string}" {
		t.Fatalf("got %v, %v", l.Shape, err)
	}
	want := withTexts{1, "ab", -2, []byte("c")}
	record := l.Append(nil, unsafe.Pointer(&want))
	if string(record) != "\x01\x02\x00\x00\x00\xfe\xff\x01\x00\x00\x00abc" {
		t.Errorf("the record is %x", record)
	}
	var got withTexts
	if l.Load(unsafe.Pointer(&got), record); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	var fields [][]byte
	for _, b := range l.Shape.All(record) {
		fields = append(fields, b)
	}
	if joined := l.Shape.Join([]byte("before"), func(i int) []byte { return fields[i] }); string(fields[1]) != "ab" || string(joined) != "before"+string(record) {
		t.Errorf("the fields %q join to %q", fields, joined)
	}
}
