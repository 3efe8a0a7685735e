package hope

import "unsafe"

// An alphabet maps bytes to symbols, in order and from 1 on. A run of rare
// bytes shares one symbol, which keeps every table short.
type alphabet struct {
	symbol  [256]uint16
	lowest  [257]byte // by symbol
	symbols int       // the end included
}

// newAlphabet starts a new symbol at byte 0 and at each b with starts[b].
func newAlphabet(starts *[256]bool) alphabet {
	a := alphabet{symbols: 1}
	for b, start := range starts {
		if start || b == 0 {
			a.lowest[a.symbols] = byte(b)
			a.symbols++
		}
		a.symbol[b] = uint16(a.symbols - 1)
	}
	return a
}

// A contextModel is what training finds and a saved dictionary holds: the word
// lengths of each table. A nil table falls back to the next shorter context.
type contextModel struct {
	alphabet
	shared []uint8
	order1 [][]uint8   // by the last symbol
	order2 [][][]uint8 // by the symbol before the last, then the last; a row may be nil
}

func newContextModel(a alphabet) *contextModel {
	return &contextModel{alphabet: a, order1: make([][]uint8, a.symbols), order2: make([][][]uint8, a.symbols)}
}

// A contextCoder codes one byte at a time, for Bytes, Context1 and Context2.
//
// After the symbols p and q, the table is tableOf[row[p]+q]. All p that make
// no difference share row 0, and all contexts without a table share table 0.
type contextCoder struct {
	alphabet
	row     [257]uint32
	tableOf []uint16
	words   []word // for each table, a word per symbol and a sentinel
	hints   []hint // for each table, by the next hintBits of code
}

// A hint gives the lowest symbol whose word can start with some bits. Its
// length is that word's if those bits settle a byte, and otherwise 0.
//
//	│ symbol: 12 │ length: 4 │
type hint uint16

const hintBits = 7

func (h hint) symbol() uint { return uint(h >> 4) }
func (h hint) length() uint { return uint(h & 15) }

// maxTables bounds the memory of training and of loading.
const maxTables = 8192

// tableSize and rowSize give the bytes that a contextCoder spends on each.
func (a *alphabet) tableSize() int { return 4*(a.symbols+1) + 2<<hintBits }
func (a *alphabet) rowSize() int   { return 2 * a.symbols }

func (c *contextCoder) size() int {
	return int(unsafe.Sizeof(*c)) + 2*cap(c.tableOf) + 4*cap(c.words) + 2*cap(c.hints)
}

func newContextCoder(m *contextModel) *contextCoder {
	c := &contextCoder{alphabet: m.alphabet}
	rows := 1
	for p, row := range m.order2 {
		if row != nil {
			c.row[p] = uint32(rows * c.symbols)
			rows++
		}
	}

	c.tableOf = make([]uint16, rows*c.symbols)
	tables := [][]uint8{m.shared}
	assign := func(ids []uint16, row [][]uint8) {
		for q, lengths := range row {
			if lengths != nil {
				ids[q] = uint16(len(tables))
				tables = append(tables, lengths)
			}
		}
	}
	assign(c.tableOf, m.order1)
	for p, row := range m.order2 {
		if row != nil {
			copy(c.tableOf[c.row[p]:], c.tableOf[:c.symbols])
			assign(c.tableOf[c.row[p]:], row)
		}
	}

	c.words = make([]word, 0, len(tables)*(c.symbols+1))
	c.hints = make([]hint, 0, len(tables)<<hintBits)
	for _, lengths := range tables {
		c.addTable(lengths)
	}
	return c
}

func (c *contextCoder) addTable(lengths []uint8) {
	start := len(c.words)
	c.words = appendWords(c.words, lengths)
	table := c.words[start:]
	for b := 1; b < 256; b++ {
		if s := c.symbol[b]; s == c.symbol[b-1] {
			table[s] |= escape
		}
	}
	s := 0
	for top := range uint64(1 << hintBits) {
		for table[s+1] <= probe(top<<(64-hintBits)) {
			s++
		}
		h := hint(s << 4)
		if w := table[s]; s != endSymbol && w&escape == 0 && w.length() <= hintBits {
			h |= hint(w.length())
		}
		c.hints = append(c.hints, h)
	}
}

// table returns the words of a table, without the sentinel.
func (c *contextCoder) table(id uint16) []word {
	return c.words[int(id)*(c.symbols+1):][:c.symbols]
}

func (c *contextCoder) encode(dst, key []byte) []byte {
	var b batch
	var at cursor
	var words [batchSymbols + group]word
	p, q := uint16(endSymbol), uint16(endSymbol)
	for {
		part := key[:min(len(key), batchSymbols)]
		c.lookUp(words[:], part, p, q)
		clear(words[len(part):][:group]) // words of no bits fill the last group
		at = b.putBytes(at, &words, part)
		if key = key[len(part):]; len(key) == 0 {
			return b.finish(dst, at)
		}
		p, q = c.symbol[part[batchSymbols-2]], c.symbol[part[batchSymbols-1]]
		dst, at = b.flush(dst, at)
	}
}

// lookUp finds the word of each byte of text, which follows the symbols p and q.
// Kept apart from the packing, its loop fits the registers, and its cache misses overlap.
//
//go:noinline
func (c *contextCoder) lookUp(out []word, text []byte, p, q uint16) {
	tableOf, words, stride := c.tableOf, c.words, uint(c.symbols+1)
	row, last := uint(c.row[p]), uint(q)
	out = out[:len(text)]
	for i, b := range text {
		s := uint(c.symbol[b])
		out[i] = words[uint(tableOf[row+last])*stride+s]
		row, last = uint(c.row[last]), s
	}
}

// group is the number of words that putBytes joins for one write.
const group = 4

// putBytes writes the words of text, each followed by its byte if it is an escape.
func (b *batch) putBytes(at cursor, words *[batchSymbols + group]word, text []byte) cursor {
	for i := 0; i < len(text) && i < batchSymbols; i += group {
		w0, w1, w2, w3 := words[i], words[i+1], words[i+2], words[i+3]
		n := uint(w0+w1+w2+w3) & 0x7F
		if (w0|w1|w2|w3)&escape != 0 || n > maxPutBits {
			at = b.putSingly(at, words[i:], text[i:min(i+group, len(text))])
			continue
		}
		v := w3.bits()>>w2.length() | w2.bits()
		v = v>>w1.length() | w1.bits()
		at = b.put(at, v>>w0.length()|w0.bits(), n)
	}
	return at
}

func (b *batch) putSingly(at cursor, words []word, text []byte) cursor {
	for i, c := range text {
		at = b.put(at, words[i].bits(), words[i].length())
		if words[i]&escape != 0 {
			at = b.put(at, uint64(c)<<56, 8)
		}
	}
	return at
}

func (c *contextCoder) decode(dst, code []byte) ([]byte, bool) {
	in := newWindows(code)
	row, last := uint(c.row[endSymbol]), uint(endSymbol)
	window := in.at(0)
	for pos := uint64(0); ; {
		id := c.tableOf[row+last]
		h := c.hints[uint(id)<<hintBits|uint(window>>(64-hintBits))]
		// Reading here, and not after the symbol is known, keeps the read off the critical path.
		window = in.at(pos)
		s, n := h.symbol(), h.length()
		b := c.lowest[s]
		if n == 0 {
			table := c.words[int(id)*(c.symbols+1):]
			for table[s+1] <= probe(window) {
				s++
			}
			if s == endSymbol {
				return dst, in.endBy(pos)
			}
			b, n = c.lowest[s], table[s].length()
			if table[s]&escape != 0 {
				if b = byte(window << n >> 56); uint(c.symbol[b]) != s {
					return dst, false
				}
				n += 8
			}
		}
		dst = append(dst, b)
		window <<= n & 63
		pos += uint64(n)
		row, last = uint(c.row[last]), s
	}
}
