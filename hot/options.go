package hot

import (
	"cmp"
	"fmt"
	"strconv"
	"time"

	"github.com/hotpack-go/hotpack/internal/engine/codec"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/store"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/relptr"
)

// Layout is a format for the trie's nodes.
type Layout uint8

// The layouts. In an Index the nodes are a few percent of the bytes, and LL is the one to
// take. In a RowIndex they are all of them.
const (
	LL  Layout = iota // linearized: the fastest, and the default
	VIL               // variable-length indirect: a quarter of the structure
	LOL               // leaf-optimized: as VIL, and smaller still for dense keys
)

// String returns "ll", "vil" or "lol".
func (l Layout) String() string { return nameOf(uint8(l), "ll", "vil", "lol") }

// Codec is a way to compress keys.
type Codec uint8

// The codecs. Under each of them, keys of one length, such as numbers, are stored as the gaps
// between them where that is smaller.
//
// Auto takes the smaller of Plain and FSST, unless Phrases saves 5% of the index, or HOPE,
// whose scans are far slower, saves 10%. An index that grows by Put stays Plain until
// tables save a quarter.
const (
	Auto  Codec = iota // one of the others, by size and speed; the default
	Plain              // front coding alone, with no training
	HOPE               // an order-preserving code for whole keys
	FSST               // a symbol table for the front-coded entries
	// Phrases is FSST with each repeated run of keys, such as a word's endings or a folder's
	// files, stored once. Where runs repeat it is much smaller. On a built index, a Get can
	// take half as long again as under FSST, and a Put up to four times as long.
	Phrases
)

// String returns "auto", "plain", "hope", "fsst" or "phrases".
func (c Codec) String() string { return nameOf(uint8(c), "auto", "plain", "hope", "fsst", "phrases") }

func nameOf(n uint8, names ...string) string {
	if int(n) < len(names) {
		return names[n]
	}
	return strconv.Itoa(int(n))
}

// Verification is how far Open trusts a file.
type Verification uint8

const (
	// VerifyChecksums reads the file once, and finds any accidental damage. It is the default.
	VerifyChecksums Verification = iota
	// VerifyNone opens at once, whatever the size. A damaged file can crash the process.
	VerifyNone
	// VerifyFull also checks the whole structure, as Check does. Use it, with WithCopy,
	// for a file from a stranger.
	VerifyFull
)

// DefaultLeafSize is the leaf size unless WithLeafSize gives another, or the capacity is above 64 GiB.
const DefaultLeafSize = 512

// Option configures an index or a builder. One that does not apply there is ignored.
//
// A file keeps its layout, codec, leaf size and filter. Given to Open, those options take
// effect at the next Compact.
type Option func(*config)

type config struct {
	store.Config
	capacity     int64 // 0 unless given
	hasLeafSize  bool
	verification Verification
	copy         bool
	memory       int64
	tempDir      string
	interval     time.Duration
}

// WithLayout sets the layout of the nodes.
func WithLayout(l Layout) Option {
	return func(c *config) {
		if c.Layout != trie.Layout(l) {
			c.Layout, c.Fanout = trie.Layout(l), 0
		}
	}
}

// WithCodec sets how keys are compressed.
func WithCodec(codecKind Codec) Option { return func(c *config) { c.Codec = codec.Codec(codecKind) } }

// WithLeafSize sets about how many bytes of keys a full leaf holds, from 8 to 8,192.
// Larger leaves make an index smaller and slower.
func WithLeafSize(bytes int) Option { return func(c *config) { c.Limit, c.hasLeafSize = bytes, true } }

// WithCapacity sets how large an index can grow before a write gets ErrFull. It is rounded up to 32, 64, 128
// or 256 GiB, and zero leaves it as it is: 32 GiB for a new index. It reserves no memory, but
// each doubling also doubles the 16 bytes to which leaves and nodes are padded. To make up for that, the default leaf size
// is 1,024 at 128 GiB and 2,048 at 256 GiB. A Builder and Compact raise the capacity by themselves if the keys need it.
//
// A file keeps its capacity. Open and OpenDir convert an index to a larger one at once, by copying its
// leaves into memory. A smaller one, and the larger leaves, take effect at the next Compact. A RowIndex ignores it.
func WithCapacity(bytes int64) Option { return func(c *config) { c.capacity = bytes } }

// WithFilter gives each leaf a hash signature that turns most absent keys away before the
// leaf is searched. It costs a little over a byte for each key.
func WithFilter(on bool) Option { return func(c *config) { c.Filter = on } }

// WithRootTable spends up to so many bytes on a hash table that leads from a key's first
// 16 bytes past the top of the trie. Zero, the default, is none. The table has made lookups
// faster on none of the benchmark's key sets: the nodes that it skips are in the cache anyway.
func WithRootTable(bytes int) Option { return func(c *config) { c.RootTable = bytes } }

// WithBudget bounds Stats().Bytes. A write that would take what is in use past nine tenths of the
// bound returns ErrBudget and changes nothing. The last tenth is for free space, and for deletes and
// reclaiming, which must copy before they can free. Zero, the default, is no bound.
func WithBudget(bytes int64) Option { return func(c *config) { c.Budget = bytes } }

// WithVerification sets how Open checks a file.
func WithVerification(v Verification) Option { return func(c *config) { c.verification = v } }

// WithCopy has Open read the file into memory instead of mapping it. Use it if the file
// may be changed in place or cut short, or its storage may go away: under a mapping
// that crashes the process. A file that is replaced, as by Save, does no harm.
// For OpenDir it is on by default.
func WithCopy(on bool) Option { return func(c *config) { c.copy = on } }

// WithMemory bounds the working memory of a bulk load, beside the index that it makes. The
// default is 1 GiB. Keys that do not fit go to temporary files. Training takes up to 64 MiB
// however low this is. A load uses at most a core for each 32 MiB, but may always use four.
//
// It also bounds the sort of a directory's log. Under a budget that takes at most a tenth of the
// budget, or 4 MiB if that is more.
func WithMemory(bytes int64) Option { return func(c *config) { c.memory = bytes } }

// WithTempDir sets the folder for the temporary files of those sorts. The default is os.TempDir.
func WithTempDir(dir string) Option { return func(c *config) { c.tempDir = dir } }

func defaults(kind leaf.Kind) file.Settings {
	return file.Settings{Format: leaf.Format{Kind: kind, Limit: file.DefaultLimit}}
}

func configure(base file.Settings, opts []Option) (config, error) {
	c := config{Config: store.Config{Settings: base}, memory: 1 << 30}
	for _, opt := range opts {
		if opt != nil {
			opt(&c)
		}
	}
	for _, check := range []struct {
		name             string
		value, low, high int64
	}{
		{"layout", int64(c.Layout), 0, int64(LOL)},
		{"codec", int64(c.Codec), 0, int64(Phrases)},
		{"verification", int64(c.verification), 0, int64(VerifyFull)},
		{"leaf size", int64(c.Limit), leaf.MinLimit, leaf.MaxLimit},
		{"root table size", int64(c.RootTable), 0, 1 << 30},
		{"budget", c.Budget, 0, 1<<63 - 1},
		{"sync interval", int64(c.interval), 0, 1<<63 - 1},
		{"working memory", c.memory, 1, 1<<63 - 1},
	} {
		if check.value < check.low || check.value > check.high {
			return c, fmt.Errorf("%w: %s %d is not between %d and %d", ErrOption, check.name, check.value, check.low, check.high)
		}
	}
	if most := relptr.MaxScale.Reach(); c.capacity < 0 || c.capacity > most {
		return c, fmt.Errorf("%w: capacity %d is not between 0 and %d: one index holds at most 256 GiB", ErrOption, c.capacity, most)
	}
	if c.capacity > 0 && c.hasLeafSize {
		c.Scale = file.ScaleFor(c.capacity)
	} else if c.capacity > 0 {
		c.SetScale(file.ScaleFor(c.capacity))
	}
	c.Fanout = cmp.Or(c.Fanout, c.Layout.MaxFanout())
	return c, nil
}

// sortMemory returns the sorter's share of the working memory. Training has the rest,
// and what the sorter gives back when it has merged.
func (c *config) sortMemory() int64 { return c.memory - min(c.memory/4, 64<<20) }
