package cli

import (
	"bufio"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"
)

var benchRows = flag.Int("rows", 3_000_000, "rows of the table in BenchmarkTypedBuild")

// BenchmarkTypedBuild reports the time of a build whose key has a type, as a multiple of that
// of the same column without one.
func BenchmarkTypedBuild(b *testing.B) {
	dir := b.TempDir()
	table, index := filepath.Join(dir, "rows.csv"), filepath.Join(dir, "rows.hot")
	writeRandomTable(b, table)
	build := func(b *testing.B, key string) time.Duration {
		cmd := (&app{stdin: os.Stdin, stdout: os.Stdout, console: console{stderr: os.Stderr}}).rootCommand()
		cmd.SetArgs([]string{"build", "--quiet", table, "--key", key, "-o", index})
		start := time.Now()
		if err := cmd.Execute(); err != nil {
			b.Fatal(err)
		}
		return time.Since(start)
	}
	for _, column := range []string{"uint64", "time", "ip", "domain"} {
		b.Run(column, func(b *testing.B) {
			var typed, untyped time.Duration
			for b.Loop() {
				untyped += build(b, column)
				typed += build(b, column+":"+column)
			}
			b.ReportMetric(float64(typed)/float64(untyped), "typed/untyped")
		})
	}
}

// writeRandomTable names each column after its type.
func writeRandomTable(b *testing.B, path string) {
	f, err := os.Create(path)
	if err != nil {
		b.Fatal(err)
	}
	w, r := bufio.NewWriter(f), rand.New(rand.NewPCG(1, 2))
	_, _ = fmt.Fprintln(w, "uint64,time,ip,domain") // Flush reports an error
	for range *benchRows {
		at := time.UnixMicro(1.7e15 + r.Int64N(3e13)).UTC().Format(time.RFC3339Nano)
		_, _ = fmt.Fprintf(w, "%d,%s,%d.%d.%d.%d,host%d.example%d.org\n",
			r.Int64N(1e10), at, r.IntN(224), r.IntN(256), r.IntN(256), r.IntN(256), r.IntN(1e8), r.IntN(1000))
	}
	if err := errors.Join(w.Flush(), f.Close()); err != nil {
		b.Fatal(err)
	}
}
