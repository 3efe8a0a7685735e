package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The two leaf kernels share one plan, which fsst/scan.go explains. For each chunk
// of symbols they find, in byte lanes, where each symbol's text lies in its key,
// and how its first byte compares with the query's byte at that place. Only the
// symbols whose first byte is equal are then compared in full.

// These mirror the fields of fsst.Table and fsst.reach.
const (
	tablePlanes = 0
	tablePages  = 768
	tableMeta   = 776
	tableTexts  = 800
	tableBases  = 824
	groupShift  = 4

	reachMatched   = 0
	reachNext      = 8
	reachSecond    = 16
	reachLength    = 32
	reachStop      = 40
	reachStopStart = 48
	reachStopNext  = 56
)

const scanSignature = "func(t *byte, run *byte, n int, head *byte, length int, r *byte)"

// bytesOf emits a constant whose ith byte is f(i).
func bytesOf(name string, n int, f func(i int) int) Mem {
	m := GLOBL(name, RODATA|NOPTR)
	for i := 0; i < n; i += 8 {
		var word uint64
		for j := range 8 {
			word |= uint64(byte(f(i+j))) << (8 * j)
		}
		DATA(i, U64(word))
	}
	return m
}

// scanner holds what both kernels keep from chunk to chunk.
type scanner struct {
	lanes   int
	matched reg.GPVirtual
	base    reg.GPVirtual // the chunk's first symbol
	second  reg.GPVirtual // the offset in the run of the chunk's first second byte

	// One byte for each lane: where the text starts, its length, the two bytes of
	// the symbol's number, and how much of the query was matched before the lane.
	start, length, low, high, before Mem
	// Lane masks, the count of keys before the chunk, and a reach to write in vain.
	twos, starts, equal, greater, keys, spare Mem
	// number sets id to the number of a lane's symbol.
	number func(lane, id, scratch reg.GPVirtual)
}

func newScanner(lanes int) *scanner {
	s := &scanner{lanes: lanes, matched: GP64(), base: GP64(), second: GP64()}
	s.number = s.joinBytes
	for _, m := range []*Mem{&s.start, &s.length, &s.low, &s.high} {
		*m = AllocLocal(lanes)
	}
	s.before = AllocLocal(lanes + 8)
	for _, m := range []*Mem{&s.twos, &s.starts, &s.equal, &s.greater, &s.keys} {
		*m = AllocLocal(8)
	}
	s.spare = AllocLocal(reachLength + 8)
	r := Load(Param("r"), GP64())
	MOVQ(at(r, reachMatched), s.matched)
	XORL(s.base.As32(), s.base.As32())
	MOVQ(s.base, s.keys)
	MOVQ(at(r, reachSecond), s.second)
	return s
}

// remaining returns how many lanes of the chunk hold a symbol.
func (s *scanner) remaining() reg.GPVirtual {
	n, limit := GP64(), GP64()
	Load(Param("n"), n)
	SUBQ(s.base, n)
	MOVL(U32(s.lanes), limit.As32())
	CMPQ(n, limit)
	CMOVQGT(limit, n)
	return n
}

// joinBytes is number for a kernel that fills low and high.
func (s *scanner) joinBytes(lane, id, scratch reg.GPVirtual) {
	MOVBLZX(s.high.Idx(lane, 1), id.As32())
	MOVBLZX(s.low.Idx(lane, 1), scratch.As32())
	SHLL(U8(8), id.As32())
	ADDL(scratch.As32(), id.As32())
}

// findText sets text to the address of a symbol's text. It uses id up.
func findText(t reg.Register, metas, bases, id, text reg.GPVirtual) {
	MOVBLZX(indexed(metas, id, 4, 3), text.As32())
	SHRL(U8(groupShift), id.As32())
	ADDL(indexed(bases, id, 4, 0), text.As32())
	ADDQ(at(t, tableTexts), text)
}

// extend compares the text of each lane in s.equal with the query, and lets those
// that start where the match ends lengthen it. No load depends on the match, and
// nothing branches on it. After each lane, note spreads the match to the later ones.
// The lanes in absorbed, if that is not nil, count as more bytes of the lane before them.
func (s *scanner) extend(absorbed reg.GPVirtual, note func(pending, lane reg.GPVirtual)) {
	pending := GP64()
	MOVQ(s.equal, pending)
	if absorbed != nil {
		XORQ(absorbed, pending)
		SHRQ(U8(1), absorbed)
	}
	metas, bases, head := GP64(), GP64(), Load(Param("head"), GP64())
	t := Load(Param("t"), GP64())
	MOVQ(at(t, tableMeta), metas)
	MOVQ(at(t, tableBases), bases)
	TESTQ(pending, pending)
	JZ(LabelRef("extended"))
	Label("extend")
	lane, id, start, n, v := GP64(), GP64(), GP64(), GP64(), XMM()
	TZCNTQ(pending, lane)
	s.number(lane, id, n)
	findText(t, metas, bases, id, n)
	MOVBLZX(s.start.Idx(lane, 1), start.As32())
	VMOVDQU(indexed(head, start, 1, 0), v)
	VPCMPEQB(at(n, 0), v, v)
	VPMOVMSKB(v, n.As32())
	MOVBLZX(s.length.Idx(lane, 1), id.As32())
	BZHIL(id.As32(), n.As32(), n.As32())
	if absorbed == nil {
		NOTL(n.As32())
		TZCNTL(n.As32(), n.As32())
	} else {
		more := GP64()
		SHRXQ(lane, absorbed, more)
		SHLXQ(id, more, more)
		LEAQ(indexed(n, more, 1, 1), n)
		TZCNTQ(n, n)
	}
	ADDL(start.As32(), n.As32())
	CMPL(start.As32(), s.matched.As32())
	CMOVLEQ(n.As32(), s.matched.As32())
	note(pending, lane)
	BLSRQ(pending, pending)
	JNZ(LabelRef("extend"))
	Label("extended")
}

// after stores the position after a lane, and then how many keys start before it. It uses lane up.
func (s *scanner) after(lane reg.GPVirtual, out Mem) {
	x := GP64()
	INCL(lane.As32())
	LEAQ(indexed(s.base, lane, 1, 0), x)
	MOVQ(x, out)
	for i, count := range []struct {
		mask  Mem
		total Op
	}{{s.twos, s.second}, {s.starts, s.keys}} {
		BZHIQ(lane, count.mask, x)
		POPCNTQ(x, x)
		ADDQ(count.total, x)
		MOVQ(x, out.Offset(8+8*i))
	}
}

// finish takes the lanes that start at or before the match (within), and exactly at
// it (exact). It records the last lane that lengthened the match before the first
// that proves the keys greater, and goes on to the next chunk if there is none such.
func (s *scanner) finish(within, exact reg.GPVirtual) {
	ANDQ(s.greater, within)
	ANDQ(s.equal, exact)
	x, lane, out := GP64(), GP64(), GP64()
	LEAQ(s.spare, lane)
	Load(Param("r"), out)
	BLSMSKQ(within, x)
	ANDQ(x, exact)
	CMOVQEQ(lane, out)
	ORQ(U8(1), exact)
	BSRQ(exact, lane)
	MOVBLZX(s.start.Idx(lane, 1), x.As32())
	ADDB(s.length.Idx(lane, 1), x.As8())
	MOVQ(x, at(out, reachLength))
	s.after(lane, at(out, reachNext))
	TESTQ(within, within)
	JNZ(LabelRef("stop"))
	POPCNTQ(s.twos, x)
	ADDQ(x, s.second)
	POPCNTQ(s.starts, x)
	ADDQ(x, s.keys)
	ADDQ(U8(s.lanes), s.base)
	CMPQ(s.base, Load(Param("n"), GP64()))
	JLT(LabelRef("chunk"))
	JMP(LabelRef("done"))
	Label("stop")
	TZCNTQ(within, lane)
	MOVBLZX(s.before.Idx(lane, 1), s.matched.As32())
	Load(Param("r"), out)
	s.number(lane, x, within)
	MOVQ(x, at(out, reachStop))
	MOVBLZX(s.start.Idx(lane, 1), x.As32())
	MOVQ(x, at(out, reachStopStart))
	s.after(lane, at(out, reachStopNext))
	Label("done")
	MOVQ(s.matched, at(Load(Param("r"), GP64()), reachMatched))
	VZEROUPPER()
	RET()
}
