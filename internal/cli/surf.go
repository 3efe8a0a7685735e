package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/keytype"
	"github.com/hotpack-go/hotpack/internal/sys/atomicfile"
	"github.com/hotpack-go/hotpack/surf"
)

type surfFlags struct {
	output             string
	force              bool
	hashBits, realBits bitCount
	budget             byteSize
	load               loadFlags
}

func (a *app) surfCommand() *cobra.Command {
	f := surfFlags{hashBits: 8}
	cmd := &cobra.Command{
		Use:   "surf INDEX -o FILTER",
		Short: "Make a filter of an index, for a budget that its keys cannot meet",
		Long: `Make a range filter of an index's keys. It keeps of each key only the prefix that
sets it apart and a few more bits, and no value. It never misses a key, but takes
some absent keys for present: 20 to 50% of those that resemble the index's, and
half as many with each hash bit. Real bits also help with ranges, in the library.

get, stats and verify read a filter. The output is replaced atomically.`,
		Example: `  hotpack surf paths.hot -o paths.surf
  hotpack surf paths.hot -o paths.surf --budget 24MiB
  hotpack get paths.surf --absent < wanted.txt`,
		Args:              indexOnly,
		ValidArgsFunction: completeIndex,
		RunE: func(cmd *cobra.Command, args []string) error {
			opts := []surf.Option{
				surf.WithRealBits(int(f.realBits)), surf.WithBudget(int64(f.budget)),
				surf.WithMemory(int64(f.load.memory)), surf.WithTempDir(f.load.tempDir),
			}
			if f.budget == 0 || cmd.Flags().Changed("hash-bits") {
				opts = append(opts, surf.WithHashBits(int(f.hashBits)))
			}
			return a.surf(args[0], f, opts)
		},
	}
	flags := cmd.Flags()
	flags.StringVarP(&f.output, "output", "o", "", "`FILTER` file to write (required)")
	flags.BoolVar(&f.force, "force", false, "replace the output even if it is not a filter")
	flags.Var(&f.hashBits, "hash-bits", "bits of each key's hash to keep, 0 to 32")
	flags.Var(&f.realBits, "real-bits", "more bits of each key itself to keep, 0 to 32")
	flags.Var(&f.budget, "budget", "largest size; without --hash-bits, as many as fit are kept")
	f.load.addFlags(cmd)
	return cmd
}

// bitCount is a flag that takes a number of bits for a filter.
type bitCount int

func (n *bitCount) Set(text string) error {
	v, err := strconv.Atoi(text)
	if err != nil || v < 0 || v > surf.MaxBits {
		return fmt.Errorf("want a whole number from 0 to %d", surf.MaxBits)
	}
	*n = bitCount(v)
	return nil
}

func (n *bitCount) String() string { return strconv.Itoa(int(*n)) }
func (*bitCount) Type() string     { return "N" }

func (a *app) surf(path string, f surfFlags, opts []surf.Option) error {
	if err := cmp.Or(f.checkOutput(path), f.load.check()); err != nil {
		return err
	}
	filter, indexBytes, err := a.filterOf(path, opts)
	if err != nil {
		return err
	}
	unlock, err := a.lock(f.output)
	if err != nil {
		return err
	}
	defer unlock()
	if err := f.checkOutput(path); err != nil { // the build may have taken long
		return err
	}
	err = atomicfile.Write(f.output, func(w io.Writer) error {
		_, err := filter.WriteTo(w)
		return err
	})
	if err != nil {
		return err
	}
	a.say("%s: %s, %s, %.2f bytes per key, %s and %s", f.output, count(filter.Len(), "key"), size(filter.Size()),
		ratio(filter.Size(), int64(filter.Len())), count(filter.HashBits(), "hash bit"), count(filter.RealBits(), "real bit"))
	if filter.Size() >= indexBytes {
		a.warn(fmt.Sprintf("the index is exact, and no larger: %s", size(indexBytes)))
	}
	return nil
}

// checkOutput refuses a path that cannot or must not be written. A filter cannot give the
// keys back, so it replaces an index only if forced, and its own never.
func (f *surfFlags) checkOutput(index string) error {
	if f.output == "" || f.output == "-" {
		return errors.New("name the file to write with -o FILTER")
	}
	if err := (&target{path: f.output, force: true}).check(); err != nil {
		return err
	}
	old, err := os.Stat(f.output)
	if err != nil {
		return nil // it does not exist: check has reported any other error
	}
	if source, err := os.Stat(index); err == nil && os.SameFile(old, source) {
		return fmt.Errorf("%s is the index itself, and its keys would be lost; name another file with -o", f.output)
	}
	if f.force || old.Size() == 0 || anyindex.IsFilter(f.output) {
		return nil
	}
	return fmt.Errorf("%s exists and is not a filter; --force replaces it", f.output)
}

// filterOf also returns the memory that the index takes.
func (a *app) filterOf(path string, opts []surf.Option) (_ *surf.Filter, indexBytes int64, err error) {
	ix, err := anyindex.Open(path)
	if err != nil {
		return nil, 0, err
	}
	defer ix.Close()
	if keys := ix.Schema().Keys; !keys.IsPlain() {
		opts = append(opts, surf.WithMetadata(keytype.MetadataName, keys.Metadata()))
	}
	b, err := surf.NewBuilder(opts...)
	if err != nil {
		return nil, 0, err
	}
	defer func() { _ = b.Close() }()

	var done atomic.Int64
	stop := a.progress("reading", inKeys, int64(ix.Len()), done.Load)
	for rec := range ix.Range(nil, nil, false) {
		if err = b.Add(rec.Key); err != nil {
			break
		}
		done.Add(1)
	}
	stop()
	if err := cmp.Or(anyindex.CheckFiles(), err); err != nil {
		return nil, 0, err
	}
	defer a.progress("coding", inKeys, -1, done.Load)()
	filter, err := b.Finish()
	return filter, ix.Stats().Bytes, err
}
