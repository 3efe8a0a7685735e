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
	n, noise := uint64(i), mixBits(i)
	switch i / 200 % 8 {
	case 0: // few runs
		return mixBits(i / 30)
	case 1: // many runs
		return mixBits(i / 3)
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
	common := []byte([]string{"", "in stock", "on order", "no longer made"}[mixBits(i)%4])
	switch i / 200 % 4 {
	case 0:
		return common
	case 1:
		if mixBits(i)>>8%8 > 0 {
			return common
		}
	case 2:
		return goldenText(i/10*10 + 1)
	}
	return goldenText(i)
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
	noise := mixBits(i)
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
	golden := func(name string, values hot.ValueKind, keys int) goldenFile {
		return goldenFile{name, values, hot.LL, hot.Auto, 512, false, goldenValueKey, keys}
	}
	texts, orders := golden("values-texts", hot.BytesValues, 1600), golden("values-records", hot.RecordValues, 1600)
	checkGoldenFile(t, 3, golden("values-layers", hot.UintValues, 1600), goldenLayers)
	checkGoldenFile(t, 3, texts, goldenRepeats)
	checkGoldenFile(t, 3, orders, goldenOrders)
	for _, g := range []goldenFile{texts, orders} {
		r := succeeds(file.Open(g.path(3)))
		if r.Close(); r.Tables[1].Values == nil || r.Tables[1].Dictionaries[0].Len() < 3 {
			t.Errorf("%s has no value table, or no dictionary", g.name)
		}
	}
}

func TestGoldenFileOfMetadata(t *testing.T) {
	path := goldenFile{name: "metadata"}.path(3)
	if _, err := os.Stat(path); *writeGolden && errors.Is(err, os.ErrNotExist) {
		b := builderOf[uint64](t, nil)
		for _, m := range goldenMetadata {
			noError(t, b.SetMetadata(m[0], m[1]))
		}
		noError(t, b.Save(path))
	}
	ix := openIndex[uint64](t, path, hot.WithVerification(hot.VerifyFull))
	for _, m := range goldenMetadata {
		wantMetadata(t, ix, m[0], m[1])
	}
}
