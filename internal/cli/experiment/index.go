package experiment

import (
	"fmt"
	"strings"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
)

var codecIdentifiers = map[hot.Codec]string{hot.Auto: "Auto", hot.Plain: "Plain", hot.HOPE: "HOPE", hot.FSST: "FSST", hot.Phrases: "Phrases"}

func (s Setting) row() Row {
	r := Row{
		setting: s,
		Name:    fmt.Sprintf("%v/%v/%d", s.Layout, s.Codec, s.LeafSize),
		Layout:  s.Layout.String(), Codec: s.Codec.String(), LeafSize: s.LeafSize, Capacity: s.Capacity,
		Flags: fmt.Sprintf("--layout %v --codec %v --leaf-size %d", s.Layout, s.Codec, s.LeafSize),
		Options: fmt.Sprintf("hot.WithLayout(hot.%s), hot.WithCodec(hot.%s), hot.WithLeafSize(%d)",
			strings.ToUpper(s.Layout.String()), codecIdentifiers[s.Codec], s.LeafSize),
	}
	if s.Capacity > 0 {
		r.Flags += fmt.Sprintf(" --capacity %dGiB", s.Capacity>>30)
		r.Options += fmt.Sprintf(", hot.WithCapacity(%d<<30)", s.Capacity>>30)
	}
	return r
}

// Options returns the setting as options for a builder.
func (s Setting) Options() []hot.Option {
	return []hot.Option{hot.WithLayout(s.Layout), hot.WithCodec(s.Codec), hot.WithLeafSize(s.LeafSize), hot.WithCapacity(s.Capacity)}
}

func buildIndex(s *Sample, setting Setting, c Config) (subject, footprint, error) {
	b, err := anyindex.NewBuilder(s.values, append(setting.Options(), hot.WithMemory(c.Memory), hot.WithTempDir(c.TempDir))...)
	if err != nil {
		return nil, footprint{}, err
	}
	defer b.Close()
	for i := range s.Len() {
		if err := b.Add(s.at(i)); err != nil {
			return nil, footprint{}, err
		}
	}
	ix, err := b.Finish()
	if err != nil {
		return nil, footprint{}, err
	}
	stats := ix.Stats()
	growing := stats.NodeBytes + stats.LeafBytes
	return indexSubject{ix}, footprint{growing: growing, nodes: stats.NodeBytes, fixed: stats.Bytes - growing, height: stats.Height}, nil
}

type indexSubject struct{ ix anyindex.Index }

func (s indexSubject) has(key []byte) bool           { return s.ix.Has(key) }
func (s indexSubject) put(rec anyindex.Record) error { return s.ix.Put(rec) }
func (s indexSubject) close()                        { s.ix.Close() }

func (s indexSubject) remove(key []byte) error {
	_, err := s.ix.Delete(key)
	return err
}

func (s indexSubject) scan() (int, error) { return s.ix.Count(nil, nil), nil }
