// Package textcolumn packs a list of texts, so that any one can be read alone, and one can be added, changed or
// removed without decoding the rest. Whoever reads a column knows its count.
//
// A text is the id of an entry in a dictionary, or else a literal: its own bytes, or their code under a
// symbol table. A column has one of four forms.
//
//	literals   | frame of end<<1 | coded | their bytes |
//	ids        | tag | column |
//	mixed      | tag | marks | column | literals |     the marked texts are literals, and the column has the others' ids
//	runs       | tag | marks | any other form |        each mark starts a run, and the rest has a text for each run
//
// Frames and columns are those of package column. Formats 1 and 2 have only literals.
package textcolumn

import (
	"slices"

	"github.com/hotpack-go/hotpack/internal/engine/column"
	"github.com/hotpack-go/hotpack/internal/engine/dictionary"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
	"github.com/hotpack-go/hotpack/internal/engine/marks"
)

// The tags are first bytes that no frame has.
const (
	runsTag = 65 + iota
	mixedTag
	idsTag
)

// MaxRepeated is the length of the longest text that a run or an id can stand for.
const MaxRepeated = dictionary.MaxText

// Coder is what the texts of a column are coded with. Either part may be nil.
type Coder struct {
	Symbols    *fsst.Table
	Dictionary *dictionary.Dictionary
}

// Text is a text as a column stores it.
type Text struct {
	Data  []byte // of a literal
	ID    int    // or Literal
	Coded bool
}

// Literal is the ID of a text that is in no dictionary.
const Literal = -1

// literal returns t with its bytes.
func (c Coder) literal(t Text) Text {
	if t.ID != Literal {
		t.Data, t.Coded = c.Dictionary.Entry(t.ID)
	}
	return t
}

// Append appends the text that t stands for. If dst is nil, the result has just the room that it needs.
func (c Coder) Append(dst []byte, t Text) []byte {
	t = c.literal(t)
	if dst == nil {
		dst = make([]byte, 0, c.length(t))
	}
	return c.decode(dst, t.Data, t.Coded)
}

func (c Coder) decode(dst, data []byte, coded bool) []byte {
	if coded {
		return c.Symbols.Value(dst, data)
	}
	return append(dst, data...)
}

// length returns the length of the text that a literal stands for, or -1 if it is no code.
func (c Coder) length(t Text) int {
	if t.Coded {
		return c.Symbols.ValueLen(t.Data)
	}
	return len(t.Data)
}

// A long text is judged by so many bytes at its start, so that noise is not coded in vain.
const trialBytes = 4 << 10

// WorthCoding reports whether the symbols may shrink a text. It uses the spare capacity of scratch.
func (c Coder) WorthCoding(scratch *[]byte, text []byte) bool {
	if c.Symbols == nil || len(text) <= 4*trialBytes {
		return c.Symbols != nil
	}
	*scratch = slices.Grow(*scratch, 2*trialBytes)
	return len(c.Symbols.AppendValue((*scratch)[len(*scratch):], text[:trialBytes])) < trialBytes
}

// Store returns a text as a column would store it. Its Data is text itself, or else a code that is appended to scratch.
func (c Coder) Store(scratch *[]byte, text []byte) Text {
	if id := c.Dictionary.Find(text, c.Symbols); id >= 0 {
		return Text{ID: id}
	}
	if start := len(*scratch); c.WorthCoding(scratch, text) {
		if *scratch = c.Symbols.AppendValue(*scratch, text); len(*scratch)-start < len(text) {
			return Text{(*scratch)[start:], Literal, true}
		}
		*scratch = (*scratch)[:start]
	}
	return Text{text, Literal, false}
}

// literals is a view of that form.
type literals struct {
	ends column.Frame
	data []byte // and what follows
}

func (l *literals) load(b []byte, count int) { l.data = l.ends.Load(b, count) }

// start returns where literal i starts, or for i of their count where the last ends.
func (l *literals) start(i int) int {
	if i == 0 {
		return 0
	}
	return int(l.ends.At(i-1) >> 1)
}

func (l *literals) at(i int) Text {
	end := l.ends.At(i)
	return Text{l.data[l.start(i) : end>>1], Literal, end&1 != 0}
}

// parts is a view of a column without runs.
type parts struct {
	marks         marks.Marks // of the literals; only its counts are set unless the form is mixed
	ids, literals []byte      // where they start, if there are any
}

func (p *parts) load(b []byte, count int) {
	switch b[0] {
	case idsTag:
		p.marks.Positions, p.ids = count, b[1:]
	case mixedTag:
		p.ids = p.marks.Load(b[1:], count)
		p.literals = column.Skip(p.ids, p.idCount())
	default:
		p.marks.Positions, p.marks.Marked, p.literals = count, count, b
	}
}

func (p *parts) idCount() int { return p.marks.Positions - p.marks.Marked }

// rank returns how many literals come before text i.
func (p *parts) rank(i int) int {
	if p.ids == nil {
		return i
	}
	before, _ := p.marks.Rank(i)
	return before
}

// At returns text i of the column at the start of b.
func At(b []byte, count, i int) Text {
	var m marks.Marks
	if b[0] == runsTag {
		b = m.Load(b[1:], count)
		count, i = m.Marked+1, m.Run(i)
	}
	switch b[0] {
	case idsTag:
		return Text{ID: int(column.At(b[1:], count, i))}
	case mixedTag:
		b = m.Load(b[1:], count)
		before, marked := m.Rank(i)
		if !marked {
			return Text{ID: int(column.At(b, count-m.Marked, i-before))}
		}
		b, count, i = column.Skip(b, count-m.Marked), m.Marked, before
	}
	var l literals
	l.load(b, count)
	return l.at(i)
}

// Skip returns what follows the column at the start of b.
func Skip(b []byte, count int) []byte {
	if b[0] == runsTag {
		var m marks.Marks
		b = m.Load(b[1:], count)
		count = m.Marked + 1
	}
	var p parts
	p.load(b, count)
	if p.literals == nil {
		return column.Skip(p.ids, count)
	}
	var l literals
	l.load(p.literals, p.marks.Marked)
	return l.data[l.start(p.marks.Marked):]
}

// Weight returns the bytes of the literals whose rank is in [from, to), which is not empty. A run counts once.
func Weight(b []byte, count, from, to int) int {
	if b[0] == runsTag {
		var m marks.Marks
		b = m.Load(b[1:], count)
		count, from, to = m.Marked+1, m.Run(from), m.Run(to-1)+1
	}
	var p parts
	p.load(b, count)
	if p.literals == nil {
		return 0
	}
	var l literals
	l.load(p.literals, p.marks.Marked)
	return l.start(p.rank(to)) - l.start(p.rank(from))
}

// Validate is Skip for bytes that may be anything. If it succeeds, no use of the column can go wrong. It also
// returns the length of the longest literal's text.
func (c Coder) Validate(b []byte, count int) (rest []byte, longest int, ok bool) {
	var runs, m marks.Marks
	if len(b) > 0 && b[0] == runsTag {
		if b, ok = runs.Validate(b[1:], count); !ok || runs.Run(0) != 0 {
			return nil, 0, false
		}
		count = runs.Marked + 1
	}
	switch {
	case len(b) > 0 && b[0] == idsTag:
		rest, ok = c.validateIDs(b[1:], count)
	case len(b) > 0 && b[0] == mixedTag:
		if rest, ok = m.Validate(b[1:], count); ok {
			rest, ok = c.validateIDs(rest, count-m.Marked)
		}
		if ok {
			rest, longest, ok = c.validateLiterals(rest, m.Marked)
		}
	default:
		rest, longest, ok = c.validateLiterals(b, count)
	}
	for run, start := 0, 0; ok && longest > MaxRepeated && start < runs.Positions; run++ {
		end := runs.Next(run, start+1)
		ok, start = end-start == 1 || c.length(At(b, count, run)) <= MaxRepeated, end
	}
	return rest, longest, ok
}

func (c Coder) validateIDs(b []byte, count int) (rest []byte, ok bool) {
	rest, ok = column.Validate(b, count)
	var room [256]uint64
	for from := 0; ok && from < count; from += len(room) / 4 {
		ok = slices.Max(column.Expand(room[:0], b, count, from, from+len(room)/4)) < uint64(c.Dictionary.Len())
	}
	return rest, ok
}

func (c Coder) validateLiterals(b []byte, count int) (rest []byte, longest int, ok bool) {
	var l literals
	if l.data, ok = l.ends.Validate(b, count); !ok {
		return nil, 0, false
	}
	var start uint64
	for i := range count {
		end := l.ends.At(i)
		if end>>1 < start || end>>1 > uint64(len(l.data)) || end&1 != 0 && c.Symbols == nil {
			return nil, 0, false
		}
		length := c.length(Text{l.data[start : end>>1], Literal, end&1 != 0})
		if length < 0 {
			return nil, 0, false
		}
		start, longest = end>>1, max(longest, length)
	}
	return l.data[start:], longest, true
}
