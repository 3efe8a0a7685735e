package match

import (
	"encoding/binary"
	"math/bits"
	"regexp/syntax"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/hotpack-go/hotpack/internal/engine/dfa"
)

// nfa is a dfa.Machine that runs all threads of a regexp program at once. Between two
// characters each thread stands at a position: the program's start, or an instruction
// that follows one which reads. A state is
//
//	| skipped<<3 | context: uvarint | a bitmap of the positions, less skipped bytes of zeros |
//
// or, if that is shorter, as it is for a few threads in a long program,
//
//	| listed | context: 1 | how far each position lies past the one before: uvarint |
//
// Assertions such as \b depend on the next character, so threads pass them when it comes.
type nfa struct {
	prog       *syntax.Prog
	pcs        []uint32 // by position
	positions  []int    // by pc
	assertions syntax.EmptyOp

	// Scratch space.
	seen          []bool // by pc
	reached, next []uint32
}

// context is what assertions know of the character before.
type context int

const (
	afterOther context = iota
	afterWord
	afterNewline
	atStart
)

// examples has a character for each context, as syntax.EmptyOpContext takes them.
var examples = [...]rune{afterOther: ' ', afterWord: 'a', afterNewline: '\n', atStart: endOfText}

const (
	listed         = 4
	endOfText      = -1
	wordAssertions = syntax.EmptyWordBoundary | syntax.EmptyNoWordBoundary
)

func compile(re *syntax.Regexp) (*Pattern, error) {
	prog, err := syntax.Compile(re)
	if err != nil {
		return nil, err
	}
	m := nfa{prog: prog, pcs: []uint32{uint32(prog.Start)}, positions: make([]int, len(prog.Inst))}
	ranges := []dfa.Range{{Lo: '\n', Hi: '\n'}}
	classes := map[*rune]bool{} // the copies that a repetition makes share their runes
	for i := range prog.Inst {
		inst := &prog.Inst[i]
		if inst.Op == syntax.InstEmptyWidth {
			m.assertions |= syntax.EmptyOp(inst.Arg)
		}
		if len(inst.Rune) == 0 {
			continue
		}
		if m.positions[inst.Out] == 0 && inst.Out != m.pcs[0] {
			m.positions[inst.Out], m.pcs = len(m.pcs), append(m.pcs, inst.Out)
		}
		if len(inst.Rune) == 1 {
			ranges = appendLiteral(ranges, inst)
		} else if !classes[&inst.Rune[0]] {
			classes[&inst.Rune[0]] = true
			for pair := range slices.Chunk(inst.Rune, 2) {
				ranges = append(ranges, dfa.Range{Lo: pair[0], Hi: pair[1]})
			}
		}
	}
	if m.assertions&wordAssertions != 0 {
		ranges = append(ranges, []dfa.Range{{Lo: '0', Hi: '9'}, {Lo: 'A', Hi: 'Z'}, {Lo: '_', Hi: '_'}, {Lo: 'a', Hi: 'z'}}...)
	}
	d := dfa.New(ranges, func() dfa.Machine {
		own := m
		own.seen = make([]bool, len(prog.Inst))
		return &own
	})
	// A search for a list of words has a state for each position, before a match and after one, and
	// more of them within characters of several bytes.
	d.ExpectStates(4 * len(m.pcs))
	return (*Pattern)(d), nil
}

func appendLiteral(ranges []dfa.Range, inst *syntax.Inst) []dfa.Range {
	r, folds := inst.Rune[0], syntax.Flags(inst.Arg)&syntax.FoldCase != 0
	for other := unicode.SimpleFold(r); folds && other != r; other = unicode.SimpleFold(other) {
		ranges = append(ranges, dfa.Range{Lo: other, Hi: other})
	}
	return append(ranges, dfa.Range{Lo: r, Hi: r})
}

func (m *nfa) Start(dst []byte) []byte { return append(dst, byte(atStart), 1) }

func (m *nfa) Step(dst, state []byte, r rune) []byte {
	m.next = m.next[:0]
	for _, pc := range m.closure(state, r) {
		if inst := &m.prog.Inst[pc]; reads(inst, r) {
			m.next = append(m.next, uint32(m.positions[inst.Out]))
		}
	}
	if len(m.next) == 0 {
		return dst
	}
	slices.Sort(m.next)
	m.next = slices.Compact(m.next)
	skipped, last := int(m.next[0]/8), int(m.next[len(m.next)-1]/8)
	if 2*len(m.next) < last-skipped {
		dst = append(dst, listed|byte(m.contextAfter(r)))
		before := uint32(0)
		for _, p := range m.next {
			dst, before = binary.AppendUvarint(dst, uint64(p-before)), p
		}
		return dst
	}
	dst = binary.AppendUvarint(dst, uint64(skipped)<<3|uint64(m.contextAfter(r)))
	origin := len(dst) - skipped
	dst = append(dst, make([]byte, last+1-skipped)...)
	for _, p := range m.next {
		dst[origin+int(p/8)] |= 1 << (p % 8)
	}
	return dst
}

// reads reports whether an instruction takes r. Only a glob can name an invalid byte.
func reads(inst *syntax.Inst, r rune) bool {
	if len(inst.Rune) == 0 {
		return false
	}
	return inst.MatchRune(r) || r >= dfa.Invalid && inst.MatchRune(utf8.RuneError)
}

// contextAfter leaves out what no assertion asks, which would only multiply the states.
func (m *nfa) contextAfter(r rune) context {
	switch {
	case m.assertions&wordAssertions != 0 && syntax.IsWordChar(r):
		return afterWord
	case m.assertions&syntax.EmptyBeginLine != 0 && r == '\n':
		return afterNewline
	}
	return afterOther
}

func (m *nfa) Match(state []byte) (distance int, ok bool) {
	return 0, slices.ContainsFunc(m.closure(state, endOfText), func(pc uint32) bool {
		return m.prog.Inst[pc].Op == syntax.InstMatch
	})
}

// closure returns the instructions that the threads reach without reading, if next comes
// next. They are valid until the next call.
func (m *nfa) closure(state []byte, next rune) []uint32 {
	header, positions := cutUvarint(state)
	holds := syntax.EmptyOpContext(examples[header&3], next)
	m.reached = m.reached[:0]
	for p := 0; header&listed != 0 && len(positions) > 0; {
		var gap int
		gap, positions = cutUvarint(positions)
		p += gap
		m.reach(m.pcs[p])
	}
	for i, set := range positions {
		for ; set != 0; set &= set - 1 {
			m.reach(m.pcs[8*(header>>3+i)+bits.TrailingZeros8(set)])
		}
	}
	for i := 0; i < len(m.reached); i++ {
		switch inst := &m.prog.Inst[m.reached[i]]; inst.Op {
		case syntax.InstAlt, syntax.InstAltMatch:
			m.reach(inst.Out)
			m.reach(inst.Arg)
		case syntax.InstNop, syntax.InstCapture:
			m.reach(inst.Out)
		case syntax.InstEmptyWidth:
			if syntax.EmptyOp(inst.Arg)&^holds == 0 {
				m.reach(inst.Out)
			}
		}
	}
	for _, pc := range m.reached {
		m.seen[pc] = false
	}
	return m.reached
}

func (m *nfa) reach(pc uint32) {
	if !m.seen[pc] {
		m.seen[pc], m.reached = true, append(m.reached, pc)
	}
}
