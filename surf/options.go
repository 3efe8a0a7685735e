package surf

import "fmt"

// MaxBits is the most hash bits, and the most real bits, that a filter keeps of a key.
const MaxBits = 32

// Option configures a Builder.
type Option func(*config)

type config struct {
	suffix
	hashBitsGiven  bool
	budget, memory int64
	tempDir        string
	metadata       map[string]string
}

// WithHashBits keeps n bits of each key's hash. Each halves the false positives of MayContain.
// They do nothing for prefixes and ranges. The default is none, or what WithBudget has room for.
func WithHashBits(n int) Option {
	return func(c *config) { c.hashBits, c.hashBitsGiven = n, true }
}

// WithRealBits keeps n more bits of each key itself. They help with every kind of query, but
// with single keys less than hash bits do. The default is none.
func WithRealBits(n int) Option { return func(c *config) { c.realBits = n } }

// WithBudget bounds the filter's Size. Unless WithHashBits is given too, the filter gets as
// many hash bits as fit. If it cannot fit, Finish returns an ErrBudget that says what it needs.
// Zero, the default, is no bound.
func WithBudget(bytes int64) Option { return func(c *config) { c.budget = bytes } }

// WithMemory bounds the memory for sorting. Keys that do not fit go to temporary files. The
// default is 1 GiB, and the least 4 MiB. Finish takes about 32 MiB more, and the filter itself.
func WithMemory(bytes int64) Option { return func(c *config) { c.memory = bytes } }

// WithTempDir sets the folder for temporary files. The default is os.TempDir.
func WithTempDir(dir string) Option { return func(c *config) { c.tempDir = dir } }

func newConfig(opts []Option) (config, error) {
	c := config{memory: 1 << 30, metadata: map[string]string{}}
	for _, opt := range opts {
		opt(&c)
	}
	switch {
	case c.hashBits < 0 || c.hashBits > MaxBits:
		return c, fmt.Errorf("hash bits must be from 0 to %d, not %d", MaxBits, c.hashBits)
	case c.realBits < 0 || c.realBits > MaxBits:
		return c, fmt.Errorf("real bits must be from 0 to %d, not %d", MaxBits, c.realBits)
	case c.budget < 0:
		return c, fmt.Errorf("the budget must not be negative, and is %d", c.budget)
	case len(encodeMetadata(c.metadata)) > maxMetadata:
		return c, fmt.Errorf("the metadata must take at most %d bytes", maxMetadata)
	case c.memory <= 0:
		return c, fmt.Errorf("the memory for sorting must be positive, and is %d", c.memory)
	}
	return c, nil
}
