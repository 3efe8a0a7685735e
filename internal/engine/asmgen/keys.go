package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// The two kernels that rebuild the keys of a run, which fsst/expand.go explains.

// unpack emits the loop that lays the symbols' texts end to end.
func unpack() {
	TEXT("unpackAVX2", NOSPLIT, "func(t, firsts *byte, n int, seconds, text, entries *byte, length, keys int) (started int)")
	t, metas, bases, texts := Load(Param("t"), GP64()), GP64(), GP64(), GP64()
	pages, last, keys := AllocLocal(8), AllocLocal(8), AllocLocal(8)
	MOVQ(at(t, tableMeta), metas)
	MOVQ(at(t, tableBases), bases)
	MOVQ(at(t, tableTexts), texts)
	MOVQ(at(t, tablePages), t)
	MOVQ(t, pages)
	MOVQ(Load(Param("keys"), GP64()), keys)
	first, n := Load(Param("firsts"), GP64()), Load(Param("n"), GP64())
	ADDQ(first, n)
	MOVQ(n, last)
	second, text, entries := Load(Param("seconds"), GP64()), Load(Param("text"), GP64()), Load(Param("entries"), GP64())
	length, end, started := GP64(), GP64(), GP64()
	Load(Param("length"), length)
	XORL(end.As32(), end.As32())
	XORL(started.As32(), started.As32())

	Label("symbol")
	id, x, m, v := GP64(), GP64(), GP64(), XMM()
	MOVBLZX(at(first, 0), id.As32())
	MOVBLZX(at(second, 0), x.As32())
	RORXL(U8(24), id.As32(), m.As32())
	LEAL(indexed(x, m, 1, 256), x.As32())
	CMPQ(id, pages)
	CMOVLCS(x.As32(), id.As32())
	ADCQ(U8(0), second)
	MOVL(indexed(metas, id, 4, 0), m.As32())
	BTL(U8(15), m.As32())
	ADCQ(U8(0), started)
	MOVBLZX(indexed(metas, id, 4, 3), x.As32())
	SHRL(U8(groupShift), id.As32())
	ADDL(indexed(bases, id, 4, 0), x.As32())
	VMOVDQU(indexed(texts, x, 1, 0), v)
	VMOVDQU(v, indexed(text, end, 1, 0))
	ADDL(m.As32(), length.As32()) // only its low byte counts
	SHRL(U8(8), m.As32())
	ANDL(U8(31), m.As32())
	ADDL(m.As32(), end.As32())
	MOVBLZX(length.As8(), x.As32())
	MOVL(end.As32(), indexed(entries, started, 8, 0))
	MOVL(x.As32(), indexed(entries, started, 8, 4))
	CMPQ(started, keys)
	JGT(LabelRef("done"))
	INCQ(first)
	CMPQ(first, last)
	JCS(LabelRef("symbol"))
	Label("done")
	Store(started, ReturnIndex(0))
	RET()
}

// assemble emits the loop that blends each entry's text into the key before it, 32 bytes at a
// time. That key has a buffer of its own, so that each load meets one whole earlier store.
func assemble() {
	const longest = 256
	kept := bytesOf("kept", 2*longest, func(i int) int { return i/longest - 1 })
	TEXT("assembleAVX2", NOSPLIT, "func(keys *byte, at int, ends *int, text, entries *byte, n, width int, key *byte)")
	keys, out, ends := Load(Param("keys"), GP64()), Load(Param("at"), GP64()), Load(Param("ends"), GP64())
	text, entry, n := Load(Param("text"), GP64()), Load(Param("entries"), GP64()), Load(Param("n"), GP64())
	width, key, head := Load(Param("width"), GP64()), Load(Param("key"), GP64()), YMM()
	VMOVDQU(at(key, 0), head)

	Label("key")
	source, mask, to, i := GP64(), GP64(), GP64(), GP64()
	MOVL(at(entry, 8), source.As32())
	MOVL(at(entry, 12), i.As32())
	LEAQ(indexed(keys, out, 1, 0), to)
	ADDQ(i, out)
	MOVQ(out, at(ends, 0))
	SUBQ(i, source) // where the key would start in the text
	MOVL(at(entry, 0), i.As32())
	LEAQ(kept.Offset(longest), mask)
	ADDQ(source, mask)
	SUBQ(i, mask)
	ADDQ(text, source)
	own, shared := YMM(), YMM()
	VMOVDQU(at(source, 0), own)
	VMOVDQU(at(mask, 0), shared)
	VPBLENDVB(shared, head, own, head)
	VMOVDQU(head, at(to, 0))
	MOVL(U32(32), i.As32())
	CMPQ(i, width)
	JGE(LabelRef("next"))
	Label("block")
	VMOVDQU(indexed(source, i, 1, 0), own)
	VMOVDQU(indexed(mask, i, 1, 0), shared)
	VPBLENDVB(shared, indexed(key, i, 1, 0), own, own)
	VMOVDQU(own, indexed(key, i, 1, 0))
	VMOVDQU(own, indexed(to, i, 1, 0))
	ADDQ(U8(32), i)
	CMPQ(i, width)
	JLT(LabelRef("block"))
	Label("next")
	ADDQ(U8(8), entry)
	ADDQ(U8(8), ends)
	DECQ(n)
	JNZ(LabelRef("key"))
	VMOVDQU(head, at(key, 0))
	VZEROUPPER()
	RET()
}

// prefetch emits the hint that Go has no way to write.
func prefetch() {
	TEXT("prefetch", NOSPLIT, "func(p *byte, n int)")
	p, end := Load(Param("p"), GP64()), Load(Param("n"), GP64())
	ADDQ(p, end)
	ANDQ(I8(-64), p)
	Label("line")
	PREFETCHT0(at(p, 0))
	ADDQ(U8(64), p)
	CMPQ(p, end)
	JCS(LabelRef("line"))
	RET()
}
