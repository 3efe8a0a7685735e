// Package keytype turns the text of typed columns into keys that sort as the values do, and
// back. A key is its columns end to end, each as package keys writes it in ascending order.
// The exception is a key of one string or hex column, which is just those bytes.
//
// The Append methods allocate only to grow dst, for an error, or for a domain that is not
// ASCII. On an error they return dst as it was. An error about a cell says what is wrong with
// it, and leaves it to the caller to show the cell's place and text.
package keytype

import (
	"fmt"
	"slices"
	"strings"
)

// Type is the type of a key's column. The zero Type is String.
type Type uint8

// The types. Files hold their names, and not these numbers.
const (
	String Type = iota
	Int8
	Int16
	Int32
	Int64
	Uint8
	Uint16
	Uint32
	Uint64
	Float32
	Float64
	Bool
	Time   // keys.AppendTime
	IP     // keys.AppendAddr
	CIDR   // keys.AppendNetwork
	Domain // keys.AppendDomain, so only as the last column
	Hex    // bytes that are shown in hex
	UUID   // its 16 bytes, which are two Uint64
)

var names = [...]string{
	"string", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64", "float32", "float64",
	"bool", "time", "ip", "cidr", "domain", "hex", "uuid",
}

// Names lists the types, for help and errors.
const Names = "string, int8 to int64, uint8 to uint64, float32, float64, bool, time, ip, cidr, domain, hex or uuid"

var aliases = map[string]Type{"int": Int64, "uint": Uint64, "float": Float64}

// ParseType returns the type of a name, in any case. int, uint and float have 64 bits.
func ParseType(name string) (Type, error) {
	lower := strings.ToLower(name)
	if i := slices.Index(names[:], lower); i >= 0 {
		return Type(i), nil
	}
	if t, ok := aliases[lower]; ok {
		return t, nil
	}
	return String, fmt.Errorf("%q is not a type of key; want %s", name, Names)
}

func (t Type) String() string { return names[t] }

// IsSigned reports whether t is one of Int8 to Int64.
func (t Type) IsSigned() bool { return Int8 <= t && t <= Int64 }

// IsUnsigned reports whether t is one of Uint8 to Uint64.
func (t Type) IsUnsigned() bool { return Uint8 <= t && t <= Uint64 }

// IsFloat reports whether t is Float32 or Float64.
func (t Type) IsFloat() bool { return t == Float32 || t == Float64 }

// IsNumber reports whether t is an integer or a float.
func (t Type) IsNumber() bool { return Int8 <= t && t <= Float64 }

// Size returns the bytes that a column of this type takes, or 0 if that varies.
func (t Type) Size() int {
	return int([len(names)]uint8{
		Int8: 1, Int16: 2, Int32: 4, Int64: 8, Uint8: 1, Uint16: 2, Uint32: 4, Uint64: 8,
		Float32: 4, Float64: 8, Bool: 1, Time: 12, UUID: 16,
	}[t])
}
