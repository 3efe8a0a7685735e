package hot_test

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
)

// With goldenFiles1 and goldenFiles2, these give each released format every codec with every kind of values.
// Those of format 2 took a third of their keys by Put, and some deletes, before they were saved.
var otherReleasedFiles = map[int][]goldenFile{
	1: {{"ll-fsst-set", hot.NoValues, hot.LL, hot.FSST, 64, false, goldenWord, 900}},
	2: {
		{"plain-uint", hot.UintValues, hot.VIL, hot.Plain, 64, true, goldenMixed, 600},
		{"plain-bytes", hot.BytesValues, hot.LOL, hot.Plain, 128, false, goldenMixed, 100},
		{"plain-records", hot.RecordValues, hot.VIL, hot.Plain, 128, false, goldenMixed, 300},
		{"hope-set", hot.NoValues, hot.LL, hot.HOPE, 64, false, goldenWord, 600},
		{"hope-uint", hot.UintValues, hot.VIL, hot.HOPE, 64, true, goldenWord, 400},
		{"hope-bytes", hot.BytesValues, hot.LOL, hot.HOPE, 128, false, goldenWord, 200},
		{"hope-records", hot.RecordValues, hot.LOL, hot.HOPE, 32, false, goldenWord, 300},
		{"fsst-set", hot.NoValues, hot.LOL, hot.FSST, 64, true, goldenWord, 900},
		{"fsst-uint", hot.UintValues, hot.LL, hot.FSST, 128, false, goldenWord, 900},
		{"fsst-records", hot.RecordValues, hot.LL, hot.FSST, 128, true, goldenWord, 600},
		{"phrases-bytes", hot.BytesValues, hot.VIL, hot.Phrases, 512, false, goldenTree, 500},
	},
}

// goldenLarge has one value of over 256 KiB. It must never change.
func goldenLarge(i int) []byte {
	if i == 1 {
		return bytes.Repeat(goldenText(1), 6000)
	}
	return goldenText(i)
}

func TestReleasedFilesOfEachCodecAndKindOfValues(t *testing.T) {
	ci.Skip(t, ci.Race)
	for format, files := range otherReleasedFiles {
		for _, g := range files {
			t.Run(fmt.Sprintf("format%d/%s", format, g.name), func(t *testing.T) {
				switch g.values {
				case hot.NoValues:
					checkGoldenFile(t, format, g, noValue)
				case hot.UintValues:
					checkGoldenFile(t, format, g, goldenNumber)
				case hot.RecordValues:
					checkGoldenFile(t, format, g, goldenFields)
				default:
					checkGoldenFile(t, format, g, goldenText)
				}
			})
		}
		checkGoldenFile(t, format, goldenFile{"large-value", hot.BytesValues, hot.LL, hot.FSST, 128, false, goldenWord, 200}, goldenLarge)
	}
}
