package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// probeSize mirrors layouts.Probe.
const probeSize = 256 + 16 + 32

// An extractor builds the dense partial key, for a single mask or a few one-byte masks, and
// sets keys to the offset of the partial keys. It jumps to "skip" for other nodes.
type extractor func(node, head, kind, dense, keys reg.GPVirtual)

// A matcher returns what comparer.compare is for AVX2.
type matcher func(node, dense, keys reg.GPVirtual) func(width int, hits reg.GPVirtual)

// descendGroup emits one step down for each of several keys. Unlike descend, it does not
// branch on the kind of a node. A step then takes longer, but the processor runs those of
// different keys at once. It returns the keys that it left where they were.
func descendGroup(name string, extract extractor, match matcher) {
	TEXT(name, NOSPLIT, "func(table *byte, scale uint32, at *uint32, probes *byte, lanes uint64) (skipped uint64)")
	lanes, lane, p, node := GP64(), GP64(), GP64(), GP64()
	Load(Param("lanes"), lanes)
	XORL(p.As32(), p.As32())
	Store(p, ReturnIndex(0))

	Label("lane")
	TZCNTQ(lanes, lane)
	MOVL(indexed(Load(Param("at"), GP64()), lane, 4, 0), p.As32())
	resolve(p, node)
	kind, keys, dense := GP64(), GP64(), GP64()
	MOVBLZX(at(node, 1), kind.As32())
	head := GP64()
	IMUL3Q(U32(probeSize), lane, head)
	ADDQ(Load(Param("probes"), GP64()), head)
	TESTB(U8(formFar), kind.As8())
	JNZ(LabelRef("skip"))
	extract(node, head, kind, dense, keys)
	entry := lastMatch(node, kind, keys, match(node, dense, keys))
	MOVL(indexed(keys, entry, 4, 0), p.As32())
	MOVL(p.As32(), indexed(Load(Param("at"), GP64()), lane, 4, 0))
	// A node is shorter than a leaf: its last lines are fetched twice over.
	resolve(p, node)
	ANDL(U8(1), p.As32())
	IMUL3L(U32(3*64), p.As32(), p.As32())
	for line := range 4 {
		PREFETCHT0(at(node, 64*line))
	}
	for line := 1; line < 4; line++ {
		PREFETCHT0(indexed(node, p, 1, 64*line))
	}
	Label("next")
	BLSRQ(lanes, lanes)
	JNZ(LabelRef("lane"))
	VZEROUPPER()
	RET()

	Label("skip")
	skipped := Load(ReturnIndex(0), GP64())
	BTSQ(lane, skipped)
	Store(skipped, ReturnIndex(0))
	JMP(LabelRef("next"))
}

func extractAVX2(node, head, kind, dense, keys reg.GPVirtual) {
	m, word, mask, b := GP64(), GP64(), GP64(), GP64()
	MOVBLZX(at(node, 4), m.As32())
	MOVQ(indexed(head, m, 1, 0), dense)
	BSWAPQ(dense)
	PEXTQ(at(node, nodeHeader), dense, dense)

	MOVL(U32(nodeHeader+8), keys.As32())
	XORL(b.As32(), b.As32())
	TESTB(U8(formMultiple), kind.As8())
	CMOVLEQ(b.As32(), m.As32())
	LEAL(indexed(m, m, 1, nodeHeader), b.As32())
	CMOVLNE(b.As32(), keys.As32())
	CMPL(m.As32(), U8(8))
	JHI(LabelRef("skip"))
	gatherBytes(at(node, nodeHeader), head, word)
	IMUL3L(U8(8), m.As32(), b.As32())
	BZHIQ(b, indexed(node, m, 1, nodeHeader), mask)
	PEXTQ(mask, word, word)
	TESTL(m.As32(), m.As32())
	CMOVQNE(word, dense)
}

// lastMatch returns the last entry whose sparse partial key has no bit that dense lacks,
// and sets keys to the address of the slots. It compares at all three widths, and picks.
func lastMatch(node, kind, keys reg.GPVirtual, compare func(width int, hits reg.GPVirtual)) reg.GPVirtual {
	hits, other, entries := GP64(), GP64(), GP64()
	compare(0, hits)
	for width := 1; width <= 2; width++ {
		compare(width, other)
		TESTB(U8(width), kind.As8())
		CMOVLNE(other.As32(), hits.As32())
	}
	MOVBLZX(at(node, 0), entries.As32())
	BZHIL(entries.As32(), hits.As32(), hits.As32())
	LZCNTL(hits.As32(), hits.As32())
	XORL(U8(31), hits.As32())
	ANDL(U8(3), kind.As32())
	SHLXL(kind.As32(), entries.As32(), entries.As32())
	LEAL(indexed(keys, entries, 1, 3), keys.As32())
	ANDL(I8(-4), keys.As32())
	ADDQ(node, keys)
	return hits
}

func matchAVX2(node, dense, keys reg.GPVirtual) func(int, reg.GPVirtual) {
	return newComparer(node, dense, keys).compare
}

// extractAVX512 treats a single mask as eight one-byte masks, and takes up to sixteen.
func extractAVX512(countdown Mem) extractor {
	return func(node, head, kind, dense, keys reg.GPVirtual) {
		m, masks, b, offsets, isMultiple := GP64(), GP64(), GP64(), ZMM(), K()
		MOVBLZX(at(node, 4), m.As32())
		VPBROADCASTB(at(node, 4), offsets.AsX())
		VPADDB(countdown, offsets.AsX(), offsets.AsX())
		MOVL(kind.As32(), masks.As32())
		SHLL(U8(29), masks.As32())
		SARL(U8(31), masks.As32()) // all ones for multiple masks
		KMOVW(masks.As32(), isMultiple)
		VMOVDQU8(at(node, nodeHeader), isMultiple, offsets.AsX())
		MOVL(U32(8), b.As32())
		ANDL(m.As32(), masks.As32())
		CMOVLEQ(b.As32(), m.As32())
		CMPL(m.As32(), U8(16))
		JHI(LabelRef("skip"))
		LEAL(indexed(masks, m, 1, nodeHeader), keys.As32())

		upper, used, bits := K(), K(), XMM()
		VPMOVB2M(offsets, upper)
		picked := lookup256(at(head, 0), offsets, upper)
		MOVL(I32(-1), b.As32())
		BZHIL(m.As32(), b.As32(), b.As32())
		KMOVW(b.As32(), used)
		VMOVDQU8_Z(indexed(node, masks, 1, nodeHeader), used, bits)
		VMOVQ(bits, masks)
		VMOVQ(picked.AsX(), dense)
		PEXTQ(masks, dense, dense)
		POPCNTQ(masks, masks)
		VPEXTRQ(U8(1), bits, m)
		VPEXTRQ(U8(1), picked.AsX(), b)
		PEXTQ(m, b, b)
		SHLXQ(masks, b, b)
		ORQ(b, dense)
	}
}

func matchAVX512(node, dense, keys reg.GPVirtual) func(int, reg.GPVirtual) {
	NOTL(dense.As32())
	return func(width int, hits reg.GPVirtual) {
		lacking, k, partial := ZMM(), K(), indexed(node, keys, 1, 0)
		[]func(...Op){VPBROADCASTB, VPBROADCASTW, VPBROADCASTD}[width](dense.As32(), lacking)
		switch width {
		case 0:
			VPTESTNMB(partial, lacking.AsY(), k)
		case 1:
			VPTESTNMW(partial, lacking, k)
		default:
			high := K()
			VPTESTNMD(partial, lacking, k)
			VPTESTNMD(partial.Offset(64), lacking, high)
			KUNPCKWD(k, high, k)
		}
		KMOVD(k, hits.As32())
	}
}
