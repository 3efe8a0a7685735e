package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These mirror packages arena and ll.
const (
	windowShift  = 18
	nodeHeader   = 5
	formMultiple = 1 << 2
	formFar      = 2 << 2
)

func at(base reg.Register, disp int) Mem { return Mem{Base: base, Disp: disp} }

func indexed(base, index reg.Register, scale uint8, disp int) Mem {
	return Mem{Base: base, Index: index, Scale: scale, Disp: disp}
}

// descend emits the loop that follows a key down linearized nodes.
func descend() {
	TEXT("descendAVX2", NOSPLIT, "func(table *byte, p uint32, head *byte, path *byte, limit int, fetch bool) (next uint32, steps int)")
	p, steps, node := GP64(), GP64(), GP64()
	Load(Param("p"), p.As32())
	head := Load(Param("head"), GP64())
	XORL(steps.As32(), steps.As32())

	Label("node")
	resolve(p, node)
	for line := 1; line < 4; line++ {
		PREFETCHT0(at(node, 64*line))
	}
	kind, dense, keys := GP64(), GP64(), GP64()
	MOVBLZX(at(node, 1), kind.As32())
	MOVBLZX(at(node, 4), keys.As32())
	TESTB(U8(formMultiple|formFar), kind.As8())
	JNZ(LabelRef("masks"))
	MOVQ(indexed(head, keys, 1, 0), dense)
	BSWAPQ(dense)
	PEXTQ(at(node, nodeHeader), dense, dense)
	MOVL(U32(nodeHeader+8), keys.As32())

	Label("compare")
	entries, entry := GP64(), GP64()
	MOVBLZX(at(node, 0), entries.As32())
	comparePartialKeys(node, kind, dense, keys, entries, entry)
	BZHIL(entries.As32(), entry.As32(), entry.As32())
	LZCNTL(entry.As32(), entry.As32())
	XORL(U8(31), entry.As32())
	ADDL(U8(3), keys.As32())
	ANDL(I8(-4), keys.As32())
	LEAL(indexed(keys, entry, 4, 0), keys.As32())
	path := Load(Param("path"), GP64())
	MOVL(p.As32(), indexed(path, steps, 8, 0))
	MOVW(entry.As16(), indexed(path, steps, 8, 4))
	MOVW(keys.As16(), indexed(path, steps, 8, 6))
	MOVL(indexed(node, keys, 1, 0), p.As32())
	INCQ(steps)
	TESTB(U8(1), p.As8())
	JNZ(LabelRef("reached"))
	CMPQ(steps, Load(Param("limit"), GP64()))
	JLT(LabelRef("node"))

	Label("reached")
	fetch := Load(Param("fetch"), GP8())
	TESTB(fetch, fetch)
	JZ(LabelRef("done"))
	resolve(p, node)
	for line := range 7 {
		PREFETCHT0(at(node, 64*line))
	}
	Label("done")
	Store(p.As32(), ReturnIndex(0))
	Store(steps, ReturnIndex(1))
	VZEROUPPER()
	RET()

	Label("masks")
	TESTB(U8(formFar), kind.As8())
	JNZ(LabelRef("done"))
	extractMultiple(node, head, dense, keys)
	JMP(LabelRef("compare"))
}

// resolve sets addr to the address that the pointer p names.
func resolve(p, addr reg.GPVirtual) {
	window := GP64()
	MOVL(p.As32(), window.As32())
	SHRL(U8(windowShift-3), window.As32())
	ADDL(window.As32(), window.As32())
	MOVL(p.As32(), addr.As32())
	ANDL(U32(1<<(windowShift-3)-2), addr.As32())
	SHLL(U8(3), addr.As32())
	ADDQ(indexed(Load(Param("table"), GP64()), window, 8, 0), addr)
}

// extractMultiple builds the dense partial key from one-byte masks, eight at a
// time, the last group first. It takes the number of masks in keys, and leaves the
// offset of the partial keys there.
func extractMultiple(node, head reg.Register, dense, keys reg.GPVirtual) {
	group, word, b, mask := GP64(), GP64(), GP64(), GP64()
	XORL(dense.As32(), dense.As32())
	LEAL(at(keys, -1), group.As32())
	ANDL(I8(-8), group.As32())
	Label("group")
	// Offsets past the last are other bytes of the node; their masks are cleared.
	for i := range 8 {
		MOVBLZX(indexed(node, group, 1, nodeHeader+i), b.As32())
		if i == 0 {
			MOVBLZX(indexed(head, b, 1, 0), word.As32())
			continue
		}
		MOVBLZX(indexed(head, b, 1, 0), b.As32())
		SHLQ(U8(8*i), b)
		ORQ(b, word)
	}
	LEAQ(indexed(keys, group, 1, 0), mask)
	MOVL(keys.As32(), b.As32())
	SUBL(group.As32(), b.As32())
	SHLL(U8(3), b.As32())
	BZHIQ(b, indexed(node, mask, 1, nodeHeader), mask)
	PEXTQ(mask, word, word)
	POPCNTQ(mask, mask)
	SHLXQ(mask, dense, dense)
	ORQ(word, dense)
	SUBQ(U8(8), group)
	JGE(LabelRef("group"))
	LEAL(indexed(keys, keys, 1, nodeHeader), keys.As32())
}

// comparePartialKeys sets a bit of hits for each entry whose sparse partial key has
// no bit that dense lacks, and advances keys to the end of the partial keys.
func comparePartialKeys(node reg.Register, kind, dense, keys, entries, hits reg.GPVirtual) {
	wanted, zero := YMM(), YMM()
	VMOVD(dense.As32(), wanted.AsX())
	VPXOR(zero, zero, zero)
	missing := func(i int, equal func(...Op)) reg.VecVirtual {
		v := YMM()
		VPANDN(indexed(node, keys, 1, 32*i), wanted, v)
		equal(zero, v, v)
		return v
	}
	TESTB(U8(3), kind.As8())
	JNZ(LabelRef("wider"))
	VPBROADCASTB(wanted.AsX(), wanted)
	VPMOVMSKB(missing(0, VPCMPEQB), hits.As32())
	ADDL(entries.As32(), keys.As32())
	JMP(LabelRef("compared"))

	Label("wider")
	TESTB(U8(2), kind.As8())
	JNZ(LabelRef("widest"))
	VPBROADCASTW(wanted.AsX(), wanted)
	low, high := missing(0, VPCMPEQW), missing(1, VPCMPEQW)
	VPACKSSWB(high, low, low)
	VPERMQ(U8(0xd8), low, low)
	VPMOVMSKB(low, hits.As32())
	LEAL(indexed(keys, entries, 2, 0), keys.As32())
	JMP(LabelRef("compared"))

	Label("widest")
	VPBROADCASTD(wanted.AsX(), wanted)
	VMOVMSKPS(missing(0, VPCMPEQD), hits.As32())
	for i := 1; i < 4; i++ {
		part := GP32()
		VMOVMSKPS(missing(i, VPCMPEQD), part)
		SHLL(U8(8*i), part)
		ORL(part, hits.As32())
	}
	LEAL(indexed(keys, entries, 4, 0), keys.As32())
	Label("compared")
}
