package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/input"
)

func TestBarText(t *testing.T) {
	start := time.Unix(1, 0)
	b := bar{task: task{name: "packing"}, start: start, moved: start}
	for _, c := range []struct {
		second int
		task
		want string
	}{
		{1, task{"packing", inKeys, 0, 8000}, "packing ░░░░░░░░░░░░░░░░░░░░░░░░   0%  1s so far"},
		{2, task{"packing", inKeys, 2000, 8000}, "packing ██████░░░░░░░░░░░░░░░░░░  25%  1,000 keys/s, 6s left"},
		{4, task{"packing", inKeys, 2000, 8000}, "packing ██████░░░░░░░░░░░░░░░░░░  25%  1,000 keys/s, 6s left"},
		{8, task{"packing", inKeys, 2000, 8000}, "packing ██████░░░░░░░░░░░░░░░░░░  25%  8s so far"},
		{9, task{"packing", inKeys, 9000, 8000}, "packing ████████████████████████ 100%  1,000 keys/s, 0s left"},
		{10, task{"training", nil, 1, 4}, "training ██████░░░░░░░░░░░░░░░░░░  25%  3s left"},
		{12, task{"merging", inKeys, 2000, -1}, "merging 2,000 keys, 1,000 keys/s, 2s so far"},
	} {
		if got := b.update(c.task, start.Add(time.Duration(c.second)*time.Second)); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestProgressCoversTraining(t *testing.T) {
	stop := errors.New("stop")
	for _, stopIn := range []string{"", "training"} {
		l, err := new(app).newLoader(loadFlags{memory: 1 << 26}, anyindex.Schema{Values: anyindex.Set}, hot.WithCodec(hot.FSST))
		for i := 0; i < 3000 && err == nil; i++ {
			err = l.add(input.Record{Key: fmt.Appendf(nil, "%d/some/folder/%x", i*i, i)})
		}
		if err != nil {
			t.Fatal(err)
		}
		var reports []int64
		var names []string
		l.builder.OnProgress(func(done, _ int64) error {
			l.packed.Store(done)
			if reports, names = append(reports, done), append(names, l.stage().name); len(names) > 1 && l.stage().name == stopIn {
				return stop
			}
			return nil
		})
		ix, err := l.finish()
		if stopIn != "" {
			if !errors.Is(err, stop) || len(reports) != 2 {
				t.Errorf("an error during training gave %v, after the reports %v", err, reports)
			}
			continue
		}
		if err != nil {
			t.Fatal(err)
		}
		ix.Close()
		last := l.stage()
		if !slices.IsSorted(reports) || strings.Count(fmt.Sprint(names), "training") < 5 || last.name != "packing" || last.done != last.total {
			t.Errorf("stages %q at %v", names, reports)
		}
	}
}
