package cli

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/input"
	"github.com/hotpack-go/hotpack/internal/cli/output"
)

var (
	lineFormats   = []input.Format{input.Lines, input.Hex, input.NUL, input.JSONL} // a record stands alone
	streamFormats = slices.Concat(lineFormats, []input.Format{input.CSV, input.JSON})
	outputFormats = slices.Concat(streamFormats, []input.Format{input.Parquet})
)

// printFlags says how records are printed.
type printFlags struct {
	format, output input.Format
	raw            bool
}

func (f *printFlags) addFlags(cmd *cobra.Command, formatNote string) {
	choiceFlag(cmd, &f.format, "format", "format: %s; "+formatNote, outputFormats...)
	outputFormatFlag(cmd, &f.output, outputFormats)
	cmd.Flags().BoolVar(&f.raw, "raw", false, "in CSV, write text exactly, even if a spreadsheet would run it as a formula")
}

func outputFormatFlag(cmd *cobra.Command, format *input.Format, options []input.Format) {
	choiceFlag(cmd, format, "output-format", "output format: %s (default: as --format, else lines)", options...)
}

// printAll prints records in any of the output formats. It may pass over them twice.
func (a *app) printAll(records iter.Seq[anyindex.Record], s anyindex.Schema, f printFlags) error {
	if cmp.Or(f.output, f.format) == input.Parquet {
		if isTerminal(a.stdout) {
			return errors.New("the format parquet is binary, and standard output is a terminal; redirect it")
		}
		return output.WriteParquet(checkedOutput{a.stdout}, s, records)
	}
	p := a.newPrinter(f, s)
	for rec := range records {
		if err := p.print(rec); err != nil {
			return err
		}
	}
	return p.close()
}

// printer writes records to standard output, in one of the streamFormats. It must be closed.
type printer struct {
	stream
	table   output.Table
	members output.Members
	pairs   output.Pairs
	cells   []output.Cell
}

func (a *app) newPrinter(f printFlags, s anyindex.Schema) *printer {
	p := &printer{stream: a.newStream(cmp.Or(f.output, f.format, input.Lines), f.raw), table: output.Table{Schema: s}}
	switch p.format {
	case input.NUL:
		if p.terminal {
			p.format = input.Lines
		}
	case input.CSV:
		p.buf = p.csv.AppendHeader(p.buf, p.table.Names())
	case input.JSON:
		p.members = output.MembersOf(p.table.Names()...)
	case input.JSONL:
		p.pairs = output.NewPairs(&p.table)
	}
	return p
}

func (p *printer) print(rec input.Record) error {
	if err := p.append(rec); err != nil {
		return cmp.Or(p.flush(), err)
	}
	return p.flushIfFull()
}

func (p *printer) append(rec input.Record) (err error) {
	if p.format == input.Hex { // it shows any key, even one that is not of the index's types
		p.cells = p.table.AppendValue(p.cells[:0], rec)
		p.buf = p.table.AppendHex(p.buf, rec.Key, p.cells)
		return nil
	}
	if p.cells, err = p.table.AppendKey(p.cells[:0], rec.Key); err != nil {
		return err
	}
	keyCells := len(p.cells)
	p.cells = p.table.AppendValue(p.cells, rec)
	key, value := p.cells[:keyCells], p.cells[keyCells:]
	switch p.format {
	case input.Lines:
		p.appendLine(p.cells)
		p.warnIfAmbiguous(rec.Key, key, value)
	case input.NUL:
		p.warnIfAmbiguous(rec.Key, key, value)
		p.buf, err = output.AppendNUL(p.buf, key, value)
	case input.CSV:
		p.buf = p.csv.AppendRow(p.buf, p.cells)
	case input.JSON:
		p.buf = p.members.AppendObject(p.array.Next(p.buf), p.cells)
	case input.JSONL:
		p.buf = p.pairs.AppendLine(p.buf, p.cells)
	}
	return err
}

// warnIfAmbiguous warns if a line or a nul record of these cells would not read back even with --raw.
func (p *printer) warnIfAmbiguous(key []byte, keyCells, valueCells []output.Cell) {
	var cause string
	switch lines := p.format == input.Lines; {
	case p.warned, p.terminal: // a terminal gets such text in quotes
		return
	case lines && output.Holds(keyCells, '\n'):
		cause = "holds a line end"
	case (len(keyCells) > 1 || lines && len(valueCells) > 0) && output.Holds(keyCells, '\t'):
		cause = "holds a tab"
	case lines && output.Holds(valueCells, '\n'):
		cause = "has a value with a line end"
	case p.table.Fields != nil && output.Holds(valueCells, '\t'):
		cause = "has a field with a tab"
	default:
		return
	}
	exact := "jsonl, hex or nul"
	if p.warned = true; p.table.Fields != nil || len(keyCells) > 1 {
		exact = "csv or jsonl"
	}
	p.warn(fmt.Sprintf("key %s %s, so this output is ambiguous; use --output-format %s", quote(p.table.Keys.Text(key)), cause, exact))
}
