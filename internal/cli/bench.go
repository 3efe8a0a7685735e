package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/experiment"
	"github.com/hotpack-go/hotpack/internal/cli/input"
	"github.com/hotpack-go/hotpack/internal/sys/atomicfile"
)

type benchFlags struct {
	budget       byteSize
	keys, sample keyCount
	all, json    bool
	plot         string
	layouts      []hot.Layout
	codecs       []hot.Codec
	leafSizes    []int
	input        input.Options
	load         loadFlags
}

func (a *app) benchCommand() *cobra.Command {
	f := benchFlags{layouts: layouts, codecs: []hot.Codec{hot.Plain, hot.HOPE, hot.FSST, hot.Phrases}, load: loadFlags{duplicates: keepLast}}
	cmd := &cobra.Command{
		Use:   "bench [FILE...]",
		Short: "Find the fastest settings that fit a memory budget",
		Long: `Build your keys under each layout, codec and leaf size, and print the bytes per
key and the times for put, get and scan. Three rivals get the same keys: an
adaptive radix tree (art), a generalized prefix tree and Go's map. One that
outgrows --memory is stopped.

An index that a program fills by Put is larger than one that is built, and needs
a reserve. The setting named for --budget has passed a trial of such a fill.

Of a large input, bench takes a sample: runs of neighbouring keys from all over
it, which compress much as the whole does. Sizes are then projections, and times
are those of the smaller index. --all measures every key, and takes longer.`,
		Example: `  hotpack bench paths.txt --budget 64MiB
  hotpack bench first-day.csv --key url --keys 500M --budget 8GiB
  hotpack bench paths.txt --all --layout ll --plot paths.svg`,
		RunE: func(cmd *cobra.Command, files []string) error {
			if f.all && f.sample > 0 {
				return usageError(cmd, errors.New("give either --sample or --all, not both"))
			}
			return a.bench(files, f)
		},
	}
	flags := cmd.Flags()
	flags.Var(&f.budget, "budget", "mark what fits in this much memory, and name the fastest")
	flags.Var(&f.keys, "keys", "project the sizes to N keys, such as 250000 or 40M")
	flags.BoolVar(&f.json, "json", false, "print a JSON array of rows")
	flags.StringVar(&f.plot, "plot", "", "draw memory against lookup time in `FILE.svg`")
	flags.Var(&f.sample, "sample", "measure N of the keys (default: up to 300,000 or 20 MiB)")
	flags.BoolVar(&f.all, "all", false, "measure all of the keys")
	choicesFlag(cmd, &f.layouts, "layout", "layouts to try", layouts...)
	choicesFlag(cmd, &f.codecs, "codec", "codecs to try", codecs...)
	flags.IntSliceVar(&f.leafSizes, "leaf-size", []int{hot.DefaultLeafSize / 4, hot.DefaultLeafSize, hot.DefaultLeafSize * 4}, "`LIST` of leaf sizes to try")
	keyFlags(cmd, &f.input)
	valueFlags(cmd, &f.input, "bytes with --value, else none")
	f.load.addFlags(cmd)
	return cmd
}

func (a *app) bench(files []string, f benchFlags) error {
	settings, err := f.settings()
	if err := cmp.Or(err, checkPlotPath(f.plot)); err != nil {
		return err
	}
	sample, keys, err := a.drawSample(files, f)
	if err != nil {
		return err
	}
	config := experiment.Config{
		Settings: settings, Keys: cmp.Or(int64(f.keys), int64(keys)),
		Budget: int64(f.budget), Memory: int64(f.load.memory), TempDir: f.load.tempDir,
	}
	var done atomic.Int64
	stop := a.progress("measuring", inRows, int64(config.Rows()), done.Load)
	rows, err := experiment.Run(sample, config, func() { done.Add(1) })
	if stop(); err != nil {
		return err
	}
	var plotErr error // it must not cost the user the figures, nor a closed pipe the plot
	if f.plot != "" {
		title := "Memory against lookup time"
		if len(files) == 1 && files[0] != "-" {
			title += ": " + escapeControls(filepath.Base(files[0]))
		}
		plotErr = atomicfile.Write(f.plot, func(w io.Writer) error { return experiment.Plot(w, title, rows, config.Budget) })
	}
	return cmp.Or(plotErr, a.printBench(rows, sample, config, f.json))
}

// settings returns each combination that was asked for, if the index takes them all.
func (f *benchFlags) settings() ([]experiment.Setting, error) {
	var all []experiment.Setting
	for _, layout := range f.layouts {
		for _, codec := range f.codecs {
			for _, leafSize := range slices.Compact(slices.Sorted(slices.Values(f.leafSizes))) {
				s := experiment.Setting{Layout: layout, Codec: codec, LeafSize: leafSize}
				b, err := anyindex.NewBuilder(anyindex.Set, s.Options()...)
				if err != nil {
					return nil, err
				}
				b.Close()
				all = append(all, s)
			}
		}
	}
	return all, nil
}

func checkPlotPath(path string) error {
	if path == "" {
		return nil
	}
	if !strings.EqualFold(filepath.Ext(path), ".svg") {
		return fmt.Errorf("--plot %s: the plot is SVG, so its name must end in .svg", path)
	}
	return checkFolder(filepath.Dir(path))
}

// drawSample returns the keys to measure, and how many the input has.
func (a *app) drawSample(files []string, f benchFlags) (s *experiment.Sample, keys int, err error) {
	if f.input.Values == input.Count {
		f.load.duplicates = keepSum
	}
	if err := f.load.forNewIndex(&f.input); err != nil {
		return nil, 0, err
	}
	ix, read, err := a.readBatch(a.openFiles, files, f.input, f.load)
	if err != nil {
		return nil, 0, err
	}
	defer ix.Close()
	if keys = ix.Len(); keys == 0 {
		return nil, 0, errors.New("the input has no keys to measure")
	}
	n := cmp.Or(int(f.sample), experiment.DefaultSize(int(read.records), read.bytes))
	if f.all {
		n = keys
	}
	if s = experiment.Draw(ix, n); s.Len() < keys {
		a.say("Measuring a sample: %s, in %s of neighbours (--all for all).", count(s.Len(), "key"), count(s.Runs, "run"))
	}
	return s, keys, nil
}
