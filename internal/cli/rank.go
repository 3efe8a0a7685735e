package cli

import (
	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/input"
)

func (a *app) rankCommand() *cobra.Command {
	var f queryFlags
	cmd := &cobra.Command{
		Use:   "rank INDEX [KEY...]",
		Short: "Print each key's place in the order",
		Long: `Print each key that is in the index, a tab and its rank: the number of keys
before it, so 0 for the least. The exit code is 1 if any key is absent. With no
KEY, the keys come from standard input, as for get.

scan --offset N --limit 1 prints the key of rank N. scan --to KEY --count prints
the rank that an absent key would have. Ranks change when keys are put or deleted.`,
		Example: `  hotpack rank words.hot apple banana
  hotpack rank words.hot < essay-words.txt | cut -f2`,
		Args:              indexFirst,
		ValidArgsFunction: completeIndex,
		RunE:              func(_ *cobra.Command, args []string) error { return a.rank(args[0], args[1:], f) },
	}
	f.addFlags(cmd)
	return cmd
}

func (a *app) rank(path string, keys []string, f queryFlags) error {
	ix, err := anyindex.Open(path)
	if err != nil {
		return err
	}
	defer ix.Close()
	ranks, err := ix.Ranks()
	if err != nil {
		return err
	}
	p := a.queryPrinter(f, ix.Schema().WithValues(anyindex.Uint, "rank"))
	return a.answer(keys, f.input, p, func(batch []input.Record) (missed int, err error) {
		for i := 0; i < len(batch) && err == nil; i++ {
			if key := batch[i].Key; ix.Has(key) {
				err = p.print(input.Record{Key: key, Uint: uint64(ranks.Rank(key))})
			} else {
				missed++
			}
		}
		return missed, err
	})
}
