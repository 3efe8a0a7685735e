package main

import (
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// TestMain lets the test binary serve as its own child process.
func TestMain(m *testing.M) {
	quietTime = 0
	if len(os.Args) == 2 && os.Args[1] == childCommand {
		main()
		return
	}
	m.Run()
}

func runOnTinySets(t *testing.T, line string) (string, error) {
	t.Helper()
	dir := t.TempDir()
	for name, text := range map[string]string{
		"paths": strings.Join(collect(testURLs(3000, 1).sorted()), "\n"), "unsorted": "b\na\n", "empty": "",
	} {
		if err := os.WriteFile(filepath.Join(dir, name+".txt"), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	name, flags, _ := strings.Cut(line, " ")
	args := append([]string{name, "-dir", dir, "-sets", "paths", "-queries", "400", "-rounds", "2"}, strings.Fields(flags)...)
	var out strings.Builder
	err := run(args, &out, io.Discard)
	return out.String(), err
}

func TestSubcommands(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("resident memory is measured only on Linux")
	}
	t.Setenv("GORACE", "atexit_sleep_ms=0") // or each child of a race build idles for a second
	for line, want := range map[string]string{
		"compare": "Against the time of Go's map",
		"compare -sets random,dense -limit 500 -structures hotpack,art -measures hit": "`dense`: 500 keys of 8.0 bytes",
		"compare -structures prefixtree -rival-memory 0.0001":                         "stopped at 0.0001 GiB",
		"sizes -leaf 1024":          "Random 32-bit integers",
		"writes":                    "| `paths` | hotpack | sorted Put |",
		"nearby":                    "| A queue of 1,000",
		"cliffs -n 2000":            "`DeleteRange` of 2,000",
		"layouts":                   "| `paths` | lol |",
		"options -leaf 128":         "| `WithLeafSize(128)` |",
		"wordlists -words 2,20":     "| `paths` | `Shell` | 20 |",
		"summaries":                 "| `paths` | `Refresh` after ten writes",
		"seeks":                     "| `paths` | `SeekGE` to one key in 3 |",
		"values -values word,price": "| One of four words | +",
		"records":                   "| google/btree |",
		"threads":                   "| `paths` | lookup |",
		"phrases":                   "| `paths` | `Put`, built |",
		"churn":                     "| after deleting a random 90% | 300 |",
		"snapshots -n 500":          "| `paths` | `Compact` beside a writer",
		"soak -phase 3 -scale 0.01 -timing=false":   "0 faults",
		"server -cases 7 -scale 0.01 -timing=false": "| 7: 3,000 counters |",
		"durable -syncs 4 -fills 1 -checkpoints 0":  "| hotpack, no log |",
		"kills -n 4":          "killed 4 times",
		"billion -n 5000":     "Random inserts (400)",
		"cores -shuffle":      "| `paths` | ",
		"capacities":          "| 256 GiB |",
		"large -mib 2 -opens": "Keys at the far end",
		"billion -n 5000 -shuffle -full=false -memory 4": "Peak resident memory of the whole run",
	} {
		t.Run(line, func(t *testing.T) {
			if out, err := runOnTinySets(t, line); err != nil || !strings.Contains(out, want) {
				t.Errorf("got error %v, and want %q in:\n%s", err, want, out)
			}
		})
	}
}

func TestBadInput(t *testing.T) {
	for line, want := range map[string]string{
		"race":                     "unknown subcommand",
		"compare -structures heap": "unknown structure",
		"compare -measures speed":  "unknown measure",
		"compare -rounds 0":        "-rounds",
		"sizes -sets nowhere":      "unknown key set",
		"sizes -sets unsorted":     "line 2 is out of order",
		"sizes -sets empty":        "no keys",
		"sizes -leaf big":          "not a positive integer",
		"soak -scale 0":            "-scale must be",
		"server -cases 99":         "there are 9 cases",
		"billion -n 0":             "-n must be",
	} {
		if _, err := runOnTinySets(t, line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}
