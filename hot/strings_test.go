package hot_test

import (
	"bytes"
	"iter"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/model"
	"github.com/hotpack-go/hotpack/match"
)

func TestStringFormsHaveEveryMethod(t *testing.T) {
	for bytesForm, stringForm := range map[reflect.Type]reflect.Type{
		reflect.TypeFor[*hot.Index[uint64]]():    reflect.TypeFor[*hot.StringIndex[uint64]](),
		reflect.TypeFor[*hot.Snapshot[uint64]](): reflect.TypeFor[*hot.StringSnapshot[uint64]](),
		reflect.TypeFor[*hot.Cursor[uint64]]():   reflect.TypeFor[*hot.StringCursor[uint64]](),
	} {
		for m := range bytesForm.Methods() {
			// Rest exists only in tests.
			if _, ok := stringForm.MethodByName(m.Name); !ok && m.Name != "Strings" && m.Name != "Rest" {
				t.Errorf("%v lacks %s", stringForm, m.Name)
			}
		}
	}
}

// selfValued returns an index that maps each of some sorted keys to its own bytes.
func selfValued(t *testing.T) (*hot.StringIndex[[]byte], []string) {
	ix := succeeds(hot.New[[]byte]()).Strings()
	t.Cleanup(func() { closeOrPanic(ix) })
	var keys []string
	for _, key := range model.Sorted(append(model.Paths(3000, 1), nil)) {
		keys = append(keys, string(key))
		succeeds(ix.Put(string(key), key))
	}
	return ix, keys
}

func TestWhatStringScansYieldCanBeKept(t *testing.T) {
	ix, keys := selfValued(t)
	backward := func(keys []string) []string { keys = slices.Clone(keys); slices.Reverse(keys); return keys }
	only := func(f func(key string) bool) []string {
		return slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return !f(key) })
	}
	p := keys[1500][:2]
	withPrefix := only(func(key string) bool { return strings.HasPrefix(key, p) })
	snapshot := succeeds(ix.Snapshot())
	defer closeOrPanic(snapshot)
	cursor := func(yield func(string, []byte) bool) {
		c := ix.Cursor()
		for ok := c.SeekGE(keys[5]); ok && yield(c.Key(), c.Value()); ok = c.Next() {
		}
	}
	for name, c := range map[string]struct {
		scan iter.Seq2[string, []byte]
		want []string
	}{
		"All":            {ix.All(), keys},
		"Backward":       {ix.Backward(), backward(keys)},
		"Range":          {ix.Range(keys[9], keys[2000]), keys[9:2000]},
		"no bound":       {ix.Range(keys[9], ""), keys[9:]},
		"RangeBackward":  {ix.RangeBackward(keys[9], ""), backward(keys[9:])},
		"Prefix":         {ix.Prefix(p), withPrefix},
		"empty prefix":   {ix.Prefix(""), keys},
		"PrefixBackward": {ix.PrefixBackward(p), backward(withPrefix)},
		"PrefixesOf":     {ix.PrefixesOf(keys[7] + "!"), only(func(key string) bool { return strings.HasPrefix(keys[7], key) })},
		"Search":         {ix.Search(succeeds(match.Regexp(".*e.*"))), only(func(key string) bool { return strings.Contains(key, "e") })},
		"Cursor":         {cursor, keys[5:]},
		"Snapshot":       {snapshot.All(), keys},
	} {
		var got []string
		var values [][]byte
		for key, v := range c.scan {
			got, values = append(got, key), append(values, v)
		}
		if !slices.Equal(got, c.want) || !slices.EqualFunc(values, got, func(v []byte, key string) bool { return string(v) == key }) {
			t.Errorf("%s: %d keys, want %d; or they or their values have changed", name, len(got), len(c.want))
		}
	}
}

func TestStringCalls(t *testing.T) {
	ix, keys := selfValued(t)
	at := func(want string) func(string, []byte, bool) {
		return func(key string, v []byte, ok bool) {
			if t.Helper(); !ok || key != want || string(v) != want {
				t.Errorf("got %q, %q, %t; want %q", key, v, ok, want)
			}
		}
	}
	at("")(ix.Min())
	at(keys[len(keys)-1])(ix.Max())
	at(keys[7])(ix.Floor(keys[7] + "\x00"))
	at(keys[8])(ix.Ceiling(keys[7] + "\x00"))
	at(keys[7])(ix.LongestPrefix(keys[7] + "\x00"))
	c := ix.Cursor()
	for _, move := range []struct {
		do   func() bool
		want int
	}{{c.First, 0}, {c.Last, len(keys) - 1}, {func() bool { return c.SeekLT(keys[9]) }, 8}, {c.Prev, 7}} {
		ok := move.do()
		at(keys[move.want])(c.Key(), c.Value(), ok)
	}
	s := succeeds(ix.Snapshot())
	defer closeOrPanic(s)
	if at(keys[9])(s.At(9)); s.Rank(keys[9]) != 9 || s.Count(keys[9], "") != len(keys)-9 || s.Count("", keys[9]) != 9 {
		t.Error("the snapshot counts wrongly")
	}

	asked := append(keys[:40:40], "absent")
	values, found := make([][]byte, len(asked)), make([]bool, len(asked))
	ix.GetBatch(asked, nil, found)
	ix.GetBatch(asked, values, found)
	for i, key := range asked {
		if found[i] != (i < 40) || found[i] && string(values[i]) != key {
			t.Errorf("GetBatch gives %q, %t for %q", values[i], found[i], key)
		}
	}

	had := func(want string, wantFound bool) func([]byte, bool, error) {
		return func(v []byte, found bool, err error) {
			if t.Helper(); string(v) != want || found != wantFound || err != nil {
				t.Errorf("got %q, %t, %v; want %q, %t", v, found, err, want, wantFound)
			}
		}
	}
	had("a", false)(ix.PutIfAbsent("new", []byte("a")))
	had("a", true)(ix.Swap("new", []byte("b")))
	succeeds(0, ix.Update("new", func(old []byte, _ bool) ([]byte, bool) { return bytes.ToUpper(old), true }))
	had("B", true)(ix.Take("new"))
	if !succeeds(ix.Delete(keys[1])) || succeeds(ix.DeleteRange(keys[3], "")) != len(keys)-3 || ix.Index().Len() != 2 {
		t.Errorf("%d keys are left, want 2", ix.Len())
	}
}

func TestLookupByStringAllocatesNothing(t *testing.T) {
	ix, texts := succeeds(hot.New[logPosition]()), succeeds(hot.New[[]byte]())
	defer closeOrPanic(ix)
	defer closeOrPanic(texts)
	key, buf := strings.Repeat("a long key ", 30), make([]byte, 8)
	succeeds(ix.Strings().Put(key, logPosition{}))
	succeeds(texts.Strings().Put(key, []byte("value")))
	if n := testing.AllocsPerRun(20, func() {
		_, ok := ix.Strings().Get(key)
		if v, _ := texts.Strings().GetInto(key, buf); !ok || string(v) != "value" || !texts.Strings().Has(key) {
			t.Error("the key is not found")
		}
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
