package hot_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// All from here to the first test defines what some golden files of format 3 hold, and must never change.

// goldenLabels has stretches of texts that are all in the dictionary or all outside it, each without runs and with.
func goldenLabels(i int) []byte {
	labels := []string{"in stock", "on order", "no longer made", "sold as seen"}
	switch i / 400 % 4 {
	case 0:
		return []byte(labels[mixBits(i)%4])
	case 1:
		return []byte(labels[mixBits(i/20)%4])
	case 2:
		return fmt.Appendf(nil, "parcel %x", mixBits(i)>>32)
	}
	return fmt.Appendf(nil, "pallet %x", mixBits(i/2)>>32)
}

// goldenTypes has a field of each type but text.
type goldenTypes struct {
	U8    uint8
	U16   uint16
	U32   uint32
	U64   uint64
	I8    int8
	I16   int16
	I32   int32
	I64   int64
	F32   float32
	F64   float64
	Flag  bool
	Short [7]byte
	Long  [10]byte
}

func goldenEachType(i int) goldenTypes {
	noise := mixBits(i)
	v := goldenTypes{
		U8: uint8(noise), U16: uint16(3 * i), U32: uint32(i/50) << 24, U64: goldenLayers(4 * i),
		I8: int8(noise>>8) >> 3, I16: int16(-i), I32: int32(noise>>32) >> 20, I64: -1e12 * int64(noise>>61),
		F32: float32(i%7) / 4, F64: float64(noise>>52) / 100, Flag: noise>>20&1 == 1,
		Short: [7]byte{1, 2, 3, byte(i), 5, byte(noise >> 62), byte(i / 100)},
	}
	if i >= 200 {
		v.F32, v.F64 = float32(i/20)/8, float64(1000+i)/10
	}
	if noise%50 == 0 {
		v.F64 = math.Pi * float64(i)
	}
	binary.BigEndian.PutUint16(v.Long[7:], uint16(i))
	return v
}

var (
	goldenFiles3 = []goldenFile{
		{"plain-set", hot.NoValues, hot.LL, hot.Plain, 512, false, goldenMixed, 2000},
		{"hope-uint", hot.UintValues, hot.LOL, hot.HOPE, 64, false, goldenWord, 600},
		{"fsst-bytes", hot.BytesValues, hot.VIL, hot.FSST, 128, true, goldenWord, 600},
		{"phrases-set", hot.NoValues, hot.LL, hot.Phrases, 512, false, goldenTree, 6000},
		{"phrases-records", hot.RecordValues, hot.LOL, hot.Phrases, 4096, true, goldenTree, 2000},
		{"phrases-rare", hot.RecordValues, hot.LL, hot.Phrases, 128, false, goldenTree, 1000},
	}
	goldenGranules = []struct {
		name     string
		capacity int64
	}{{"granule-32", 64 << 30}, {"granule-64", 128 << 30}}
)

func TestGoldenFilesOfFormat3(t *testing.T) {
	ci.Skip(t, ci.Race)
	checkGoldenFiles(t, 3, goldenFiles3, "packed", "wide", "filter", "dictionary", "value table", "frequent phrases", "rare phrases",
		"long header", "short header", "counted header", "ninth bit")
}

func TestGoldenFilesOfTextsAndFields(t *testing.T) {
	checkGoldenFile(t, 3, goldenFile{"values-labels", hot.BytesValues, hot.LL, hot.Auto, 512, false, goldenValueKey, 1600}, goldenLabels)
	checkGoldenFile(t, 3, goldenFile{"values-types", hot.RecordValues, hot.LL, hot.Auto, 512, false, goldenValueKey, 400}, goldenEachType)
}

func TestGoldenFilesOfGapsWithLargerGranules(t *testing.T) {
	for _, c := range goldenGranules {
		g := goldenFile{name: c.name, key: goldenNumberKey, keys: 400}
		path, want := g.path(3), goldenModel(g, goldenLayers)
		if _, err := os.Stat(path); *writeGolden && errors.Is(err, fs.ErrNotExist) {
			b := builderOf[uint64](t, nil, hot.WithCapacity(c.capacity), hot.WithCodec(hot.Plain), hot.WithLeafSize(64))
			for k, v := range want.All() {
				noError(t, b.Add(k, v))
			}
			noError(t, b.Save(path))
		}
		if info, err := hot.Inspect(path); err != nil || info.Capacity != c.capacity {
			t.Errorf("Inspect gives %+v, %v", info, err)
		}
		noError(t, model.Diff(openIndex[uint64](t, path, hot.WithVerification(hot.VerifyFull)).All(), want.All()))
	}
}

// The log holds a record as its fields travel, which no index file pins.
func TestGoldenDirectoryOfRecords(t *testing.T) {
	golden := filepath.Join("testdata", "log1-records")
	want := goldenModel(goldenFile{key: goldenValueKey, keys: 12}, goldenOrders)
	if _, err := os.Stat(golden); *writeGolden && errors.Is(err, fs.ErrNotExist) {
		ix := mustOpenDir[goldenOrder](t, golden)
		for k, v := range want.All() {
			succeeds(ix.Put(k, v))
		}
		noError(t, errors.Join(ix.Close(), os.Remove(filepath.Join(golden, "hotpack.lock"))))
	}
	if checkpoint := succeeds(hot.Inspect(filepath.Join(golden, "checkpoint-1.hot"))); checkpoint.Keys > 0 {
		t.Errorf("%d of the keys are not in the log", checkpoint.Keys)
	}
	noError(t, model.Diff(openIndex[goldenOrder](t, golden).All(), want.All()))
}

func TestDirectoryWithAFileOfALaterFormatIsRefusedAndLeftAlone(t *testing.T) {
	for _, name := range []string{"checkpoint-2.hot", "writes-2.log", "writes-3.log"} {
		dir := t.TempDir()
		noError(t, os.CopyFS(dir, os.DirFS(filepath.Join("testdata", "log1"))))
		data := readFile(t, filepath.Join(dir, name))
		data[8]++
		binary.LittleEndian.PutUint32(data[12:], crc32.Checksum(data[:12], crc32.MakeTable(crc32.Castagnoli)))
		noError(t, os.WriteFile(filepath.Join(dir, name), data, 0o600))
		before := filesIn(t, dir)
		for _, open := range []func(string, ...hot.Option) (*hot.Index[string], error){hot.Open[string], hot.OpenDir[string]} {
			if _, err := open(dir); !errors.Is(err, hot.ErrVersion) || !strings.Contains(err.Error(), name) {
				t.Errorf("with a later %s: %v", name, err)
			}
		}
		after := filesIn(t, dir)
		if delete(after, "hotpack.lock"); !maps.Equal(before, after) {
			t.Errorf("with a later %s, the directory was changed", name)
		}
	}
}
