package store

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/pack"
	"github.com/hotpack-go/hotpack/internal/engine/wal"
)

// Salvage saves what can be read of a directory to path, and adds to the losses of the remains. With no
// checkpoint to give the settings, it takes those of r, and the kind of values that the log seems to have.
func (r Recovery) Salvage(remains *wal.Remains, path string) error {
	base := &file.Meta{Settings: r.Settings}
	if remains.Checkpoint != nil {
		base = remains.Checkpoint.Meta
	}
	log := r.newSortedLog(base)
	defer func() { _ = log.sorter.Close() }() // its files have no names
	err := remains.Replay(func(e *wal.Entry) error {
		if remains.Checkpoint == nil && e.Op == wal.Put && log.kind == leaf.Set {
			if len(e.Value.Bytes) > 0 {
				log.kind = leaf.Bytes
			} else if e.Value.Uint > 0 {
				log.kind = leaf.Uint
			}
		}
		return log.add(e)
	})
	if err != nil {
		return err
	}
	settings := base.Settings
	settings.Kind = log.kind
	save := func(base pack.Source) error { return BuildFile(path, settings, log.input(base)) }
	if remains.Checkpoint == nil {
		return save(func(func([]byte, leaf.Value) error) error { return nil })
	}
	opened := false
	damage := withSource(remains.Checkpoint, VerifyFull, func(base pack.Source) error {
		opened, err = true, save(base)
		return nil
	})
	if opened {
		return err
	}
	f, err := remains.Open(remains.CheckpointPath)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // nothing was written
	s := leafSalvage{meta: base, file: f}
	if err := save(s.source); err != nil {
		return err
	}
	remains.Lose(remains.CheckpointPath, "%v; %d of its %d keys are lost, and one checksum covers them all, so some that are kept may be wrong",
		damage, max(base.Keys-s.keys, 0), base.Keys)
	for _, gap := range s.gaps {
		remains.Lose(remains.CheckpointPath, "keys are lost %s", gap)
	}
	return nil
}

// leafSalvage reads a damaged file by its runs, without its nodes. It keeps each leaf that is valid, and in
// order with its neighbours.
type leafSalvage struct {
	meta *file.Meta
	file io.ReaderAt

	keys int64    // that it has kept
	gaps []string // where it has not
	last []byte   // the last of those keys
	lost bool     // something has been skipped since
}

// A salvage names at most so many gaps.
const maxGaps = 20

func (s *leafSalvage) source(add func(key []byte, v leaf.Value) error) error {
	*s = leafSalvage{meta: s.meta, file: s.file}
	// A leaf is held back until the next is seen. If the two are out of order, either may be the damaged one.
	held, next := new(leaf.Entries), new(leaf.Entries)
	var l leaf.Leaf
	skipped := false // between those two
	for offset, size := range s.meta.LeafRuns {
		run := make([]byte, size+arena.Slack)
		if _, err := s.file.ReadAt(run[:size], offset); err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		for at := 0; at < int(size); {
			if s.meta.Validate(&l, next, run[at:], &s.meta.Tables) != nil || at+l.Size() > int(size) {
				at, skipped = at+s.meta.Scale.Granule(), true
				continue
			}
			at += s.meta.Scale.Round(l.Size())
			next.Reset(s.meta.Kind)
			next.AppendLeaf(&l, 0, leaf.All)
			if held.Len() > 0 && bytes.Compare(held.Key(held.Len()-1), next.Key(0)) >= 0 {
				held.Reset(s.meta.Kind)
				skipped = true
				continue
			}
			if err := s.keep(held, add); err != nil {
				return err
			}
			held, next, s.lost, skipped = next, held, s.lost || skipped, false
		}
	}
	err := s.keep(held, add)
	if s.lost || skipped {
		s.noteGap("at the end")
	}
	return err
}

func (s *leafSalvage) keep(b *leaf.Entries, add func(key []byte, v leaf.Value) error) error {
	var decoded []byte
	for i := range b.Len() {
		key, err := b.Key(i), error(nil)
		if s.meta.Dict != nil {
			decoded, err = s.meta.Dict.Decode(decoded[:0], key)
			key = decoded
		}
		if err != nil || len(key) > MaxKey || s.keys > 0 && bytes.Compare(key, s.last) <= 0 {
			s.lost = true
			continue
		}
		if s.lost {
			s.noteGap(fmt.Sprintf("before %.200q", key))
		}
		if err := add(key, b.Value(i)); err != nil {
			return err
		}
		s.keys, s.last, s.lost = s.keys+1, append(s.last[:0], key...), false
	}
	return nil
}

func (s *leafSalvage) noteGap(end string) {
	switch {
	case len(s.gaps) > maxGaps:
	case len(s.gaps) == maxGaps:
		s.gaps = append(s.gaps, "in more places")
	case s.keys == 0:
		s.gaps = append(s.gaps, end)
	default:
		s.gaps = append(s.gaps, fmt.Sprintf("after %.200q, %s", s.last, end))
	}
}
