package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"iter"
	"math"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/input"
	"github.com/hotpack-go/hotpack/internal/cli/keytype"
)

type scanFlags struct {
	from, to, prefix string
	hasTo            bool
	reverse, count   bool
	offset, limit    int
	print            printFlags
	weights          weightFlags
}

func (a *app) scanCommand() *cobra.Command {
	var f scanFlags
	cmd := &cobra.Command{
		Use:   "scan INDEX",
		Short: "Print keys in order",
		Long: `Print keys in order, each with a tab and its value if it has one. --from, --to
and --prefix may be combined, and are taken exactly as given.

For typed keys, a bound is their usual text, with commas between the columns, and
may stop early. A --prefix is then the start of a string, a period such as
2024-05-31T14, a network such as 10.0.0.0/8, or a domain with all under it.

A pipe or file gets the keys' own bytes; on a terminal, a key that would not show
as it is comes quoted. For keys that hold tabs or line ends, choose a format that
build reads back. csv, json and parquet are tables, with the columns' names.`,
		Example: `  hotpack scan paths.hot --prefix usr/share/doc/
  hotpack scan words.hot --from apple --to banana --count
  hotpack scan events.hot --reverse --limit 10
  hotpack scan events.hot --prefix 2024-05-31T14 --format parquet > hour.parquet
  hotpack scan words.hot --offset 1000 --limit 50
  hotpack scan sizes.hot --prefix usr/share/ --sum
  hotpack scan cities.hot --prefix San --top 10 --by population
  hotpack scan files.hot --format nul | xargs -0 ls -ld`,
		Args:              indexOnly,
		ValidArgsFunction: completeIndex,
		RunE: func(cmd *cobra.Command, args []string) error {
			if f.hasTo = cmd.Flags().Changed("to"); !cmd.Flags().Changed("limit") {
				f.limit = math.MaxInt
			}
			if err := f.weights.check(cmd); err != nil {
				return usageError(cmd, err)
			}
			if f.weights.hasTop {
				f.limit = min(f.limit, f.weights.top)
			}
			return a.scan(args[0], f)
		},
	}
	cmd.Flags().StringVar(&f.from, "from", "", "start at `KEY`")
	cmd.Flags().StringVar(&f.to, "to", "", "stop before `KEY`")
	cmd.Flags().StringVar(&f.prefix, "prefix", "", "only keys that start with `PREFIX`")
	cmd.Flags().BoolVar(&f.reverse, "reverse", false, "the same keys, from the greatest down")
	cmd.Flags().IntVar(&f.offset, "offset", 0, "leave out the first `N` keys")
	cmd.Flags().IntVar(&f.limit, "limit", 0, "stop after `N` keys")
	cmd.Flags().BoolVar(&f.count, "count", false, "print only the number of keys")
	f.weights.addFlags(cmd)
	f.print.addFlags(cmd, "with hex, the bounds are in hex too")
	return cmd
}

func (a *app) scan(path string, f scanFlags) error {
	if f.limit < 0 {
		return fmt.Errorf("--limit %d is negative", f.limit)
	}
	if f.offset < 0 {
		return fmt.Errorf("--offset %d is negative", f.offset)
	}
	ix, err := anyindex.Open(path)
	if err != nil {
		return err
	}
	defer ix.Close()
	from, to, err := f.bounds(ix.Schema().Keys)
	if err != nil {
		return err
	}
	if f.count {
		n, err := countKeys(ix, from, to)
		if err == nil {
			_, err = fmt.Fprintln(a.stdout, min(max(n-f.offset, 0), f.limit))
		}
		return err
	}
	var w *weights
	if f.weights.sum || f.weights.hasTop {
		if w, err = f.weights.weightsOf(path, ix.Schema()); err != nil {
			return err
		}
	}
	var records iter.Seq[anyindex.Record]
	if f.weights.hasTop {
		records = w.heaviest(ix.Range(from, to, false), f.reverse, f.offset, f.limit)
	} else if records, err = rangeFrom(ix, from, to, f.reverse, f.offset); err != nil {
		return err
	}
	if f.weights.sum {
		_, err := a.stdout.Write(w.appendSums(nil, records, f.limit))
		return err
	}
	return a.printAll(window(records, 0, f.limit), ix.Schema(), f.print)
}

// window yields at most limit records after the first offset. It asks for no record beyond
// them, since the next match of a search may be far off.
func window(records iter.Seq[anyindex.Record], offset, limit int) iter.Seq[anyindex.Record] {
	if offset == 0 && limit == math.MaxInt {
		return records
	}
	return func(yield func(anyindex.Record) bool) {
		if limit == 0 {
			return
		}
		n := -offset
		for rec := range records {
			if n++; n > 0 && (!yield(rec) || n == limit) {
				return
			}
		}
	}
}

func countKeys(ix anyindex.Index, from, to []byte) (int, error) {
	ranks, err := ix.Ranks()
	if err != nil {
		return 0, err
	}
	return ranks.Count(from, to), nil
}

// Finding the key of a rank visits every leaf once. Stepping is quicker for up to one key in stepShare.
const stepShare = 64

// rangeFrom returns the records of a range, but for the first offset of them.
func rangeFrom(ix anyindex.Index, from, to []byte, reverse bool, offset int) (iter.Seq[anyindex.Record], error) {
	if offset <= ix.Len()/stepShare {
		return window(ix.Range(from, to, reverse), offset, math.MaxInt), nil
	}
	ranks, err := ix.Ranks()
	if err != nil {
		return nil, err
	}
	switch first, n := ranks.Rank(from), ranks.Count(from, to); {
	case offset >= n:
		return func(func(anyindex.Record) bool) {}, nil
	case reverse:
		to = ranks.KeyAt(first + n - offset)
	default:
		from = ranks.KeyAt(first + offset)
	}
	return ix.Range(from, to, reverse), nil
}

// bounds returns the range that --from, --to and --prefix all allow. A nil to is no bound.
func (f *scanFlags) bounds(keys keytype.Schema) (from, to []byte, err error) {
	opts := input.Options{Format: f.print.format}
	from, fromErr := bound("from", keys, f.from, opts)
	to, toErr := bound("to", keys, f.to, opts)
	start, end, prefixErr := prefixRange(keys, f.prefix, opts)
	if bytes.Compare(start, from) > 0 {
		from = start
	}
	if !f.hasTo || end != nil && bytes.Compare(end, to) < 0 {
		to = end
	}
	return from, to, cmp.Or(fromErr, toErr, prefixErr)
}
