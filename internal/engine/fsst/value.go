package fsst

import "bytes"

// A value is coded alone, with the two bytes of a code next to each other.

// AppendValue appends the code of value to dst.
func (t *Table) AppendValue(dst, value []byte) []byte {
	m := t.ready()
	for at := 0; at < len(value); {
		code, n := m.longest(t, 0, loadWord(value[at:len(value):len(value)]), len(value)-at)
		if code > 255 {
			dst = append(dst, byte(code>>8-1))
		}
		dst, at = append(dst, byte(code)), at+n
	}
	return dst
}

// valueSymbol returns the symbol whose code starts at code[i], and where its last byte is.
func (t *Table) valueSymbol(code []byte, i int) (id, last int) {
	if id = int(code[i]); id >= t.pages {
		return id, i
	}
	return (id+1)<<8 | int(code[i+1]), i + 1
}

// Value appends to dst the value that code stands for.
func (t *Table) Value(dst, code []byte) []byte {
	for i := 0; i < len(code); i++ {
		var id int
		id, i = t.valueSymbol(code, i)
		dst = append(dst, t.text(id)...)
	}
	return dst
}

// ValueLen returns the length of the value that code stands for, or -1 if it is no code.
func (t *Table) ValueLen(code []byte) int {
	n := 0
	for i := 0; i < len(code); i++ {
		id := int(code[i])
		if id < t.pages {
			if i++; i == len(code) {
				return -1
			}
			id = (id+1)<<8 | int(code[i])
		}
		if id >= len(t.meta) {
			return -1
		}
		n += t.meta[id].length()
	}
	return n
}

// ValueIs reports whether code stands for value.
func (t *Table) ValueIs(code, value []byte) bool {
	for i := 0; i < len(code); i++ {
		var id int
		id, i = t.valueSymbol(code, i)
		var ok bool
		if value, ok = bytes.CutPrefix(value, t.text(id)); !ok {
			return false
		}
	}
	return len(value) == 0
}
