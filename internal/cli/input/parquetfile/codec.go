package parquetfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// decompress returns the size bytes that src holds, which are valid until the next call.
func (c *Chunk) decompress(src []byte, size int) (_ []byte, err error) {
	if c.codec == format.Uncompressed {
		return src, nil
	}
	c.unpacked = resize(c.unpacked, size)
	switch c.codec {
	case format.Snappy, format.Gzip, format.Brotli, format.Zstd:
		c.unpacked, err = parquet.LookupCompressionCodec(c.codec).Decode(c.unpacked, src)
	case format.Lz4, format.Lz4Raw:
		if size > 0 && !lz4Hadoop(c.unpacked, src) && !lz4Block(c.unpacked, src) && !lz4Frame(c.unpacked, src) {
			err = errors.New("a page cannot be unpacked as LZ4")
		}
	default:
		err = UnsupportedError(fmt.Sprintf("is packed with the codec %v, which is not read; export it with snappy or zstd", c.codec))
	}
	return c.unpacked, err
}

// The codec LZ4 was never pinned down, and has three forms. Each function here fills dst from
// one of them, or reports that src is not of it.

// lz4Hadoop reads blocks, each after its unpacked and its packed length.
func lz4Hadoop(dst, src []byte) bool {
	for len(src) >= 8 {
		size, packed := int64(binary.BigEndian.Uint32(src)), int64(binary.BigEndian.Uint32(src[4:]))
		if src = src[8:]; size > int64(len(dst)) || packed > int64(len(src)) || !lz4Block(dst[:size], src[:packed]) {
			return false
		}
		dst, src = dst[size:], src[packed:]
	}
	return len(src) == 0 && len(dst) == 0
}

// lz4Block reads one bare block, as fastparquet writes.
func lz4Block(dst, src []byte) bool {
	n, err := lz4.UncompressBlock(src, dst)
	return err == nil && n == len(dst)
}

// lz4Frame reads the format of the lz4 program.
func lz4Frame(dst, src []byte) bool {
	_, err := io.ReadFull(lz4.NewReader(bytes.NewReader(src)), dst)
	return err == nil
}
