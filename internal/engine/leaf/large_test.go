package leaf

import (
	"bytes"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/internal/engine/record"
)

func TestCodingAheadChangesNoLeaf(t *testing.T) {
	text, other := bytes.Join(paths, nil), bytes.Join(paths[500:], nil)
	codingAheadChangesNoLeaf(t, Bytes, Value{Bytes: text}, Value{Bytes: other})
	shape := shapeOf(int64s, record.Text, record.Text)
	codingAheadChangesNoLeaf(t, Records(shape), recordOf(shape, []uint64{1}, string(text), "short"), recordOf(shape, []uint64{2}, "", string(other)))
}

func codingAheadChangesNoLeaf(t *testing.T, kind Kind, text, other Value) {
	format := Format{Kind: kind, Limit: 512}
	one := func(w *Maker, v Value) []byte { return slices.Concat(w.One([]byte("key"), v)) }
	for name, c := range map[string]struct{ ahead, then *Tables }{
		"the same table": {pathTables(), pathTables()},
		"a new table":    {nil, pathTables()},
		"no table":       {pathTables(), nil},
	} {
		w, fresh := &Maker{Format: format, Tables: c.ahead}, &Maker{Format: format, Tables: c.then}
		w.Ahead = new(Coding)
		w.Ahead.Start(w.Kind, w.Tables, text.Bytes)
		w.Ahead.Finish()
		if w.Tables = c.then; !bytes.Equal(one(w, text), one(fresh, text)) {
			t.Errorf("%s: the leaves differ", name)
		}
		if w.Ahead.Start(w.Kind, w.Tables, other.Bytes); !bytes.Equal(one(w, other), one(fresh, other)) {
			t.Errorf("%s: the next value got the code of the last", name)
		}
	}
}

func TestACodingIsKeptOnlyForTheSameBytesAndTable(t *testing.T) {
	value, tables := bytes.Join(paths, nil), pathTables()
	var c Coding
	if c.Start(Bytes, tables, value) {
		t.Fatal("a new value needs no coding")
	}
	if c.Finish(); !c.Start(Bytes, tables, bytes.Clone(value)) || !c.coded {
		t.Error("the same bytes are coded again")
	}
	value[len(value)/2]++
	if c.Start(Bytes, tables, value) {
		t.Error("a value that changed in place kept its code")
	}
	if c.Finish(); !c.Start(Bytes, nil, value) || c.coded {
		t.Error("the code outlasted its table")
	}
}
