package cli

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

// BenchmarkJoin reports the time of a join, as a multiple of that of get on the same rows.
func BenchmarkJoin(b *testing.B) {
	dir := b.TempDir()
	table, index := filepath.Join(dir, "rows.csv"), filepath.Join(dir, "rows.hot")
	writeRandomTable(b, table)
	open := func(b *testing.B, path string, flag int) *os.File {
		f, err := os.OpenFile(path, flag, 0)
		if err != nil {
			b.Fatal(err)
		}
		b.Cleanup(func() { _ = f.Close() })
		return f
	}
	run := func(b *testing.B, args ...string) time.Duration {
		a := &app{stdin: open(b, table, os.O_RDONLY), stdout: open(b, os.DevNull, os.O_WRONLY), console: console{stderr: os.Stderr}}
		cmd := a.rootCommand()
		cmd.SetArgs(append(args, "--quiet"))
		start := time.Now()
		if err := cmd.Execute(); err != nil {
			b.Fatal(err)
		}
		return time.Since(start)
	}
	run(b, "build", table, "--key", "ip:ip", "--value", "uint64", "--values", "uint", "--duplicates", "first", "-o", index)
	for _, flag := range []string{"--floor=false", "--floor"} {
		b.Run(flag, func(b *testing.B) {
			var join, get time.Duration
			for b.Loop() {
				get += run(b, "get", index, "--key", "ip", flag)
				join += run(b, "join", index, "--key", "ip", flag)
			}
			b.ReportMetric(float64(join)/float64(get), "join/get")
		})
	}
}
