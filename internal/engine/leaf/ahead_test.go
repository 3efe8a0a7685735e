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
		w.CodeAhead(text)
		if w.Tables = c.then; !bytes.Equal(one(w, text), one(fresh, text)) {
			t.Errorf("%s: the leaves differ", name)
		}
		if w.ForgetAhead(); !bytes.Equal(one(w, other), one(fresh, other)) {
			t.Errorf("%s: the next value got the code of the last", name)
		}
	}
}
