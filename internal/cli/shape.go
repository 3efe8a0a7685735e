package cli

import (
	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
)

var (
	layouts = []hot.Layout{hot.LL, hot.VIL, hot.LOL}
	codecs  = []hot.Codec{hot.Auto, hot.Plain, hot.HOPE, hot.FSST, hot.Phrases}
)

// shape is the settings that an index file keeps.
type shape struct {
	layout   hot.Layout
	codec    hot.Codec
	leafSize int
	filter   bool
	capacity byteSize
}

func shapeOf(info hot.FileInfo) shape {
	return shape{info.Layout, info.Codec, info.LeafSize, info.Filter, byteSize(info.Capacity)}
}

func (s *shape) addFlags(cmd *cobra.Command) {
	choiceFlag(cmd, &s.layout, "layout", "node layout: %s", layouts...)
	choiceFlag(cmd, &s.codec, "codec", "key compression: %s", codecs...)
	cmd.Flags().IntVar(&s.leafSize, "leaf-size", hot.DefaultLeafSize, "`BYTES` of keys in a leaf, 8 to 8192: larger is smaller and slower")
	cmd.Flags().BoolVar(&s.filter, "filter", false, "spend about a byte a key to turn absent keys away faster")
	cmd.Flags().Var(&s.capacity, "capacity", "`SIZE` to which the index can grow, from 32GiB to 256GiB; it is raised if the keys need more")
}

// inherit takes from another shape each setting whose flag was not given.
func (s *shape) inherit(cmd *cobra.Command, from shape) {
	given := cmd.Flags().Changed
	if !given("layout") {
		s.layout = from.layout
	}
	if !given("codec") {
		s.codec = from.codec
	}
	if !given("capacity") {
		s.capacity = from.capacity
	}
	if !given("leaf-size") { // the default one goes with the capacity
		settings := file.Settings{Format: leaf.Format{Limit: from.leafSize}, Scale: file.ScaleFor(int64(from.capacity))}
		settings.SetScale(file.ScaleFor(int64(s.capacity)))
		s.leafSize = settings.Limit
	}
	if !given("filter") {
		s.filter = from.filter
	}
}

func (s shape) options() []hot.Option {
	return []hot.Option{
		hot.WithLayout(s.layout), hot.WithCodec(s.codec), hot.WithLeafSize(s.leafSize), hot.WithFilter(s.filter),
		hot.WithCapacity(int64(s.capacity)),
	}
}
