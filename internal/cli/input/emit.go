package input

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/hotpack-go/hotpack/internal/cli/keytype"
	"github.com/hotpack-go/hotpack/internal/cli/number"
)

var errNull = errors.New("is null")

// emitText is emit for a record of a line or a table.
func (p *parser) emitText(keys, values []Cell) error {
	for i, c := range keys {
		if !p.typed || len(keys) < len(p.keys) || p.keys.Type(i) == keytype.String {
			p.checkText(c.Text)
			p.checkKey(c.Text)
			p.checkEscapes(c.Text)
		}
	}
	for i := 0; p.Values != Uint && i < len(values); i++ {
		p.checkText(values[i].Text)
		p.checkEscapes(values[i].Text)
	}
	return p.emit(keys, values)
}

// emit adds a record to the batch. It takes a cell for each column of the key, or one for all
// of it, and a cell for each value that is read. Every format ends here.
func (p *parser) emit(keys, values []Cell) (err error) {
	if p.Preview != nil && p.Values == Fields {
		return p.hold(keys, values)
	}
	if p.Rows && slices.ContainsFunc(keys, func(c Cell) bool { return c.Kind == Null }) {
		return p.emitKeyless(keys)
	}
	b := p.out
	s := span{line: cmp.Or(p.row, p.line), start: uint32(len(b.data))}
	data, err := p.appendKey(b.data, keys)
	if err != nil && p.Rows && p.SkipBadRows {
		return cmp.Or(p.badRow(err), p.emitKeyless(keys))
	} else if err != nil {
		return err
	}
	if len(data)-len(b.data) > MaxKey {
		return p.tooLong("key", p.keyCol(0), keys[0].Text, MaxKey)
	}
	s.mid = uint32(len(data))
	switch p.Values {
	case LineNumber:
		s.num = uint64(s.line)
	case Count:
		s.num = 1
	case Uint, Bytes:
		data, s.num, err = p.appendValue(data, values[0])
	case Fields:
		data, err = p.appendFields(data, values)
	}
	if err != nil {
		return err
	}
	for i := 0; p.NewIndex && i < len(keys); i++ {
		if g := &p.guesses[i]; keys[i].Kind == wholeKey || len(keys) != len(p.guesses) {
			g.over = true
		} else if !g.over {
			p.guessType(i, keys[i].Text)
		}
	}
	s.end = uint32(len(data))
	if b.data, b.spans = data, append(b.spans, s); p.Rows {
		p.addRow(keys)
	}
	return nil
}

// emitKeyless is for Options.Rows.
func (p *parser) emitKeyless(keys []Cell) error {
	at := uint32(len(p.out.data))
	p.out.spans = append(p.out.spans, span{start: at, mid: at, end: at, line: cmp.Or(p.row, p.line)})
	p.addRow(keys).NoKey = true
	return nil
}

// addRow adds the current row to the batch. Where there are no columns, that is just its key.
func (p *parser) addRow(keys []Cell) *Row {
	if !p.whole.Format.hasColumns() {
		p.whole.cells = keys
	}
	return p.out.rows.add(&p.whole)
}

func (p *parser) appendKey(dst []byte, cells []Cell) (_ []byte, err error) {
	for i, c := range cells {
		switch {
		case c.Kind == Null:
			err = errNull
		case !p.typed:
			dst = append(dst, c.Text...)
		case c.Kind == wholeKey:
			if p.scratch, err = p.keys.AppendText(p.scratch[:0], c.Text, ','); err != nil {
				return dst, p.fault("", fmt.Appendf(nil, "%x", c.Text), fmt.Errorf("not the bytes of a key of %v", p.keys))
			}
			dst = append(dst, c.Text...)
		case len(cells) < len(p.keys):
			dst, err = p.keys.AppendKey(dst, c.Text)
		case c.Kind == Binary:
			dst, err = p.keys.AppendBinary(dst, i, c.Text)
		default:
			dst, err = p.keys.AppendCell(dst, i, c.Text)
		}
		if err != nil {
			return dst, p.fault(p.keyCol(i), c.Text, err)
		}
	}
	return dst, nil
}

func (p *parser) appendValue(dst []byte, c Cell) (_ []byte, n uint64, err error) {
	switch {
	case c.Kind == Null:
		return dst, 0, p.fault(p.valueCol(0), nil, errNull)
	case p.Values == Uint:
		if n, err = number.ParseUint(c.Text); err != nil {
			return dst, 0, p.fault(p.valueCol(0), c.Text, err)
		}
		p.checkNumber(c.Text)
		return dst, n, nil
	case len(c.Text) > MaxValue:
		return dst, 0, p.tooLong("value", p.valueCol(0), c.Text, MaxValue)
	}
	return append(dst, c.Text...), 0, nil
}

func (p *parser) appendFields(dst []byte, cells []Cell) (_ []byte, err error) {
	start := len(dst)
	for i, c := range cells {
		if dst, err = p.Fields[i].Parse(dst, c); err != nil {
			return dst, p.fault(p.valueCol(i), c.Text, err)
		}
		if len(dst)-start > MaxValue {
			return dst, p.tooLong("record", p.valueCol(i), c.Text, MaxValue)
		}
		if !p.Fields[i].Text && (c.Kind == Plain || c.Kind == String) {
			p.checkNumber(c.Text)
		}
	}
	return dst, nil
}

// A heldRow waits for Options.Preview.
type heldRow struct {
	line, row int64
	keys      int // how many of its cells
}

// hold keeps a copy of one of the first rows.
func (p *parser) hold(keys, values []Cell) error {
	const previewRows = 1000
	p.heldCells.add(&Row{cells: slices.Concat(keys, values)})
	if p.held = append(p.held, heldRow{p.line, p.row, len(keys)}); len(p.held) < previewRows && len(p.heldCells.text) < MaxValue {
		return nil
	}
	return p.release()
}

// release shows the rows that are held, if any, and then emits them.
func (p *parser) release() (err error) {
	if len(p.held) == 0 {
		return nil
	}
	values := make([][]Cell, len(p.held))
	for i, h := range p.held {
		values[i] = p.heldCells.rows[i].cells[h.keys:]
	}
	p.Preview(values)
	line, row := p.line, p.row
	p.Preview = nil
	for i := 0; i < len(p.held) && err == nil; i++ {
		h := p.held[i]
		p.line, p.row = h.line, h.row
		err = p.badRow(p.emit(p.heldCells.rows[i].cells[:h.keys], values[i]))
	}
	p.line, p.row, p.held, p.heldCells = line, row, nil, rowBuffer{}
	return err
}

// keyCol names a column of the key, for a message.
func (p *parser) keyCol(i int) string {
	if i < len(p.keyCols) {
		return p.keyCols[i]
	}
	return ""
}

// valueCol names the column of a value, for a message.
func (p *parser) valueCol(i int) string {
	switch {
	case i < len(p.valueCols):
		return p.valueCols[i]
	case p.Values == Fields:
		return p.Fields[i].Name
	}
	return ""
}

// oneKey returns the cells of a key that is not parted into columns.
func (p *parser) oneKey(c Cell) []Cell {
	p.keyCells = append(p.keyCells[:0], c)
	return p.keyCells
}

// splitValue cuts the text after a key into the cells that emit takes.
func (p *parser) splitValue(text []byte) ([]Cell, error) {
	if p.valueCells = p.valueCells[:0]; p.Values != Fields {
		p.valueCells = append(p.valueCells, Cell{Text: text})
		return p.valueCells, nil
	}
	for part := range bytes.SplitSeq(text, tab) {
		p.valueCells = append(p.valueCells, Cell{Text: part})
	}
	if p.takesAllColumns() {
		others := make([]string, len(p.valueCells))
		for i := range others {
			others[i] = numberedName(p.keys.Len() + i)
		}
		if err := p.chooseAllColumns(Header{Others: others}); err != nil {
			return nil, err
		}
	}
	for n := len(p.valueCells); n > len(p.Fields) && len(trimEnd(p.valueCells[n-1].Text)) == 0; n-- {
		p.valueCells = p.valueCells[:n-1]
	}
	if len(p.valueCells) != len(p.Fields) {
		return nil, p.fault("", text, fmt.Errorf("has %s between tabs, not %d", count(int64(len(p.valueCells)), "value"), len(p.Fields)))
	}
	return p.valueCells, nil
}
