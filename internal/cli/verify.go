package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
)

func (a *app) verifyCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "verify INDEX",
		Short: "Check an index for damage",
		Long: `Check an index's checksums, and every node and leaf. The exit code is 2 if
anything is wrong.

The other commands check only the checksums, which find accidents but not a file
that was made to mislead. Verify a file from a stranger before you use it.`,
		Example:           `  hotpack verify paths.hot`,
		Args:              indexOnly,
		ValidArgsFunction: completeIndex,
		RunE: func(_ *cobra.Command, args []string) error {
			if anyindex.IsFilter(args[0]) {
				return a.verifyFilter(args[0])
			}
			ix, err := anyindex.Open(args[0], hot.WithVerification(hot.VerifyFull))
			if err != nil {
				return err
			}
			defer ix.Close()
			if !a.quiet {
				_, err = fmt.Fprintf(a.stdout, "%s: ok, %s\n", escapeControls(args[0]), count(ix.Len(), "key"))
			}
			return err
		},
	}
}

func (a *app) verifyFilter(path string) error {
	filter, err := anyindex.OpenFilter(path)
	if err == nil && !a.quiet {
		_, err = fmt.Fprintf(a.stdout, "%s: ok, a filter of %s\n", escapeControls(path), count(filter.Len(), "key"))
	}
	return err
}
