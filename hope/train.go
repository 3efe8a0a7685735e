package hope

import (
	"fmt"
	"math"

	"github.com/hotpack-go/hotpack/internal/base/alphacode"
)

// Config tells [Train] what to build. The zero value suits a 1% sample.
type Config struct {
	// Scheme is the scheme to use.
	Scheme Scheme
	// Scale is the number of keys in the whole set per sampled key; 0 means 100.
	// The dictionary holds only what saves more than its own memory on a set
	// of that size.
	Scale float64
	// Skip, unless empty, has an entry for each key of the sample: the number
	// of its leading bytes that are context only, and are not counted. For a
	// store that front-codes its keys, give the length of the prefix that the
	// key shares with its predecessor in the whole set, or 0 where the store
	// would keep the key whole.
	Skip []int
}

const (
	defaultScale = 100
	// maxScale keeps the estimates within 63 bits.
	maxScale = 1 << 20
	// maxSampleBytes and maxKeyBytes bound the time of training, and its counts.
	maxSampleBytes = 16 << 20
	maxKeyBytes    = 64 << 10
	// unit is 1 in fixed point. Training computes with integers alone, so that
	// every architecture gets the same dictionary.
	unit = 256
)

// Train builds a dictionary for keys like those of the sample, which may be
// empty and in any order. It neither changes nor keeps its arguments, and the
// same arguments give the same dictionary on every architecture. Of a very
// large sample it reads an evenly spread part.
//
// Train fails only if cfg is invalid.
func Train(sample [][]byte, cfg Config) (*Dictionary, error) {
	if err := cfg.check(sample); err != nil {
		return nil, err
	}
	if cfg.Scale == 0 {
		cfg.Scale = defaultScale
	}
	t := &trainer{sample: corpus{keys: sample, skip: cfg.Skip, scale: max(1, int64(min(cfg.Scale, maxScale)*unit))}}
	t.sample = t.sample.thin(maxSampleBytes)

	var counts *contextCounts
	if cfg.Scheme != Patterns {
		counts = t.countContexts(cfg.Scheme == Auto || cfg.Scheme == Context2)
	}
	var best *Dictionary
	var least int64
	for scheme := Bytes; scheme <= Patterns; scheme++ {
		if cfg.Scheme != Auto && cfg.Scheme != scheme {
			continue
		}
		d := &Dictionary{scheme: scheme}
		var bits int64
		if scheme == Patterns {
			d.patterns, bits = t.trainPatterns()
		} else {
			d.contexts, bits = t.trainContexts(counts, scheme)
		}
		total := bits + t.sample.price(d.Size())
		if scheme == Patterns {
			total += total / 7 // several times slower, so it must save an eighth
		}
		if best == nil || total < least {
			best, least = d, total
		}
	}
	return best, nil
}

func (cfg Config) check(sample [][]byte) error {
	if cfg.Scheme > Patterns {
		return fmt.Errorf("hope: unknown scheme %d", uint8(cfg.Scheme))
	}
	if cfg.Scale < 0 || math.IsNaN(cfg.Scale) || math.IsInf(cfg.Scale, 0) {
		return fmt.Errorf("hope: Scale is %v, want a finite number that is not negative", cfg.Scale)
	}
	if len(cfg.Skip) != 0 && len(cfg.Skip) != len(sample) {
		return fmt.Errorf("hope: Skip has %d entries for %d keys", len(cfg.Skip), len(sample))
	}
	for i, n := range cfg.Skip {
		if n < 0 || n > len(sample[i]) {
			return fmt.Errorf("hope: Skip[%d] is %d for a key of %d bytes", i, n, len(sample[i]))
		}
	}
	return nil
}

// A trainer weighs all costs in bits of the coded sample.
type trainer struct {
	sample  corpus
	builder alphacode.Builder
	weights []uint64
}

// overfitBits is what a symbol seen in the sample is charged for the luck of
// having a word fitted to that very sample.
const overfitBits = 1

// fit returns the word lengths for symbols with the given counts, and the bits
// that they are expected to take.
//
// Keys outside the sample bring unseen symbols, the more so the more kinds were
// seen. That weight is spread as the word lengths in prior suggest, or evenly
// if prior is nil.
func (t *trainer) fit(counts []uint32, prior []uint8) (lengths []uint8, bits int64) {
	const one = 1 << 20 // the weight of one occurrence
	var kinds int64
	for _, n := range counts {
		kinds += int64(min(n, 1))
	}
	unseen := uint64(t.sample.unseen(kinds*one) + one/16)
	t.weights = t.weights[:0]
	for s, n := range counts {
		share := unseen / uint64(len(counts))
		if prior != nil {
			share = unseen >> prior[s]
		}
		t.weights = append(t.weights, uint64(n)*one+share+1)
	}
	t.weights[endSymbol] = 0 // never written
	lengths = t.builder.Lengths(t.weights, maxWordBits)
	return lengths, codedBits(counts, lengths) + t.sample.unseen(kinds*overfitBits)
}

func codedBits(counts []uint32, lengths []uint8) (bits int64) {
	for s, n := range counts {
		bits += int64(n) * int64(lengths[s])
	}
	return bits
}
