package leaf

import "github.com/hotpack-go/hotpack/internal/engine/fsst"

// codedAhead is a value that was coded before the write that stores it began.
type codedAhead struct {
	table   *fsst.Table // nil if there is no such value
	code    []byte
	shorter bool
}

// CodeAhead codes v now, which takes milliseconds for a MiB. Until ForgetAhead, One must be given
// no other value, and codes it again only if the table has changed.
func (w *Writer) CodeAhead(v Value) {
	a := &w.ahead
	a.table = w.Tables.values()
	a.code, a.shorter = appendCoded(a.code[:0], v.Bytes, a.table)
}

// ForgetAhead undoes CodeAhead.
func (w *Writer) ForgetAhead() { w.ahead.table = nil }

// codeOf returns the code of value, if that is shorter.
func (w *Writer) codeOf(value []byte) (code []byte, shorter bool) {
	table := w.Tables.values()
	if table != nil && table == w.ahead.table {
		return w.ahead.code, w.ahead.shorter
	}
	w.stored, shorter = appendCoded(w.stored[:0], value, table)
	return w.stored, shorter
}
