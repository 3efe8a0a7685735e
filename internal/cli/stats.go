package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
)

// figures is the output of stats. Its JSON names are promises.
type figures struct {
	Keys          int     `json:"keys"`
	Key           string  `json:"key,omitempty"`
	Values        string  `json:"values"`
	Fields        string  `json:"fields,omitempty"`
	Bytes         int64   `json:"bytes"`
	BytesPerKey   float64 `json:"bytes_per_key"`
	NodeBytes     int64   `json:"node_bytes"`
	LeafBytes     int64   `json:"leaf_bytes"`
	TableBytes    int64   `json:"table_bytes"`
	FreeBytes     int64   `json:"free_bytes"`
	OtherBytes    int64   `json:"other_bytes"`
	FileBytes     int64   `json:"file_bytes"`
	FormatVersion int     `json:"format_version"`
	Height        int     `json:"height"`
	Layout        string  `json:"layout"`
	Codec         string  `json:"codec"`
	LeafSize      int     `json:"leaf_size"`
	Filter        bool    `json:"filter"`
	Capacity      int64   `json:"capacity"`
	Kernel        string  `json:"kernel"`
	LeafKernel    string  `json:"leaf_kernel"`
}

func (a *app) statsCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "stats INDEX",
		Short: "Show what an index holds, and where its bytes go",
		Long: `Show an index's keys, settings and size: on disk, and in memory once it is open.
The kernels are the search code that this machine runs.`,
		Example: `  hotpack stats paths.hot
  hotpack stats paths.hot --json | jq .bytes_per_key`,
		Args:              indexOnly,
		ValidArgsFunction: completeIndex,
		RunE: func(_ *cobra.Command, args []string) error {
			if anyindex.IsFilter(args[0]) {
				return a.filterStats(args[0], asJSON)
			}
			f, err := readFigures(args[0])
			if err != nil {
				return err
			}
			if asJSON {
				return writeJSON(a.stdout, f)
			}
			_, err = io.WriteString(a.stdout, f.text())
			return err
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print a JSON object")
	return cmd
}

func readFigures(path string) (figures, error) {
	info, err := anyindex.Inspect(path)
	if err != nil {
		return figures{}, err
	}
	ix, err := anyindex.Open(path)
	if err != nil {
		return figures{}, err
	}
	defer ix.Close()
	s, schema := ix.Stats(), ix.Schema()
	if schema.Fields != nil && schema.Fields.Metadata() != "" {
		info.Fields = schema.Fields.String()
	}
	return figures{
		Keys: s.Keys, Key: keyTypes(schema), Values: info.Values.String(), Fields: info.Fields,
		Bytes: s.Bytes, BytesPerKey: ratio(s.Bytes, int64(s.Keys)),
		NodeBytes: s.NodeBytes, LeafBytes: s.LeafBytes, TableBytes: s.TableBytes, FreeBytes: s.FreeBytes,
		OtherBytes: s.OtherBytes + s.RootTableBytes, FileBytes: info.Size, FormatVersion: info.Version,
		Height: s.Height, Layout: s.Layout.String(), Codec: s.Codec.String(), LeafSize: info.LeafSize,
		Filter: info.Filter, Capacity: s.Capacity, Kernel: s.Kernel, LeafKernel: s.LeafKernel,
	}, nil
}

// keyTypes returns the columns of typed keys, and "" for plain ones.
func keyTypes(s anyindex.Schema) string {
	if s.Keys.IsPlain() {
		return ""
	}
	return s.Keys.String()
}

func keyLine(types string) string {
	if types == "" {
		return ""
	}
	return "key        " + escapeControls(types) + "\n"
}

func (f figures) text() string {
	var b strings.Builder
	fmt.Fprintf(&b, "keys       %s\n%svalues     %s\nlayout     %s\ncodec      %s\nleaf size  %d\nfilter     %t\nheight     %d\n",
		humanize.Comma(int64(f.Keys)), keyLine(f.Key), escapeControls(strings.TrimSpace(f.Values+" "+f.Fields)),
		f.Layout, f.Codec, f.LeafSize, f.Filter, f.Height)
	fmt.Fprintf(&b, "capacity   %s\n", size(f.Capacity))
	fmt.Fprintf(&b, "kernels    %s for nodes, %s for leaves\n\n%19s %10s %7s\n", f.Kernel, f.LeafKernel, "size", "bytes/key", "share")
	row := func(name string, n int64) {
		fmt.Fprintf(&b, "%-9s%10s %10.2f", name, size(n), ratio(n, int64(f.Keys)))
		if strings.HasPrefix(name, " ") {
			fmt.Fprintf(&b, " %6.1f%%", 100*ratio(n, f.Bytes))
		}
		b.WriteByte('\n')
	}
	row("file", f.FileBytes)
	row("memory", f.Bytes)
	row("  leaves", f.LeafBytes)
	row("  nodes", f.NodeBytes)
	row("  tables", f.TableBytes)
	row("  free", f.FreeBytes)
	row("  other", f.OtherBytes)
	return b.String()
}

// filterFigures is the output of stats for a filter. Its JSON names are promises.
type filterFigures struct {
	Kind        string  `json:"kind"`
	Keys        int     `json:"keys"`
	Key         string  `json:"key,omitempty"`
	Bytes       int64   `json:"bytes"`
	BytesPerKey float64 `json:"bytes_per_key"`
	FileBytes   int64   `json:"file_bytes"`
	HashBits    int     `json:"hash_bits"`
	RealBits    int     `json:"real_bits"`
}

func (a *app) filterStats(path string, asJSON bool) error {
	filter, err := anyindex.OpenFilter(path)
	if err != nil {
		return err
	}
	f := filterFigures{
		Kind: "surf", Key: keyTypes(filter.Schema), Keys: filter.Len(), Bytes: filter.Size(), BytesPerKey: ratio(filter.Size(), int64(filter.Len())),
		FileBytes: filter.Size(), HashBits: filter.HashBits(), RealBits: filter.RealBits(),
	}
	if asJSON {
		return writeJSON(a.stdout, f)
	}
	_, err = fmt.Fprintf(a.stdout, "kind       surf filter\nkeys       %s\n%shash bits  %d\nreal bits  %d\nsize       %s\nbytes/key  %.2f\n",
		humanize.Comma(int64(f.Keys)), keyLine(f.Key), f.HashBits, f.RealBits, size(f.Bytes), f.BytesPerKey)
	return err
}
