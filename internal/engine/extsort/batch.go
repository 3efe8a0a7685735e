package extsort

import (
	"encoding/binary"
	"slices"
	"unsafe"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/sys/osmem"
)

// An entry stands for a record while its batch is sorted.
type entry struct {
	word   uint64 // the key's next bytes: see loadWords
	offset uint32 // of the record; it also tells the order of arrival
	keyLen uint32
}

const entrySize = int(unsafe.Sizeof(entry{}))

// A batch fills from both ends, so that records of any size use all of it:
//
//	| key | uvarint value length | value | key | … →   ← … | entry 1 | entry 0 |
//
// An entry always follows the last key, so a word can be read at any key byte.
type batch struct {
	region osmem.Region
	mem    []byte  // of the region
	slots  []entry // mem, seen as entries
	used   int     // bytes of records
	count  int
}

func (b *batch) open(size int) error {
	region, err := osmem.MapBuffer(size)
	if err != nil {
		return err
	}
	b.region, b.mem = region, region.Bytes
	b.slots = unsafe.Slice((*entry)(unsafe.Pointer(&b.mem[0])), size/entrySize) //nolint:gosec // Page-aligned, and entries hold no pointers.
	return nil
}

func (b *batch) close() {
	b.region.Free()
	*b = batch{}
}

// add copies a record if it fits.
func (b *batch) add(key, value []byte) bool {
	slot := len(b.slots) - b.count - 1
	if b.used+len(key)+binary.MaxVarintLen32+len(value) > slot*entrySize {
		return false
	}
	b.slots[slot] = entry{offset: uint32(b.used), keyLen: uint32(len(key))}
	b.count++
	b.used += copy(b.mem[b.used:], key)
	b.used += binary.PutUvarint(b.mem[b.used:], uint64(len(value)))
	b.used += copy(b.mem[b.used:], value)
	return true
}

// drainTo sorts the records, writes them as a run and empties the batch.
func (b *batch) drainTo(out *spool) (run, error) {
	entries := b.slots[len(b.slots)-b.count:]
	slices.Reverse(entries)
	sortEntries(b.mem, entries)

	var prev []byte
	for group := range slices.Chunk(entries, 32) {
		// Touching a group's records first lets their cache misses overlap.
		for i := range group {
			e := &group[i]
			e.word = uint64(b.mem[e.offset] + b.mem[e.offset+e.keyLen])
		}
		for _, e := range group {
			key, rest := e.key(b.mem), b.mem[e.offset+e.keyLen:]
			valueLen, n := binary.Uvarint(rest)
			shared := bytesx.Shared(prev, key)
			out.putRecord(shared, key, rest[n:n+int(valueLen)])
			prev = key
		}
	}
	b.used, b.count = 0, 0
	return out.endRun()
}

func (e entry) key(mem []byte) []byte { return mem[e.offset : e.offset+e.keyLen] }
