package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/input"
)

// keyFlags adds the flags that say how keys are read.
func keyFlags(cmd *cobra.Command, opts *input.Options) {
	f := cmd.Flags()
	choiceFlag(cmd, &opts.Format, "format", "input format: %s (default: by extension, else lines)", input.Formats...)
	f.BoolVar(&opts.Raw, "raw", false, "keep every byte: only LF ends a key, and nothing is trimmed or dropped")
	f.StringVar(&opts.Encoding, "encoding", "", "`NAME` of the text's encoding, such as latin1 or shift_jis (default UTF-8)")
	f.Var(&columnList{flag: "key", text: &opts.Key, opts: opts}, "key", "key column `COL`, by name or by number from 1, or a list of COL or COL:TYPE (default: the first)")
	opts.Header = "auto"
	choiceFlag(cmd, &opts.Header, "header", "whether a table's first row names its columns: %s", "auto", "yes", "no")
	f.StringVar(&opts.Separator, "separator", "", "`CHAR` between CSV fields, \"tab\", or \"blank\" for any run of spaces and tabs (default: guessed)")
	f.StringVar(&opts.Comment, "comment", "", "pass over the lines that start with `TEXT`, such as '#'")
	choiceFlag(cmd, &opts.Escapes, "escapes", "how a field holds a separator or a null, besides by quotes: %s (default: none)", "backslash", "none")
	opts.Quotes = "auto"
	choiceFlag(cmd, &opts.Quotes, "quotes", "whether quotes enclose a table's fields: %s", "auto", "yes", "no")
	f.StringVar(&opts.Records, "records", "", "dotted `PATH` of the JSON array or object that holds the records; . is the top (default: guessed)")
	f.BoolVar(&opts.SkipBadRows, "skip-bad-rows", false, "count the rows that cannot be read, and go on")
}

// columnList is --key or --value. If it is given twice the last counts, as for any flag, but
// the user most likely meant both.
type columnList struct {
	flag string
	text *string
	opts *input.Options
	all  []string
}

func (l *columnList) Set(text string) error {
	if *l.text = text; !slices.Contains(l.all, text) {
		l.all = append(l.all, text)
	}
	if len(l.all) > 1 {
		start := "--" + l.flag + " is given"
		l.opts.Warnings = append(slices.DeleteFunc(l.opts.Warnings, func(w string) bool { return strings.HasPrefix(w, start) }),
			fmt.Sprintf("%s more than once, and only the last counts; for several columns write --%s %s", start, l.flag, shellWords(strings.Join(l.all, ","))))
	}
	return nil
}

func (l *columnList) String() string { return *l.text }
func (*columnList) Type() string     { return "string" }

// valueFlags adds the flags that say how values are read.
func valueFlags(cmd *cobra.Command, opts *input.Options, defaultKind string) {
	cmd.Flags().Var(&columnList{flag: "value", text: &opts.Value, opts: opts}, "value", "value column `COL`, or a list of COL or COL:TYPE for a record (default: the first that is not the key)")
	choiceFlag(cmd, &opts.Values, "values", "kind of values: %s (default: "+defaultKind+")",
		input.None, input.Uint, input.Bytes, input.LineNumber, input.Count, input.Fields)
}

// openFiles reads the records of files, or with none those of standard input.
func (a *app) openFiles(paths []string, opts input.Options) (*input.Reader, error) {
	if i := slices.IndexFunc(paths, isIndex); i >= 0 && !opts.Raw {
		return nil, fmt.Errorf("%s is an index, not a file of keys; scan prints its keys, and merge combines indexes", paths[i])
	}
	if anyindex.StdinTaken() && (len(paths) == 0 || slices.Contains(paths, "-")) {
		return nil, errors.New("standard input holds the index, so the keys must come from the arguments")
	}
	r, err := input.Open(context.Background(), paths, a.stdin, opts)
	if err == nil && len(paths) == 0 && isTerminal(a.stdin) {
		a.say("hotpack: reading keys from the terminal, one a line; end with Ctrl-D")
	}
	return r, err
}

// openKeys reads the keys given as arguments, or with none those of standard input.
func (a *app) openKeys(keys []string, opts input.Options) (*input.Reader, error) {
	if len(keys) > 0 {
		return input.Args(context.Background(), keys, opts)
	}
	info, err := a.stdin.Stat()
	opts.Interactive = err != nil || !info.Mode().IsRegular()
	return a.openFiles(nil, opts)
}

// readAll passes each record of r to add, and then prints r's warnings.
func (a *app) readAll(r *input.Reader, add func(input.Record) error) (err error) {
	defer func() { a.warn(r.Report().Warnings()...) }()
	// A bar would draw over what the user types.
	if _, total := r.Progress(); total >= 0 || !isTerminal(a.stdin) {
		defer a.readingProgress("reading", r)()
	}
	for r.Next() {
		if err := add(r.Record()); err != nil {
			return err
		}
	}
	return r.Err()
}

func (a *app) readingProgress(task string, r *input.Reader) (stop func()) {
	_, total := r.Progress()
	return a.progress(task, inBytes, total, func() int64 {
		consumed, _ := r.Progress()
		return consumed
	})
}

// exactKey returns the bytes of a bound or prefix. It is never trimmed: a space at its end
// chooses other keys. The result is not nil.
func exactKey(flag, text string, opts input.Options) ([]byte, error) {
	if text == "" {
		return []byte{}, nil
	}
	if opts.Format != input.Hex && opts.Encoding == "" {
		return []byte(text), nil
	}
	r, err := input.Args(context.Background(), []string{text}, input.Options{Format: opts.Format, Encoding: opts.Encoding, Raw: true})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if r.Next() {
		return append([]byte{}, r.Record().Key...), nil
	}
	cause := errors.New("it is blank")
	if e, ok := errors.AsType[*input.Error](r.Err()); ok {
		cause = e.Err
	}
	return nil, fmt.Errorf("--%s %q: %w", flag, text, cause)
}
