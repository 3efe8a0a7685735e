// Package experiment is the memory-budget experiment of hotpack bench. It measures the
// size and speed of each setting of the index, and of its rivals, on a sample of keys.
package experiment

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/relptr"
)

// Setting is one way to build the index.
type Setting struct {
	Layout   hot.Layout
	Codec    hot.Codec
	LeafSize int
	Capacity int64 // zero is the default
}

// Config says what to measure, and how to judge it.
type Config struct {
	Settings []Setting
	Keys     int64 // to give sizes for
	Budget   int64 // zero is none
	Memory   int64 // at which a rival is stopped
	TempDir  string
}

// limit returns the budget that one index can use.
func (c Config) limit() int64 { return min(c.Budget, MaxIndex) }

// MaxIndex is the size of the largest index.
const MaxIndex = relptr.Reach << relptr.MaxScale

// Rows returns the number of rows that Run makes.
func (c Config) Rows() int { return len(c.Settings) + len(rivals) }

// Row is the result for one structure. Its JSON names are promises. A figure that was not
// measured is zero, and is left out.
type Row struct {
	Name     string `json:"name"`
	Layout   string `json:"layout,omitempty"`
	Codec    string `json:"codec,omitempty"`
	LeafSize int    `json:"leaf_size,omitempty"`
	Capacity int64  `json:"capacity,omitempty"` // if the keys need more than the default
	Flags    string `json:"flags,omitempty"`
	Options  string `json:"options,omitempty"`

	Keys         int64   `json:"keys"`
	SampleKeys   int     `json:"sample_keys"`
	Projected    bool    `json:"projected"`               // the size is scaled from SampleKeys to Keys
	Bytes        int64   `json:"bytes,omitempty"`         // when built
	FilledBytes  int64   `json:"filled_bytes,omitempty"`  // when filled by Put
	FilledBudget int64   `json:"filled_budget,omitempty"` // what WithBudget must allow for that
	BytesPerKey  float64 `json:"bytes_per_key,omitempty"`
	Height       int     `json:"height,omitempty"`
	PutNanos     float64 `json:"put_ns,omitempty"`
	GetNanos     float64 `json:"get_ns,omitempty"`
	ScanNanos    float64 `json:"scan_ns,omitempty"`

	Stopped  string `json:"stopped,omitempty"`   // why there are no figures
	TooLarge bool   `json:"too_large,omitempty"` // for one index, even when built

	Fits       *bool `json:"fits,omitempty"`        // when built; nil without a budget
	FitsFilled *bool `json:"fits_filled,omitempty"` // nil for a rival too
	Best       bool  `json:"best,omitempty"`        // the setting with the fastest get of those that fit when filled
	BestBuilt  bool  `json:"best_built,omitempty"`  // and of those that fit when built

	setting Setting
	filled  footprint
}

// IsRival reports whether the row is for another structure than the index.
func (r *Row) IsRival() bool { return r.Layout == "" }

// Run measures each setting and then each rival, and calls step after each.
func Run(s *Sample, c Config, step func()) ([]Row, error) {
	var rows []Row
	filled := fills{}
	add := func(row Row, build func() (subject, footprint, error)) error {
		row.Keys, row.SampleKeys, row.Projected = c.Keys, s.Len(), c.Keys != int64(s.Len())
		sub, size, err := build()
		if err == nil {
			defer sub.close()
			err = row.time(sub, s)
		}
		if err == nil && !row.IsRival() {
			row.filled, err = filled.footprint(s, row.setting, size)
			row.FilledBytes = max(row.filled.at(c.Keys, s.Len()), size.at(c.Keys, s.Len()))
			row.FilledBudget = budgetFor(row.FilledBytes, row.setting.Codec)
		}
		switch {
		case errors.Is(err, errNoRoom):
			row.Stopped = err.Error()
		case err != nil:
			return fmt.Errorf("%s: %w", row.Name, err)
		default:
			row.Height, row.Bytes = size.height, size.at(c.Keys, s.Len())
			row.BytesPerKey = math.Round(1000*float64(row.Bytes)/float64(c.Keys)) / 1000
			row.TooLarge = !row.IsRival() && row.Bytes > MaxIndex
		}
		rows = append(rows, row)
		return nil
	}
	for _, setting := range c.Settings {
		// A larger capacity pads the leaves more, so the sample is measured again under the one that the keys need.
		for {
			if err := add(setting.row(), func() (subject, footprint, error) { return buildIndex(s, setting, c) }); err != nil {
				return nil, err
			}
			last := &rows[len(rows)-1]
			needed := file.ScaleFor(budgetFor(last.FilledBytes, hot.Plain)).Reach()
			if needed <= max(setting.Capacity, relptr.Reach) {
				break
			}
			setting.Capacity, rows = needed, rows[:len(rows)-1]
		}
		step()
	}
	for _, r := range rivals {
		if err := add(Row{Name: r.name}, func() (subject, footprint, error) { return r.build(s, c.Memory) }); err != nil {
			return nil, err
		}
		step()
	}
	if c.Budget == 0 {
		return rows, nil
	}
	return rows, judge(rows, c, func(r *Row) (bool, error) { return survives(s, r, c) })
}

// judge marks what fits. It names a setting for Put only once that has passed a trial.
func judge(rows []Row, c Config, trial func(*Row) (bool, error)) error {
	var candidates []*Row
	for i := range rows {
		r := &rows[i]
		r.Fits = new(r.Stopped == "" && !r.TooLarge && r.Bytes <= c.Budget)
		if r.IsRival() {
			continue
		}
		if r.FitsFilled = new(*r.Fits && r.FilledBudget <= c.limit()); *r.Fits {
			candidates = append(candidates, r)
		}
	}
	slices.SortStableFunc(candidates, func(a, b *Row) int { return cmp.Compare(a.GetNanos, b.GetNanos) })
	for i, r := range candidates {
		if r.BestBuilt = i == 0; !*r.FitsFilled {
			continue
		}
		passed, err := trial(r)
		if r.Best, *r.FitsFilled = passed, passed; passed || err != nil {
			return err
		}
	}
	return nil
}

// footprint is the memory that a structure takes with the sample in it.
type footprint struct {
	growing int64 // in step with the keys
	nodes   int64 // of those
	fixed   int64 // code tables and the like
	height  int
}

// mostBytes keeps a projection from overflowing.
const mostBytes = 1 << 62

// at returns the size with so many keys.
func (f footprint) at(keys int64, sampleKeys int) int64 {
	return f.fixed + int64(min(math.Round(float64(f.growing)*float64(keys)/float64(sampleKeys)), mostBytes))
}
