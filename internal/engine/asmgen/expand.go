package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernels that expand a run's phrases, as phrase.Resolver and phrase.Table.unfold do. They
// always copy 64 bytes, and then advance by as many as they meant, so that no branch
// depends on a phrase's length.

// These mirror the fields of phrase.Table and phrase.parts.
const (
	phraseSymbolPages = 0
	phrasePages       = 8
	phraseSingles     = 16
	phraseEntries     = 24
	phraseBodies      = 48
	phraseDictionary  = 72

	partsFirsts     = 0
	partsLiterals   = 8
	partsSeconds    = 24
	partsReferences = 48
	partsByCode     = 72
	referenceSize   = 5
)

// expander works on 64 bytes, in one register or two.
type expander struct {
	wide  bool
	pages reg.VecVirtual
	// Where the next first and second bytes are read, and where they are written.
	firsts, seconds, outFirsts, outSeconds reg.GPVirtual
	left                                   reg.GPVirtual // the codes yet to read
}

func (e *expander) splat(m Mem) reg.VecVirtual {
	v := YMM()
	if e.wide {
		v = ZMM()
	}
	VPBROADCASTB(m, v)
	return v
}

func (e *expander) copy64(from, to Mem) {
	if e.wide {
		v := ZMM()
		VMOVDQU64(from, v)
		VMOVDQU64(v, to)
		return
	}
	for half := 0; half < 64; half += 32 {
		v := YMM()
		VMOVDQU(from.Offset(half), v)
		VMOVDQU(v, to.Offset(half))
	}
}

// below returns the mask of the bytes that are less than the limit.
func (e *expander) below(from Mem, limit reg.VecVirtual) reg.GPVirtual {
	if e.wide {
		const greater = 6
		k, mask := K(), GP64()
		VPCMPUB(U8(greater), from, limit, k)
		KMOVQ(k, mask)
		return mask
	}
	mask, high := laneMask(atMost(limit, from)), laneMask(atMost(limit, from.Offset(32)))
	SHLQ(U8(32), high)
	ORQ(high, mask)
	NOTQ(mask)
	return mask
}

// countBelow returns how many of mask's lowest n bits are set.
func countBelow(mask Op, n reg.GPVirtual) reg.GPVirtual {
	count := GP64()
	BZHIQ(n, mask, count)
	POPCNTQ(count, count)
	return count
}

// lesser returns the lesser of r and limit.
func lesser(r reg.GPVirtual, limit Op) reg.GPVirtual {
	n := GP64()
	MOVQ(limit, n)
	CMPQ(r, n)
	CMOVQLT(r, n)
	return n
}

// move copies n codes with so many second bytes, where n is at most 64.
func (e *expander) move(n, twos reg.GPVirtual) {
	e.copy64(at(e.firsts, 0), at(e.outFirsts, 0))
	e.copy64(at(e.seconds, 0), at(e.outSeconds, 0))
	ADDQ(n, e.firsts)
	ADDQ(n, e.outFirsts)
	ADDQ(twos, e.seconds)
	ADDQ(twos, e.outSeconds)
}

// literals copies count codes, and uses count up.
func (e *expander) literals(label string, count reg.GPVirtual) {
	Label(label)
	n := lesser(count, U32(64))
	e.move(n, countBelow(e.below(at(e.firsts, 0), e.pages), n))
	SUBQ(n, count)
	JNZ(LabelRef(label))
}

// warm starts to fetch the entries of parts.byCode, unless that is nil, for the first literals.
// A one-byte code fetches some other entry, or none.
func (e *expander) warm(p reg.Register) {
	table, i, n, second, id, low := GP64(), GP64(), lesser(e.left, U32(64)), GP64(), GP64(), GP64()
	MOVQ(at(p, partsByCode), table)
	TESTQ(table, table)
	JZ(LabelRef("warmed"))
	MOVQ(e.seconds, second)
	XORL(i.As32(), i.As32())
	t := Load(Param("t"), GP64())
	Label("warm")
	MOVBLZX(indexed(e.firsts, i, 1, 0), id.As32())
	MOVBLZX(at(second, 0), low.As32())
	CMPQ(id, at(t, phrasePages))
	ADCQ(U8(0), second)
	SHLL(U8(8), id.As32())
	ADDL(low.As32(), id.As32())
	PREFETCHT0(indexed(table, id, 4, 4*256))
	INCL(i.As32())
	CMPQ(i, n)
	JLT(LabelRef("warm"))
	Label("warmed")
}

// resolve writes the run's codes, with those that it refers to. It has references.
func (e *expander) resolve() {
	p := Load(Param("p"), GP64())
	reference, end, dictionary := GP64(), AllocLocal(8), AllocLocal(8)
	place, count := GP64(), GP64()
	MOVQ(at(p, partsReferences+8), count)
	MOVQ(at(p, partsReferences), reference)
	ADDQ(reference, count)
	MOVQ(count, end)
	MOVQ(at(Load(Param("t"), GP64()), phraseDictionary), count)
	MOVQ(count, dictionary)

	// Fetch all the phrases together.
	next := GP64()
	MOVQ(reference, next)
	Label("fetch")
	MOVL(at(next, 1), place.As32())
	SHRL(U8(8), place.As32())
	PREFETCHT0(indexed(count, place, 1, 0))
	PREFETCHT0(indexed(count, place, 1, 64))
	ADDQ(U8(referenceSize), next)
	CMPQ(next, end)
	JB(LabelRef("fetch"))

	if e.wide { // the AVX2 search overlaps those misses by itself
		e.warm(p)
	}
	Label("reference")
	MOVBLZX(at(reference, 0), count.As32())
	SUBQ(count, e.left)
	e.literals("before", count)
	block := GP64()
	MOVBLZX(at(reference, 1), count.As32())
	MOVL(at(reference, 1), place.As32())
	SHRL(U8(8), place.As32())
	MOVL(place.As32(), block.As32())
	ANDL(U8(63), place.As32())
	SUBQ(place, block)
	ADDQ(dictionary, block)
	DECL(place.As32())

	// Here place counts the codes of the block that come before the first one wanted.
	Label("block")
	twos, codes := e.below(at(block, 1), e.pages), GP64()
	MOVBLZX(at(block, 0), codes.As32())
	e.copy64(indexed(block, place, 1, 1), at(e.outFirsts, 0))
	second := countBelow(twos, place)
	ADDQ(codes, second)
	e.copy64(indexed(block, second, 1, 1), at(e.outSeconds, 0))
	SHRXQ(place, twos, twos)
	SUBQ(place, codes)
	n := lesser(codes, count)
	ADDQ(n, e.outFirsts)
	ADDQ(countBelow(twos, n), e.outSeconds)
	ADDQ(U8(64), block)
	XORL(place.As32(), place.As32())
	SUBQ(n, count)
	JNZ(LabelRef("block"))
	ADDQ(U8(referenceSize), reference)
	CMPQ(reference, end)
	JB(LabelRef("reference"))

	e.literals("after", e.left)
}

// unfold writes the symbols that the codes stand for.
func (e *expander) unfold() {
	t := Load(Param("t"), GP64())
	limit, x := AllocLocal(8), GP64()
	MOVQ(at(t, phrasePages), x)
	ADDQ(at(t, phraseSingles), x)
	MOVQ(x, limit)
	low, high := e.splat(at(t, phraseSymbolPages)), e.splat(limit)

	// The masks stay as they are for a chunk. Its bytes are found from e.firsts and e.seconds.
	Label("chunk")
	twos, phrases := e.below(at(e.firsts, 0), e.pages), e.below(at(e.firsts, 0), high)
	XORQ(e.below(at(e.firsts, 0), low), phrases)
	from, fromSecond := GP64(), GP64()
	XORL(from.As32(), from.As32())
	XORL(fromSecond.As32(), fromSecond.As32())
	BZHIQ(lesser(e.left, U32(64)), phrases, phrases)
	JZ(LabelRef("rest"))

	// symbols copies the codes from the last phrase up to a lane, and returns its second byte's offset.
	symbols := func(lane reg.GPVirtual) reg.GPVirtual {
		second := countBelow(twos, lane)
		e.copy64(indexed(e.firsts, from, 1, 0), at(e.outFirsts, 0))
		e.copy64(indexed(e.seconds, fromSecond, 1, 0), at(e.outSeconds, 0))
		NEGQ(from)
		ADDQ(lane, from)
		ADDQ(from, e.outFirsts)
		NEGQ(fromSecond)
		ADDQ(second, fromSecond)
		ADDQ(fromSecond, e.outSeconds)
		return second
	}
	Label("phrase")
	lane := GP64()
	TZCNTQ(phrases, lane)
	second := symbols(lane)
	LEAQ(at(lane, 1), from)
	MOVQ(second, fromSecond)
	index, paged := GP64(), GP64()
	MOVBLZX(indexed(e.firsts, lane, 1, 0), index.As32())
	MOVL(index.As32(), paged.As32())
	SUBQ(at(t, phraseSymbolPages), paged)
	SHLQ(U8(8), paged)
	MOVBLZX(indexed(e.seconds, second, 1, 0), x.As32())
	ADDQ(x, paged)
	ADDQ(at(t, phraseSingles), paged)
	SUBQ(at(t, phrasePages), index)
	CMOVQCS(paged, index)
	ADCQ(U8(0), fromSecond)

	entry, body := GP64(), GP64()
	MOVQ(at(t, phraseEntries), body)
	MOVL(indexed(body, index, 4, 0), entry.As32())
	MOVL(entry.As32(), body.As32())
	SHRL(U8(12), body.As32())
	ADDQ(at(t, phraseBodies), body)
	MOVL(entry.As32(), x.As32())
	ANDL(U8(63), x.As32())
	e.copy64(at(body, 0), at(e.outFirsts, 0))
	e.copy64(indexed(body, x, 1, 0), at(e.outSeconds, 0))
	SHRL(U8(6), entry.As32())
	ANDL(U8(63), entry.As32())
	ADDQ(x, e.outFirsts)
	ADDQ(entry, e.outSeconds)
	BLSRQ(phrases, phrases)
	JNZ(LabelRef("phrase"))

	Label("rest")
	n := lesser(e.left, U32(64))
	ADDQ(symbols(n), e.seconds)
	ADDQ(n, e.firsts)
	SUBQ(n, e.left)
	JNZ(LabelRef("chunk"))
}

// expandKernel emits one step. It returns how many first bytes and second bytes it wrote.
func expandKernel(name string, wide bool, step func(*expander)) {
	TEXT(name, NOSPLIT, "func(t, p, outFirsts, outSeconds *byte) (firsts, seconds int)")
	e := &expander{wide: wide, firsts: GP64(), seconds: GP64(), outFirsts: GP64(), outSeconds: GP64(), left: GP64()}
	e.pages = e.splat(at(Load(Param("t"), GP64()), phrasePages))
	p := Load(Param("p"), GP64())
	MOVQ(at(p, partsFirsts), e.firsts)
	MOVQ(at(p, partsLiterals), e.left)
	MOVQ(at(p, partsSeconds), e.seconds)
	Load(Param("outFirsts"), e.outFirsts)
	Load(Param("outSeconds"), e.outSeconds)
	step(e)
	SUBQ(Load(Param("outFirsts"), GP64()), e.outFirsts)
	SUBQ(Load(Param("outSeconds"), GP64()), e.outSeconds)
	Store(e.outFirsts, Return("firsts"))
	Store(e.outSeconds, Return("seconds"))
	VZEROUPPER()
	RET()
}

// sumKernel emits the twin of phrase.Table.Sum. It finds the phrases among 64 codes at once, and looks up only those.
func sumKernel() {
	TEXT("sumAVX2", NOSPLIT, "func(t, firsts *byte, n int, seconds, byCode *byte) int")
	var e expander
	t, x, sum, left, seconds := Load(Param("t"), GP64()), GP64(), GP64(), GP64(), GP64()
	firsts, byCode := Load(Param("firsts"), GP64()), Load(Param("byCode"), GP64())
	Load(Param("n"), left)
	Load(Param("seconds"), seconds)
	MOVQ(at(t, phrasePages), x)
	ADDQ(at(t, phraseSingles), x)
	low, pages, high := e.splat(at(t, phraseSymbolPages)), e.splat(at(t, phrasePages)), splat256(x)
	XORL(sum.As32(), sum.As32())

	Label("chunk")
	twos, phrases := e.below(at(firsts, 0), pages), e.below(at(firsts, 0), high)
	XORQ(e.below(at(firsts, 0), low), phrases)
	BZHIQ(lesser(left, U32(64)), phrases, phrases)
	JZ(LabelRef("summed"))
	Label("phrase")
	lane, code, paged := GP64(), GP64(), GP64()
	TZCNTQ(phrases, lane)
	MOVBLZX(indexed(firsts, lane, 1, 0), code.As32())
	MOVBLZX(indexed(seconds, countBelow(twos, lane), 1, 0), x.As32())
	LEAL(at(code, 1), paged.As32())
	SHLL(U8(8), paged.As32())
	ADDL(x.As32(), paged.As32())
	CMPQ(code, at(t, phrasePages))
	CMOVQCS(paged, code)
	MOVBLZX(indexed(byCode, code, 1, 0), x.As32())
	ADDQ(x, sum)
	BLSRQ(phrases, phrases)
	JNZ(LabelRef("phrase"))
	Label("summed")
	POPCNTQ(twos, twos)
	ADDQ(twos, seconds)
	ADDQ(U8(64), firsts)
	SUBQ(U8(64), left)
	JGT(LabelRef("chunk"))
	Store(sum, ReturnIndex(0))
	VZEROUPPER()
	RET()
}
