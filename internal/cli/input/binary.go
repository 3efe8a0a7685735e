package input

import (
	"bytes"
	"encoding/hex"
	"errors"
)

var (
	errNotHex  = errors.New("not hex: want pairs of the digits 0-9 and a-f")
	errNoValue = errors.New("the last key has no value after it")
)

func (p *parser) emitHex(line []byte) error {
	if !p.Raw && len(trimEnd(line)) == 0 {
		p.report.Blank++
		return nil
	}
	key, value, paired := bytes.Cut(line, tab)
	if p.readsValue() && !paired {
		return p.fault("", line, errNoTab)
	}
	key, err := p.unhex(key, &p.keyBuf)
	if err == nil && p.Values == Bytes {
		value, err = p.unhex(value, &p.valueBuf)
	}
	if err != nil {
		return err
	}
	values, err := p.splitValue(value)
	if err != nil {
		return err
	}
	// A field of text is in hex too, after 0x, which tells it from a number and from an empty cell.
	for i := 0; p.Values == Fields && i < len(values); i++ {
		if digits, marked := bytes.CutPrefix(values[i].Text, []byte("0x")); marked && (p.Fields[i].Text || p.allColumns) {
			text, err := hex.AppendDecode(nil, digits)
			if err != nil {
				return p.fault(p.valueCol(i), values[i].Text, errNotHex)
			}
			values[i] = Cell{text, String}
		}
	}
	return p.emit(p.oneKey(Cell{key, wholeKey}), values)
}

// unhex decodes text into *buf.
func (p *parser) unhex(text []byte, buf *[]byte) ([]byte, error) {
	digits := trim(text)
	if len(digits) >= 2 && digits[0] == '0' && digits[1]|0x20 == 'x' {
		digits = digits[2:]
	}
	var err error
	if *buf, err = hex.AppendDecode((*buf)[:0], digits); err != nil {
		return nil, p.fault("", text, errNotHex)
	}
	return *buf, nil
}

func indexNUL(b []byte) int { return bytes.IndexByte(b, 0) }

func overlongValue(start []byte) bool { return len(start) > MaxValue }

func (p *parser) readNUL(s *scanner) error {
	for {
		key, cut, ok := s.until(indexNUL, always)
		if !ok {
			return nil
		}
		p.line++
		if cut {
			return p.tooLong("key", "", key, MaxKey)
		}
		var value []byte
		if p.readsValue() {
			p.keyBuf = append(p.keyBuf[:0], key...)
			key = p.keyBuf
			if value, cut, ok = s.until(indexNUL, overlongValue); !ok {
				return p.fault("", key, errNoValue)
			} else if cut {
				return p.tooLong("value", "", value, MaxValue)
			}
		}
		values, err := p.splitValue(value)
		if err == nil {
			err = p.emit(p.oneKey(Cell{Text: key}), values)
		}
		if err := p.badRow(err); err != nil {
			return err
		}
	}
}
