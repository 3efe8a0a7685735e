package cli

import (
	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/input"
)

type buildFlags struct {
	target target
	input  input.Options
	shape  shape
	load   loadFlags
}

func (a *app) buildCommand() *cobra.Command {
	var f buildFlags
	cmd := &cobra.Command{
		Use:   "build [FILE...] -o INDEX",
		Short: "Make an index from files of keys",
		Long: `Make an index from files of keys, in any order and of any size.

A file may hold lines, TSV, CSV, JSON, JSON Lines or Parquet. It may be compressed
with gzip, zstd, xz, bzip2 or lz4, or be the one file of a zip or tar archive.
By default the first column is the key, and there is no value. Byte-order marks,
blank lines and spaces at a line's end are dropped, unless --raw is given.

A value is an unsigned 64-bit integer (uint), any text (bytes), the key's line
number (line), or how often the key comes (count). In a file of lines, a uint or
bytes value is what follows the first tab.

Keys sort as text, unless --key gives a type, as in --key id:uint64. A key of
several columns is a list: --key user,at:time. The types are int8 to int64,
uint8 to uint64, float32, float64, bool, time, ip, cidr, domain, hex, uuid and
string. The index keeps them, and every command then reads and prints such keys
as their usual text.

--value A,B,C makes a record, and --values record alone takes every column but
the key. Each column becomes numbers, booleans, times or text, whichever holds
all of it, and may have empty cells. A type settles that, as in A:uint32: int8 to
int64, uint8 to uint64, float32, float64, bool, time, string, or [N]byte in hex.

The output is replaced atomically: after an error or Ctrl-C the old one is whole.`,
		Example: `  hotpack build words.txt -o words.hot
  hotpack build users.csv.gz --key email --value id --values uint -o users.hot
  hotpack build cities.csv --key name --value lat,lon,population -o cities.hot
  hotpack build events.parquet --key user,at:time --values record -o events.hot
  hotpack build hosts --comment '#' --separator blank --key 2:domain -o hosts.hot
  hotpack build events.parquet --key url --values count -o hits.hot
  hotpack build --raw --memory 128MiB huge.txt -o huge.hot
  find . -print0 | hotpack build --format nul -o files.hot`,
		RunE: func(cmd *cobra.Command, files []string) error {
			f.shape.inherit(cmd, shape{leafSize: hot.DefaultLeafSize})
			return a.build(files, f)
		},
	}
	f.target.addFlags(cmd)
	keyFlags(cmd, &f.input)
	valueFlags(cmd, &f.input, "bytes with --value, else none")
	f.load.addDuplicatesFlag(cmd)
	f.shape.addFlags(cmd)
	f.load.addFlags(cmd)
	return cmd
}

func (a *app) build(files []string, f buildFlags) error {
	if err := f.target.check(); err != nil {
		return err
	}
	if err := f.load.sumCounts(f.input.Values); err != nil {
		return err
	}
	if err := f.load.forNewIndex(&f.input); err != nil {
		return err
	}
	f.input = f.load.forInput(f.input)
	locate := a.conflictLocator(files, f.input, f.load)
	r, err := a.openFiles(files, f.input)
	if err != nil {
		return err
	}
	defer r.Close()
	l, err := a.newLoader(f.load, anyindex.Schema{Values: kindOf(r.Values())}, f.shape.options()...)
	if err != nil {
		return err
	}
	defer l.close()
	if err := l.read(r); err != nil {
		return err
	}
	unlock, err := a.lock(f.target.path)
	if err != nil {
		return err
	}
	defer unlock()
	if err := f.target.check(); err != nil { // reading may have taken hours
		return err
	}
	if err := l.save(f.target.path); err != nil {
		return locate(err)
	}
	if l.warnOfRepeats(); l.records == 0 {
		a.warn("the input has no keys, so the index is empty")
	}
	inputBytes, _ := r.Progress()
	return a.summarize(f.target.path, inputBytes)
}
