package cli

import (
	"errors"
	"sync"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/input"
)

func (a *app) deleteCommand() *cobra.Command {
	var opts input.Options
	var load loadFlags
	var prefix string
	cmd := &cobra.Command{
		Use:   "delete INDEX [KEY...]",
		Short: "Remove keys from an index",
		Long: `Remove keys from an index: those named, those on standard input, or all that
start with --prefix. If a named key is absent, the others are still removed, and
the exit code is 1.

The index is replaced atomically, as by put.`,
		Example: `  hotpack delete words.hot thee thou
  hotpack delete users.hot < closed-accounts.txt
  hotpack delete paths.hot --prefix usr/share/doc/`,
		Args:              indexFirst,
		ValidArgsFunction: completeIndex,
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case !cmd.Flags().Changed("prefix"):
				return a.deleteKeys(args[0], args[1:], opts, load)
			case len(args) > 1:
				return usageError(cmd, errors.New("give either keys or --prefix, not both"))
			}
			return a.deletePrefix(args[0], prefix, opts)
		},
	}
	cmd.Flags().StringVar(&prefix, "prefix", "", "remove every key that starts with `PREFIX`")
	keyFlags(cmd, &opts)
	load.addFlags(cmd)
	return cmd
}

func (a *app) deleteKeys(path string, keys []string, opts input.Options, load loadFlags) error {
	schema, err := anyindex.ReadSchema(path) // before a long wait for input
	if err != nil {
		return err
	}
	opts.Schema = schema.Keys
	open := a.openKeys
	if len(keys) == 0 {
		open = a.openFiles // nothing is answered early, so a table's layout may be guessed at leisure
	}
	stored := lazyIndex{path: path}
	opts.Stored = stored.has
	batch, read, err := a.readBatch(open, keys, opts, load)
	if stored.close(); err != nil {
		return err
	}
	defer batch.Close()
	remove := func(ix anyindex.Index, records []input.Record) (err error) {
		for i := 0; i < len(records) && err == nil; i++ {
			_, err = ix.Delete(records[i].Key)
		}
		return err
	}
	sameKeys := func(ix anyindex.Index) error { return checkSameKeys(path, ix, opts.Schema) }
	before, after, err := a.update(path, change{batch, sameKeys, remove, anyindex.Subtract}, load)
	if err != nil {
		return err
	}
	deleted := before - after
	blank := max(len(keys)-int(read.records), 0)
	if absent := batch.Len() - deleted + blank; absent > 0 {
		a.say("%s: deleted %s, and did not find %s; it has %s", path, count(deleted, "key"), count(absent, "key"), count(after, "key"))
		return errAbsent
	}
	a.say("%s: deleted %s; it has %s", path, count(deleted, "key"), count(after, "key"))
	return nil
}

func prefixToDelete(ix anyindex.Index, text string, opts input.Options) (from, to []byte, err error) {
	from, to, err = prefixRange(ix.Schema().Keys, text, opts)
	if err == nil && len(from) == 0 && to == nil { // most often a shell variable that is not set
		err = errors.New("--prefix is empty, which would delete every key; for that, build an empty index")
	}
	return from, to, err
}

func (a *app) deletePrefix(path, text string, opts input.Options) error {
	if anyindex.IsDir(path) {
		return a.deletePrefixInDirectory(path, text, opts)
	}
	unlock, err := a.lock(path)
	if err != nil {
		return err
	}
	defer unlock()
	ix, err := anyindex.Open(path)
	if err != nil {
		return err
	}
	defer ix.Close()
	from, to, err := prefixToDelete(ix, text, opts)
	if err != nil {
		return err
	}
	deleted, err := ix.DeleteRange(from, to)
	if err == nil && isLarge(deleted, ix.Len()+deleted) {
		err = ix.Compact()
	}
	if err == nil && deleted > 0 {
		err = a.replace(ix, path)
	} else if err == nil {
		err = a.keep(ix, path)
	}
	if err == nil {
		a.say("%s: deleted %s; it has %s", path, count(deleted, "key"), count(ix.Len(), "key"))
	}
	return err
}

// A lazyIndex is opened by the first question, which most runs never ask.
type lazyIndex struct {
	path string
	open sync.Once
	ix   anyindex.Index
}

// has says no for an index that cannot be opened: the update then reports why.
func (l *lazyIndex) has(key []byte) bool {
	l.open.Do(func() { l.ix, _ = anyindex.Open(l.path) })
	return l.ix != nil && l.ix.Has(key)
}

func (l *lazyIndex) close() {
	if l.open.Do(func() {}); l.ix != nil {
		l.ix.Close()
	}
}
