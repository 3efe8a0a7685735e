package surf

import (
	"errors"
	"fmt"

	"github.com/hotpack-go/hotpack/internal/engine/extsort"
)

// Builder makes a filter from keys in any order, in bounded memory (see WithMemory). The same
// keys and bits give the same filter, byte for byte. It is for one goroutine at a time.
type Builder struct {
	config config
	sorter *extsort.Sorter // nil once closed
}

// NewBuilder returns an empty builder. End it with Finish or Close.
func NewBuilder(opts ...Option) (*Builder, error) {
	c, err := newConfig(opts)
	if err != nil {
		return nil, err
	}
	return &Builder{c, extsort.New(c.memory, c.tempDir)}, nil
}

// Add copies a key. Adding one again changes nothing. Keys that come in order, as from a scan
// of an index, are not sorted again.
func (b *Builder) Add(key []byte) error {
	switch {
	case b.sorter == nil:
		return ErrClosed
	case len(key) > extsort.MaxKey:
		return ErrKeyTooLong
	}
	return b.sorter.Add(key, nil)
}

// Close abandons an unfinished build. After Finish or Close it does nothing.
func (b *Builder) Close() error {
	sorter := b.sorter
	if b.sorter = nil; sorter == nil {
		return nil
	}
	return sorter.Close()
}

// Finish returns the filter, and closes the builder whether it succeeds or not.
func (b *Builder) Finish() (*Filter, error) {
	if b.sorter == nil {
		return nil, ErrClosed
	}
	data, err := b.build()
	if err := errors.Join(err, b.Close()); err != nil {
		return nil, err
	}
	return Load(data)
}

// build passes over the keys three times: to train, to learn the size, and to write.
func (b *Builder) build() ([]byte, error) {
	p, err := b.plan()
	if err != nil {
		return nil, err
	}
	h := header{suffix: b.config.suffix, keys: p.keys, modelBytes: len(p.model), metadata: encodeMetadata(b.config.metadata)}
	h.sections = (len(p.blockLengths) + sectionBlocks - 1) / sectionBlocks
	m := measurer{realBits: h.realBits}
	if err := b.eachBlock(p, suffix{}, m.add); err != nil {
		return nil, err
	}
	if budget := b.config.budget; budget > 0 {
		if !b.config.hashBitsGiven {
			for h.hashBits = MaxBits; h.hashBits > 0 && m.size(h) > budget; {
				h.hashBits--
			}
		}
		if m.size(h) > budget {
			return nil, fmt.Errorf("%w: with %d hash bits and %d real bits the filter needs %d bytes, and the budget is %d",
				ErrBudget, h.hashBits, h.realBits, m.size(h), budget)
		}
	}
	w := newWriter(h, p.model, &m)
	if err := b.eachBlock(p, h.suffix, w.add); err != nil {
		return nil, err
	}
	return w.finish(), nil
}

// plan is what the first pass learns of the keys.
type plan struct {
	*codebook
	keys         int
	blockLengths []uint8
}

func (b *Builder) plan() (p plan, err error) {
	// A key takes at most a step for each byte, and about one pop.
	s := sample{kept: make([]observation, 0, min(int64(maxSample), b.sorter.Bytes()+b.sorter.Len()))}
	var blocks splitter
	var steps []step
	err = b.eachEntry(func(_ []byte, before, e entry) {
		blocks.add(e)
		if p.keys++; p.keys > 1 {
			steps = appendSteps(steps[:0], before, e)
			s.add(steps)
		}
	})
	if err == nil {
		p.codebook, p.blockLengths = train(&s), blocks.finish()
	}
	return p, err
}

// eachBlock encodes the entries. It reuses the block.
func (b *Builder) eachBlock(p plan, s suffix, visit func(*block)) error {
	bl := block{number: -1}
	var steps []step
	left := 0
	return b.eachEntry(func(key []byte, before, e entry) {
		if left == 0 {
			before = e.head()
			bl.start(before)
			left, e.shared = int(p.blockLengths[bl.number]), len(before.path)
		}
		if e.shared < len(e.path) { // or the head is all of it
			steps = appendSteps(steps[:0], before, e)
			for _, st := range steps {
				bl.symbols.write(p.encode(st))
			}
		}
		if e.kind == cutLabel {
			bl.suffixes = append(bl.suffixes, [2]uint32{s.real(key[len(e.path):]), s.hash(key)})
		}
		if left--; left == 0 {
			visit(&bl)
		}
	})
}

// eachEntry visits each distinct key in order, with its entry and the entry before that.
func (b *Builder) eachEntry(visit func(key []byte, before, e entry)) error {
	it, err := b.sorter.Iter()
	if err != nil {
		return err
	}
	defer it.Close()
	if !it.Next() {
		return it.Err()
	}
	// An entry depends on the next key, so the visits run one key behind.
	key := append([]byte(nil), it.Key()...)
	var spare []byte
	var before entry
	for shared, more := 0, true; more; {
		sharedWithNext := 0
		if more = it.Next(); more {
			if sharedWithNext = it.Shared(); sharedWithNext == len(it.Key()) {
				continue
			}
		}
		e := entry{key, shared, wholeLabel}
		if n := max(shared, sharedWithNext) + 1; n <= len(key) {
			e = entry{key[:n], shared, cutLabel}
		}
		visit(key, before, e)
		if before, shared = e, sharedWithNext; more {
			key, spare = append(spare[:0], it.Key()...), key
		}
	}
	return it.Err()
}
