package gaps

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// family is keys that should take one kind of numbers, with some flags, in at most so many bits each.
type family struct {
	name  string
	keys  [][]byte
	flags byte
	bits  float64
}

func integers(numbers ...uint64) (keys [][]byte) {
	for _, x := range numbers {
		keys = append(keys, binary.BigEndian.AppendUint64(nil, x))
	}
	return model.Sorted(keys)
}

func families() []family {
	r := rand.New(rand.NewPCG(1, 1))
	// Each ? of the pattern is a letter of the next alphabet, in turn.
	spelled := func(n int, pattern string, alphabets ...string) (keys [][]byte) {
		for range n {
			key, digit := []byte(pattern), 0
			for i, c := range key {
				if letters := alphabets[digit%len(alphabets)]; c == '?' {
					key[i], digit = letters[r.IntN(len(letters))], digit+1
				}
			}
			keys = append(keys, key)
		}
		return model.Sorted(keys)
	}
	stepped := func(n int, format string, x uint64, gap func(i int) uint64) (keys [][]byte) {
		for i := 0; i < n; i, x = i+1, x+gap(i) {
			if prefix, raw := strings.CutSuffix(format, "%raw"); raw {
				keys = append(keys, binary.BigEndian.AppendUint64([]byte(prefix), x))
			} else {
				keys = append(keys, fmt.Appendf(nil, format, x))
			}
		}
		return keys
	}
	upTo := func(most, stride uint64) func(int) uint64 {
		return func(int) uint64 { return stride * (1 + r.Uint64N(most)) }
	}
	raw, holes := namedLetters[rawName], func(i int) uint64 { return 1 + uint64(i%12/11)*r.Uint64N(9000) }
	all := []family{
		{"one run", stepped(300, "%raw", 1000, upTo(1, 1)), runsKind, 0.4},
		{"a run at the top", stepped(300, "%raw", math.MaxUint64-299, upTo(1, 1)), runsKind, 0.4},
		{"runs", stepped(400, "id:%raw", 1<<40, holes), runsKind, 2.2},
		{"small gaps", stepped(300, "%raw", 0, upTo(4, 1)), bitmapKind, 2.9},
		{"large gaps", stepped(200, "%raw", 1<<50, upTo(600, 1)), listKind, 10.8},
		{"every 20th second", stepped(300, "cpu%raw", 1760000000e9, upTo(1, 20e9)), runsKind | stridedFlag | spelledFlag, 0.9},
		{"odd numbers", stepped(200, "%raw", 1, upTo(3, 2)), bitmapKind | stridedFlag, 2.7},
		{"milliseconds", stepped(200, "t%raw", 1760000000e9+7, upTo(600, 1e6+1)), listKind | stridedFlag, 11},
		{"decimal", stepped(200, "n=%020d;", 1e18-5000, upTo(600, 1)), listKind | spelledFlag, 11.1},
		{"decimal runs", stepped(300, "%08d.png", 99000, holes), runsKind | spelledFlag, 2.7},
		{"hex", stepped(200, "%016x", 1<<44, upTo(4, 1)), bitmapKind | spelledFlag, 3.6},
		{"both ends", integers(0, 4, 1<<63+7, 0x0123456789abcdef, 3<<62, 1<<62+1, math.MaxUint64), listKind, 0},
		{"only both ends", integers(0, math.MaxUint64), bitmapKind | stridedFlag, 0},
		{"a cluster", append(stepped(150, "%raw", 5, upTo(90, 1)), integers(math.MaxUint64)...), listKind | spelledFlag, 0},
		{"one column", spelled(40, "?", raw), listKind, 0},
		{"three bytes", spelled(99, "???", raw), listKind, 20},
		{"hashes", spelled(60, strings.Repeat("?", 32), raw), listKind | tailedFlag, 253.5},
		{"decimal hashes", spelled(60, strings.Repeat("?", 77), digits), listKind | tailedFlag | spelledFlag, 255.5},
		{"the longest", spelled(9, strings.Repeat("?", MaxKey), raw), listKind | tailedFlag, 0},
		{"many fields", spelled(12, strings.Repeat("??-", MaxKey/3), raw), listKind | tailedFlag | spelledFlag, 0},
		{"long constants", spelled(20, "?"+strings.Repeat("-", 70)+"?", raw), listKind | spelledFlag, 0},
		{"letters of its own", spelled(200, "????????????", "\x01Zz"), listKind | spelledFlag, 14.2},
		{"a range", spelled(200, "??????????", "\xf0\xf1\xf2\xf3\xf4"), listKind | spelledFlag, 18.5},
		{"a radix for each column", spelled(300, "??:??:??", "012345", digits), listKind | spelledFlag, 12.4},
	}
	// These agree in their first 64 varying bits, and many in the next 64 too.
	var twins [][]byte
	for range 90 {
		lead, middle := -uint64(r.IntN(2))^0x0123456789abcdef, -uint64(r.IntN(2))^0xfedcba9876543210
		twins = append(twins, slices.Concat(integers(lead)[0], integers(middle)[0], integers(r.Uint64())[0]))
	}
	all = append(all, family{"twins", model.Sorted(twins), listKind | tailedFlag | spelledFlag, 0})
	series := slices.Concat(stepped(40, "\x00%raw", 1e18, upTo(1, 20e9)), stepped(40, "\x01%raw", 1e18, upTo(1, 20e9)))
	all = append(all, family{"two series", series, listKind | spelledFlag | stridedFlag, 0})
	for name, letters := range namedLetters[:rawName] {
		bits := 40 * math.Log2(float64(len(letters)))
		all = append(all, family{fmt.Sprint("alphabet ", name), spelled(40, strings.Repeat("?", 40), letters), listKind | tailedFlag | spelledFlag, bits + 3})
	}
	return all
}

// subject is the form, and what it should hold.
type subject struct {
	t *testing.T
	Keys
	planner Planner
	want    [][]byte
}

func (s *subject) plan() {
	size := s.planner.Plan(bytes.Join(s.want, nil), len(s.want[0]), len(s.want)%3 == 1 && s.bytes != nil)
	b := s.planner.Append(nil)
	if s.adopt(b); size < len(b)-16 {
		s.t.Errorf("%d bytes were planned, and %d written", size, len(b))
	}
}

func (s *subject) adopt(b []byte) {
	scratch := make([]uint64, len(s.want))
	if b = slices.Clip(b); !Valid(b, scratch) {
		s.t.Fatalf("%x is not valid", b)
	}
	s.Load(b, len(s.want))
	if got := s.First(nil); !bytes.Equal(got, s.want[0]) {
		s.t.Fatalf("the first key of %x is %q, want %q", b, got, s.want[0])
	}
	from := len(b) % len(s.want)
	for _, part := range [][2]int{{0, len(s.want)}, {from, min(from+3, len(s.want))}} {
		if got := s.Append([]byte("x"), part[0], scratch[:part[1]-part[0]]); !bytes.Equal(got[1:], bytes.Join(s.want[part[0]:part[1]], nil)) {
			s.t.Fatalf("the ranks %v of %x are %q, want %q", part, b, got[1:], s.want[part[0]:part[1]])
		}
	}
}

func (s *subject) locate(key []byte) (rank int, found bool) {
	rank, found = slices.BinarySearchFunc(s.want, key, bytes.Compare)
	if p := s.Locate(key); p.Rank != rank || p.Found != found {
		s.t.Fatalf("Locate(%q) in %x = %+v; want %d, %t", key, s.bytes, p, rank, found)
	}
	if got, ok := s.Find(key); ok != found || ok && got != rank || s.Has(key) != found {
		s.t.Fatalf("Find(%q) in %x = %d, %t; want %d, %t", key, s.bytes, got, ok, rank, found)
	}
	return rank, found
}

// toggle deletes a key that is there, or inserts one that is not, and reports whether that took no new plan.
func (s *subject) toggle(e *Editor, key []byte) (edited bool) {
	var b []byte
	switch rank, found := s.locate(key); {
	case !found:
		b, edited = e.Insert(nil, &s.Keys, key, s.Locate(key))
		s.want = slices.Insert(s.want, rank, key)
	case len(s.want) > 2:
		b, edited = e.Delete(nil, &s.Keys, s.Locate(key))
		s.want = slices.Delete(s.want, rank, rank+1)
	default:
		return true
	}
	if edited {
		s.adopt(b)
	} else {
		s.plan()
	}
	return edited
}

func eachFamily(t *testing.T, f func(*subject, family)) {
	for _, fam := range families() {
		t.Run(fam.name, func(t *testing.T) {
			s := &subject{t: t, want: slices.Clone(fam.keys)}
			s.plan()
			f(s, fam)
		})
	}
}

func TestPlans(t *testing.T) {
	eachFamily(t, func(s *subject, fam family) {
		if bits := 8 * float64(len(s.bytes)) / float64(s.count); s.bytes[0] != fam.flags || fam.bits > 0 && bits > fam.bits {
			s.t.Errorf("the flags are %#b, and a key takes %.2f bits; want %#b and at most %.2f", s.bytes[0], bits, fam.flags, fam.bits)
		}
	})
}

// A query may be shorter, longer, off the stride, or outside an alphabet in any column.
func TestSearchesAgreeWithASortedSlice(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	eachFamily(t, func(s *subject, _ family) {
		for _, key := range s.want {
			s.locate(key)
			s.locate(append(slices.Clip(key), 0))
			for range 4 {
				at := len(key) - 1 - r.IntN(len(key))>>r.IntN(4)
				s.locate(key[:at])
				for _, c := range []byte{key[at] - 1, key[at] + 1, byte(r.Uint32()), 0, 0xff} {
					s.locate(slices.Concat(key[:at], []byte{c}, key[at+1:]))
				}
			}
		}
	})
}

func TestEditsAgreeWithASortedSlice(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	var e Editor
	eachFamily(t, func(s *subject, fam family) {
		backward := slices.Clone(fam.keys)
		slices.Reverse(backward)
		shuffled, plans := model.Shuffled(fam.keys, 1), 0
		orders := [][][]byte{shuffled, shuffled[:len(shuffled)-2], fam.keys[:len(fam.keys)-2], backward[2:], backward[:len(backward)-2], fam.keys[2:]}
		for _, keys := range orders {
			for _, key := range keys {
				if !s.toggle(&e, key) {
					plans++
				}
			}
		}
		if plans > 30*len(orders) {
			s.t.Errorf("%d edits of %d took a new plan", plans, len(orders)*len(fam.keys))
		}
		for range 40 {
			key := slices.Clone(s.want[r.IntN(len(s.want))])
			key[len(key)-1-r.IntN(len(key))>>r.IntN(4)] += byte(r.IntN(5) - 2)
			s.toggle(&e, key)
		}
	})
}

func TestRunsThatBreakUpBecomeABitmapWithNoPlan(t *testing.T) {
	for _, first := range []uint64{1003, math.MaxUint64 - 599} {
		s := &subject{t: t}
		for i := range uint64(600) {
			s.want = append(s.want, integers(first+i)...)
		}
		s.plan()
		var e Editor
		for _, key := range model.Shuffled(s.want, 1)[:60] {
			if !s.toggle(&e, key) {
				t.Fatalf("a delete from %d numbers took a new plan", s.count)
			}
		}
		if s.kind() != bitmapKind {
			t.Errorf("the kind is %d", s.kind())
		}
	}
}

func TestDriftingKeysKeepOnlyAlphabetsThatSaveMuch(t *testing.T) {
	for _, fam := range families() {
		var p Planner
		keys := bytes.Join(fam.keys, nil)
		least := p.Plan(keys, len(fam.keys[0]), false)
		if size := p.Plan(keys, len(fam.keys[0]), true); size-p.Forgone() > least || size > least*4/3 {
			t.Errorf("%s: %d bytes, of which %d are forgone, against %d", fam.name, size, p.Forgone(), least)
		}
	}
}

func TestScattered(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for _, c := range []struct {
		name   string
		number func(i uint64) uint64
		want   bool
	}{
		{"uniform", func(uint64) uint64 { return r.Uint64() }, false},
		{"runs far apart", func(i uint64) uint64 { return i/50<<40 + i }, false},
		{"an outlier", func(i uint64) uint64 { return i/199*0x0123456789abcdef + 8*i + r.Uint64N(8) }, true},
		{"eight series", func(i uint64) uint64 { return i/25<<48 + i%25*20e9 }, true},
	} {
		numbers := make([]uint64, 200)
		for i := range numbers {
			numbers[i] = c.number(uint64(i))
		}
		var p Planner
		p.Plan(bytes.Join(integers(numbers...), nil), 8, false)
		got := p.Scattered(19)
		if stored := Scattered(p.Append(nil)); got != c.want || stored != c.want {
			t.Errorf("%s: Scattered is %t, and then %t", c.name, got, stored)
		}
	}
}

// useIfValid reads and edits b if it is valid, and its keys ascend.
func useIfValid(t *testing.T, b []byte, count int, other []byte) {
	scratch := make([]uint64, count)
	if !Valid(b, scratch) {
		return
	}
	s := &subject{t: t}
	s.Load(b, count)
	s.want = slices.Collect(slices.Chunk(s.Append(nil, 0, scratch), s.Length()))
	for i := 1; i < count; i++ {
		if bytes.Compare(s.want[i-1], s.want[i]) >= 0 {
			if s.tailBits == 0 {
				t.Fatalf("the keys of %x do not ascend at %d", b, i)
			}
			return
		}
	}
	for _, key := range s.want {
		s.locate(key)
	}
	s.locate(other)
	var e Editor
	key := s.want[len(other)%count]
	s.toggle(&e, key)
	s.toggle(&e, slices.Concat(key, other)[len(other)%2:][:len(key)])
	s.toggle(&e, key)
}

func TestWhatIsValidCanBeUsed(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	eachFamily(t, func(s *subject, _ family) {
		for range 25 {
			b := slices.Clip(slices.Clone(s.bytes))
			b[r.IntN(len(b))>>r.IntN(6)] ^= 1 << r.IntN(8)
			useIfValid(s.t, b, s.count, s.want[0])
			useIfValid(s.t, b[:r.IntN(len(b))], s.count, nil)
		}
	})
}

func FuzzValid(f *testing.F) {
	var p Planner
	for _, fam := range families() {
		keys := fam.keys[:min(len(fam.keys), 26)]
		p.Plan(bytes.Join(keys, nil), len(keys[0]), false)
		f.Add(p.Append(nil), uint8(len(keys)), keys[1])
	}
	f.Fuzz(func(t *testing.T, b []byte, count uint8, other []byte) {
		useIfValid(t, slices.Clip(b), int(count), other)
	})
}

// FuzzPlan cuts its input into keys of one length, plans for half of them and inserts the rest.
func FuzzPlan(f *testing.F) {
	for _, fam := range families() {
		f.Add(bytes.Join(fam.keys[:min(len(fam.keys), 20)], nil), uint8(len(fam.keys[0])))
	}
	f.Fuzz(func(t *testing.T, data []byte, length uint8) {
		size := max(int(length), 1)
		keys := slices.Collect(slices.Chunk(data[:min(len(data)/size, 200)*size], size))
		s := &subject{t: t, want: model.Sorted(slices.Clone(keys[:len(keys)/2]))}
		if len(s.want) < 2 {
			return
		}
		s.plan()
		var e Editor
		for _, key := range keys[len(keys)/2:] {
			s.toggle(&e, key)
		}
	})
}
