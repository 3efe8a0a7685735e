package cli

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/keytype"
	"github.com/hotpack-go/hotpack/match"
)

type searchFlags struct {
	fuzzy, regexp, glob, shell               string
	distance                                 int
	transpositions, autocomplete, ignoreCase bool
	nearest, reverse, count                  bool
	offset, limit                            int
	print                                    printFlags
}

func (a *app) searchCommand() *cobra.Command {
	var f searchFlags
	cmd := &cobra.Command{
		Use:   "search INDEX",
		Short: "Print the keys near a word, or that match a regular expression or a glob",
		Long: `Print the keys that match one of --fuzzy, --regexp, --glob and --shell, as scan
prints them. A pattern must match the whole key, and counts in characters.

--fuzzy takes the keys that a few edits make of the text; an edit inserts, deletes
or replaces a character. --regexp has Go's syntax. In a --glob, ? is a character
and * any number of them, but never a slash; [a-z] and [^a-z] are classes; **/ is
any number of folders, and a last ** is all that follows. --shell is --glob with
a shell's [!a-z], [[:digit:]] and {a,b}. Quote the pattern, or the shell will
expand it.

Typed keys are matched by their usual text, with a tab between columns. That reads
every key, so for a range of them, scan --prefix is quicker.`,
		Example: `  hotpack search words.hot --fuzzy recieve --distance 2 --nearest --limit 5
  hotpack search cities.hot --fuzzy amstr --autocomplete --ignore-case
  hotpack search paths.hot --glob 'usr/lib/**/*.so.?'
  hotpack search paths.hot --shell 'usr/src/**/[!.]*.{c,h}'
  hotpack search paths.hot --regexp '.*\.(jpe?g|png)' --count`,
		Args:              indexOnly,
		ValidArgsFunction: completeIndex,
		RunE: func(cmd *cobra.Command, args []string) error {
			given := cmd.Flags().Changed
			if err := f.check(given); err != nil {
				return usageError(cmd, err)
			}
			if !given("limit") {
				f.limit = math.MaxInt
			}
			pattern, err := f.pattern(given)
			if err != nil {
				return err
			}
			if term := shellTerm(f.glob); term != "" {
				a.warn(fmt.Sprintf("--glob does not read %s as a shell does; for that, use --shell", quote([]byte(term))))
			}
			return a.search(args[0], pattern, f)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.fuzzy, "fuzzy", "", "keys within --distance edits of `TEXT`")
	flags.StringVar(&f.regexp, "regexp", "", "keys that the regular expression `EXPR` matches")
	flags.StringVar(&f.glob, "glob", "", "keys that the glob `PATTERN` matches")
	flags.StringVar(&f.shell, "shell", "", "keys that the shell pattern `PATTERN` matches")
	flags.IntVar(&f.distance, "distance", 1, "with --fuzzy: allow `N` edits")
	flags.BoolVar(&f.transpositions, "transpositions", false, "with --fuzzy: a swap of two neighbours is one edit")
	flags.BoolVar(&f.autocomplete, "autocomplete", false, "with --fuzzy: only a key's start need be near")
	flags.BoolVar(&f.nearest, "nearest", false, "with --fuzzy: the keys with the fewest edits first")
	flags.BoolVar(&f.ignoreCase, "ignore-case", false, "with --fuzzy or --regexp: upper and lower case are the same")
	flags.BoolVar(&f.reverse, "reverse", false, "the same keys, from the last to the first")
	flags.IntVar(&f.offset, "offset", 0, "leave out the first `N` keys")
	flags.IntVar(&f.limit, "limit", 0, "stop after `N` keys")
	flags.BoolVar(&f.count, "count", false, "print only the number of keys")
	f.print.addFlags(cmd, "the pattern is always text")
	return cmd
}

func (f *searchFlags) check(given func(flag string) bool) error {
	if kinds := slices.DeleteFunc([]string{"fuzzy", "regexp", "glob", "shell"}, func(kind string) bool { return !given(kind) }); len(kinds) != 1 {
		return errors.New("give exactly one of --fuzzy, --regexp, --glob and --shell")
	}
	for _, flag := range []string{"distance", "transpositions", "autocomplete", "nearest"} {
		if given(flag) && !given("fuzzy") {
			return fmt.Errorf("--%s needs --fuzzy", flag)
		}
	}
	switch {
	case f.ignoreCase && (given("glob") || given("shell")):
		return errors.New("--ignore-case needs --fuzzy or --regexp")
	case f.distance < 0:
		return fmt.Errorf("--distance %d is negative", f.distance)
	case f.offset < 0:
		return fmt.Errorf("--offset %d is negative", f.offset)
	case f.limit < 0:
		return fmt.Errorf("--limit %d is negative", f.limit)
	}
	return nil
}

func (f *searchFlags) pattern(given func(flag string) bool) (p *match.Pattern, err error) {
	flag := "--glob"
	switch {
	case given("fuzzy"):
		return match.Fuzzy(f.fuzzy, f.distance,
			match.WithTranspositions(f.transpositions), match.WithPrefix(f.autocomplete), match.WithIgnoreCase(f.ignoreCase))
	case given("glob"):
		p, err = match.Glob(f.glob)
	case given("shell"):
		flag = "--shell"
		p, err = match.Shell(f.shell)
	default:
		// The expression is tried as it was typed, so that an error's offset is right.
		flag = "--regexp"
		if p, err = match.Regexp(f.regexp); err == nil && f.ignoreCase {
			p, err = match.Regexp("(?i)" + f.regexp)
		}
	}
	if err != nil {
		return nil, errors.New(flag + strings.TrimPrefix(err.Error(), "match:"))
	}
	return p, nil
}

// shellTerm returns the first part of a glob that means something else to a shell, or "".
func shellTerm(glob string) string {
	for _, term := range regexp.MustCompile(`(?s)\\.|\[![^]]*\]?|\[:[a-z]+:\]|\{[^}]*(,|\.\.)[^}]*\}`).FindAllString(glob, -1) {
		if term[0] != '\\' {
			return term
		}
	}
	return ""
}

func (a *app) search(path string, pattern *match.Pattern, f searchFlags) error {
	ix, err := anyindex.Open(path)
	if err != nil {
		return err
	}
	defer ix.Close()
	records, text := ix.Search(pattern), func(key []byte) []byte { return key }
	if keys := ix.Schema().Keys; !keys.IsPlain() {
		text = textOf(keys)
		records = func(yield func(anyindex.Record) bool) {
			for rec := range ix.Range(nil, nil, false) {
				if pattern.Match(text(rec.Key)) && !yield(rec) {
					return
				}
			}
		}
	}
	if !f.count && (f.nearest || f.reverse) {
		return a.printAll(f.reorder(records, pattern, text), ix.Schema(), f.print)
	}
	if records = window(records, f.offset, f.limit); !f.count {
		return a.printAll(records, ix.Schema(), f.print)
	}
	n := 0
	for range records {
		n++
	}
	_, err = fmt.Fprintln(a.stdout, n)
	return err
}

// textOf returns a function that gives the text of a key, until its next call.
func textOf(keys keytype.Schema) func(key []byte) []byte {
	var text []byte
	return func(key []byte) []byte {
		var err error
		if text, err = keys.AppendText(text[:0], key, '\t'); err != nil {
			return key // a Go program has put it there, and its bytes are all the text that it has
		}
		return text
	}
}

// reorder applies --nearest and --reverse, and also --offset and --limit.
func (f *searchFlags) reorder(records iter.Seq[anyindex.Record], pattern *match.Pattern, text func(key []byte) []byte) iter.Seq[anyindex.Record] {
	distance := func(rec anyindex.Record) (edits int) {
		if f.nearest {
			edits, _ = pattern.Distance(text(rec.Key))
		}
		return edits
	}
	return ranking(records, distance, func(a, b scored[int]) int {
		if f.reverse {
			a, b = b, a
		}
		return cmp.Or(cmp.Compare(a.score, b.score), bytes.Compare(a.Key, b.Key))
	}, f.offset, f.limit)
}
