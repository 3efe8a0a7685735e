package file

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"sort"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
)

// MaxMetadata is the most bytes that the names and values of an index's metadata have together.
const MaxMetadata = 1 << 20

// Metadata is named strings, as a file stores them. So it is immutable and comparable, and its
// length is its size. The empty string has no names.
//
//	| n: 4 | where each of the 2n parts ends in the text: 4 each | text: name, value, name, value, … |
//
// The names are in rising order.
type Metadata string

func (m Metadata) word(i int) int {
	return int(binary.LittleEndian.Uint32([]byte(m[4*i : 4*i+4])))
}

// Len returns the number of names.
func (m Metadata) Len() int {
	if m == "" {
		return 0
	}
	return m.word(0)
}

func (m Metadata) text() string { return string(m[min(4+8*m.Len(), len(m)):]) }

// start returns where part i starts in the text, or for i of 2n where the text ends.
func (m Metadata) start(i int) int {
	if i == 0 {
		return 0
	}
	return m.word(i)
}

func (m Metadata) part(i int) string { return m.text()[m.start(i):m.start(i+1)] }

func (m Metadata) find(name string) (i int, found bool) {
	i = sort.Search(m.Len(), func(i int) bool { return m.part(2*i) >= name })
	return i, i < m.Len() && m.part(2*i) == name
}

// Get returns the value of a name, and whether it has one.
func (m Metadata) Get(name string) (string, bool) {
	if i, found := m.find(name); found {
		return m.part(2*i + 1), true
	}
	return "", false
}

// All yields the names, in order, and their values.
func (m Metadata) All() iter.Seq2[string, string] {
	return func(yield func(name, value string) bool) {
		for i := 0; i < m.Len() && yield(m.part(2*i), m.part(2*i+1)); i++ {
		}
	}
}

// With returns a copy of m in which name has that value, or an ErrMetadataTooLong.
func (m Metadata) With(name, value string) (Metadata, error) {
	i, found := m.find(name)
	next := i
	if found {
		next++
	}
	before, after := m.text()[:m.start(2*i)], m.text()[m.start(2*next):]
	size := len(before) + len(name) + len(value) + len(after)
	if size > MaxMetadata {
		return m, fmt.Errorf("%w: with %.40q it would have %d bytes", errs.ErrMetadataTooLong, name, size)
	}
	n := i + 1 + m.Len() - next
	b := binary.LittleEndian.AppendUint32(make([]byte, 0, 4+8*n+size), uint32(n))
	for part := 1; part <= 2*i; part++ {
		b = binary.LittleEndian.AppendUint32(b, uint32(m.start(part)))
	}
	b = binary.LittleEndian.AppendUint32(b, uint32(len(before)+len(name)))
	b = binary.LittleEndian.AppendUint32(b, uint32(size-len(after)))
	for part, growth := 2*next+1, size-len(m.text()); part <= 2*m.Len(); part++ {
		b = binary.LittleEndian.AppendUint32(b, uint32(m.start(part)+growth))
	}
	for _, s := range []string{before, name, value, after} {
		b = append(b, s...)
	}
	return Metadata(b), nil
}

// loadMetadata returns a copy of b, if With could have made it.
func loadMetadata(b []byte) (*Metadata, error) {
	if len(b) < 4 || binary.LittleEndian.Uint32(b) == 0 || 4+8*int64(binary.LittleEndian.Uint32(b)) > int64(len(b)) {
		return nil, errors.New("it is cut short")
	}
	m := Metadata(b)
	for i := range 2 * m.Len() {
		if m.start(i+1) < m.start(i) {
			return nil, errors.New("its parts overlap")
		}
	}
	if n := len(m.text()); m.start(2*m.Len()) != n || n > MaxMetadata {
		return nil, errors.New("it has the wrong length")
	}
	for i := 1; i < m.Len(); i++ {
		if m.part(2*i-2) >= m.part(2*i) {
			return nil, errors.New("its names are out of order")
		}
	}
	return &m, nil
}
