package cli

import (
	"cmp"
	"errors"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/input"
)

type diffFlags struct {
	both   bool
	format input.Format
}

func (a *app) diffCommand() *cobra.Command {
	var f diffFlags
	cmd := &cobra.Command{
		Use:   "diff OLD NEW",
		Short: "Print the keys in which two indexes differ",
		Long: `Print a line for each key that differs, in the order of the keys: a sign, a tab,
and then the key and its value as scan prints them.

  -   only OLD has the key; the value is OLD's
  +   only NEW has it
  ~   both have it, with different values; the value is NEW's

The indexes must have the same types of key and of value. Their settings do not
matter. The exit code is 1 if any key differs.`,
		Example: `  hotpack diff monday.hot tuesday.hot
  hotpack diff prices.hot updated.hot --both
  hotpack diff old.hot new.hot | grep -v '^-' | cut -f2- | hotpack put copy.hot`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) != 2 {
				return usageError(cmd, errors.New("give two indexes, OLD and NEW"))
			}
			return nil
		},
		RunE: func(_ *cobra.Command, args []string) error { return a.diff(args[0], args[1], f) },
	}
	cmd.Flags().BoolVar(&f.both, "both", false, "for a value that changed, print a - line with the old one and a + line")
	choiceFlag(cmd, &f.format, "format", "format of what follows the sign: %s", input.Lines, input.Hex, input.JSONL)
	return cmd
}

func (a *app) diff(oldPath, newPath string, f diffFlags) error {
	older, err := anyindex.Open(oldPath)
	if err != nil {
		return err
	}
	defer older.Close()
	newer, err := anyindex.Open(newPath)
	if err != nil {
		return err
	}
	defer newer.Close()
	was, is := older.Schema(), newer.Schema()
	if err := cmp.Or(anyindex.CheckKeys(oldPath, was, newPath, is), anyindex.CheckValues(oldPath, was, newPath, is)); err != nil {
		return err
	}
	p, differs := a.newPrinter(printFlags{output: f.format}, is), false
	line := func(sign byte, rec anyindex.Record) error {
		p.buf = append(p.buf, sign, '\t')
		return p.print(rec)
	}
	err = older.Diff(newer, func(c anyindex.Change) error {
		switch differs = true; {
		case !c.Has:
			return line('-', c.Old)
		case !c.Had:
			return line('+', c.New)
		case f.both:
			return cmp.Or(line('-', c.Old), line('+', c.New))
		}
		return line('~', c.New)
	})
	// A reader that leaves early, as head does, must not turn a difference into success.
	if err = cmp.Or(err, p.close()); differs && (err == nil || isBrokenPipe(err)) {
		return errAbsent
	}
	return err
}
