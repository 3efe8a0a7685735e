package output

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestCSVReadsBackAndRunsNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		texts := rapid.SliceOfN(rapid.StringMatching(`[a,;"\n\t =+@#-]{0,9}`), 2, 4).Draw(t, "cells")
		w := CSV{Separator: rapid.SampledFrom([]byte(",;\t ")).Draw(t, "separator"), Guard: rapid.Bool().Draw(t, "guard")}
		r := csv.NewReader(bytes.NewReader(w.AppendHeader(nil, texts)))
		r.Comma, r.LazyQuotes = rune(w.Separator), w.Separator == '\t'
		for i, text := range texts {
			if w.Guard && text != "" && strings.ContainsAny(text[:1], "=+-@\t") {
				texts[i] = "'" + text
			}
		}
		if got, err := r.Read(); err != nil || !slices.Equal(got, texts) {
			t.Fatalf("%q, %v; want %q", got, err, texts)
		}
	})
}

func TestCSVOnATerminal(t *testing.T) {
	w := CSV{Separator: ',', Terminal: true}
	if got := string(w.AppendHeader(nil, []string{"a\x1b[2J", "é\xff"})); got != `a\x1b[2J,é\xff`+"\n" {
		t.Errorf("%q", got)
	}
}

func TestDistinct(t *testing.T) {
	if got := strings.Join(Distinct([]string{"a", "A", "a_2", "a"}), " "); got != "a A_3 a_2 a_4" {
		t.Error(got)
	}
}
