// Package parquetfile reads the flat columns of a Parquet file as text.
//
// The schema, the encodings and the codecs are parquet-go's. The footer and the pages are walked
// here, because that library's own reader refuses or misreads what some common writers produce:
// metadata without a value, the codec LZ4, version 2 pages of nulls alone, and padded pages.
package parquetfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// Magic starts and ends a Parquet file.
const Magic = "PAR1"

// An UnsupportedError is about a sound file that uses what is not read.
type UnsupportedError string

func (e UnsupportedError) Error() string { return string(e) }

// File is an open Parquet file. Reading a damaged one may panic, since the library trusts
// some of what a file says.
type File struct {
	// Columns are the leaves of the schema, in order.
	Columns []*Column

	content *io.SectionReader
	footer  footer
}

// footer and the types in it are the parts of Parquet's FileMetaData that are needed.
type footer struct {
	Schema    []format.SchemaElement `thrift:"2,required"`
	NumRows   int64                  `thrift:"3,required"`
	RowGroups []rowGroup             `thrift:"4,required"`
	Metadata  []keyValue             `thrift:"5,optional"`
}

type keyValue struct {
	Key   string `thrift:"1,optional"`
	Value string `thrift:"2,optional"`
}

type rowGroup struct {
	Columns []columnChunk `thrift:"1,required"`
	NumRows int64         `thrift:"3,required"`
}

type columnChunk struct {
	FilePath  string        `thrift:"1,optional"`
	Metadata  chunkMetadata `thrift:"3,optional"`
	Encrypted []byte        `thrift:"9,optional"`
}

type chunkMetadata struct {
	Codec            format.CompressionCodec `thrift:"4,required"`
	CompressedSize   int64                   `thrift:"7,required"`
	DataOffset       int64                   `thrift:"9,required"`
	DictionaryOffset int64                   `thrift:"11,optional"`
}

// Column is a leaf of the schema.
type Column struct {
	// Name is the path to it, with dots.
	Name string
	// Top is the first name of that path.
	Top string
	// Repeated says that it is part of a list or a map. Such a column cannot be read.
	Repeated bool
	// Type names its type, for a message.
	Type string
	// Class is Unknown if it cannot be read.
	Class Class

	leaf *parquet.Column
	text valueText
}

// Open reads the footer of a file.
func Open(content *io.SectionReader) (*File, error) {
	var tail [8]byte
	room := content.Size() - int64(len(Magic)+len(tail))
	if _, err := content.ReadAt(tail[:], content.Size()-8); err != nil || room < 0 || string(tail[4:]) != Magic {
		return nil, errors.New("its footer is missing")
	}
	size := int64(binary.LittleEndian.Uint32(tail[:]))
	if size > room {
		return nil, errors.New("its footer is longer than the file")
	}
	data := make([]byte, size)
	if _, err := content.ReadAt(data, content.Size()-8-size); err != nil {
		return nil, err
	}
	f := &File{content: content}
	if err := thrift.NewDecoder(new(thrift.CompactProtocol).NewReaderFromBytes(data)).Decode(&f.footer); err != nil {
		return nil, fmt.Errorf("its footer: %w", err)
	}
	root, err := parseSchema(f.footer.Schema)
	if err != nil {
		return nil, err
	}
	elements := f.footer.Schema
	f.addLeaves(root, &elements)
	if slices.ContainsFunc(f.footer.RowGroups, func(g rowGroup) bool { return len(g.Columns) < len(f.Columns) }) {
		return nil, errors.New("a row group lacks columns")
	}
	return f, nil
}

// parseSchema has the library open a file of nothing but the schema, which is its only way in.
func parseSchema(schema []format.SchemaElement) (*parquet.Column, error) {
	data, err := thrift.Marshal(new(thrift.CompactProtocol), &format.FileMetaData{Schema: schema})
	if err != nil {
		return nil, err
	}
	data = slices.Concat([]byte(Magic), data, binary.LittleEndian.AppendUint32(nil, uint32(len(data))), []byte(Magic))
	f, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, err
	}
	return f.Root(), nil
}

// addLeaves walks the schema's tree and, beside it, its flat list, which alone tells a FLOAT16.
func (f *File) addLeaves(node *parquet.Column, elements *[]format.SchemaElement) {
	element := (*elements)[0]
	*elements = (*elements)[1:]
	for _, child := range node.Columns() {
		f.addLeaves(child, elements)
	}
	if !node.Leaf() || len(node.Path()) == 0 {
		return
	}
	c := &Column{
		Name: strings.Join(node.Path(), "."), Top: node.Path()[0], Repeated: node.MaxRepetitionLevel() > 0,
		Type: node.Type().String(), leaf: node,
	}
	if _, half := element.LogicalType.Value.(*format.Float16Type); half {
		c.text, c.Class = appendFloat16, Number
	} else {
		c.text, c.Class = textOf(node.Type())
	}
	f.Columns = append(f.Columns, c)
}

// Rows returns the number of rows.
func (f *File) Rows() int64 { return f.footer.NumRows }

// RowGroups returns the number of rows in each row group.
func (f *File) RowGroups() []int64 {
	rows := make([]int64, len(f.footer.RowGroups))
	for i, g := range f.footer.RowGroups {
		rows[i] = g.NumRows
	}
	return rows
}

// Metadata returns the value that the file's writer gave name, or "".
func (f *File) Metadata(name string) string {
	for _, pair := range f.footer.Metadata {
		if pair.Key == name {
			return pair.Value
		}
	}
	return ""
}
