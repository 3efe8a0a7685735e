package parquetfile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/bits"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/encoding/bitpacked"
	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// A PageSizeError is the size of a page that is over the limit.
type PageSizeError int64

func (e PageSizeError) Error() string { return fmt.Sprintf("a page has %d bytes", int64(e)) }

// A ValueError is about one value that has no text. The values after it can be read.
type ValueError string

func (e ValueError) Error() string { return string(e) }

var errFewValues = errors.New("a page has too few values")

// Chunk yields the values of one column in one row group, and holds a page at a time.
type Chunk struct {
	*Column
	in         *bufio.Reader
	headers    *thrift.Decoder
	size       int64 // of the chunk
	codec      format.CompressionCodec
	pageLimit  int64
	dictionary parquet.Dictionary

	// Of the current page:
	left    int     // values, nulls included
	levels  []byte  // a definition level for each, unless the column is required
	indexes []int32 // into the dictionary; or else
	values  parquet.ValueReader
	unread  []parquet.Value

	packed, unpacked, levelBuf, valueBuf []byte
	offsetBuf                            []uint32
	indexBuf                             []int32
	buf                                  [256]parquet.Value
}

// Chunk starts to read a column of a row group. No page may be larger than pageLimit.
func (f *File) Chunk(c *Column, group int, pageLimit int64) (*Chunk, error) {
	chunk := f.footer.RowGroups[group].Columns[c.leaf.Index()]
	switch {
	case len(chunk.Encrypted) > 0:
		return nil, UnsupportedError("is encrypted; export it without encryption")
	case chunk.FilePath != "":
		return nil, UnsupportedError("lies in another file, of which this is a summary; name the files of the data")
	}
	m := chunk.Metadata
	start := m.DataOffset
	if m.DictionaryOffset > 0 && (m.DictionaryOffset < start || start == 0) {
		start = m.DictionaryOffset
	}
	size := min(m.CompressedSize, f.content.Size()-start)
	in := bufio.NewReader(io.NewSectionReader(f.content, start, size))
	return &Chunk{
		Column: c, in: in, headers: thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(in)),
		size: size, codec: m.Codec, pageLimit: pageLimit,
	}, nil
}

// Next appends the text of the next value, unless that is null.
func (c *Chunk) Next(dst []byte) (text []byte, null bool, err error) {
	for c.left == 0 {
		if err := c.readPage(); err != nil {
			return dst, false, err
		}
	}
	if c.left--; c.levels != nil {
		level := c.levels[0]
		if c.levels = c.levels[1:]; int(level) != c.leaf.MaxDefinitionLevel() {
			return dst, true, nil
		}
	}
	var v parquet.Value
	if c.values == nil {
		v, c.indexes = c.dictionary.Index(c.indexes[0]), c.indexes[1:]
	} else {
		if len(c.unread) == 0 {
			n, _ := c.values.ReadValues(c.buf[:]) // a page in memory can only end
			if c.unread = c.buf[:n]; n == 0 {
				return dst, false, errFewValues
			}
		}
		v, c.unread = c.unread[0], c.unread[1:]
	}
	text, err = c.text(dst, v)
	return text, false, err
}

func (c *Chunk) readPage() error {
	var h format.PageHeader
	if err := c.headers.Decode(&h); errors.Is(err, io.EOF) {
		return fmt.Errorf("column %q has too few values", c.Name)
	} else if err != nil {
		return err
	}
	// A value takes a byte for its level at the least, however well it packs.
	size := int(h.UncompressedPageSize)
	if need := int64(max(size, int(h.DataPageHeader.V.NumValues), int(h.DataPageHeaderV2.V.NumValues))); need > c.pageLimit {
		return PageSizeError(need)
	}
	if size < 0 || h.CompressedPageSize < 0 || int64(h.CompressedPageSize) > c.size {
		return errors.New("a page has an impossible size")
	}
	c.packed = resize(c.packed, int(h.CompressedPageSize))
	if _, err := io.ReadFull(c.in, c.packed); err != nil {
		return err
	}
	if h.CRC != 0 && uint32(h.CRC) != crc32.ChecksumIEEE(c.packed) {
		return fmt.Errorf("a page of column %q fails its checksum", c.Name)
	}
	switch {
	case h.Type == format.DictionaryPage && h.DictionaryPageHeader.Valid:
		return c.readDictionary(int(h.DictionaryPageHeader.V.NumValues), size)
	case h.Type == format.DataPage && h.DataPageHeader.Valid:
		return c.readV1(&h.DataPageHeader.V, size)
	case h.Type == format.DataPageV2 && h.DataPageHeaderV2.Valid:
		return c.readV2(&h.DataPageHeaderV2.V, size)
	case h.Type == format.IndexPage:
		return nil
	}
	return errors.New("a page is of no known type")
}

func resize(b []byte, n int) []byte { return slices.Grow(b[:0], n)[:n] }

func (c *Chunk) readDictionary(n, size int) error {
	data, err := c.decompress(c.packed, size)
	if err != nil {
		return err
	}
	values, err := c.decode(data, n, format.Plain)
	if err == nil {
		c.dictionary = c.leaf.Type().NewDictionary(0, n, values)
		c.valueBuf, c.offsetBuf = nil, nil // the dictionary keeps them
	}
	return err
}

func (c *Chunk) readV1(h *format.DataPageHeader, size int) error {
	data, err := c.decompress(c.packed, size)
	if err != nil {
		return err
	}
	n, width := int(h.NumValues), bits.Len(uint(c.leaf.MaxDefinitionLevel()))
	if width == 0 {
		return c.start(n, nil, nil, h.Encoding, data)
	}
	var enc encoding.Encoding = &bitpacked.Encoding{BitWidth: width}
	length := (n*width + 7) / 8
	if h.DefinitionLevelEncoding == format.RLE && len(data) >= 4 {
		enc, length, data = &rle.Encoding{BitWidth: width}, int(binary.LittleEndian.Uint32(data)), data[4:]
	}
	if length < 0 || length > len(data) {
		return errFewValues
	}
	return c.start(n, enc, data[:length], h.Encoding, data[length:])
}

func (c *Chunk) readV2(h *format.DataPageHeaderV2, size int) (err error) {
	from := int(h.RepetitionLevelsByteLength)
	to := from + int(h.DefinitionLevelsByteLength)
	if from < 0 || to < from || to > min(len(c.packed), size) {
		return errFewValues
	}
	data := c.packed[to:]
	// Writers leave out the values of a page of nulls, and still call it compressed.
	if len(data) > 0 && (!h.IsCompressed.Valid || h.IsCompressed.V) {
		if data, err = c.decompress(data, size-to); err != nil {
			return err
		}
	}
	var enc encoding.Encoding
	if width := bits.Len(uint(c.leaf.MaxDefinitionLevel())); width > 0 {
		enc = &rle.Encoding{BitWidth: width}
	}
	return c.start(int(h.NumValues), enc, c.packed[from:to], h.Encoding, data)
}

// start makes current a page of n values. A required column has no encoding of levels.
func (c *Chunk) start(n int, levelEncoding encoding.Encoding, levels []byte, enc format.Encoding, data []byte) (err error) {
	if n < 0 {
		return errFewValues
	}
	present := n
	if c.levels, c.values, c.unread = nil, nil, nil; levelEncoding != nil && n > 0 {
		if c.levelBuf, err = levelEncoding.DecodeLevels(c.levelBuf[:0], levels); err != nil {
			return err
		} else if len(c.levelBuf) < n {
			return errFewValues
		}
		c.levels = c.levelBuf[:n]
		for _, level := range c.levels {
			if int(level) != c.leaf.MaxDefinitionLevel() {
				present--
			}
		}
	}
	switch {
	case present == 0:
	case enc == format.PlainDictionary || enc == format.RLEDictionary: //nolint:staticcheck // old files have it
		if c.indexBuf, err = parquet.RLEDictionary.DecodeInt32(c.indexBuf[:0], data); err != nil {
			return err
		} else if len(c.indexBuf) < present || c.dictionary == nil {
			return errFewValues
		}
		if c.indexes = c.indexBuf[:present]; slices.Min(c.indexes) < 0 || int(slices.Max(c.indexes)) >= c.dictionary.Len() {
			return errors.New("a value is not in its dictionary")
		}
	default:
		values, err := c.decode(data, present, enc)
		if err != nil {
			return err
		}
		c.values = c.leaf.Type().NewPage(0, present, values).Values()
	}
	c.left = n
	return nil
}

// decode returns just n values, whatever follows them.
func (c *Chunk) decode(data []byte, n int, enc format.Encoding) (encoding.Values, error) {
	t, decoder := c.leaf.Type(), parquet.LookupEncoding(enc)
	if _, unknown := decoder.(encoding.NotSupported); unknown {
		return encoding.Values{}, UnsupportedError(fmt.Sprintf("has the encoding number %d, which is not read; export it with the default one", enc))
	}
	var size int
	switch t.Kind() {
	case parquet.Boolean:
		size = (n + 7) / 8
	case parquet.Int32, parquet.Float:
		size = 4 * n
	case parquet.Int64, parquet.Double:
		size = 8 * n
	case parquet.Int96:
		size = 12 * n
	case parquet.FixedLenByteArray:
		size = n * t.Length()
	}
	if enc == format.Plain && t.Kind() != parquet.ByteArray {
		data = data[:min(size, len(data))]
	}
	values, err := t.Decode(t.NewValues(c.valueBuf[:0], c.offsetBuf[:0]), data, decoder)
	if err != nil {
		return values, err
	}
	if c.valueBuf, c.offsetBuf = values.Data(); t.Kind() == parquet.ByteArray && n >= 0 && len(c.offsetBuf) > n {
		return t.NewValues(c.valueBuf, c.offsetBuf[:n+1]), nil
	}
	if t.Kind() == parquet.ByteArray || n < 0 || len(c.valueBuf) < size {
		return values, errFewValues
	}
	return values, nil
}
