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

// answer passes the keys asked for to lookUp in batches, which it may change. It flushes p
// whenever it has to wait for keys, so that another program can converse with it.
func (a *app) answer(keys []string, opts input.Options, p *printer, lookUp func([]input.Record) (missed int, err error)) error {
	const maxKeys, maxBytes = 256, 1 << 20
	r, err := a.openKeys(keys, opts)
	if err != nil {
		return err
	}
	defer r.Close()
	var batch []input.Record
	var text []byte
	missed := 0
	for r.Next() {
		start := len(text)
		text = append(text, r.Record().Key...) // if text moves, earlier keys keep the old copy
		batch = append(batch, input.Record{Key: text[start:]})
		idle := !r.Ready()
		if !idle && len(batch) < maxKeys && len(text) < maxBytes {
			continue
		}
		n, err := lookUp(batch)
		if err == nil && idle {
			err = p.flush()
		}
		if err != nil {
			return err
		}
		missed, batch, text = missed+n, batch[:0], text[:0]
	}
	n, err := lookUp(batch)
	if err := cmp.Or(err, p.close()); err != nil {
		return err
	}
	a.warn(r.Report().Warnings()...)
	// An argument that was dropped as blank was still asked for.
	if r.Err() == nil && (missed+n > 0 || r.Report().Records < int64(len(keys))) {
		return errAbsent
	}
	return r.Err()
}
