package leaf

import (
	"bytes"
	"slices"
	"testing"
)

func TestCodingAheadChangesNoLeaf(t *testing.T) {
	text, other := Value{Bytes: bytes.Join(paths, nil)}, Value{Bytes: bytes.Join(paths[500:], nil)}
	format := Format{Kind: Bytes, Limit: 512}
	one := func(w *Writer, v Value) []byte { return slices.Concat(w.One([]byte("key"), v)) }
	for name, c := range map[string]struct{ ahead, then *Tables }{
		"the same table": {pathTables(), pathTables()},
		"a new table":    {nil, pathTables()},
		"no table":       {pathTables(), nil},
	} {
		w, fresh := &Writer{Format: format, Tables: c.ahead}, &Writer{Format: format, Tables: c.then}
		w.Ahead = new(Coding)
		w.Ahead.Start(w.Tables, text.Bytes)
		w.Ahead.Finish()
		if w.Tables = c.then; !bytes.Equal(one(w, text), one(fresh, text)) {
			t.Errorf("%s: the leaves differ", name)
		}
		if w.Ahead.Start(w.Tables, other.Bytes); !bytes.Equal(one(w, other), one(fresh, other)) {
			t.Errorf("%s: the next value got the code of the last", name)
		}
	}
}

func TestACodingIsKeptOnlyForTheSameBytesAndTable(t *testing.T) {
	value, tables := bytes.Join(paths, nil), pathTables()
	var c Coding
	if c.Start(tables, value) {
		t.Fatal("a new value needs no coding")
	}
	if c.Finish(); !c.Start(tables, bytes.Clone(value)) || !c.shorter {
		t.Error("the same bytes are coded again")
	}
	value[len(value)/2]++
	if c.Start(tables, value) {
		t.Error("a value that changed in place kept its code")
	}
	if c.Finish(); !c.Start(nil, value) || c.shorter {
		t.Error("the code outlasted its table")
	}
}
