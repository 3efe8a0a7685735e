package hot_test

import (
	"bytes"
	"encoding/binary"
	"flag"
	"fmt"
	"iter"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
	"github.com/hotpack-go/hotpack/relptr"
)

var writeGolden = flag.Bool("write-golden", false, "make the golden files of the newest format that do not exist yet")

// The functions from here to goldenFile define what the golden files hold. They use no
// other code of the project and no generator of a library, and must never change.

func mixBits(i int) uint64 {
	x := uint64(i+1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>31) * 0xd6e8feb86659fd93
	return x ^ x>>32
}

func spellNumber(i int, syllables string) []byte {
	var word []byte
	parts := strings.Fields(syllables)
	for x, n := mixBits(i), 3+i%3; n > 0; x, n = x>>8, n-1 {
		word = append(word, parts[int(x&0xff)%len(parts)]...)
	}
	return word
}

func goldenWord(i int) []byte {
	return append(spellNumber(i/3, "an ber cor di el fun gra hop is ket lo mar"), []string{"", "s", "ing"}[i%3]...)
}

// goldenMixed has keys for the packed and the bitmap form, and the hard ones.
func goldenMixed(i int) []byte {
	switch hard := []string{"", "\x00", "\x00\x00\x00", "aa", "aa\x00", "aa\x00\x00", "aa\x00\x01", "\xff\xff"}; {
	case i < len(hard):
		return []byte(hard[i])
	case i%4 == 0:
		return fmt.Appendf(nil, "#%016x", mixBits(i))
	case i%4 == 1:
		return binary.BigEndian.AppendUint64([]byte{1}, mixBits(i))
	case i%4 == 2:
		return binary.BigEndian.AppendUint32([]byte{2}, uint32(i/4))
	}
	return goldenWord(i / 4)
}

func goldenLong(i int) []byte {
	if lengths := []int{255, 256, 257, 4000, 65535}; i < len(lengths) {
		return bytes.Repeat(goldenWord(i%2), 65535)[:lengths[i]]
	}
	return goldenWord(i)
}

func goldenDrift(i int) []byte {
	if i < 600 {
		return goldenWord(i)
	}
	return spellNumber(i, "ZUXQ_ WOVY- QIJZ. XYWU+ VUZO= JOQY~ YXXI/")
}

func goldenNumber(i int) uint64 {
	return []uint64{7, uint64(i), mixBits(i) >> 50, mixBits(i)}[i/256%4]
}

func goldenText(i int) []byte {
	if i%10 == 0 {
		return binary.LittleEndian.AppendUint64(nil, mixBits(i))[:i/10%9]
	}
	return fmt.Appendf(nil, `{"name":"%s","shelf":%d,"in stock":true}`, goldenWord(i), i%7)
}

// goldenTree has frequent phrases, the endings, and rare ones: each folder comes twice.
func goldenTree(i int) []byte {
	if i == 0 {
		return goldenLong(1)
	}
	const files = 24
	folder := fmt.Appendf(nil, "%03d/", i/files)
	return append(folder, goldenWord(i/files/2*files+i%files)...)
}

type goldenRecord struct {
	Row    uint32
	Delta  int16
	Weight float32
	Flags  [2]bool
}

func goldenFields(i int) goldenRecord {
	return goldenRecord{uint32(3 * i), int16(mixBits(i)>>57) - 64, float32(i%5) / 4, [2]bool{i%3 == 0, true}}
}

type goldenFile struct {
	name   string
	values hot.ValueKind
	layout hot.Layout
	codec  hot.Codec
	leaf   int
	filter bool
	key    func(i int) []byte
	keys   int // of which a later one replaces an equal earlier one
}

var goldenFiles1 = []goldenFile{
	{"empty", hot.NoValues, hot.LL, hot.Auto, 512, false, goldenWord, 0},
	{"one-key", hot.BytesValues, hot.LL, hot.Plain, 512, false, goldenWord, 1},
	{"ll-plain-set", hot.NoValues, hot.LL, hot.Plain, 128, false, goldenMixed, 2000},
	{"ll-hope-bytes", hot.BytesValues, hot.LL, hot.HOPE, 64, true, goldenWord, 600},
	{"ll-auto-uint", hot.UintValues, hot.LL, hot.Auto, 512, false, goldenWord, 6000},
	{"vil-plain-bytes", hot.BytesValues, hot.VIL, hot.Plain, 32, true, goldenMixed, 300},
	{"vil-hope-set", hot.NoValues, hot.VIL, hot.HOPE, 16, false, goldenMixed, 1200},
	{"vil-fsst-uint", hot.UintValues, hot.VIL, hot.FSST, 128, true, goldenMixed, 2000},
	{"lol-plain-uint", hot.UintValues, hot.LOL, hot.Plain, 8, false, goldenMixed, 1200},
	{"lol-hope-uint", hot.UintValues, hot.LOL, hot.HOPE, 64, false, goldenWord, 1000},
	{"lol-fsst-bytes", hot.BytesValues, hot.LOL, hot.FSST, 128, false, goldenWord, 1500},
	{"long-plain", hot.NoValues, hot.LL, hot.Plain, 64, false, goldenLong, 100},
	{"long-fsst", hot.UintValues, hot.VIL, hot.FSST, 64, true, goldenLong, 600},
	{"retraining", hot.UintValues, hot.LL, hot.FSST, 64, false, goldenDrift, 4000},
}

var goldenFiles2 = []goldenFile{
	{"plain-set", hot.NoValues, hot.LL, hot.Plain, 512, false, goldenMixed, 2000},
	{"fsst-bytes", hot.BytesValues, hot.VIL, hot.FSST, 128, false, goldenWord, 600},
	{"phrases-set", hot.NoValues, hot.LL, hot.Phrases, 512, false, goldenTree, 6000},
	{"phrases-uint", hot.UintValues, hot.LOL, hot.Phrases, 4096, true, goldenTree, 2000},
	{"phrases-records", hot.RecordValues, hot.LL, hot.Phrases, 128, false, goldenTree, 1000},
}

func (g goldenFile) path(format int) string {
	return filepath.Join("testdata", fmt.Sprint("format", format), g.name+".hot")
}

func goldenModel[V any](g goldenFile, value func(int) V) *model.Map[V] {
	m := new(model.Map[V])
	for i := range g.keys {
		m.Put(g.key(i), value(i))
	}
	return m
}

func writeGoldenFile[V any](t *testing.T, g goldenFile, value func(int) V) {
	path := g.path(file.Version)
	noError(t, os.MkdirAll(filepath.Dir(path), 0o750))
	b := builderOf[V](t, nil, hot.WithLayout(g.layout), hot.WithCodec(g.codec), hot.WithLeafSize(g.leaf), hot.WithFilter(g.filter))
	for i := range g.keys {
		noError(t, b.Add(g.key(i), value(i)))
	}
	noError(t, b.Save(path))
}

// fileContent is a file as it reads with the leaf code alone.
type fileContent struct {
	model.Map[leaf.Value]
	traits map[string]bool
}

// readByRuns reads a file as a later version would to migrate it: with its nodes wiped out.
func readByRuns(t *testing.T, path string) *fileContent {
	r, err := file.Open(path)
	noError(t, err)
	defer r.Close()
	c, ids := &fileContent{traits: map[string]bool{}}, map[int]bool{}
	var l leaf.Leaf
	var b leaf.Entries
	body := readFile(t, path)[16:]
	for _, run := range r.Runs {
		clear(body[run.Leaves:][:run.Nodes])
		for at := 0; at < int(run.Leaves); at += relptr.Round(l.Size()) {
			noError(t, r.Validate(&l, &b, body[at:], &r.Tables))
			b.Reset(r.Kind)
			b.AppendLeaf(&l, 0, leaf.All)
			for i := range b.Len() {
				k, v := b.Key(i), b.Value(i)
				if v.Bytes = bytes.Clone(v.Bytes); r.Dict != nil {
					k, err = r.Dict.Decode(nil, k)
					noError(t, err)
				}
				if last, _, ok := c.Max(); ok && bytes.Compare(last, k) >= 0 {
					t.Fatalf("%q comes after %q", k, last)
				}
				c.Put(k, v)
			}
			c.traits[[]string{"plain", "coded", "packed", "bitmap"}[body[at]&3]] = true
			header := body[at] >> 6
			for trait, has := range map[string]bool{
				"wide": body[at]&4 != 0, "filter": body[at]&8 != 0, "long size": header == 0 && body[at+3]&body[at+4] == 0xff,
				"long header": header == 0, "short header": header == 1, "counted header": header == 2, "ninth bit": header == 3,
				"rare phrases": l.RareSaving() > 0,
			} {
				c.traits[trait] = c.traits[trait] || has
			}
			if id := leaf.TableIDOf(body[at:]); id != 0 {
				ids[id] = true
				c.traits["value table"] = c.traits["value table"] || r.Tables[id].Values != nil
				c.traits["frequent phrases"] = c.traits["frequent phrases"] || r.Tables[id].Phrases().Len() > 0
			}
		}
		body = body[run.Leaves+run.Nodes:]
	}
	c.traits["dictionary"], c.traits["two table ids"] = r.Dict != nil, len(ids) > 1
	return c
}

func scanAs[V any](scan iter.Seq2[[]byte, leaf.Value]) iter.Seq2[[]byte, V] {
	return func(yield func([]byte, V) bool) {
		scan(func(k []byte, from leaf.Value) bool {
			var v V
			switch p := any(&v).(type) {
			case *uint64:
				*p = from.Uint
			case *[]byte:
				*p = from.Bytes
			}
			return yield(k, v)
		})
	}
}

func checkGoldenFile[V any](t *testing.T, format int, g goldenFile, value func(int) V) (traits map[string]bool) {
	if _, err := os.Stat(g.path(format)); *writeGolden && format == file.Version && os.IsNotExist(err) {
		writeGoldenFile(t, g, value)
	}
	want := goldenModel(g, value)
	info, err := hot.Inspect(g.path(format))
	noError(t, err)
	if info != (hot.FileInfo{
		Version: format, Size: info.Size, Fields: info.Fields, Capacity: 32 << 30,
		Keys: want.Len(), Values: g.values, Layout: g.layout, Codec: g.codec, LeafSize: g.leaf, Filter: g.filter,
	}) {
		t.Errorf("Inspect gives %+v", info)
	}
	content := readByRuns(t, g.path(format))
	if g.values != hot.RecordValues {
		noError(t, model.Diff(scanAs[V](content.All()), want.All()))
	}

	ix := openIndex[V](t, g.path(format), hot.WithVerification(hot.VerifyFull))
	noError(t, model.Diff(ix.All(), want.All()))
	noError(t, model.Diff(ix.Backward(), want.Backward()))
	for k, v := range want.All() {
		if got, ok := ix.Get(k); !ok || !model.Equal(got, v) {
			t.Fatalf("Get(%s) = %v, %v", model.Quote(k), got, ok)
		}
	}
	for i := 0; i <= g.keys; i += 4 {
		if _, err := ix.Delete(g.key(i)); errorFree(t, err) {
			want.Delete(g.key(i))
		}
		_, err := ix.Put(g.key(g.keys+i/4), value(i))
		noError(t, err)
		want.Put(g.key(g.keys+i/4), value(i))
	}
	noError(t, ix.Check())
	path := filepath.Join(t.TempDir(), "index")
	noError(t, ix.Save(path))
	noError(t, model.Diff(openIndex[V](t, path, hot.WithVerification(hot.VerifyFull)).All(), want.All()))
	return content.traits
}

func TestGoldenFilesOfFormat1(t *testing.T) {
	ci.Skip(t, ci.Race)
	checkGoldenFiles(t, 1, goldenFiles1, "packed", "bitmap", "wide", "filter", "long size", "value table", "dictionary", "two table ids")
}

func TestGoldenFilesOfFormat2(t *testing.T) {
	ci.Skip(t, ci.Race)
	checkGoldenFiles(t, 2, goldenFiles2, "packed", "bitmap", "wide", "rare phrases",
		"long header", "short header", "counted header", "ninth bit", "frequent phrases")
}

// checkGoldenFiles also checks that plain and coded leaves, and each of the traits, are in some file.
func checkGoldenFiles(t *testing.T, format int, goldens []goldenFile, traits ...string) {
	missing, ran := map[string]bool{}, 0
	for _, trait := range append(traits, "plain", "coded") {
		missing[trait] = true
	}
	for _, g := range goldens {
		t.Run(g.name, func(t *testing.T) {
			var traits map[string]bool
			switch ran++; g.values {
			case hot.NoValues:
				traits = checkGoldenFile(t, format, g, noValue)
			case hot.UintValues:
				traits = checkGoldenFile(t, format, g, goldenNumber)
			case hot.RecordValues:
				traits = checkGoldenFile(t, format, g, goldenFields)
			default:
				traits = checkGoldenFile(t, format, g, goldenText)
			}
			maps.DeleteFunc(missing, func(trait string, _ bool) bool { return traits[trait] })
		})
	}
	if ran == len(goldens) && len(missing) > 0 {
		t.Errorf("no file has %q", slices.Sorted(maps.Keys(missing)))
	}
}

// A file has a second run only past 65,536 leaves, which is too large to keep.
func TestFileOfSeveralRunsReadsWithoutItsNodes(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	keys := make([][]byte, 70_000)
	for i := range keys {
		keys[i] = binary.BigEndian.AppendUint32(nil, uint32(i))
	}
	value := func(i int) []byte { return bytes.Repeat(keys[i], 9) } // a leaf for each
	path := filepath.Join(t.TempDir(), "index")
	noError(t, filledBuilder(t, keys, value, hot.WithCodec(hot.Plain), hot.WithLeafSize(8)).Save(path))
	r, err := file.Open(path)
	noError(t, err)
	if r.Close(); len(r.Runs) < 2 {
		t.Fatalf("the file has the runs %v", r.Runs)
	}
	noError(t, model.Diff(scanAs[[]byte](readByRuns(t, path).All()), modelOf(keys, value).All()))
	noError(t, openIndex[[]byte](t, path, hot.WithVerification(hot.VerifyFull)).Close())
}
