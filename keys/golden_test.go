package keys_test

import (
	"encoding/hex"
	"errors"
	"math"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hotpack-go/hotpack/keys"
)

func unhex(t *testing.T, s string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// pin checks both orders of a value, appended after another field.
func pin[T any](t *testing.T, encode func([]byte, T, keys.Order) []byte, v T, ascending string) {
	t.Helper()
	want := unhex(t, "aa"+ascending)
	for _, o := range []keys.Order{keys.Asc, keys.Desc} {
		if got := encode([]byte{0xaa}, v, o); !slices.Equal(got, want) {
			t.Errorf("%T %v, descending %t: %x, want %x", v, v, o, got, want)
		}
		for i := range want[1:] {
			want[1+i] ^= 0xff
		}
	}
}

// Users store these bytes: no vector here may ever change.
func TestGolden(t *testing.T) {
	pin(t, keys.AppendUint8, 0x12, "12")
	pin(t, keys.AppendUint16, 0x1234, "1234")
	pin(t, keys.AppendUint32, 0x12345678, "12345678")
	pin(t, keys.AppendUint64, 0x123456789abcdef0, "123456789abcdef0")
	pin(t, keys.AppendInt8, math.MinInt8, "00")
	pin(t, keys.AppendInt16, -2, "7ffe")
	pin(t, keys.AppendInt32, 1, "80000001")
	pin(t, keys.AppendInt64, -1, "7fffffffffffffff")
	pin(t, keys.AppendInt64, 0, "8000000000000000")
	pin(t, keys.AppendInt64, math.MaxInt64, "ffffffffffffffff")

	pin(t, keys.AppendFloat32, float32(math.NaN()), "00000000")
	pin(t, keys.AppendFloat32, float32(math.Inf(-1)), "007fffff")
	pin(t, keys.AppendFloat32, -1, "407fffff")
	pin(t, keys.AppendFloat32, float32(math.Copysign(0, -1)), "80000000")
	pin(t, keys.AppendFloat32, 1, "bf800000")
	pin(t, keys.AppendFloat64, math.NaN(), "0000000000000000")
	pin(t, keys.AppendFloat64, math.Inf(-1), "000fffffffffffff")
	pin(t, keys.AppendFloat64, -math.SmallestNonzeroFloat64, "7ffffffffffffffe")
	pin(t, keys.AppendFloat64, math.Copysign(0, -1), "8000000000000000")
	pin(t, keys.AppendFloat64, 0, "8000000000000000")
	pin(t, keys.AppendFloat64, 1.5, "bff8000000000000")
	pin(t, keys.AppendFloat64, math.Inf(1), "fff0000000000000")

	pin(t, keys.AppendBool, false, "00")
	pin(t, keys.AppendBool, true, "01")

	pin(t, keys.AppendTime, time.Time{}, "8000000000000000 00000000")
	pin(t, keys.AppendTime, time.Time{}.Add(-1), "7fffffffffffffff 3b9ac9ff")
	pin(t, keys.AppendTime, time.Date(1970, 1, 1, 1, 0, 0, 5, time.FixedZone("", 3600)), "8000000e7791f700 00000005")

	pin(t, keys.AppendString, "", "00")
	pin(t, keys.AppendString, "a\x00\x01\x02\xff", "61 0101 0102 02 ff 00")
	pin(t, keys.AppendBytes, nil, "00")
	pin(t, keys.AppendBytes, []byte{0, 'b'}, "0101 62 00")
	pin(t, keys.AppendStringPrefix, "a\x00", "61 0101")

	pin(t, keys.AppendNatural, "", "00")
	pin(t, keys.AppendNatural, "v0.012\x00", "76 3000 2e 30023132 0101 00 01 01")
	pin(t, keys.AppendNatural, strings.Repeat("0", 255)+strings.Repeat("7", 256), "30 ff01"+strings.Repeat("37", 256)+"00 ff00")

	for name, want := range map[string]string{"WWW.Example.com.": "com.example.www.", "_a-1": "_a-1.", ".": ""} {
		if got, err := keys.AppendDomain([]byte{0xaa}, name); string(got) != "\xaa"+want || err != nil {
			t.Errorf("domain %s: %q, %v", name, got, err)
		}
	}

	pin(t, keys.AppendAddr, netip.Addr{}, "00")
	pin(t, keys.AppendAddr, netip.MustParseAddr("192.0.2.1"), "04 c0000201")
	pin(t, keys.AppendAddr, netip.MustParseAddr("::ffff:192.0.2.1"), "06 00000000 00000000 0000ffff c0000201")
	pin(t, keys.AppendAddr, netip.MustParseAddr("fe80::1%eth0"), "06 fe800000 00000000 00000000 00000001")

	for p, want := range map[netip.Prefix]string{
		{}:                                     "00",
		netip.MustParsePrefix("10.1.2.3/15"):   "04 0a000000 0f",
		netip.MustParsePrefix("2001:db8::/32"): "06 20010db8 00000000 00000000 00000000 20",
	} {
		if got := keys.AppendNetwork([]byte{0xaa}, p); !slices.Equal(got, unhex(t, "aa"+want)) {
			t.Errorf("network %v: %x, want %s", p, got, want)
		}
	}

	markers := keys.AppendNull(keys.AppendNotNull(keys.AppendNull(nil, keys.NullsFirst)), keys.NullsLast)
	if !slices.Equal(markers, []byte{0, 1, 2}) {
		t.Errorf("NULL markers %x", markers)
	}
}

func TestMalformed(t *testing.T) {
	for _, c := range []struct{ kind, key, message string }{
		{"bool", "02", "byte 0: not a boolean"},
		{"uint8", "0000", "byte 1: more bytes"},
		{"float32", "7fffffff", "zero or NaN"},
		{"float32", "ffc00000", "zero or NaN"},
		{"float64", "7fffffffffffffff", "zero or NaN"},
		{"float64", "0000000000000001", "zero or NaN"},
		{"time", "8000000000000000 3b9aca00", "byte 8: nanoseconds"},
		{"addr", "05 00000000", "byte 0: not a family"},
		{"string", "61 0103 00", "byte 1: a bad escape"},
		{"bytes", "61 01 00", "byte 1: a bad escape"},
		{"natural", "61 0103 00", "byte 1: a bad escape"},
		{"natural", "61 31 00", "byte 1: a digit outside"},
		{"natural", "300131 300131 00 0000", "byte 3: a digit outside"},
		{"natural", "3000 300131 00 0100", "byte 2: a digit outside"},
		{"natural", "30023031 00 00", "byte 2: a bad digit"},
		{"natural", "30023161 00 00", "byte 3: a bad digit"},
		{"natural", "3000 00 00", "byte 3: a number with no digits"},
		{"bool nulls first", "02", "NULL marker"},
		{"bool nulls last", "00", "NULL marker"},
	} {
		d := keys.NewDecoder(unhex(t, c.key))
		kinds[slices.IndexFunc(kinds, func(k kind) bool { return k.name == c.kind })].recode(nil, d, keys.Asc)
		if err := d.Finish(); !errors.Is(err, keys.ErrMalformed) || !strings.Contains(err.Error(), c.message) {
			t.Errorf("%s %s: %v, want %q", c.kind, c.key, err, c.message)
		}
	}
}

func TestNoAllocations(t *testing.T) {
	key, text := make([]byte, 0, 64), make([]byte, 0, 64)
	var err error
	allocs := testing.AllocsPerRun(100, func() {
		d := keys.NewDecoder(keys.AppendFloat64(keys.AppendString(key, "a\x00b", keys.Desc), 1, keys.Asc))
		d.Bytes(text, keys.Desc)
		d.Float64(keys.Asc)
		err = d.Finish()
	})
	if allocs > 0 || err != nil {
		t.Errorf("%v allocations, error %v", allocs, err)
	}
}
