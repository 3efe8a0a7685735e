package cli

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/input"
)

type getFlags struct {
	queryFlags
	floor  floorFlags
	absent bool
}

func (a *app) getCommand() *cobra.Command {
	var f getFlags
	cmd := &cobra.Command{
		Use:   "get INDEX [KEY...]",
		Short: "Look keys up",
		Long: `Print each key that is in the index, then a tab and its value if it has one.
The exit code is 1 if any key is absent. INDEX may be a filter from hotpack surf,
which takes a few absent keys for present.

--floor prints the greatest key that is not above each KEY instead, which finds its
row in a table of ranges. A KEY of several columns has commas between them.

With no KEY, the keys come from standard input, and each is answered as it
arrives. They are read by the rules of build, so an index that was built with
--raw is best asked with --raw. Put -- before a key that starts with a dash.`,
		Example: `  hotpack get users.hot ada@example.org
  hotpack get paths.hot < wanted.txt
  hotpack get words.hot --absent < essay-words.txt
  hotpack get countries.hot --floor --end last 192.0.2.7
  hotpack get hashes.hot --format hex 00ff1a`,
		Args:              indexFirst,
		ValidArgsFunction: completeIndex,
		RunE:              func(_ *cobra.Command, args []string) error { return a.get(args[0], args[1:], f) },
	}
	cmd.Flags().BoolVar(&f.absent, "absent", false, "print the keys that are not in the index instead")
	f.floor.addFlags(cmd, "print the greatest key that is not above each key")
	f.addFlags(cmd)
	return cmd
}

func (a *app) get(path string, keys []string, f getFlags) error {
	var schema anyindex.Schema
	var find finder
	if anyindex.IsFilter(path) && !f.floor.given() {
		filter, err := anyindex.OpenFilter(path)
		if err != nil {
			return err
		}
		schema, find = filter.Schema, exactly(filter.GetBatch)
	} else {
		ix, err := anyindex.Open(path)
		if err != nil {
			return err
		}
		defer ix.Close()
		if find, err = f.floor.finder(path, ix, false); err != nil {
			return err
		}
		schema, f.input.Stored = ix.Schema(), ix.Has
	}
	if f.absent {
		schema = schema.WithValues(anyindex.Set, "")
	}
	p := a.queryPrinter(f.queryFlags, schema)
	var found []bool
	return a.answer(keys, f.input, p, func(batch []input.Record) (missed int, err error) {
		found = slices.Grow(found[:0], len(batch))[:len(batch)]
		err = find(batch, found)
		for i := 0; i < len(batch) && err == nil; i++ {
			if !found[i] {
				missed++
			}
			if found[i] != f.absent {
				err = p.print(batch[i])
			}
		}
		return missed, err
	})
}
