package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/input"
	"github.com/hotpack-go/hotpack/internal/cli/keytype"
)

type joinFlags struct {
	input        input.Options
	output       input.Format
	floor        floorFlags
	longest, all bool
}

func (a *app) joinCommand() *cobra.Command {
	var f joinFlags
	cmd := &cobra.Command{
		Use:   "join INDEX [FILE...]",
		Short: "Add an index's values to the rows of a table",
		Long: `Print each row whose key is in the index, with the value's columns added. The
files are read as by build. Rows keep their order and their format, but Parquet
becomes CSV. Each is answered as it arrives, so a log can be followed.

With --all, a row with no match is printed too, with empty cells. A set has no
values to add, so with --all it adds the column found.

--floor matches the greatest key that is not above the row's. Of a key of several
columns, all but the last must then be equal. --longest matches as prefixes
--longest does: the narrowest network, the nearest parent or the longest prefix.

The exit code is 0 even if no row has a match.`,
		Example: `  hotpack join users.hot orders.csv --key email
  hotpack join countries.hot access.log --separator blank --key 1 --floor --end last --all
  tail -f dns.jsonl | hotpack join blocked.hot --key query.name --longest`,
		Args: indexFirst,
		RunE: func(cmd *cobra.Command, args []string) error {
			if f.longest && f.floor.given() {
				return usageError(cmd, errors.New("give --floor or --longest, not both"))
			}
			return a.join(args[0], args[1:], f)
		},
	}
	cmd.Flags().BoolVar(&f.all, "all", false, "print the rows that have no match too")
	f.floor.addFlags(cmd, "match the greatest key that is not above the row's")
	cmd.Flags().BoolVar(&f.longest, "longest", false, "match the longest prefix, narrowest network or nearest parent")
	keyFlags(cmd, &f.input)
	choiceFlag(cmd, &f.output, "output-format", "output format: %s (default: as the input)", input.CSV, input.TSV, input.JSON, input.JSONL)
	return cmd
}

func (a *app) join(path string, files []string, f joinFlags) error {
	ix, err := anyindex.Open(path)
	if err != nil {
		return err
	}
	defer ix.Close()
	find, err := f.finder(path, ix)
	if err != nil {
		return err
	}
	f.input.Schema, f.input.Stored, f.input.Rows = ix.Schema().Keys, ix.Has, true
	open := a.openFiles
	if len(files) == 0 {
		open = a.openKeys
	}
	r, err := open(files, f.input)
	if err != nil {
		return err
	}
	defer r.Close()

	p := a.newRowPrinter(f.output, f.input.Raw, ix.Schema(), f.all)
	var keyed []input.Record
	var found []bool
	var rowCount, matches int64
	err = inBatches(r, p.flush, func(records []input.Record, rows []input.Row) error {
		keyed = keyed[:0]
		for i := range rows {
			if !rows[i].NoKey {
				keyed = append(keyed, records[i])
			}
		}
		found = slices.Grow(found[:0], len(keyed))[:len(keyed)]
		err := find(keyed, found)
		for i, k := 0, 0; i < len(rows) && err == nil; i++ {
			var match *input.Record
			if !rows[i].NoKey {
				if k++; found[k-1] {
					match = &keyed[k-1]
					matches++
				}
			}
			err = p.print(&rows[i], match)
		}
		rowCount += int64(len(rows))
		return err
	})
	if !p.started && r.Err() == nil {
		p.start(r.Columns())
	}
	if err := cmp.Or(err, p.close()); err != nil {
		return err
	}
	if a.warn(r.Report().Warnings()...); r.Err() != nil {
		return r.Err()
	}
	if last := ix.Schema().Keys.Last(); last == keytype.CIDR && !f.longest && matches == 0 && rowCount > 0 {
		a.warn("only equal networks match; for the network that holds an address, give --longest")
	}
	a.say("%s: matched %s of %s", path, humanize.Comma(matches), count(rowCount, "row"))
	return nil
}

func (f *joinFlags) finder(path string, ix anyindex.Index) (finder, error) {
	if !f.longest {
		return f.floor.finder(path, ix, true)
	}
	narrowest, err := anyindex.Enclosing(ix, true)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return exactly(func(records []input.Record, found []bool) {
		clear(found)
		for i := range records {
			for rec := range narrowest(records[i].Key) {
				records[i], found[i] = rec, true
			}
		}
	}), nil
}
