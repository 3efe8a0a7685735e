package hot_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/engine/file"
)

// All from here to the first test defines what the golden files of values hold, and must never change.

func goldenValueKey(i int) []byte { return fmt.Appendf(nil, "%c/%d", 'a'+i/100, 1000+i) }

// goldenLayers has a stretch of numbers for each layer of a column.
func goldenLayers(i int) uint64 {
	n, noise := uint64(i), trustMix(i)
	switch i / 200 % 8 {
	case 0: // few runs
		return trustMix(i / 30)
	case 1: // many runs
		return trustMix(i / 3)
	case 2: // exceptions
		if noise%20 == 0 {
			return noise
		}
		return noise >> 62
	case 3: // a common factor
		return 1.7e18 + noise%1000*1e9
	case 4: // few holes
		return 1001*(n+n/40) + 5
	case 5: // many holes, and a line that falls
		return 1e15 - (1e6*(2*n+noise%2) + noise>>60)
	case 6: // a base below zero
		return noise%16 - 8
	}
	return noise
}

// goldenRepeats has a stretch of texts for each form of a text column.
func goldenRepeats(i int) []byte {
	common := []byte([]string{"", "in stock", "on order", "no longer made"}[trustMix(i)%4])
	switch i / 200 % 4 {
	case 0:
		return common
	case 1:
		if trustMix(i)>>8%8 > 0 {
			return common
		}
	case 2:
		return trustGoldenText(i/10*10 + 1)
	}
	return trustGoldenText(i)
}

type goldenOrder struct {
	Number       uint64
	Status       string
	Price        float64
	Weight       float32
	Note         string
	Time, Offset int64
}

func goldenOrders(i int) goldenOrder {
	noise := trustMix(i)
	o := goldenOrder{goldenLayers(i), string(goldenRepeats(i % 200)), float64(noise%50000) / 100, float32(noise>>32%900) / 10, "", 0, 0}
	o.Time, o.Offset = 1.7e18+int64(noise>>60)*1e9, int64(noise>>40%8)<<12
	if i%800 >= 400 && noise>>20%16 == 0 {
		o.Price, o.Weight = math.Float64frombits(noise>>2), math.Float32frombits(uint32(noise)>>2)
	}
	if i%3 == 0 {
		o.Note = string(goldenRepeats(i + 400))
	}
	return o
}

var goldenMetadata = [][2]string{{"", "no name"}, {"empty", ""}, {"source", strings.Repeat("orders.csv\x00", 30)}}

func TestGoldenFilesOfValues(t *testing.T) {
	golden := func(name string, values hot.ValueKind, keys int) trustGolden {
		return trustGolden{name, values, hot.LL, hot.Auto, 512, false, goldenValueKey, keys}
	}
	texts, orders := golden("values-texts", hot.BytesValues, 1600), golden("values-records", hot.RecordValues, 1600)
	trustCheckGolden(t, 3, golden("values-layers", hot.UintValues, 1600), goldenLayers)
	trustCheckGolden(t, 3, texts, goldenRepeats)
	trustCheckGolden(t, 3, orders, goldenOrders)
	for _, g := range []trustGolden{texts, orders} {
		r := succeeds(file.Open(g.path(3)))
		if r.Close(); r.Tables[1].Values == nil || r.Tables[1].Dictionaries[0].Len() < 3 {
			t.Errorf("%s has no value table, or no dictionary", g.name)
		}
	}
}

func TestGoldenFileOfMetadata(t *testing.T) {
	path := trustGolden{name: "metadata"}.path(3)
	if _, err := os.Stat(path); *writeGolden && errors.Is(err, os.ErrNotExist) {
		b := builderOf[uint64](t, nil)
		for _, m := range goldenMetadata {
			trustOK(t, b.SetMetadata(m[0], m[1]))
		}
		trustOK(t, b.Save(path))
	}
	ix := trustOpen[uint64](t, path, hot.WithVerification(hot.VerifyFull))
	for _, m := range goldenMetadata {
		wantMetadata(t, ix, m[0], m[1])
	}
}
