package input

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hotpack-go/hotpack/internal/cli/keytype"
	"github.com/hotpack-go/hotpack/internal/cli/number"
)

// A family is some types, of which each holds what those before it do.
type family struct {
	plural string
	types  []keytype.Type
}

var families = []family{
	{"numbers, but sort as text: 100 before 9", []keytype.Type{keytype.Uint64, keytype.Int64, keytype.Float64}},
	{"times, but sort as text, which is wrong unless all have one length and zone", []keytype.Type{keytype.Time}},
	{"addresses, but sort as text: 10.0.0.1 before 9.0.0.1", []keytype.Type{keytype.IP, keytype.CIDR}},
}

// A typeGuess follows a key's column that was given no type, for as long as one would fit.
type typeGuess struct {
	family // its types are those that are still possible
	column string
	keys   int64
	over   bool
}

// startGuesses must follow each change of the key's columns.
func (p *parser) startGuesses() {
	p.guesses = make([]typeGuess, len(p.keyItems))
	for i, item := range p.keyItems {
		p.guesses[i].over = !p.NewIndex || p.Raw || item.Type != ""
	}
}

// guessType is shown the text of a key's column, unless its guess is over.
func (p *parser) guessType(i int, text []byte) {
	g := &p.guesses[i]
	fits := func(t keytype.Type) bool {
		var err error
		one := [1]keytype.Column{{Type: t}}
		p.scratch, err = keytype.Schema(one[:]).AppendCell(p.scratch[:0], 0, text)
		return err == nil
	}
	if g.keys++; g.keys == 1 {
		g.column = cmp.Or(p.keyItems[i].Column, p.keyCol(i), strconv.Itoa(i+1))
		if at := slices.IndexFunc(families, func(f family) bool { return slices.ContainsFunc(f.types, fits) }); at >= 0 {
			g.family = families[at]
		}
	}
	for len(g.types) > 0 && !fits(g.types[0]) {
		g.types = g.types[1:]
	}
	if g.over = len(g.types) == 0; !g.over && g.types[0].IsNumber() {
		// A code such as 00501 would lose its zeros, and hashes or names may read as floats.
		digits, _ := number.CutDigits(number.Unsigned(text))
		g.over = len(digits) == 0 || len(digits) > 1 && digits[0] == '0' || g.types[0].IsFloat() && len(digits) > 15
	}
}

// noteGuesses names the types that the keys lack.
func (p *parser) noteGuesses() {
	var plural string
	flag := make([]string, len(p.guesses))
	for i, g := range p.guesses {
		item := p.keyItems[i]
		if !g.over && g.keys > 1 {
			item, plural = Item{g.column, g.types[0].String()}, cmp.Or(plural, g.plural)
		}
		flag[i] = strings.TrimSuffix(item.Column+":"+item.Type, ":")
	}
	list, subject := strings.Join(flag, ","), "the keys are all"
	if strings.ContainsAny(list, " ;|&()<>$*?#") {
		list = "'" + list + "'"
	}
	if len(flag) > 1 {
		subject = "a column of the keys has only"
	}
	if plural != "" {
		message := fmt.Sprintf("%s %s; --key %s gives them their own order, and the type string ends this warning", subject, plural, list)
		p.report.Notes = append(p.report.Notes, Note{Message: message})
	}
}
