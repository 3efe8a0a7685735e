package match

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// maxExpansion bounds the bytes of all the patterns that an expansion makes, with one more for each.
// Those that still have braces count too, so it also bounds the time.
const maxExpansion = 1 << 20

// expandBraces returns the patterns that a shell makes of one, unless those are too large.
func expandBraces(pattern string) (patterns []string, ok bool) {
	size := 0
	for todo := []string{pattern}; len(todo) > 0; {
		last := len(todo) - 1
		pattern, todo = todo[last], todo[:last]
		before, choices, after := cutBraces(pattern)
		if choices == nil {
			patterns = append(patterns, pattern)
			continue
		}
		for _, c := range choices {
			if size += len(before) + len(c) + len(after) + 1; size > maxExpansion {
				return nil, false
			}
			todo = append(todo, before+c+after)
		}
	}
	return patterns, true
}

// cutBraces parts a pattern at its first pair of braces that offer a choice. If none do, choices is nil.
func cutBraces(pattern string) (before string, choices []string, after string) {
	var open [][]int // for each brace that is open: its offset, and those of its commas
	for at := 0; at < len(pattern); at++ {
		switch last := len(open) - 1; {
		case pattern[at] == '\\':
			at++
		case pattern[at] == '{':
			open = append(open, []int{at})
		case pattern[at] == ',' && last >= 0:
			open[last] = append(open[last], at)
		case pattern[at] == '}' && last >= 0:
			cuts := append(open[last], at)
			if open = open[:last]; choices != nil && cuts[0] > len(before) {
				continue // a later pair, and not one around the first
			}
			if found := choicesBetween(pattern, cuts); found != nil {
				before, choices, after = pattern[:cuts[0]], found, pattern[at+1:]
			}
		}
	}
	return before, choices, after
}

// choicesBetween returns what a pair of braces offers, given their offsets and those of the commas between.
func choicesBetween(pattern string, cuts []int) (choices []string) {
	if len(cuts) == 2 {
		return sequence(pattern[cuts[0]+1 : cuts[1]])
	}
	for i, end := range cuts[1:] {
		choices = append(choices, pattern[cuts[i]+1:end])
	}
	return choices
}

var sequenceSyntax = regexp.MustCompile(`^(?:(-?\d{1,18})\.\.(-?\d{1,18})|([a-zA-Z])\.\.([a-zA-Z]))(?:\.\.-?(\d{1,18}))?$`)

// sequence returns the members of text such as 1..9, 00..30..5 or a..f, or nil for any other. Of a
// long one it returns only enough to pass maxExpansion.
func sequence(text string) (members []string) {
	parts := sequenceSyntax.FindStringSubmatch(text)
	if parts == nil {
		return nil
	}
	number := func(digits string) int64 {
		n, _ := strconv.ParseInt(digits, 10, 64) // 0 if there are none
		return n
	}
	from, to, step, format := number(parts[1]), number(parts[2]), max(number(parts[5]), 1), "%d"
	if parts[3] != "" {
		from, to, format = int64(parts[3][0]), int64(parts[4][0]), `\%c`
	}
	for _, end := range parts[1:3] {
		if digits := strings.TrimPrefix(end, "-"); len(digits) > 1 && digits[0] == '0' {
			format = fmt.Sprintf("%%0%dd", max(len(parts[1]), len(parts[2])))
		}
	}
	if from > to {
		step = -step
	}
	for n, size := from, 0; min(from, to) <= n && n <= max(from, to) && size <= maxExpansion; n += step {
		members = append(members, fmt.Sprintf(format, n))
		size += len(members[len(members)-1]) + 1
	}
	return members
}
