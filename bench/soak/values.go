package soak

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"sync"
)

// valueKind is the type of an index's values.
type valueKind string

const (
	noValues         valueKind = "set"
	uintValues       valueKind = "uint64"
	bytesValues      valueKind = "bytes"
	stringValues     valueKind = "string"
	recordValues     valueKind = "record"
	textRecordValues valueKind = "record with texts"
)

// value is a value of any kind. The field that the kind does not use is zero.
type value struct {
	number uint64
	bytes  []byte
}

func (v value) equal(w value) bool { return v.number == w.number && bytes.Equal(v.bytes, w.bytes) }

func (v value) String() string {
	return fmt.Sprintf("(%d, %d bytes %.16q)", v.number, len(v.bytes), v.bytes)
}

// A pool is what byte values are cut from, so that making one costs nothing.
type pool struct {
	name  string
	bytes func() []byte
}

const poolSize = 8 * mib

var (
	noise = &pool{"noise", sync.OnceValue(func() []byte {
		b := make([]byte, 0, poolSize)
		for i := uint64(0); len(b) < poolSize; i++ {
			b = binary.LittleEndian.AppendUint64(b, mix(i))
		}
		return b
	})}
	text = &pool{"text", sync.OnceValue(func() []byte {
		b := make([]byte, 0, poolSize+kib)
		for i := uint64(0); len(b) < poolSize; i++ {
			b = append(appendWord(append(b, `{"status":"ok","user":"`...), mix(i)%5000), `","path":"`...)
			b = append(pathKeys.appendKey(b, 0, 0, mix(i)%100_000), `"}`...)
		}
		return b
	})}
)

// valueShape is the values of a stage.
type valueShape struct {
	mask        uint64 // of a number's random bits
	counting    bool   // a number is how often its key was written
	pool        *pool  // nil for no bytes
	least, most int
	rare        bool // one value in rareEvery has the most bytes, and the others the least
}

const rareEvery = 256

func drawShape(r *rand.Rand, kind valueKind) valueShape {
	switch kind {
	case noValues:
		return valueShape{}
	case bytesValues, stringValues, textRecordValues:
		s := pick(r, []valueShape{
			{most: 16}, {least: 8, most: 8}, {least: 80, most: 120}, {least: 80, most: 120}, {most: 600},
			{least: kib, most: kib}, {least: 16 * kib, most: 16 * kib}, {most: 100 * kib}, {least: mib, most: mib},
			{least: 20, most: 64 * kib, rare: true}, {least: 20, most: mib, rare: true},
		}...)
		s.pool = pick(r, noise, text)
		return s
	}
	return pick(r, valueShape{counting: true}, valueShape{mask: 1<<20 - 1}, valueShape{mask: 1<<64 - 1})
}

// mean returns about how many bytes a value has.
func (s valueShape) mean() int {
	switch {
	case s.rare:
		return s.least + s.most/rareEvery
	case s.counting || s.mask != 0:
		return 8
	}
	return (s.least + s.most) / 2
}

// value returns what the key with that id is given by its n-th write.
func (s valueShape) value(id uint64, n uint32) value {
	h := mix(id<<24 + uint64(n))
	switch {
	case s.counting:
		return value{number: uint64(n)}
	case s.pool == nil:
		return value{number: h & s.mask}
	}
	length := s.least + int(h>>32)%(s.most-s.least+1)
	if s.rare {
		if length = s.least; h>>32%rareEvery == 0 {
			length = s.most
		}
	}
	return value{bytes: s.pool.bytes()[int(uint32(h))%(poolSize-length):][:length:length]}
}

func (s valueShape) String() string {
	sizes := size(int64(s.most))
	if s.rare {
		sizes = size(int64(s.least)) + " or rarely " + sizes
	} else if s.least < s.most {
		sizes = size(int64(s.least)) + "–" + sizes
	}
	return sizes + " of " + s.pool.name
}
