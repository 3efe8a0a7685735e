package store

import (
	"github.com/hotpack-go/hotpack/internal/engine/codec"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
)

// Stats describes an index.
type Stats struct {
	file.Settings // with Auto resolved to the codec in use
	memory.Usage
	Keys, Height  int
	Tables, Bytes int64
	Trainings     int64
	// OpenBytes is at least the bytes of the open leaves. Opened counts those since the last rebuild.
	OpenBytes, Opened int64
}

// Stats never waits for writers.
func (ix *Index) Stats() Stats {
	g, guard := ix.enter()
	defer guard.Leave()
	s := Stats{Settings: g.settings, Keys: g.space.Len(), Height: g.Height(), Trainings: ix.trainer.count.Load()}
	s.OpenBytes, s.Opened = g.open.bytes.Load(), g.open.opened.Load()
	// The arena gives up room for new tables, so its size before them must not be added to theirs.
	var tables *tableSet
	var own, others int64
	for now := g.tables.Load(); now != tables; now = g.tables.Load() {
		tables = now
		own, others = ix.tables.sizes(tables)
		s.Usage = ix.owner.Usage()
	}
	if s.Tables, s.Overhead = own, s.Overhead+others; s.Versions > 0 {
		s.VersionBytes += others + ix.summaries.bytes.Load()
	}
	s.Bytes = s.Total() + s.Tables
	if s.Codec == codec.Auto {
		s.Codec = codec.Plain
		for _, pair := range tables.byID {
			s.Codec = max(s.Codec, codec.Of(pair))
		}
		if g.dict != nil {
			s.Codec = codec.HOPE
		}
	}
	return s
}
