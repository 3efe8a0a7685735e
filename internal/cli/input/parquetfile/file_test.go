package parquetfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// fileOf returns a file of one page, in a column of optional strings. Its metadata has a key without a value.
func fileOf(codec format.CompressionCodec, header format.PageHeader, page []byte) *File {
	header.CompressedPageSize = int32(len(page))
	chunk := append(must(thrift.Marshal(new(thrift.CompactProtocol), &header)), page...)
	var empty bytes.Buffer
	must(0, parquet.Write(&empty, []struct{ S *string }{}))
	schema := must(parquet.OpenFile(bytes.NewReader(empty.Bytes()), int64(empty.Len()))).Metadata().Schema
	tail := must(thrift.Marshal(new(thrift.CompactProtocol), &footer{
		Schema: schema, NumRows: 2, Metadata: []keyValue{{Key: "bare"}, {"name", "value"}},
		RowGroups: []rowGroup{{[]columnChunk{{Metadata: chunkMetadata{Codec: codec, CompressedSize: int64(len(chunk)), DataOffset: 4}}}, 2}},
	}))
	data := slices.Concat([]byte(Magic), chunk, tail, binary.LittleEndian.AppendUint32(nil, uint32(len(tail))), []byte(Magic))
	return must(Open(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))))
}

// readTwo returns the two values of such a file, with ∅ for null.
func readTwo(f *File) (text string, err error) {
	c := must(f.Chunk(f.Columns[0], 0, 1<<20))
	for range 2 {
		value, null, err := c.Next(nil)
		if err != nil {
			return text, err
		}
		if text += string(value); null {
			text += "∅"
		}
	}
	return text, nil
}

func TestFormsOfLZ4(t *testing.T) {
	// The length of the levels, a run of two that are present, the values, and fastparquet's padding.
	page := []byte("\x02\x00\x00\x00\x04\x01" + "\x03\x00\x00\x00fig\x03\x00\x00\x00yam" + strings.Repeat("\x00", 8))
	block := func(b []byte) []byte { return must(parquet.Lz4Raw.Encode(nil, b)) }
	hadoop := func(b []byte) []byte {
		return append(binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(len(b))), uint32(len(block(b)))), block(b)...)
	}
	var frame bytes.Buffer
	w := lz4.NewWriter(&frame)
	must(0, w.Apply(lz4.BlockSizeOption(lz4.Block64Kb)))
	must(w.Write(page))
	must(0, w.Close())
	header := format.PageHeader{
		Type: format.DataPage, UncompressedPageSize: int32(len(page)),
		DataPageHeader: thrift.Null[format.DataPageHeader]{Valid: true, V: format.DataPageHeader{NumValues: 2, DefinitionLevelEncoding: format.RLE}},
	}
	for name, packed := range map[string][]byte{"block": block(page), "hadoop": append(hadoop(page[:9]), hadoop(page[9:])...), "frame": frame.Bytes()} {
		if got, err := readTwo(fileOf(format.Lz4, header, packed)); got != "figyam" || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	if got, err := readTwo(fileOf(format.Lz4Raw, header, block(page)[:5])); err == nil {
		t.Errorf("a block that is cut short gives %q", got)
	}
	_, err := readTwo(fileOf(format.LZO, header, page))
	if e, ok := errors.AsType[UnsupportedError](err); !ok || !strings.Contains(string(e), "LZO") {
		t.Errorf("LZO: error = %v", err)
	}
}

func TestCompressedPageWithoutValues(t *testing.T) {
	f := fileOf(format.Snappy, format.PageHeader{
		Type: format.DataPageV2, UncompressedPageSize: 2,
		DataPageHeaderV2: thrift.Null[format.DataPageHeaderV2]{Valid: true, V: format.DataPageHeaderV2{NumValues: 2, NumNulls: 2, NumRows: 2, DefinitionLevelsByteLength: 2}},
	}, []byte{4, 0})
	if got, err := readTwo(f); got != "∅∅" || err != nil || f.Metadata("name") != "value" || f.Metadata("bare") != "" {
		t.Errorf("got %q, %v, and the metadata %v", got, err, f.footer.Metadata)
	}
}
