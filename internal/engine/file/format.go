// Package file reads and writes the file format, which docs/format.md specifies.
//
//	| header | leaves and nodes, as in the arena | 128 zeros | footer | trailer |
//
//	header   "hotpack\x00" | version: 4 | CRC of those 12 bytes: 4
//	trailer  length of the footer: 4 | CRC of the footer: 4 | CRC of all between header and footer: 4 | "hot!"
//
// Integers are little-endian, and each CRC is CRC-32C.
package file

import (
	"cmp"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"slices"

	"github.com/hotpack-go/hotpack/hope"
	"github.com/hotpack-go/hotpack/internal/engine/codec"
	"github.com/hotpack-go/hotpack/internal/engine/dictionary"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/record"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/relptr"
)

// Version is the newest format. This package reads every one up to it.
const Version = 3

const (
	magic       = "hotpack\x00"
	endMagic    = "hot!"
	headerSize  = 16
	trailerSize = 16
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Settings are the choices that a file keeps.
type Settings struct {
	leaf.Format
	Layout trie.Layout
	Fanout int
	Codec  codec.Codec
	Scale  relptr.Scale
}

// Meta is all that a file holds besides its leaves and nodes.
type Meta struct {
	Settings
	Dict    *hope.Dictionary
	Tables  [leaf.TableIDs]*leaf.Tables
	TableID int // of those for new leaves
	Keys    int64

	Metadata    Metadata
	LogPosition uint64 // how far a checkpoint has applied its log; 0 in any other file

	// An Encoder fills in the rest.
	Version int
	Root    relptr.Ptr
	Runs    []Run
}

// oldestVersion returns the oldest format that can hold m. A file that states an older one is damaged.
func (m *Meta) oldestVersion() int {
	hasPhrases := func(b *leaf.Tables) bool { return b.Phrases() != nil }
	if m.Kind.Class == leaf.RecordClass && m.Kind.HasText() || m.Scale > 0 {
		return 3
	}
	if m.Kind.Class == leaf.RecordClass || m.Codec == codec.Phrases || slices.ContainsFunc(m.Tables[:], hasPhrases) {
		return 2
	}
	return 1
}

// appendFooter writes m as uvarints, and each table as its length and then its bytes.
func (m *Meta) appendFooter(dst []byte) ([]byte, error) {
	flags := int64(m.Scale) << 1
	if m.Filter {
		flags++
	}
	numbers := []int64{
		int64(m.Kind.Class), int64(m.Layout), int64(m.Fanout), int64(m.Codec), int64(m.Limit), flags,
		int64(m.TableID), m.Keys, int64(m.Root), int64(len(m.Runs)),
	}
	for _, r := range m.Runs {
		numbers = append(numbers, r.Leaves/relptr.Granule, r.Nodes/relptr.Granule)
	}
	for _, n := range numbers {
		dst = binary.AppendUvarint(dst, uint64(n))
	}
	if m.Version >= 3 {
		dst = binary.AppendUvarint(dst, m.LogPosition)
	}
	blobs := make([][]byte, 1, 2*leaf.TableIDs)
	if m.Dict != nil {
		var err error
		if blobs[0], err = m.Dict.MarshalBinary(); err != nil {
			return nil, err
		}
	}
	for _, tables := range m.Tables[1:] {
		if tables == nil {
			tables = new(leaf.Tables)
		}
		for _, t := range []*fsst.Table{tables.Keys, tables.Values} {
			if blobs = append(blobs, nil); t != nil {
				blobs[len(blobs)-1] = t.Append(nil)
			}
		}
	}
	if m.Kind.Class == leaf.RecordClass {
		blobs = append(blobs, m.Kind.Shape.Append(nil))
	}
	if m.Version >= 3 {
		blobs = append(blobs, []byte(m.Metadata))
	}
	if slices.ContainsFunc(m.Tables[:], (*leaf.Tables).HasDictionaries) {
		for _, tables := range m.Tables[1:] {
			blobs = append(blobs, appendDictionaries(nil, tables))
		}
	}
	for _, b := range blobs {
		dst = append(binary.AppendUvarint(dst, uint64(len(b))), b...)
	}
	return dst, nil
}

// footerReader reads a footer. Its first error sticks.
type footerReader struct {
	rest []byte
	err  error
}

func (r *footerReader) number(name string, least, most int64) int64 {
	v, n := binary.Uvarint(r.rest)
	if r.err == nil && (n <= 0 || v < uint64(least) || v > uint64(most)) {
		r.err = errs.Corrupt("its %s is not valid", name)
	}
	if r.err != nil {
		return 0
	}
	r.rest = r.rest[n:]
	return int64(v)
}

func loadBlob[T any](r *footerReader, name string, load func([]byte) (*T, error)) *T {
	n := r.number(name, 0, int64(max(len(r.rest)-1, 0)))
	if n == 0 {
		return nil
	}
	if n > int64(len(r.rest)) {
		r.err = errs.Corrupt("its %s is cut short", name)
		return nil
	}
	t, err := load(r.rest[:n])
	if r.rest = r.rest[n:]; err != nil {
		r.err = errs.Corrupt("its %s is not valid: %v", name, err)
	}
	return t
}

// appendDictionaries appends the dictionary for each text of a value, if the tables have any.
func appendDictionaries(dst []byte, tables *leaf.Tables) []byte {
	if tables != nil {
		for _, d := range tables.Dictionaries {
			dst = d.Append(dst)
		}
	}
	return dst
}

// loadDictionaries adds what appendDictionaries wrote to the tables, which may be nil.
func loadDictionaries(b []byte, tables *leaf.Tables, kind leaf.Kind) (_ *leaf.Tables, err error) {
	tables = cmp.Or(tables, new(leaf.Tables))
	tables.Dictionaries = make([]*dictionary.Dictionary, kind.Texts())
	for i := range tables.Dictionaries {
		if tables.Dictionaries[i], b, err = dictionary.Load(b, tables.Values); err != nil {
			return nil, err
		}
	}
	if len(b) > 0 {
		return nil, errors.New("there are more dictionaries than texts")
	}
	return tables, nil
}

func parseFooter(footer []byte, version int) (*Meta, error) {
	r, m := &footerReader{rest: footer}, &Meta{Version: version}
	m.Kind.Class = leaf.Class(r.number("kind of values", 0, int64(leaf.RecordClass)))
	m.Layout = trie.Layout(r.number("layout", 0, int64(trie.LOL)))
	m.Fanout = int(r.number("fanout", trie.MinFanout, int64(m.Layout.MaxFanout())))
	m.Codec = codec.Codec(r.number("codec", 0, int64(codec.Phrases)))
	m.Limit = int(r.number("leaf size", leaf.MinLimit, leaf.MaxLimit))
	flags := r.number("set of flags", 0, int64(relptr.MaxScale)<<1|1)
	m.Filter, m.Scale = flags&1 != 0, relptr.Scale(flags>>1)
	m.TableID = int(r.number("table id", 0, leaf.TableIDs-1))
	m.Keys = r.number("count of keys", 0, 1<<48)
	m.Root = relptr.Ptr(r.number("root", 0, 1<<32-1))
	units := relptr.Reach / relptr.Granule << m.Scale
	m.Runs = make([]Run, r.number("count of runs", 0, min(int64(len(footer)/2), 1<<20)))
	for i := range m.Runs {
		m.Runs[i] = Run{r.number("run", 1, units) * relptr.Granule, r.number("run", 0, units) * relptr.Granule}
		if (m.Runs[i].Leaves|m.Runs[i].Nodes)%int64(m.Scale.Granule()) != 0 && r.err == nil {
			r.err = errs.Corrupt("its runs are not made of whole granules")
		}
	}
	if version >= 3 {
		m.LogPosition = uint64(r.number("log position", 0, math.MaxInt64))
	}
	m.Dict = loadBlob(r, "HOPE dictionary", hope.Load)
	for i := 1; i < leaf.TableIDs; i++ {
		tables := leaf.Tables{Keys: loadBlob(r, "key table", fsst.Load), Values: loadBlob(r, "value table", fsst.Load)}
		if tables.Values.Phrases() != nil && r.err == nil {
			r.err = errs.Corrupt("its value table has phrases")
		}
		if tables.HasSymbols() {
			m.Tables[i] = &tables
		}
	}
	if m.Kind.Class == leaf.RecordClass {
		if m.Kind.Shape = loadBlob(r, "list of fields", record.Load); m.Kind.Shape == nil && r.err == nil {
			r.err = errs.Corrupt("its list of fields is missing")
		}
	}
	if version >= 3 {
		if metadata := loadBlob(r, "metadata", loadMetadata); metadata != nil {
			m.Metadata = *metadata
		}
	}
	if version >= 3 && len(r.rest) > 0 {
		for i := 1; i < leaf.TableIDs; i++ {
			load := func(b []byte) (*leaf.Tables, error) { return loadDictionaries(b, m.Tables[i], m.Kind) }
			m.Tables[i] = cmp.Or(loadBlob(r, "dictionary of values", load), m.Tables[i])
		}
	}
	total := m.Bytes()
	if r.err == nil && (len(r.rest) > 0 || version < m.oldestVersion() || m.TableID > 0 && m.Tables[m.TableID] == nil ||
		(m.Root == relptr.Nil) != (m.Keys == 0) || m.Scale.Offset(m.Root) >= m.start()+total.Leaves+total.Nodes) {
		r.err = errs.Corrupt("its footer contradicts itself")
	}
	return m, r.err
}
