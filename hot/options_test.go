package hot_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
)

func TestOptionsOutOfRange(t *testing.T) {
	path := tempIndexPath(t)
	noError(t, builderOf[struct{}](t, nil).Save(path))
	for message, opt := range map[string]hot.Option{
		"layout 3":           hot.WithLayout(3),
		"codec 5":            hot.WithCodec(5),
		"verification 3":     hot.WithVerification(3),
		"leaf size 7":        hot.WithLeafSize(7),
		"leaf size 8193":     hot.WithLeafSize(8193),
		"root table size -1": hot.WithRootTable(-1),
		"budget -1":          hot.WithBudget(-1),
		"working memory 0":   hot.WithMemory(0),
	} {
		_, newErr := hot.New[struct{}](opt)
		_, builderErr := hot.NewBuilder[struct{}](opt)
		_, openErr := hot.Open[struct{}](path, opt)
		_, rowErr := hot.NewRowIndex(func(uint32, []byte) []byte { return nil }, opt)
		for _, err := range []error{newErr, builderErr, openErr, rowErr} {
			if err == nil || !strings.Contains(err.Error(), message) {
				t.Errorf("got %v, want an error about %s", err, message)
			}
		}
	}
}

func TestNames(t *testing.T) {
	got := fmt.Sprintf("%v %v %v %v", allLayouts, allCodecs, []hot.ValueKind{hot.NoValues, hot.UintValues, hot.BytesValues}, hot.Layout(9))
	if want := "[ll vil lol] [auto plain hope fsst phrases] [none uint bytes] 9"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestFileKeepsItsOptionsUntilCompact(t *testing.T) {
	path := tempIndexPath(t)
	inspect := func(want hot.FileInfo) {
		t.Helper()
		got, err := hot.Inspect(path)
		noError(t, err)
		if want.Version, want.Size, want.Keys, want.Values = got.Version, got.Size, 500, hot.UintValues; got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	p := builtPair[uint64](t, setup{layout: hot.LOL, codec: hot.HOPE, leafSize: 64, filter: true}, corpusOf("words", 500))
	defer func() { p.close() }()
	p.setup = setup{layout: hot.LL, codec: hot.FSST, leafSize: 100}
	p.reopen(path)
	p.reopen(path)
	inspect(hot.FileInfo{Capacity: 32 << 30, Layout: hot.LOL, Codec: hot.HOPE, LeafSize: 64, Filter: true})
	if s := p.ix.Stats(); s.Layout != hot.LOL || s.Codec != hot.HOPE {
		t.Errorf("before Compact: %+v", s)
	}
	p.compact()
	p.reopen(path)
	inspect(hot.FileInfo{Capacity: 32 << 30, Layout: hot.LL, Codec: hot.FSST, LeafSize: 100})
	p.verify()

	if _, err := hot.Open[[]byte](path); !errors.Is(err, hot.ErrValueKind) {
		t.Errorf("Open with another type: %v", err)
	}
}

func TestRootTableKeepsToItsSize(t *testing.T) {
	for _, size := range []int{0, 1, 100, 5000, 1 << 20} {
		p := builtPair[struct{}](t, setup{codec: hot.Plain, leafSize: 8, fanout: 4, rootTable: size}, corpusOf("paths", 1000))
		p.verify()
		if got := p.ix.Stats().RootTableBytes; got > int64(size) || size >= 5000 && got < int64(size)/4 {
			t.Errorf("a root table of up to %d bytes takes %d", size, got)
		}
		p.close()
	}
}

func TestGetBatchPanicsWithoutRoom(t *testing.T) {
	p := newPair[uint64](t, setup{})
	defer p.close()
	for _, room := range [][2]int{{1, 2}, {2, 1}} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("GetBatch takes 2 keys with %d values and %d flags", room[0], room[1])
				}
			}()
			p.ix.GetBatch(make([][]byte, 2), make([]uint64, room[0]), make([]bool, room[1]))
		}()
	}
}
