package cli

import (
	"bytes"
	"cmp"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/input"
	"github.com/hotpack-go/hotpack/internal/cli/output"
	"github.com/hotpack-go/hotpack/internal/engine/record"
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

The indexes must have the same types of key and the same kind of values. Records
whose fields have the same names but other types are compared by their text.
Settings do not matter. The exit code is 1 if any key differs.`,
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
	was, is := &output.Table{Schema: older.Schema()}, &output.Table{Schema: newer.Schema()}
	if err := anyindex.CheckKeys(oldPath, was.Schema, newPath, is.Schema); err != nil {
		return err
	}
	diff := older.Diff
	if err := anyindex.CheckValues(oldPath, was.Schema, newPath, is.Schema); err != nil {
		if was.Fields == nil || is.Fields == nil || !slices.EqualFunc(was.ValueNames(), is.ValueNames(), record.SameName) {
			return err
		}
		diff = func(newer anyindex.Index, use func(anyindex.Change) error) error {
			return anyindex.DiffFunc(older, newer, sameText(was, is), use)
		}
	}
	p, differs := a.newPrinter(printFlags{output: f.format}, is.Schema), false
	line := func(sign byte, rec anyindex.Record) error {
		if p.table.Schema = is.Schema; sign == '-' {
			p.table.Schema = was.Schema
		}
		p.buf = append(p.buf, sign, '\t')
		return p.print(rec)
	}
	err = diff(newer, func(c anyindex.Change) error {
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

// sameText compares records cell by cell. A column's type is inferred from all of its cells, so
// one empty cell or fraction gives today's export other types than yesterday's.
func sameText(was, is *output.Table) func(a, b anyindex.Record) bool {
	var x, y []output.Cell
	return func(a, b anyindex.Record) bool {
		x, y = was.AppendValue(x[:0], a), is.AppendValue(y[:0], b)
		return slices.EqualFunc(x, y, func(c, d output.Cell) bool { return bytes.Equal(c.Text, d.Text) })
	}
}
