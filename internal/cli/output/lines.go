package output

import (
	"bytes"
	"encoding/hex"
	"fmt"

	"github.com/hotpack-go/hotpack/internal/cli/input"
)

// AppendHex appends a line of the format hex: the bytes of a key, whatever its types, and the cells of
// its value, each after a tab. Text is in hex too. A 0x starts text that is empty, since a blank line
// would be dropped, and the text of a record, to tell it from a number.
func (t *Table) AppendHex(dst, key []byte, value []Cell) []byte {
	dst = appendHex(dst, key, false)
	for _, c := range value {
		if dst = append(dst, '\t'); c.Kind == String {
			dst = appendHex(dst, c.Text, t.Fields != nil)
		} else {
			dst = append(dst, c.Text...)
		}
	}
	return append(dst, '\n')
}

func appendHex(dst, b []byte, marked bool) []byte {
	if marked || len(b) == 0 {
		dst = append(dst, "0x"...)
	}
	return hex.AppendEncode(dst, b)
}

// AppendNUL appends a record of the format nul: the cells of a key, and those of its value if it has
// one, each with tabs between them and a NUL at their end. If a cell holds a NUL, it returns dst as it was.
func AppendNUL(dst []byte, key, value []Cell) ([]byte, error) {
	if Holds(key, 0) || Holds(value, 0) {
		return dst, fmt.Errorf("key %q or its value holds a NUL byte, which only the formats hex and jsonl can print", input.Excerpt(AppendCells(nil, key)))
	}
	if dst = append(AppendCells(dst, key), 0); len(value) > 0 {
		dst = append(AppendCells(dst, value), 0)
	}
	return dst, nil
}

// AppendCells appends cells as they are, with tabs between them.
func AppendCells(dst []byte, cells []Cell) []byte {
	for i := range cells {
		if i > 0 {
			dst = append(dst, '\t')
		}
		dst = append(dst, cells[i].Text...)
	}
	return dst
}

// Holds reports whether the text of some cell has the byte b, which no number or time may have.
func Holds(cells []Cell, b byte) bool {
	for i := range cells {
		if cells[i].Kind == String && bytes.IndexByte(cells[i].Text, b) >= 0 {
			return true
		}
	}
	return false
}
