package file

import (
	"cmp"
	"hash/crc32"
	"io"
	"runtime"
	"sync"
)

// A goroutine of its own pays for a part of this many bytes.
const leastPart = 4 << 20

// checksum returns the CRC of n bytes. It has ofPart compute those of its parts, one on each core.
func checksum(n int64, ofPart func(from, to int64) (uint32, error)) (crc uint32, err error) {
	parts := max(min(int64(runtime.GOMAXPROCS(0)), n/leastPart), 1)
	crcs, failures := make([]uint32, parts), make([]error, parts)
	start := func(i int64) int64 { return n * i / parts }
	var running sync.WaitGroup
	for i := int64(1); i < parts; i++ {
		running.Go(func() { crcs[i], failures[i] = ofPart(start(i), start(i+1)) })
	}
	crcs[0], failures[0] = ofPart(0, start(1))
	running.Wait()
	for i := range parts {
		crc = concatenate(crc, crcs[i], start(i+1)-start(i))
	}
	return crc, cmp.Or(failures...)
}

func checksumBytes(b []byte) uint32 {
	crc, _ := checksum(int64(len(b)), func(from, to int64) (uint32, error) { return crc32.Checksum(b[from:to], castagnoli), nil })
	return crc
}

// checksumAt returns the CRC of n bytes of source, from an offset on.
func checksumAt(source io.ReaderAt, offset, n int64) (uint32, error) {
	return checksum(n, func(from, to int64) (uint32, error) {
		crc := crc32.New(castagnoli)
		_, err := io.CopyBuffer(crc, io.NewSectionReader(source, offset+from, to-from), make([]byte, min(to-from+1, 256<<10)))
		return crc.Sum32(), err
	})
}

// concatenate returns the CRC of two strings in a row, given theirs and the length of the second.
// A CRC is a remainder of polynomials over GF(2), and each byte that follows multiplies it by x⁸.
func concatenate(first, second uint32, length int64) uint32 {
	const x8 = 1 << (31 - 8)
	for power := uint32(x8); length > 0; power, length = multiply(power, power), length>>1 {
		if length&1 != 0 {
			first = multiply(first, power)
		}
	}
	return first ^ second
}

// multiply works modulo the Castagnoli polynomial, with x⁰ in the top bit.
func multiply(a, b uint32) (product uint32) {
	for ; a != 0; a <<= 1 {
		product ^= b * (a >> 31)
		b = b>>1 ^ crc32.Castagnoli*(b&1)
	}
	return product
}
