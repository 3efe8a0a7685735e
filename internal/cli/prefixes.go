package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/input"
)

func (a *app) prefixesCommand() *cobra.Command {
	var f queryFlags
	var longest bool
	cmd := &cobra.Command{
		Use:   "prefixes INDEX [KEY...]",
		Short: "Print the stored keys that a key starts with",
		Long: `For each KEY, print the stored keys that it starts with, the shortest first.
The exit code is 1 if any KEY has none. With no KEY, they come from standard input.

With cidr keys, it prints the networks that hold an address or a network, the
widest first. With domain keys, it prints a name's parents and then the name.

For the stored keys that start with a prefix, see scan --prefix.`,
		Example: `  hotpack prefixes words.hot understanding
  hotpack prefixes routes.hot --longest /api/v2/users/17
  hotpack prefixes networks.hot --longest 192.0.2.7
  hotpack prefixes blocked.hot ads.example.com`,
		Args:              indexFirst,
		ValidArgsFunction: completeIndex,
		RunE:              func(_ *cobra.Command, args []string) error { return a.prefixes(args[0], args[1:], f, longest) },
	}
	cmd.Flags().BoolVar(&longest, "longest", false, "print only the longest for each key")
	f.addFlags(cmd)
	return cmd
}

func (a *app) prefixes(path string, keys []string, f queryFlags, longest bool) error {
	ix, err := anyindex.Open(path)
	if err != nil {
		return err
	}
	defer ix.Close()
	f.input.Stored = ix.Has
	matches, err := anyindex.Enclosing(ix, longest)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	p := a.queryPrinter(f, ix.Schema())
	return a.answer(keys, f.input, p, func(batch []input.Record) (missed int, err error) {
		for _, query := range batch {
			found := false
			for rec := range matches(query.Key) {
				if err := p.print(rec); err != nil {
					return missed, err
				}
				found = true
			}
			if !found {
				missed++
			}
		}
		return missed, nil
	})
}
