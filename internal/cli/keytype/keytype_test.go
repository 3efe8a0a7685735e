package keytype

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/hotpack-go/hotpack/keys"
)

func schemaOf(types ...Type) (s Schema) {
	for _, t := range types {
		s = append(s, Column{Type: t})
	}
	return s
}

func mustKey(t *testing.T, s Schema, text string) []byte {
	t.Helper()
	key, err := s.AppendKey(nil, []byte(text))
	if err != nil {
		t.Fatalf("%v %q: %v", s, text, err)
	}
	return key
}

// ascending holds each type's usual texts, in their order.
var ascending = map[Type][]string{
	String:  {"", "\x00", " a", "a", "a\x00", "ab"},
	Int8:    {"-128", "-1", "0", "9", "127"},
	Int16:   {"-32768", "9", "100", "32767"},
	Int32:   {"-2147483648", "0", "2147483647"},
	Int64:   {"-9223372036854775808", "-10", "-9", "9223372036854775807"},
	Uint8:   {"0", "255"},
	Uint16:  {"9", "65535"},
	Uint32:  {"9", "100", "4294967295"},
	Uint64:  {"0", "18446744073709551615"},
	Float32: {"NaN", "-Inf", "-1.5", "0", "0.1", "+Inf"},
	Float64: {"-1e+21", "1e-07", "0.1", "9", "100000000"},
	Bool:    {"false", "true"},
	Time: {
		"-0044-03-15T00:00:00Z", "1969-12-31T23:59:59.999999999Z", "2024-05-01T12:00:00Z",
		"2024-05-01T12:00:00.5Z", "2024-05-01T12:00:00.55Z", "12024-01-01T00:00:00Z",
	},
	IP:     {"0.0.0.0", "9.0.0.1", "100.0.0.0", "::", "2001:db8::1"},
	CIDR:   {"0.0.0.0/0", "10.0.0.0/8", "10.0.0.0/16", "10.0.0.1/32", "::/0", "::ffff:0.0.0.0/96"},
	Domain: {".", "com", "example.com", "a.example.com", "a.org"},
	Hex:    {"0x", "00", "0001", "01", "ff"},
	UUID:   {"00000000-0000-0000-0000-000000000000", "123e4567-e89b-12d3-a456-426614174000"},
}

func TestKeysSortAndReadBackWithoutAllocating(t *testing.T) {
	for i := range names {
		typ := Type(i)
		forms := map[string]Schema{"%": schemaOf(typ), "a\t%": schemaOf(String, typ), "%\t7": schemaOf(typ, Uint8)}
		for form, s := range forms {
			var previous []byte
			for j := 0; j < len(ascending[typ]) && s.Check() == nil; j++ {
				text := []byte(strings.Replace(form, "%", ascending[typ][j], 1))
				key, back := mustKey(t, s, string(text)), make([]byte, 0, 100)
				if j > 0 && bytes.Compare(previous, key) >= 0 {
					t.Errorf("%v: %q is out of order", s, text)
				}
				previous = key
				allocs := testing.AllocsPerRun(1, func() {
					key, _ = s.AppendKey(key[:0], text)
					back, _ = s.AppendText(back[:0], key, '\t')
				})
				if !bytes.Equal(back, text) || allocs > 0 {
					t.Errorf("%v: %q reads back as %q, with %v allocations", s, text, back, allocs)
				}
			}
		}
	}
}

func TestPackageKeysReadsTheKeys(t *testing.T) {
	s := schemaOf(String, Int16, Uint32, Time, IP, CIDR, Hex, UUID, Domain)
	d := keys.NewDecoder(mustKey(t, s, `"a,""b""",-2,7,1970-01-02,16909060,10.0.0.0/8,00ff,00000000000000010000000000000002,Go.dev`))
	ok := d.String(keys.Asc) == `a,"b"` && d.Int16(keys.Asc) == -2 && d.Uint32(keys.Asc) == 7 && d.Time(keys.Asc).Unix() == 86400 &&
		d.Addr(keys.Asc) == netip.MustParseAddr("1.2.3.4") && d.Network().String() == "10.0.0.0/8" && d.String(keys.Asc) == "\x00\xff" &&
		d.Uint64(keys.Asc) == 1 && d.Uint64(keys.Asc) == 2 && d.Domain() == "go.dev"
	if err := d.Finish(); !ok || err != nil {
		t.Error("a column differs", err)
	}
}

func TestOtherSpellings(t *testing.T) {
	for typ, cases := range map[Type]map[string]string{
		Int32:  {" +007 ": "7", "12.0": "12", "-0": "0"},
		Uint8:  {"-0": "0"},
		Bool:   {"TRUE": "true", "f": "false", "1": "true"},
		IP:     {"16777216": "1.0.0.0", "::FFFF:1.2.3.4": "1.2.3.4", "2001:0DB8::0": "2001:db8::"},
		CIDR:   {"1.2.3.4": "1.2.3.4/32", "::1": "::1/128"},
		Domain: {"WWW.Go.dev.": "www.go.dev", "_a.Bücher.de": "_a.xn--bcher-kva.de"},
		Hex:    {"0xAB": "ab", `\x00ff`: "00ff"},
		UUID:   {"{123E4567-E89B-12D3-A456-426614174000}": ascending[UUID][1], "123e4567e89b12d3a456426614174000": ascending[UUID][1]},
		Time: {
			"2024-05": "2024-05-01T00:00:00Z", "20240229": "2024-02-29T00:00:00Z", "2024/05/31 14:30": "2024-05-31T14:30:00Z",
			"2024-05-31T14": "2024-05-31T14:00:00Z", "20240531T143000,25+0200": "2024-05-31T12:30:00.25Z",
			"2024-05-31 14:30:00-03": "2024-05-31T17:30:00Z", "2024-05-31 14:30:00 UTC": "2024-05-31T14:30:00Z",
			"2024-05-31 14:30:00 +0530 IST": "2024-05-31T09:00:00Z", "2024-12-31T24:00:00": "2025-01-01T00:00:00Z",
			"2020-W53-7": "2021-01-03T00:00:00Z", "2024-366": "2024-12-31T00:00:00Z", "2024-01-01t00:00:00.1000000000z": "2024-01-01T00:00:00.1Z",
		},
	} {
		for text, want := range cases {
			if s := schemaOf(typ); string(s.Text(mustKey(t, s, text))) != want {
				t.Errorf("%v %q is %q, want %q", typ, text, s.Text(mustKey(t, s, text)), want)
			}
		}
	}
}

func TestErrorsSayWhy(t *testing.T) {
	for typ, cases := range map[Type]map[string]string{
		Int8:    {"128": "-128 to 127", "-129": "range", "1.5": "whole", "-": "whole", "": "empty", "12.000": "thousands", "1.2E+2": "spreadsheet"},
		Uint64:  {"-1": "range", "18446744073709551616": "range", "1,234": "whole", "1e3": "plain digits", "- 1": "whole", "-+1": "whole"},
		Float32: {"1e39": "too large", "n/a": "not a number", "2024_01": "not a number", "0x1p4": "not a number"},
		Bool:    {"maybe": "true or false"},
		IP:      {"1.2.3": "not an IP", "1.2.3.4:80": "port", "10.0.0.0/8": "cidr", "010.0.0.1": "octal", "4294967296": "at most", "fe80::1%eth0": "zone"},
		CIDR:    {"10.1.2.3/8": "the network is 10.0.0.0/8", "10.0.0.0/33": "not a network"},
		Domain:  {"*.a.b": "wildcard", "a..b": "it has an empty label", "a\xff.b": "character"},
		Hex:     {"abc": "pairs"},
		UUID:    {"123e4567-e89b-12d3-a456_426614174000": "UUID", "12": "UUID"},
		Time: {
			"01/02/2024": "1 February or 2 January", "13.02.2024 10:00": "day first", "01-02-03": "century", "1717165800": "milliseconds",
			"2023-02-29": "February 2023 has no day 29", "2024-13-01": "no month 13", "2024-05-31T25:00": "time of day", "2021-W53": "week",
			"2024-05-31T14:30 CST": "CST", "2016-12-31T23:59:60Z": "leap", "2024-05-31T": "ISO 8601", "2024-05-31T14:30:00.": "ISO 8601",
			"2024-05-31T00:00:00.0000000001": "nanosecond", "yesterday": "ISO 8601", "2023-366": "no such day",
		},
	} {
		for text, want := range cases {
			if key, err := schemaOf(typ).AppendCell([]byte("k"), 0, []byte(text)); string(key) != "k" || err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%v %q: %q, %v; want %q", typ, text, key, err, want)
			}
		}
	}
	for text, want := range map[string]string{"a": "1 of the key's 2", "a,1,2": "more than", "a,b": "column key2"} {
		if _, err := schemaOf(String, Int8).AppendKey(nil, []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", text, err, want)
		}
	}
}

func TestTimesAgreeWithPackageTime(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := time.Unix(rapid.Int64Range(-1e12, 1e13).Draw(t, "seconds"), rapid.Int64Range(0, 1e9-1).Draw(t, "nanos"))
		text := want.In(time.FixedZone("", 60*rapid.IntRange(-720, 840).Draw(t, "zone"))).Format(time.RFC3339Nano)
		if got, err := ParseTime([]byte(text)); err != nil || !got.Equal(want) {
			t.Fatalf("%s: %v, %v", text, got, err)
		}
	})
}

func TestBinaryCells(t *testing.T) {
	for _, c := range []struct {
		typ         Type
		bytes, want string
	}{{Hex, "ab", "6162"}, {IP, "1234", "49.50.51.52"}, {IP, "1.2.3.4", "1.2.3.4"}} {
		s := schemaOf(c.typ)
		if key, err := s.AppendBinary(nil, 0, []byte(c.bytes)); err != nil || string(s.Text(key)) != c.want {
			t.Errorf("%v: %q, %v; want %q", c.typ, s.Text(key), err, c.want)
		}
	}
}

func TestPrefixRange(t *testing.T) {
	for _, c := range []struct {
		schema  Schema
		prefix  string
		in, out []string
	}{
		{schemaOf(Time), "2024", []string{"2024-01-01", "2024-12-31T23:59:59.9"}, []string{"2023-12-31", "2025-01-01"}},
		{schemaOf(Time), "2024-05-01T12+02", []string{"2024-05-01T10:00", "2024-05-01T10:59:59"}, []string{"2024-05-01T11:00"}},
		{schemaOf(IP), "255.0.0.0/8", []string{"255.0.0.0", "255.255.255.255"}, []string{"254.255.255.255", "::"}},
		{schemaOf(CIDR), "10.0.0.0/9", []string{"10.0.0.0/9", "10.127.255.255"}, []string{"10.0.0.0/8", "10.128.0.0/9"}},
		{schemaOf(Domain), "b.c", []string{"b.c", "a.b.c"}, []string{"c", "bb.c"}},
		{schemaOf(Hex), "a", []string{"a0", "afff"}, []string{"9f", "b0"}},
		{schemaOf(Hex, Int8), "0", []string{"00,1", "01,1", "0fff,1"}, []string{"0x,1", "10,1"}},
		{schemaOf(UUID), "123e4567-e", ascending[UUID][1:], ascending[UUID][:1]},
		{schemaOf(String, Int8), "ann", []string{"ann,1", "anna,1"}, []string{"an,1"}},
		{schemaOf(String, Int8), "ann,", []string{"ann,-128", "ann,127"}, []string{"anna,1"}},
		{schemaOf(Int8, Int8), "1", []string{"1,1"}, []string{"10,1"}},
	} {
		from, to, err := c.schema.PrefixRange([]byte(c.prefix))
		for _, text := range slices.Concat(c.in, c.out) {
			key := mustKey(t, c.schema, text)
			if in := bytes.Compare(from, key) <= 0 && (to == nil || bytes.Compare(key, to) < 0); err != nil || in != slices.Contains(c.in, text) {
				t.Errorf("%v: %q under %q: %t, %v", c.schema, text, c.prefix, in, err)
			}
		}
	}
}

// Files hold this text.
func TestMetadata(t *testing.T) {
	const stored = `[{"name":"a:b,c","type":"string"},{"type":"time"}]`
	s := Schema{{"a:b,c", String}, {"", Time}}
	if back, err := FromMetadata(stored); s.Metadata() != stored || !slices.Equal(back, s) || err != nil {
		t.Errorf("%s, %v, %v", s.Metadata(), back, err)
	}
	for _, text := range []string{"{", `[{"type":"money"}]`, `[{"type":"domain"},{"type":"ip"}]`} {
		if _, err := FromMetadata(text); err == nil {
			t.Errorf("%s was accepted", text)
		}
	}
}

// Any text is refused or gives a key that prints, and any bytes print or are refused.
func FuzzKeys(f *testing.F) {
	for typ, texts := range ascending {
		f.Add(uint8(typ), uint8(Time), []byte(texts[1]+",2024-05-01"))
	}
	f.Fuzz(func(t *testing.T, a, b uint8, data []byte) {
		first, second := Type(int(a)%len(names)), Type(int(b)%len(names))
		for _, s := range []Schema{schemaOf(first), schemaOf(first, second)} {
			if s.Check() != nil {
				continue
			}
			s.Text(data)
			_, _ = s.Bound(data)
			_, _, _ = s.PrefixRange(data)
			if key, err := s.AppendKey(nil, data); err == nil {
				if _, err := s.AppendText(nil, key, '\t'); err != nil {
					t.Fatalf("%v %q: %v", s, data, err)
				}
			}
		}
	})
}

func BenchmarkAppendCell(b *testing.B) {
	for _, c := range []struct {
		typ    Type
		format string
	}{{Uint64, "%d%d"}, {IP, "10.1.%[2]d.%[2]d"}, {Domain, "host%d.example%d.org"}} {
		texts, r := make([][]byte, 1<<14), rand.New(rand.NewPCG(1, 2))
		for i := range texts {
			texts[i] = fmt.Appendf(nil, c.format, r.IntN(1e8), r.IntN(256))
		}
		b.Run(c.typ.String(), func(b *testing.B) {
			b.ReportAllocs()
			var key []byte
			for s, i := schemaOf(c.typ), 0; b.Loop(); i++ {
				key, _ = s.AppendCell(key[:0], 0, texts[i%len(texts)])
			}
		})
	}
}
