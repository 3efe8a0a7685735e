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
	"github.com/hotpack-go/hotpack/internal/engine/bytesx"
)

type scanFlags struct {
	from, to, prefix string
	hasTo            bool
	reverse, count   bool
	offset, limit    int
	format, output   input.Format
	weights          weightFlags
}

func (a *app) scanCommand() *cobra.Command {
	var f scanFlags
	cmd := &cobra.Command{
		Use:   "scan INDEX",
		Short: "Print keys in order",
		Long: `Print keys in the order of their bytes, each with a tab and its value if it has
one. --from, --to and --prefix may be combined, and are taken exactly as given.

A pipe or file gets the keys' own bytes; on a terminal, a key that would not show
as it is comes quoted. For keys that hold tabs or line ends, choose a format that
build reads back: hex, nul or jsonl.`,
		Example: `  hotpack scan paths.hot --prefix usr/share/doc/
  hotpack scan words.hot --from apple --to banana --count
  hotpack scan events.hot --reverse --limit 10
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
	choiceFlag(cmd, &f.format, "format", "format: %s; with hex, the bounds are in hex too", outputFormats...)
	outputFormatFlag(cmd, &f.output)
	return cmd
}

func (a *app) scan(path string, f scanFlags) error {
	if f.limit < 0 {
		return fmt.Errorf("--limit %d is negative", f.limit)
	}
	if f.offset < 0 {
		return fmt.Errorf("--offset %d is negative", f.offset)
	}
	from, to, err := f.bounds()
	if err != nil {
		return err
	}
	ix, err := anyindex.Open(path)
	if err != nil {
		return err
	}
	defer ix.Close()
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
	p := a.newPrinter(f.output, f.format, ix.Values())
	n := 0
	for rec := range records {
		if n++; n > f.limit {
			break
		}
		if err := p.print(rec); err != nil {
			return err
		}
	}
	return p.flush()
}

// Ranks visit every leaf once. Stepping is quicker for up to one key in stepShare.
const stepShare = 64

func countKeys(ix anyindex.Index, from, to []byte) (int, error) {
	if len(from) == 0 && to == nil {
		return ix.Len(), nil
	}
	n, most := 0, ix.Len()/stepShare
	for range ix.Range(from, to, false) {
		if n++; n > most {
			ranks, err := ix.Ranks()
			if err != nil {
				return 0, err
			}
			return ranks.Count(from, to), nil
		}
	}
	return n, nil
}

// rangeFrom returns the records of a range, but for the first offset of them.
func rangeFrom(ix anyindex.Index, from, to []byte, reverse bool, offset int) (iter.Seq[anyindex.Record], error) {
	if offset <= ix.Len()/stepShare {
		return func(yield func(anyindex.Record) bool) {
			n := 0
			for rec := range ix.Range(from, to, reverse) {
				if n++; n > offset && !yield(rec) {
					return
				}
			}
		}, nil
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
func (f *scanFlags) bounds() (from, to []byte, err error) {
	opts := input.Options{Format: f.format}
	from, fromErr := exactKey("from", f.from, opts)
	to, toErr := exactKey("to", f.to, opts)
	prefix, prefixErr := exactKey("prefix", f.prefix, opts)
	if bytes.Compare(prefix, from) > 0 {
		from = prefix
	}
	if end := bytesx.PrefixEnd(prefix); !f.hasTo || end != nil && bytes.Compare(end, to) < 0 {
		to = end
	}
	return from, to, cmp.Or(fromErr, toErr, prefixErr)
}
