package cli

import (
	"cmp"
	"slices"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/input"
)

// queryFlags says how a command reads the keys that it is asked about, and prints its answers.
type queryFlags struct {
	input  input.Options
	output input.Format
}

func (f *queryFlags) addFlags(cmd *cobra.Command) {
	keyFlags(cmd, &f.input)
	outputFormatFlag(cmd, &f.output, streamFormats)
}

// queryPrinter returns the printer of the answers. A table's format is only that of the keys asked for.
func (a *app) queryPrinter(f queryFlags, s anyindex.Schema) *printer {
	flags := printFlags{output: f.output, raw: f.input.Raw}
	if slices.Contains(lineFormats, f.input.Format) {
		flags.format = f.input.Format
	}
	return a.newPrinter(flags, s)
}

// answer passes the keys asked for to lookUp in batches, which it may change.
func (a *app) answer(keys []string, opts input.Options, p *printer, lookUp func([]input.Record) (missed int, err error)) error {
	opts.Schema = p.table.Keys
	r, err := a.openKeys(keys, opts)
	if err != nil {
		return err
	}
	defer r.Close()
	missed := 0
	err = inBatches(r, p.flush, func(batch []input.Record, _ []input.Row) error {
		n, err := lookUp(batch)
		missed += n
		return err
	})
	if err := cmp.Or(err, p.close()); err != nil {
		return err
	}
	a.warn(r.Report().Warnings()...)
	// An argument that was dropped as blank was still asked for.
	if r.Err() == nil && (missed > 0 || r.Report().Records < int64(len(keys))) {
		return errAbsent
	}
	return r.Err()
}

// inBatches passes the records of r, and their rows if it has those, to use, which may change
// the records. It calls flush whenever it has to wait for more, so that another program can
// converse with the command. The caller must check r.Err.
func inBatches(r *input.Reader, flush func() error, use func([]input.Record, []input.Row) error) error {
	const most = 256
	var records []input.Record
	for {
		var rows []input.Row
		if records, rows = r.NextBatch(records[:0], most); len(records) == 0 {
			return nil
		}
		err := use(records, rows)
		if err == nil && !r.Ready() {
			err = flush()
		}
		if err != nil {
			return err
		}
	}
}
