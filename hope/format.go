package hope

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
)

// A saved dictionary, with little-endian integers:
//
//	┌────────┬─────────────┬────────────┬──────┬──────────────────────────────┐
//	│ "HOPE" │ version: 16 │ scheme: 8  │ body │ CRC-32C of all before it: 32 │
//	└────────┴─────────────┴────────────┴──────┴──────────────────────────────┘
//
// Every version keeps the magic, the version and the checksum in these places,
// so that damage is never taken for a newer format.
const (
	magic         = "HOPE"
	formatVersion = 1
	headerSize    = 7
	checksumSize  = 4
)

func checksum(data []byte) uint32 { return crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli)) }

// MarshalBinary returns the dictionary in the form that [Load] reads. The error
// is always nil.
func (d *Dictionary) MarshalBinary() ([]byte, error) { return d.marshal(), nil }

func (d *Dictionary) marshal() []byte {
	header := binary.LittleEndian.AppendUint16([]byte(magic), formatVersion)
	w := bitWriter{data: append(header, byte(d.scheme))}
	if d.scheme == Patterns {
		d.patterns.save(&w)
	} else {
		d.contexts.save(&w, d.scheme)
	}
	return binary.LittleEndian.AppendUint32(w.data, checksum(w.data))
}

// Load reads what [Dictionary.MarshalBinary] wrote, and does not keep data. Its
// errors wrap [ErrCorrupt] or [ErrVersion].
//
// Whatever data holds, a dictionary that Load returns keeps all the guarantees
// of the package, and takes at most 11 MB.
func Load(data []byte) (*Dictionary, error) {
	if len(data) < headerSize+checksumSize {
		return nil, fmt.Errorf("%w: %d bytes are too few for a dictionary", ErrCorrupt, len(data))
	}
	if string(data[:len(magic)]) != magic {
		return nil, fmt.Errorf("%w: dictionary starts with %q, want %q", ErrCorrupt, data[:len(magic)], magic)
	}
	end := len(data) - checksumSize
	if got, want := checksum(data[:end]), binary.LittleEndian.Uint32(data[end:]); got != want {
		return nil, fmt.Errorf("%w: dictionary has checksum %08x, want %08x", ErrCorrupt, got, want)
	}
	if v := binary.LittleEndian.Uint16(data[len(magic):]); v != formatVersion {
		return nil, fmt.Errorf("%w: dictionary has version %d, want %d", ErrVersion, v, formatVersion)
	}

	d := &Dictionary{scheme: Scheme(data[headerSize-1])}
	r := bitReader{data: data[headerSize:end]}
	switch d.scheme {
	case Bytes, Context1, Context2:
		d.contexts = loadContexts(&r, d.scheme)
	case Patterns:
		d.patterns = loadPatterns(&r)
	default:
		r.fail("has an unknown scheme")
	}
	// A dictionary has one saved form, which rules out stray bits and bytes.
	if r.err == nil && !bytes.Equal(d.marshal(), data) {
		r.fail("is not in canonical form")
	}
	if r.err != nil {
		return nil, r.err
	}
	return d, nil
}

// save writes the body for Bytes, Context1 and Context2. A row is a flag for
// each symbol q, and after each set flag the tree for the context that ends in q.
//
//	255 flags   whether each byte from 1 on starts a symbol
//	tree        the shared table
//	row         one byte of context                          (not for Bytes)
//	for each symbol p, a flag and, if it is set, p's row     (Context2 only)
func (c *contextCoder) save(w *bitWriter, scheme Scheme) {
	for b := 1; b < 256; b++ {
		w.flag(c.symbol[b] != c.symbol[b-1])
	}
	w.tree(c.table(0))
	saveRow := func(row, fallback []uint16) {
		for q, id := range row[:c.symbols] {
			if w.flag(id != fallback[q]) {
				w.tree(c.table(id))
			}
		}
	}
	if scheme != Bytes {
		saveRow(c.tableOf, make([]uint16, c.symbols))
	}
	if scheme == Context2 {
		for _, row := range c.row[:c.symbols] {
			if w.flag(row != 0) {
				saveRow(c.tableOf[row:], c.tableOf)
			}
		}
	}
}

func loadContexts(r *bitReader, scheme Scheme) *contextCoder {
	var starts [256]bool
	for b := 1; b < 256; b++ {
		starts[b] = r.flag()
	}
	m := newContextModel(newAlphabet(&starts))
	m.shared = r.tree(m.symbols)
	tables := 1
	loadRow := func() [][]uint8 {
		row := make([][]uint8, m.symbols)
		for q := range row {
			if !r.flag() {
				continue
			}
			if tables++; tables > maxTables {
				r.fail("has too many tables")
			}
			row[q] = r.tree(m.symbols)
		}
		return row
	}
	if scheme != Bytes {
		m.order1 = loadRow()
	}
	if scheme == Context2 {
		for p := range m.order2 {
			if r.flag() {
				m.order2[p] = loadRow()
			}
		}
	}
	if r.err != nil {
		return nil
	}
	return newContextCoder(m)
}

// save writes the body for Patterns, with the patterns in rising order.
//
//	count: 13
//	count × │ bytes shared with the last: 3 │ length − 1: 3 │ the other bytes: 8 each │
//	tree        over the intervals that follow from the patterns
func (c *patternCoder) save(w *bitWriter) {
	patterns := c.patterns()
	w.number(uint64(len(patterns)), 13)
	var last gram
	for _, p := range patterns {
		shared := p.shared(last)
		w.number(uint64(shared), 3)
		w.number(uint64(p.n-1), 3)
		for i := shared; i < p.n; i++ {
			w.number(p.text>>(56-8*i), 8)
		}
		last = p
	}
	w.tree(c.words[:len(c.intervals)])
}

func loadPatterns(r *bitReader) *patternCoder {
	patterns := make([]gram, r.number(13))
	var last gram
	for i := range patterns {
		p := last.prefix(uint8(r.number(3)))
		n := uint8(r.number(3)) + 1
		for p.n < n {
			p = p.concat(gram{r.number(8) << 56, 1})
		}
		if p.n < 2 || p.compare(last) <= 0 {
			r.fail("has a pattern that is too short or out of order")
			return nil
		}
		patterns[i], last = p, p
	}
	c := newPatternCoder(patterns)
	lengths := r.tree(len(c.intervals))
	if r.err != nil {
		return nil
	}
	c.setWords(lengths)
	return c
}
