// Package fsst codes front-coded keys, and byte values, with a trained table of
// symbols. It extends FSST (Boncz, Neumann and Leis, VLDB 2020) in two ways.
//
// A symbol carries up to 16 bytes of text, and may also start a key: it then says
// how many bytes to drop from the previous key. So one code can stand for a whole
// entry, such as "drop 3, append ach".
//
// Codes have one byte or two. A first byte below the table's number of pages picks
// a page of 256 symbols, and a second byte picks one of them:
//
//	symbol number = first                    if first >= pages
//	symbol number = 256*(first+1) + second   otherwise
//
// A [Run] of keys keeps all first bytes together and all second bytes after them,
// so that vector code can read 64 codes at once. A table may also have phrases, which
// stand for runs of its symbols (phrases.go).
package fsst

import (
	"encoding/binary"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/hotpack-go/hotpack/internal/engine/phrase"
)

const (
	maxText  = 16
	maxDrop  = 255
	maxPages = 255
	// Every table can drop less than this at the start of a key, and this much more after.
	dropStep = 64
	// The texts of so many symbols are found from one base.
	groupSize = 16
)

// meta describes a symbol apart from its text. Assembly depends on it.
//
//	| offset of the text from its base: 8 | first byte of text: 8 | starts a key: 1 | 0: 2 | length: 5 | length-drop: 8 |
type meta uint32

const (
	lengthBits = 31 << 8
	startsBit  = 1 << 15
)

func (m meta) length() int { return int(m >> 8 & 31) }
func (m meta) starts() int { return int(m >> 15 & 1) }
func (m meta) first() byte { return byte(m >> 16) }
func (m meta) drop() int   { return int(byte(m>>8&31 - m)) }
func (m meta) offset() int { return int(m >> 24) }

// shape is m apart from its table.
func (m meta) shape() meta { return m & 0xffffff }

// context is 0 for a symbol that continues a key, and 1+drop for one that starts it.
func (m meta) context() uint32 { return uint32(m.starts() + m.drop()) }

func newMeta(starts, drop, length int, first byte) meta {
	return meta(first)<<16 | meta(starts<<15|length<<8) | meta(byte(length-drop))
}

// dropMore is the one symbol that drops bytes without starting a key.
var dropMore = newMeta(0, dropStep, 0, 0)

// Table is a set of symbols. It never changes, and is safe for concurrent use.
type Table struct {
	// Assembly depends on the offsets of these five.
	planes [3][256]byte // the low bytes of meta, for the one-byte codes
	pages  int
	meta   []meta   // by number; the symbols are from firstSymbol up to end
	texts  []byte   // end to end, with room to read maxText bytes at the last
	bases  []uint32 // by group

	serial  uint64
	end     int           // of the symbols' numbers
	phrases *phrase.Table // or nil
	// Like the matcher, this is built on first use: the lookups of a set need no ranks.
	hidden atomic.Pointer[[]uint8]

	// The matcher is built on first use: an index that is only read needs none.
	matcher atomic.Pointer[matcher]
	once    sync.Once
}

var serials atomic.Uint64

// Serial tells t from every other table, for those who must not keep it alive. It is 0 for nil.
func (t *Table) Serial() uint64 {
	if t == nil {
		return 0
	}
	return t.serial
}

// symbol is a symbol outside a table.
type symbol struct {
	text word
	meta meta
}

func (t *Table) symbol(id int) symbol {
	m := t.meta[id]
	return symbol{wordOf(t.padded(id, m)).prefix(m.length()), m.shape()}
}

// padded returns the text of a symbol, and whatever follows it.
func (t *Table) padded(id int, m meta) *[maxText]byte {
	at := int(t.bases[uint(id)/groupSize]) + m.offset()
	return (*[maxText]byte)(t.texts[at : at+maxText])
}

func (t *Table) text(id int) []byte {
	m := t.meta[id]
	return t.padded(id, m)[:m.length()]
}

// appendText may overwrite the spare capacity of dst.
func (t *Table) appendText(dst []byte, id int, m meta) []byte {
	at := len(dst)
	if cap(dst)-at < maxText {
		return append(dst, t.padded(id, m)[:m.length()]...)
	}
	*(*[maxText]byte)(dst[at : at+maxText]) = *t.padded(id, m)
	return dst[:at+m.length()]
}

// add gives s the number id. Those that this skips get a symbol that does nothing.
func (t *Table) add(id int, s symbol) {
	for len(t.meta) <= id {
		if len(t.meta)%groupSize == 0 {
			t.bases = append(t.bases, uint32(len(t.texts)))
		}
		t.meta = append(t.meta, 0)
	}
	at := len(t.texts)
	t.meta[id] = s.meta | meta(at-int(t.bases[id/groupSize]))<<24
	t.texts = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(t.texts, s.text.lo), s.text.hi)[:at+s.meta.length()]
}

// numbers returns the end of the numbers of both symbols and phrases.
func (t *Table) numbers() int {
	if n := t.phrases.Len(); n > 0 {
		return max(t.end, int(t.phrases.Code(n-1))+1)
	}
	return t.end
}

// newTable returns the table of some symbols, in the order of their numbers, and of phrases
// or nil. It fails unless each frequent phrase has a summary.
func newTable(pages int, symbols []symbol, phrases *phrase.Table) (*Table, error) {
	t := &Table{pages: pages, phrases: phrases, serial: serials.Add(1)}
	first := t.firstSymbol()
	t.end = first + len(symbols)
	summaries, err := t.summarize(symbols)
	if err != nil {
		return nil, err
	}
	numbers, size := t.numbers(), maxText
	for _, list := range [][]symbol{symbols, summaries} {
		for _, s := range list {
			size += s.meta.length()
		}
	}
	t.meta, t.texts, t.bases = make([]meta, 0, numbers), make([]byte, 0, size), make([]uint32, 0, numbers/groupSize+1)
	for i, s := range summaries[:first-pages] {
		t.add(pages+i, s)
	}
	for i, s := range symbols {
		t.add(first+i, s)
	}
	for i := first - pages; i < len(summaries); i++ {
		t.add(int(phrases.Code(i)), summaries[i])
	}
	for i, m := range t.meta[:256] {
		t.planes[0][i], t.planes[1][i], t.planes[2][i] = byte(m), byte(m>>8), m.first()
	}
	return t, nil
}

// Size returns the bytes that t holds now. A nil table holds none.
func (t *Table) Size() int64 {
	if t == nil {
		return 0
	}
	size := t.symbolsSize() + t.phrases.Size()
	if t.hidden.Load() != nil {
		size += int64(len(t.meta))
	}
	if m := t.matcher.Load(); m != nil {
		size += m.size()
	}
	return size
}

func (t *Table) symbolsSize() int64 {
	return int64(int(unsafe.Sizeof(*t)) + 4*cap(t.meta) + cap(t.texts) + 4*cap(t.bases))
}

// WritingSize returns the bytes that t holds once it has coded something.
func (t *Table) WritingSize() int64 {
	if t == nil {
		return 0
	}
	size := t.symbolsSize()
	if t.phrases != nil {
		size += t.phrases.WritingSize() + int64(len(t.meta)) // with the hidden keys
	}
	return size + int64(unsafe.Sizeof(matcher{})) + int64(matcherSlots(t.end))*6
}

// Copy returns a table with the same symbols that has no matcher yet.
func (t *Table) Copy() *Table {
	if t == nil {
		return nil
	}
	return &Table{planes: t.planes, pages: t.pages, meta: t.meta, texts: t.texts, bases: t.bases, end: t.end, phrases: t.phrases.Copy(), serial: serials.Add(1)}
}

// Append appends the saved form of t, with its symbols in the order of their numbers:
//
//	| pages | symbols: uvarint | for each: starts<<7 | length, drop if it starts, text | phrases, if any |
//
// A symbol that neither starts a key nor has text drops 64 bytes.
func (t *Table) Append(dst []byte) []byte {
	dst = binary.AppendUvarint(append(dst, byte(t.pages)), uint64(t.end-t.firstSymbol()))
	for id := t.firstSymbol(); id < t.end; id++ {
		m := t.meta[id]
		dst = append(dst, byte(m>>8))
		if m.starts() == 1 {
			dst = append(dst, byte(m.drop()))
		}
		dst = append(dst, t.text(id)...)
	}
	if t.phrases != nil {
		dst = t.phrases.Append(dst)
	}
	return dst
}

var errTable = errors.New("not a valid symbol table")

// Load reads what Append wrote, and accepts only a table that can code every key.
func Load(data []byte) (*Table, error) {
	if len(data) == 0 {
		return nil, errTable
	}
	pages := int(data[0])
	count, n := binary.Uvarint(data[1:])
	if n <= 0 || count > uint64(256*(pages+1)-pages) || int(count) < 256-pages {
		return nil, errTable
	}
	data = data[1+n:]
	symbols := make([]symbol, min(int(count), len(data)+1))
	var present [requiredSymbols]bool
	for i := range symbols {
		if len(data) == 0 {
			return nil, errTable
		}
		starts, length, drop := int(data[0]>>7), int(data[0]&0x7f), 0
		if length > maxText || len(data) < 1+starts+length {
			return nil, errTable
		}
		if starts == 1 {
			drop = int(data[1])
		} else if length == 0 {
			drop = dropStep
		}
		text := loadWord(data[1+starts:]).prefix(length)
		symbols[i], data = symbol{text, newMeta(starts, drop, length, byte(text.lo))}, data[1+starts+length:]
		if i := symbols[i].meta.required(); i >= 0 {
			present[i] = true
		}
	}
	if slices.Contains(present[:], false) {
		return nil, errTable
	}
	var phrases *phrase.Table
	if len(data) > 0 {
		var err error
		if phrases, err = phrase.Load(data, pages, len(symbols)); err != nil {
			return nil, err
		}
	}
	return newTable(pages, symbols, phrases)
}

// Every table has each single byte, each short drop without text, and dropMore.
const requiredSymbols = 256 + dropStep + 1

// required returns a symbol's place among the required ones, or -1.
func (m meta) required() int {
	switch {
	case m.starts() == 0 && m.length() == 1:
		return int(m.first())
	case m.starts() == 1 && m.length() == 0 && m.drop() < dropStep:
		return 256 + m.drop()
	case m.shape() == dropMore:
		return 256 + dropStep
	}
	return -1
}
