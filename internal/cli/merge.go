package cli

import (
	"cmp"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/input"
)

const (
	union     = "union"
	intersect = "intersect"
	subtract  = "subtract"
)

var combinations = map[string]anyindex.Combination{
	union: anyindex.Union, intersect: anyindex.Intersect, subtract: anyindex.Subtract,
}

type mergeFlags struct {
	target target
	op     string
	shape  shape
	load   loadFlags
}

func (a *app) mergeCommand() *cobra.Command {
	f := mergeFlags{op: union}
	cmd := &cobra.Command{
		Use:   "merge INDEX... -o INDEX",
		Short: "Combine indexes: union, intersection or difference",
		Long: `Write the keys that are in any of the indexes (union), in all of them (intersect),
or in the first and in no other (subtract). The output may be one of the inputs.

The output has the first index's kind of values and, unless flags say otherwise,
its layout, codec, leaf size and filter. For union the others must have the same
kind; for intersect they may also be sets; for subtract they may have any. All
must have the same types of key.`,
		Example: `  hotpack merge monday.hot tuesday.hot -o week.hot
  hotpack merge users.hot updates.hot --duplicates last -o users.hot
  hotpack merge seen.hot blocked.hot --op subtract -o allowed.hot
  hotpack merge paths.hot --leaf-size 2048 -o smaller.hot`,
		Args: indexFirst,
		RunE: func(cmd *cobra.Command, paths []string) error { return a.merge(cmd, paths, f) },
	}
	f.target.addFlags(cmd)
	choiceFlag(cmd, &f.op, "op", "operation: %s", union, intersect, subtract)
	f.load.addDuplicatesFlag(cmd)
	f.shape.addFlags(cmd)
	for _, name := range []string{"layout", "codec"} {
		cmd.Flag(name).DefValue = "" // the help must not name a default that is not used
	}
	cmd.Flag("leaf-size").DefValue = "0"
	f.load.addFlags(cmd)
	return cmd
}

func (a *app) merge(cmd *cobra.Command, paths []string, f mergeFlags) error {
	if err := f.target.check(); err != nil {
		return err
	}
	unlock, err := a.lock(f.target.path) // before any input is opened, since it may be one
	if err != nil {
		return err
	}
	defer unlock()
	indexes := make([]anyindex.Index, len(paths))
	var inputBytes int64
	for i, path := range paths {
		info, err := anyindex.Inspect(path)
		if err != nil {
			return err
		}
		if indexes[i], err = anyindex.Open(path); err != nil {
			return err
		}
		defer indexes[i].Close()
		if inputBytes += info.Size; i == 0 {
			f.shape.inherit(cmd, shapeOf(info))
		}
		if err := f.checkInput(paths[0], indexes[0].Schema(), path, indexes[i].Schema()); err != nil {
			return err
		}
	}
	if _, err := a.combine(f.target.path, combinations[f.op], indexes, f.shape, f.load); err != nil {
		return err
	}
	return a.summarize(f.target.path, inputBytes)
}

// checkInput returns an error unless the index at path can be combined with the first.
func (f *mergeFlags) checkInput(firstPath string, first anyindex.Schema, path string, s anyindex.Schema) error {
	err := anyindex.CheckKeys(firstPath, first, path, s)
	if err == nil && (f.op == union || f.op == intersect && s.Values != anyindex.Set) {
		err = anyindex.CheckValues(firstPath, first, path, s)
	}
	return err
}

// combine streams a combination of indexes to the file at path, and returns its number of keys.
func (a *app) combine(path string, combination anyindex.Combination, indexes []anyindex.Index, s shape, f loadFlags) (keys int, err error) {
	l, err := a.newLoader(f, indexes[0].Schema(), s.options()...)
	if err != nil {
		return 0, err
	}
	defer l.close()
	if err := l.inherit(indexes[0]); err != nil {
		return 0, err
	}
	var done atomic.Int64
	stop := a.progress("merging", inKeys, -1, done.Load)
	err = combination(indexes, func(rec input.Record) error {
		if l.records%1024 == 0 {
			done.Store(l.records)
		}
		return l.add(rec)
	})
	stop()
	if err = cmp.Or(anyindex.CheckFiles(), err); err == nil {
		err = l.save(path)
	}
	return int(l.records - l.repeated), err
}
