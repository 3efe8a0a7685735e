package output

import (
	"encoding/binary"
	"iter"
	"math"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/fields"
	"github.com/hotpack-go/hotpack/internal/cli/keytype"
	"github.com/hotpack-go/hotpack/internal/engine/record"
	"github.com/hotpack-go/hotpack/keys"
)

// A class is a family of Parquet's types.
type class uint8

const (
	text class = iota // binary, unless all of it is UTF-8
	blob
	fixed
	uuid
	signed
	unsigned
	float
	boolean
	date
	timestamp // text, if no unit holds all of it
)

// A typedCell is a value in the member that its class uses.
type typedCell struct {
	bytes []byte
	bits  uint64 // of an integer, a float64 or a boolean
	time  time.Time
	null  bool
}

type parquetColumn struct {
	class    class
	size     int // in bytes, of a number or of fixed
	optional bool
	repeats  bool // it is not sorted, so a dictionary may help
	local    bool // the times have no zone

	// What the survey found of the times.
	needsNanos, pastNanos, pastMicros bool
}

// parquetTable cuts records into typed cells.
type parquetTable struct {
	Table
	columns []parquetColumn
	cells   []typedCell
}

func newParquetTable(s anyindex.Schema) *parquetTable {
	t := &parquetTable{Table: Table{Schema: s}}
	for i := range s.Keys.Len() {
		typ := s.Keys.Type(i)
		t.columns = append(t.columns, parquetColumn{class: keyClass(typ), size: typ.Size(), repeats: s.Keys.Len() > 1})
	}
	switch {
	case s.Values == anyindex.Uint:
		t.columns = append(t.columns, parquetColumn{class: unsigned, size: 8})
	case s.Values == anyindex.Bytes:
		t.columns = append(t.columns, parquetColumn{class: text, repeats: true})
	case s.Fields != nil:
		for _, c := range s.Fields.Columns {
			t.columns = append(t.columns, parquetColumn{
				class: fieldClass(c), size: c.Size, optional: c.Optional, repeats: true, local: c.Time != nil && !c.Time.HasZone(),
			})
		}
	}
	return t
}

func keyClass(t keytype.Type) class {
	switch {
	case t.IsSigned():
		return signed
	case t.IsUnsigned():
		return unsigned
	case t.IsFloat():
		return float
	}
	return map[keytype.Type]class{keytype.Bool: boolean, keytype.Time: timestamp, keytype.Hex: blob, keytype.UUID: uuid}[t]
}

func fieldClass(c fields.Column) class {
	switch {
	case c.Time != nil && c.Time.IsDate():
		return date
	case c.Time != nil:
		return timestamp
	}
	return map[record.Class]class{record.Uint: unsigned, record.Int: signed, record.Float: float, record.Bool: boolean, record.Bytes: fixed}[c.Class]
}

// cut returns a record's cells, which are valid until the next call.
func (t *parquetTable) cut(rec anyindex.Record) ([]typedCell, error) {
	t.cells, t.keyText = t.cells[:0], t.keyText[:0]
	rest := rec.Key
	for i := range t.Keys.Len() {
		var field []byte
		field, rest = t.Keys.Cut(i, rest)
		cell, ok := t.keyCell(i, field)
		if !ok {
			return nil, t.Keys.BadKey(rec.Key)
		}
		t.cells = append(t.cells, cell)
	}
	if t.Fields != nil {
		t.fieldCells = t.Fields.Cells(t.fieldCells[:0], rec.Bytes)
		for i, cell := range t.fieldCells {
			t.cells = append(t.cells, fieldCell(&t.Fields.Columns[i], cell))
		}
	} else if t.Values != anyindex.Set {
		t.cells = append(t.cells, typedCell{bytes: rec.Bytes, bits: rec.Uint})
	}
	return t.cells, nil
}

func (t *parquetTable) keyCell(i int, field []byte) (cell typedCell, ok bool) {
	typ, d, start := t.Keys.Type(i), keys.NewDecoder(field), len(t.keyText)
	switch {
	case typ.IsSigned(), typ.IsUnsigned():
		return typedCell{bits: typ.Integer(field)}, len(field) == typ.Size()
	case typ == keytype.UUID:
		return typedCell{bytes: field}, len(field) == typ.Size()
	case typ == keytype.Float32:
		cell.bits = math.Float64bits(float64(d.Float32(keys.Asc)))
	case typ == keytype.Float64:
		cell.bits = math.Float64bits(d.Float64(keys.Asc))
	case typ == keytype.Bool:
		if d.Bool(keys.Asc) {
			cell.bits = 1
		}
	case typ == keytype.Time:
		cell.time = d.Time(keys.Asc)
	case typ == keytype.Hex:
		t.keyText, ok = t.Keys.AppendFieldBytes(t.keyText, field)
		return typedCell{bytes: t.keyText[start:]}, ok
	default:
		t.keyText, ok = t.Keys.AppendFieldText(t.keyText, i, field)
		return typedCell{bytes: t.keyText[start:]}, ok
	}
	return cell, d.Finish() == nil
}

func fieldCell(c *fields.Column, cell fields.Cell) typedCell {
	switch {
	case cell.Empty:
		return typedCell{null: true}
	case c.Time != nil:
		return typedCell{time: c.TimeOf(cell)}
	case c.Class == record.String, c.Class == record.Bytes:
		return typedCell{bytes: cell.Bytes}
	}
	var word [8]byte
	copy(word[:], cell.Bytes)
	bits := binary.LittleEndian.Uint64(word[:])
	if spare := 64 - 8*c.Size; c.Class == record.Int {
		bits = uint64(int64(bits<<spare) >> spare)
	} else if c.Class == record.Float && c.Size == 4 {
		bits = math.Float64bits(float64(math.Float32frombits(uint32(bits))))
	}
	return typedCell{bits: bits}
}

// survey settles the types that depend on the data. Readers refuse a string that is not UTF-8.
// Times are in microseconds, which all readers have, unless one needs nanoseconds.
func (t *parquetTable) survey(records iter.Seq[anyindex.Record]) error {
	if !slices.ContainsFunc(t.columns, func(c parquetColumn) bool { return c.class == text || c.class == timestamp }) {
		return nil
	}
	for rec := range records {
		cells, err := t.cut(rec)
		if err != nil {
			return err
		}
		for i := range cells {
			switch c, cell := &t.columns[i], &cells[i]; {
			case c.class == text && !utf8.Valid(cell.bytes):
				c.class = blob
			case c.class == timestamp && !cell.null:
				seconds := max(cell.time.Unix(), -cell.time.Unix())
				c.needsNanos = c.needsNanos || cell.time.Nanosecond()%1000 != 0
				c.pastNanos = c.pastNanos || seconds >= math.MaxInt64/1_000_000_000
				c.pastMicros = c.pastMicros || seconds >= math.MaxInt64/1_000_000
			}
		}
	}
	return nil
}

func (c *parquetColumn) timesAsText() bool { return c.pastMicros || c.needsNanos && c.pastNanos }

func (c *parquetColumn) node() parquet.Node {
	node := c.leaf()
	switch kind := node.Type().Kind(); {
	case c.repeats && kind == parquet.ByteArray:
		node = parquet.Encoded(node, &parquet.RLEDictionary)
	case kind == parquet.ByteArray: // the library's default is one that some readers lack
		node = parquet.Encoded(node, &parquet.Plain)
	}
	if c.optional {
		return parquet.Optional(node)
	}
	return node
}

func (c *parquetColumn) leaf() parquet.Node {
	switch c.class {
	case blob:
		return parquet.Leaf(parquet.ByteArrayType)
	case fixed:
		return parquet.Leaf(parquet.FixedLenByteArrayType(c.size))
	case uuid:
		return parquet.UUID()
	case signed:
		return parquet.Int(8 * c.size)
	case unsigned:
		return parquet.Uint(8 * c.size)
	case float:
		if c.size == 4 {
			return parquet.Leaf(parquet.FloatType)
		}
		return parquet.Leaf(parquet.DoubleType)
	case boolean:
		return parquet.Leaf(parquet.BooleanType)
	case date:
		return parquet.Date()
	case timestamp:
		if c.timesAsText() {
			break
		}
		if c.needsNanos {
			return parquet.TimestampAdjusted(parquet.Nanosecond, !c.local)
		}
		return parquet.TimestampAdjusted(parquet.Microsecond, !c.local)
	}
	return parquet.String()
}

// level returns a cell's definition level.
func (c *parquetColumn) level(cell typedCell) int {
	if c.optional && !cell.null {
		return 1
	}
	return 0
}

// value returns a cell as a value of the column's leaf. It appends any bytes of that to data.
func (c *parquetColumn) value(data []byte, cell typedCell) (parquet.Value, []byte) {
	const secondsPerDay = 24 * 60 * 60
	start := len(data)
	switch {
	case cell.null:
		return parquet.NullValue(), data
	case c.class == text, c.class == blob:
		data = append(data, cell.bytes...)
		return parquet.ByteArrayValue(data[start:]), data
	case c.class == fixed, c.class == uuid:
		data = append(data, cell.bytes...)
		return parquet.FixedLenByteArrayValue(data[start:]), data
	case c.class == boolean:
		return parquet.BooleanValue(cell.bits != 0), data
	case c.class == float && c.size == 4:
		return parquet.FloatValue(float32(math.Float64frombits(cell.bits))), data
	case c.class == float:
		return parquet.DoubleValue(math.Float64frombits(cell.bits)), data
	case c.class == date:
		return parquet.Int32Value(int32(cell.time.Unix() / secondsPerDay)), data
	case c.class == timestamp && c.timesAsText():
		data = keytype.AppendTimeText(data, cell.time)
		return parquet.ByteArrayValue(data[start:]), data
	case c.class == timestamp && c.needsNanos:
		return parquet.Int64Value(cell.time.UnixNano()), data
	case c.class == timestamp:
		return parquet.Int64Value(cell.time.UnixMicro()), data
	case c.size <= 4:
		return parquet.Int32Value(int32(cell.bits)), data
	}
	return parquet.Int64Value(int64(cell.bits)), data
}
