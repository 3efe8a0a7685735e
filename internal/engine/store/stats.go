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
	s.Usage, s.Tables = ix.tables.usage(g)
	if s.Versions > 0 {
		s.VersionBytes += ix.summaries.bytes.Load()
	}
	s.Bytes = s.Total() + s.Tables
	if s.Codec == codec.Auto {
		s.Codec = g.tables.Load().codec()
	}
	return s
}
