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
	TEXT("descendAVX2", NOSPLIT, "func(table *byte, scale, p uint32, head *byte, path *byte, limit int, fetch bool) (next uint32, steps int)")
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
	for line := range 8 {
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

// resolve sets addr to the address that the pointer p names. The low 15-scale bits of p lie within
// a window. They are scaled while the window's address is loaded, so the scale adds no latency.
func resolve(p, addr reg.GPVirtual) {
	window, scale := GP64(), Load(Param("scale"), GP32())
	MOVL(U32(windowShift-3), addr.As32())
	SUBL(scale, addr.As32())
	SHRXL(addr.As32(), p.As32(), window.As32())
	ADDL(window.As32(), window.As32())
	BZHIL(addr.As32(), p.As32(), addr.As32())
	ANDL(I8(-2), addr.As32())
	SHLXL(scale, addr.As32(), addr.As32())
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
	gatherBytes(indexed(node, group, 1, nodeHeader), head, word)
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

// gatherBytes fills word with the key's bytes at eight offsets. Those past a node's last
// offset are other bytes of the node, and are masked out later.
func gatherBytes(offsets Mem, head reg.Register, word reg.GPVirtual) {
	for i := range 8 {
		b := word
		if i > 0 {
			b = GP64()
		}
		MOVBLZX(offsets.Offset(i), b.As32())
		MOVBLZX(indexed(head, b, 1, 0), b.As32())
		if i > 0 {
			SHLQ(U8(8*i), b)
			ORQ(b, word)
		}
	}
}

// comparer tests a node's sparse partial keys against a dense one.
type comparer struct {
	keys        Mem
	dense, zero reg.VecVirtual
}

func newComparer(node, dense, keys reg.GPVirtual) comparer {
	c := comparer{indexed(node, keys, 1, 0), XMM(), YMM()}
	VMOVD(dense.As32(), c.dense)
	VPXOR(c.zero, c.zero, c.zero)
	return c
}

// compare sets a bit of hits for each partial key of 1<<width bytes that has no bit that
// the dense key lacks.
func (c comparer) compare(width int, hits reg.GPVirtual) {
	wanted := YMM()
	[]func(...Op){VPBROADCASTB, VPBROADCASTW, VPBROADCASTD}[width](c.dense, wanted)
	matches := func(i int) reg.VecVirtual {
		return op3([]func(...Op){VPCMPEQB, VPCMPEQW, VPCMPEQD}[width], c.zero, op3(VPANDN, c.keys.Offset(32*i), wanted))
	}
	switch width {
	case 0:
		VPMOVMSKB(matches(0), hits.As32())
	case 1:
		packed := op3(VPACKSSWB, matches(1), matches(0))
		VPERMQ(U8(0xd8), packed, packed)
		VPMOVMSKB(packed, hits.As32())
	default:
		VMOVMSKPS(matches(0), hits.As32())
		for i := 1; i < 4; i++ {
			part := GP32()
			VMOVMSKPS(matches(i), part)
			SHLL(U8(8*i), part)
			ORL(part, hits.As32())
		}
	}
}

// comparePartialKeys sets hits for the node's width, and advances keys to the end of the
// partial keys.
func comparePartialKeys(node, kind, dense, keys, entries, hits reg.GPVirtual) {
	c := newComparer(node, dense, keys)
	for width, next := range []string{"wider", "widest", "compared"} {
		if width < 2 {
			TESTB(U8(3-width), kind.As8())
			JNZ(LabelRef(next))
		}
		c.compare(width, hits)
		LEAL(indexed(keys, entries, 1<<width, 0), keys.As32())
		if width < 2 {
			JMP(LabelRef("compared"))
		}
		Label(next)
	}
}
