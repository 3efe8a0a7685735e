package keys_test

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"net/netip"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/hotpack-go/hotpack/keys"
)

// A value is one field of a tuple, with its type hidden.
type value struct {
	encoded []byte
	decodes func(*keys.Decoder) bool // reads the field and reports whether it is this value
}

// A kind is a type of field.
type kind struct {
	name string
	// pair draws two values, and compares them as the order asks.
	pair func(*rapid.T, keys.Order) (a, b value, order int)
	// recode reads a field and appends it to dst again.
	recode func(dst []byte, d *keys.Decoder, o keys.Order) []byte
}

func newKind[T any](name string, gen *rapid.Generator[T], compare func(T, T) int,
	encode func([]byte, T, keys.Order) []byte, decode func(*keys.Decoder, keys.Order) T,
) kind {
	return kind{
		name: name,
		pair: func(t *rapid.T, o keys.Order) (value, value, int) {
			x := gen.Draw(t, "x")
			y := rapid.OneOf(gen, gen, rapid.Just(x)).Draw(t, "y")
			wrap := func(v T) value {
				return value{encode(nil, v, o), func(d *keys.Decoder) bool { return compare(decode(d, o), v) == 0 }}
			}
			if o == keys.Desc {
				return wrap(x), wrap(y), compare(y, x)
			}
			return wrap(x), wrap(y), compare(x, y)
		},
		recode: func(dst []byte, d *keys.Decoder, o keys.Order) []byte { return encode(dst, decode(d, o), o) },
	}
}

func nullable(k kind, n keys.Nulls, name string) kind {
	null := value{keys.AppendNull(nil, n), func(d *keys.Decoder) bool { return d.Null(n) }}
	present := func(v value) value {
		return value{append(keys.AppendNotNull(nil), v.encoded...), func(d *keys.Decoder) bool { return !d.Null(n) && v.decodes(d) }}
	}
	nullVsValue := map[keys.Nulls]int{keys.NullsFirst: -1, keys.NullsLast: 1}[n]
	return kind{
		name: k.name + name,
		pair: func(t *rapid.T, o keys.Order) (value, value, int) {
			a, b, order := k.pair(t, o)
			switch rapid.IntRange(0, 4).Draw(t, "nulls") {
			case 0:
				return null, null, 0
			case 1:
				return null, present(b), nullVsValue
			case 2:
				return present(a), null, -nullVsValue
			}
			return present(a), present(b), order
		},
		recode: func(dst []byte, d *keys.Decoder, o keys.Order) []byte {
			if d.Null(n) {
				return keys.AppendNull(dst, n)
			}
			return k.recode(keys.AppendNotNull(dst), d, o)
		},
	}
}

var (
	genOrder = rapid.SampledFrom([]keys.Order{keys.Asc, keys.Desc})
	genEdgy  = rapid.SliceOfN(rapid.SampledFrom([]byte{0, 1, 2, 0xfe, 0xff}), 0, 4)
	genBytes = rapid.OneOf(genEdgy, rapid.SliceOf(rapid.Byte()))
	kinds    = allKinds()
)

func allKinds() []kind {
	special := rapid.SampledFrom([]float64{0, math.Copysign(0, -1), math.Inf(1), math.Inf(-1), math.NaN(), -math.NaN()})
	float64s := rapid.OneOf(special, rapid.Float64(), rapid.Map(rapid.Uint64(), math.Float64frombits))
	float32s := rapid.OneOf(rapid.Map(special, func(v float64) float32 { return float32(v) }),
		rapid.Float32(), rapid.Map(rapid.Uint32(), math.Float32frombits))
	times := rapid.Custom(func(t *rapid.T) time.Time {
		seconds := rapid.OneOf(rapid.Int64(), rapid.Int64Range(-1, 1)).Draw(t, "seconds")
		zone := time.FixedZone("", 3600*rapid.IntRange(-12, 12).Draw(t, "zone"))
		return time.Unix(seconds, rapid.Int64Range(0, 1e9-1).Draw(t, "nanos")).In(zone)
	})
	bit := map[bool]int{true: 1}
	all := []kind{
		newKind("uint8", rapid.Uint8(), cmp.Compare, keys.AppendUint8, (*keys.Decoder).Uint8),
		newKind("uint16", rapid.Uint16(), cmp.Compare, keys.AppendUint16, (*keys.Decoder).Uint16),
		newKind("uint32", rapid.Uint32(), cmp.Compare, keys.AppendUint32, (*keys.Decoder).Uint32),
		newKind("uint64", rapid.Uint64(), cmp.Compare, keys.AppendUint64, (*keys.Decoder).Uint64),
		newKind("int8", rapid.Int8(), cmp.Compare, keys.AppendInt8, (*keys.Decoder).Int8),
		newKind("int16", rapid.Int16(), cmp.Compare, keys.AppendInt16, (*keys.Decoder).Int16),
		newKind("int32", rapid.Int32(), cmp.Compare, keys.AppendInt32, (*keys.Decoder).Int32),
		newKind("int64", rapid.Int64(), cmp.Compare, keys.AppendInt64, (*keys.Decoder).Int64),
		newKind("float32", float32s, cmp.Compare, keys.AppendFloat32, (*keys.Decoder).Float32),
		newKind("float64", float64s, cmp.Compare, keys.AppendFloat64, (*keys.Decoder).Float64),
		newKind("addr", genAddr, netip.Addr.Compare, keys.AppendAddr, (*keys.Decoder).Addr),
		newKind("natural", genNatural, compareNatural, keys.AppendNatural, (*keys.Decoder).Natural),
		newKind("bool", rapid.Bool(), func(a, b bool) int { return bit[a] - bit[b] }, keys.AppendBool, (*keys.Decoder).Bool),
		newKind("time", times, time.Time.Compare, keys.AppendTime, (*keys.Decoder).Time),
		newKind("string", rapid.Map(genBytes, func(b []byte) string { return string(b) }), cmp.Compare, keys.AppendString, (*keys.Decoder).String),
		newKind("bytes", genBytes, bytes.Compare, keys.AppendBytes, func(d *keys.Decoder, o keys.Order) []byte { return d.Bytes(nil, o) }),
	}
	for _, k := range slices.Clone(all) {
		all = append(all, nullable(k, keys.NullsFirst, " nulls first"), nullable(k, keys.NullsLast, " nulls last"))
	}
	return all
}

func inRange(key, prefix []byte) bool {
	from, to := keys.PrefixRange(prefix)
	return bytes.Compare(from, key) <= 0 && (to == nil || bytes.Compare(key, to) < 0)
}

// checkTuples draws two tuples, and checks their order, the range of each
// prefix, the round trip, and that every truncation is noticed.
func checkTuples(t *rapid.T, schema []kind) {
	var a, b []byte
	var fields []value
	want := 0
	for _, k := range schema {
		x, y, order := k.pair(t, genOrder.Draw(t, k.name))
		a, b, fields = append(a, x.encoded...), append(b, y.encoded...), append(fields, x)
		want = cmp.Or(want, order)
	}
	if got := bytes.Compare(a, b); got != want {
		t.Fatalf("%x against %x: %d, want %d", a, b, got, want)
	}
	n := 0
	for _, f := range fields {
		n += len(f.encoded)
		d, same, end := keys.NewDecoder(b), true, 0
		for i := 0; end < n; i++ {
			same, end = same && fields[i].decodes(d), end+len(fields[i].encoded)
		}
		if !inRange(a, a[:n]) || inRange(b, a[:n]) != same {
			t.Fatalf("wrong range of %x for %x or %x", a[:n], a, b)
		}
	}
	for n := range len(a) + 1 {
		d, same := keys.NewDecoder(a[:n]), true
		for _, f := range fields {
			same = f.decodes(d) && same
		}
		if err := d.Finish(); n < len(a) && !errors.Is(err, keys.ErrTruncated) || n == len(a) && (err != nil || !same) {
			t.Fatalf("%d bytes of %x: same values %t, error %v", n, a, same, err)
		}
	}
}

func TestEachType(t *testing.T) {
	for _, k := range kinds {
		t.Run(k.name, func(t *testing.T) {
			for range 10 {
				rapid.Check(t, func(t *rapid.T) { checkTuples(t, []kind{k}) })
			}
		})
	}
}

func TestTuples(t *testing.T) {
	for range 30 {
		rapid.Check(t, func(t *rapid.T) {
			var schema []kind
			for _, i := range rapid.SliceOfN(rapid.IntRange(0, len(kinds)-1), 2, 5).Draw(t, "schema") {
				schema = append(schema, kinds[i])
			}
			checkTuples(t, schema)
		})
	}
}

func TestPrefixes(t *testing.T) {
	for range 30 {
		rapid.Check(t, func(t *rapid.T) {
			s, prefix, o := genEdgy.Draw(t, "s"), genEdgy.Draw(t, "prefix"), genOrder.Draw(t, "order")
			want := bytes.HasPrefix(s, prefix)
			key := append(keys.AppendBytes(nil, s, o), genEdgy.Draw(t, "next field")...)
			if inRange(s, prefix) != want || inRange(key, keys.AppendStringPrefix(nil, string(prefix), o)) != want {
				t.Fatalf("in range: want %t", want)
			}
		})
	}
}

// FuzzDecode checks that a Decoder takes only what an encoder writes. Each byte
// of schema names a kind, and by its top bit an order.
func FuzzDecode(f *testing.F) {
	for i := range byte(len(kinds)) {
		f.Add([]byte{i}, []byte("\x01\x01\x02a\x00\x00\x00\x00\x00\x00\x00\x01\x00"))
		f.Add([]byte{i | 0x80, i}, []byte("\x80\x00\x00\x00\x00\x00\x00\x00\xfe\xfd\xff\xff\x02"))
	}
	f.Fuzz(func(t *testing.T, schema, key []byte) {
		d := keys.NewDecoder(key)
		var again []byte
		for _, b := range schema {
			again = kinds[int(b&0x7f)%len(kinds)].recode(again, d, b >= 0x80)
			if d.Err() == nil && !bytes.HasPrefix(key, again) {
				t.Fatalf("%x was read as %x", key, again)
			}
		}
		err := d.Finish()
		if (err == nil) != bytes.Equal(key, again) {
			t.Fatalf("%x was read as %x, with error %v", key, again, err)
		}
		if err != nil && errors.Is(err, keys.ErrTruncated) == errors.Is(err, keys.ErrMalformed) {
			t.Fatalf("an error of no one kind: %v", err)
		}
	})
}
