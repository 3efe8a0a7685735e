package cli

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/input"
	"github.com/hotpack-go/hotpack/internal/cli/keytype"
)

func (a *app) putCommand() *cobra.Command {
	var opts input.Options
	var load loadFlags
	cmd := &cobra.Command{
		Use:   "put INDEX [FILE...]",
		Short: "Add keys to an index, or change their values",
		Long: `Add the keys of files to an index. A key that it has already gets the new value.
The files are read as by build, and values are of the index's kind. With
--values count, or --duplicates sum, min or max, the stored value counts too.
A record's fields come from the columns that --value lists, else from those of
their names, else from the columns after the key. A header that has a field's
name in another field's place is an error.

The index is replaced atomically: after an error it is unchanged. Updates that
run at the same time take turns, and readers never wait. Each update writes the
whole file, so give it many keys at once. In a directory it writes only itself.`,
		Example: `  hotpack put words.hot new-words.txt
  printf 'ada@example.org\t17\n' | hotpack put users.hot
  hotpack put users.hot signups.csv --key email --value id`,
		Args: indexFirst,
		RunE: func(_ *cobra.Command, args []string) error { return a.put(args[0], args[1:], opts, load) },
	}
	keyFlags(cmd, &opts)
	valueFlags(cmd, &opts, "the index's")
	load.addDuplicatesFlag(cmd)
	load.addFlags(cmd)
	return cmd
}

func (a *app) put(path string, files []string, opts input.Options, load loadFlags) error {
	schema, err := anyindex.ReadSchema(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%w; hotpack build makes a new index", err)
	} else if err != nil {
		return err
	}
	if err := load.forIndex(&opts, path, schema); err != nil {
		return err
	}
	if err := load.sumCounts(opts.Values); err != nil {
		return err
	}
	locate := a.conflictLocator(files, load.forInput(opts), load)
	batch, _, err := a.readBatch(a.openFiles, files, opts, load)
	if err != nil {
		return locate(explainPutArgs(err, path, files))
	}
	defer batch.Close()
	sameKind := func(ix anyindex.Index) error {
		if anyindex.CheckValues(path, ix.Schema(), path, schema) != nil {
			return fmt.Errorf("%s was replaced meanwhile by an index with values of kind %v", path, ix.Values())
		}
		return checkSameKeys(path, ix, schema.Keys)
	}
	before, after, err := a.update(path, change{batch, sameKind, load.put, anyindex.Union}, load)
	if err != nil {
		return err
	}
	added := after - before
	a.say("%s: added %s, and put %s again; it has %s", path, count(added, "key"), count(batch.Len()-added, "key"), count(after, "key"))
	return nil
}

// checkSameKeys is for an update whose keys were read before it had the lock.
func checkSameKeys(path string, ix anyindex.Index, keys keytype.Schema) error {
	if !ix.Schema().Keys.Matches(keys) {
		return fmt.Errorf("%s was replaced meanwhile by an index with the key %v", path, ix.Schema().Keys)
	}
	return nil
}
