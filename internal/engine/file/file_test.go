package file

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/internal/engine/codec"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/record"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/relptr"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func sample() *Meta {
	return &Meta{
		Settings: Settings{Format: leaf.Format{Kind: leaf.Uint, Limit: 300, Filter: true}, Layout: trie.VIL, Fanout: 7, Codec: codec.Plain},
		Version:  1, Keys: 9, Root: relptr.Node(80), Runs: []Run{{32, 16}, {16, 32}},
	}
}

func TestFooterRoundTrip(t *testing.T) {
	roundTrip(t, sample())
	m := sample()
	m.Version, m.LogPosition = 3, 1<<40
	m.Metadata, _ = m.Metadata.With("name", "value")
	roundTrip(t, m)
}

func roundTrip(t *testing.T, m *Meta) {
	footer, err := m.appendFooter(nil)
	must(t, err)
	got, err := parseFooter(footer, m.Version)
	if must(t, err); !reflect.DeepEqual(got, m) {
		t.Errorf("got %+v, want %+v", got, m)
	}
	for n := range footer {
		if _, err := parseFooter(footer[:n], m.Version); !errors.Is(err, errs.ErrCorrupt) {
			t.Errorf("%d of %d bytes: got %v", n, len(footer), err)
		}
	}
	if _, err := parseFooter(append(footer, 0), m.Version); !errors.Is(err, errs.ErrCorrupt) {
		t.Errorf("a byte more: got %v", err)
	}
}

func TestBadFootersAreRefused(t *testing.T) {
	for i, c := range []struct {
		says   string
		change func(*Meta)
	}{
		{"kind of values", func(m *Meta) { m.Kind.Class = 4 }},
		{"list of fields", func(m *Meta) { m.Kind = leaf.Records(new(record.Shape)) }},
		{"list of fields", func(m *Meta) { m.Kind = leaf.Records(&record.Shape{Fields: []record.Field{{Name: "no type"}}}) }},
		{"contradicts", func(m *Meta) { // format 1 has no records
			m.Kind = leaf.Records(&record.Shape{Fields: []record.Field{{Type: record.Type{Class: record.Int, Size: 4}}}})
		}},
		{"layout", func(m *Meta) { m.Layout = 3 }},
		{"fanout", func(m *Meta) { m.Fanout = trie.MinFanout - 1 }},
		{"fanout", func(m *Meta) { m.Fanout = m.Layout.MaxFanout() + 1 }},
		{"codec", func(m *Meta) { m.Codec = 5 }},
		{"contradicts", func(m *Meta) { m.Codec = codec.Phrases }}, // nor phrases
		{"leaf size", func(m *Meta) { m.Limit = leaf.MinLimit - 1 }},
		{"leaf size", func(m *Meta) { m.Limit = leaf.MaxLimit + 1 }},
		{"table id", func(m *Meta) { m.TableID = leaf.TableIDs }},
		{"count of keys", func(m *Meta) { m.Keys = -1 }},
		{"run", func(m *Meta) { m.Runs[1].Leaves = 0 }},
		{"run", func(m *Meta) { m.Runs[1].Nodes = 2 * relptr.Reach }},
		{"contradicts", func(m *Meta) { m.TableID = 1 }},
		{"contradicts", func(m *Meta) { m.Keys = 0 }},
		{"contradicts", func(m *Meta) { m.Root = relptr.Nil }},
		{"contradicts", func(m *Meta) { m.Root = relptr.Node(112) }},
	} {
		m := sample()
		c.change(m)
		footer, err := m.appendFooter(nil)
		must(t, err)
		if _, err = parseFooter(footer, 1); !errors.Is(err, errs.ErrCorrupt) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("case %d: got %v, want %q", i, err, c.says)
		}
	}
}

func TestInOrder(t *testing.T) {
	type placed struct{ at, size int }
	for _, c := range []struct {
		leaves []placed
		ok     bool
	}{
		{[]placed{{16, 9}, {32, 8}, {64, 16}}, true},
		{[]placed{{32, 8}}, false},
		{[]placed{{16, 33}}, false},
		{[]placed{{16, 24}, {48, 16}}, false},
		{[]placed{{16, 24}, {64, 16}, {80, 8}}, false},
	} {
		next := sample().InOrder()
		var err error
		for _, l := range c.leaves {
			err = errors.Join(err, next(relptr.Leaf(int64(l.at)), l.size))
		}
		if (err == nil) != c.ok {
			t.Errorf("%v: got %v", c.leaves, err)
		}
	}
}

func TestWrittenLeavesLoad(t *testing.T) {
	var out bytes.Buffer
	w, err := NewEncoder(&out, Meta{Settings: sample().Settings})
	must(t, err)
	leaves := []string{"the first leaf", "a second"}
	for _, l := range leaves {
		must(t, w.AddLeaf([]byte(l), 5))
	}
	must(t, w.Finish(2))
	path := filepath.Join(t.TempDir(), "index")
	for _, damaged := range []bool{false, true} {
		if damaged {
			out.Bytes()[headerSize+len(leaves[0])]++ // padding
		}
		must(t, os.WriteFile(path, out.Bytes(), 0o600))
		r, err := Open(path)
		if must(t, err); r.Settings != sample().Settings || r.Keys != 2 || r.Root != relptr.Node(headerSize+32) {
			t.Errorf("got %+v", r.Meta)
		}
		for _, access := range []Access{ReadOnly, Private, Copy} {
			if a, err := r.Load(access, true); errors.Is(err, errs.ErrCorrupt) != damaged {
				t.Errorf("damaged: %v, and Load gives %v", damaged, err)
			} else if err == nil {
				a.Close()
			}
			a, err := r.Load(access, false)
			must(t, err)
			for i, l := range leaves {
				if got := a.Bytes(relptr.Leaf(int64(headerSize + 16*i)))[:len(l)]; string(got) != l {
					t.Errorf("got %q, want %q", got, l)
				}
			}
			a.Close()
		}
		r.Close()
	}
}
