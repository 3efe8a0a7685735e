package store

import (
	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/pack"
)

// Build returns the index of in.
func Build(cfg Config, in Input) (*Index, error) {
	p, meta, err := plan(in, cfg.Settings, 0)
	if err != nil {
		return nil, err
	}
	var ix *Index
	err = loadAtAnyScale(&meta.Settings, func() (err error) {
		cfg.Settings = meta.Settings
		ix, err = load(cfg, meta, p.Size, func(sink pack.Sink) error { return p.pack(in.Load, meta.Format, sink) })
		return err
	})
	return ix, err
}

// load returns an index of about size bytes, with the leaves that send gives it.
func load(cfg Config, meta *file.Meta, size int64, send func(pack.Sink) error) (*Index, error) {
	a, err := arena.NewScaled(meta.Scale)
	if err != nil {
		return nil, err
	}
	ix := newIndex(cfg)
	g := ix.newGeneration(a, meta, size)
	if err = send(g.space.Load()); err != nil {
		ix.Close()
		return nil, err
	}
	return ix.start(g)
}
