package store

import (
	"io"
	"runtime"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/codec"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/pack"
	"github.com/hotpack-go/hotpack/internal/sys/atomicfile"
)

// Input is the keys of a bulk load, which reads them two or three times.
type Input struct {
	Survey pack.Source // to train on
	Repeat pack.Source // to find rare phrases in; it may be cut short, or not run. Nil means Survey.
	Load   pack.Source
	// Training, if not nil, is called between Survey and Repeat, with done rising to total.
	Training func(done, total int64)
	Metadata file.Metadata
	// Memory is the working memory of the whole build, if it has a bound. Unlike that of plan, it has no effect on the result.
	Memory int64
	// Background says that nobody waits for the load, so that it should leave most cores alone.
	Background bool
}

// resources returns what the load may use, beside the given memory for training.
func (in *Input) resources(memory int64) pack.Resources {
	const backgroundCores, least, unbounded = 4, 8 << 20, 64 << 20
	const share = 16 // of in.Memory. The sorter's batches had more, and are free by now.
	r := pack.Resources{Cores: runtime.GOMAXPROCS(0), Memory: unbounded}
	if in.Background {
		r.Cores = min(r.Cores, backgroundCores)
	}
	if in.Memory > 0 {
		r.Memory = max(in.Memory/share, least)
	}
	if memory > 0 {
		r.Memory = min(r.Memory, memory/2)
	}
	return r
}

// loadPlan is how a load compresses, and what it may use.
type loadPlan struct {
	codec.Plan
	resources pack.Resources
}

func (p *loadPlan) pack(src pack.Source, format leaf.Format, sink pack.Sink) error {
	return pack.Leaves(src, format, p.Plan, p.resources, sink)
}

// Training takes about so many times its sample.
const memoryPerSampleByte = 24

// samplerLimits returns what to sample, for training that takes at most so much memory, or any if it is 0.
func samplerLimits(s file.Settings, memory int64) codec.Limits {
	limits := codec.Limits{Bytes: fsst.MaxSample, Runs: 128, Symbols: s.Codec != codec.Auto && s.Codec != codec.Phrases}
	switch s.Codec {
	case codec.Auto:
		limits.WholeKeys = 2 << 20
	case codec.HOPE:
		limits.WholeKeys = 8 << 20
	}
	if s.Codec == codec.Plain || s.Codec == codec.HOPE && !s.Kind.HasText() {
		limits.Bytes = 0
	}
	if memory > 0 {
		// A trial run takes so many bytes, and HOPE's counters so many whatever the sample.
		const perRun, hopeCounters = 256 << 10, 16 << 20
		limits.Bytes, limits.Runs = int(min(int64(limits.Bytes), memory/memoryPerSampleByte)), int(min(int64(limits.Runs), memory/perRun+2))
		if limits.WholeKeys = int(min(int64(limits.WholeKeys), memory/memoryPerSampleByte+1)); s.Codec == codec.Auto && memory < hopeCounters {
			limits.WholeKeys = 0
		}
	}
	return limits
}

// plan trains on in, and returns the result also as the tables of a file. Unless memory
// is 0, it bounds the working memory of that and of the load.
func plan(in Input, s file.Settings, memory int64) (loadPlan, *file.Meta, error) {
	limits, resources := samplerLimits(s, memory), in.resources(memory)
	limits.Cores = resources.Workers()
	sampler, err := codec.NewSampler(s.Format, limits)
	if err != nil {
		return loadPlan{}, nil, err
	}
	defer sampler.Free()
	if err := in.Survey(func(key []byte, v leaf.Value) error { sampler.Add(key, v); return nil }); err != nil {
		return loadPlan{}, nil, err
	}
	done, total := int64(0), int64(sampler.Ticks())
	tick := func() {
		if done++; in.Training != nil && done <= total {
			in.Training(done, total)
		}
	}
	if in.Repeat == nil {
		in.Repeat = in.Survey
	}
	p, err := sampler.Choose(s.Codec, tick, func(p *codec.Plan) error {
		return pack.AddRarePhrases(in.Repeat, s.Limit, p, memory, resources)
	})
	fitScale(&s, &p)
	meta := &file.Meta{Settings: s, Dict: p.Dict, Metadata: in.Metadata}
	if p.Tables != nil {
		meta.TableID, meta.Tables[1] = 1, p.Tables.ForReading()
	}
	return loadPlan{p, resources}, meta, err
}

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

// BuildFile writes the index of in to path, without ever holding it.
func BuildFile(path string, s file.Settings, in Input) error {
	var p loadPlan
	var meta *file.Meta
	return loadAtAnyScale(&s, func() error {
		return atomicfile.Write(path, func(out io.Writer) (err error) { // a bad path fails before the training
			if meta == nil {
				if p, meta, err = plan(in, s, 0); err != nil {
					return err
				}
				s = meta.Settings
			}
			meta.Settings = s
			w, err := file.NewEncoder(out, *meta)
			if err != nil {
				return err
			}
			return p.pack(in.Load, s.Format, w)
		})
	})
}
