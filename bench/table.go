package main

import (
	"fmt"
	"io"
	"strconv"
	"strings"
)

// absent stands in a cell that has no figure.
const absent = "–"

// printf drops write errors, as fmt.Printf's callers do.
func printf(w io.Writer, format string, args ...any) { _, _ = fmt.Fprintf(w, format, args...) }

// table prints Markdown row by row, so that a run cut short keeps what it has measured.
type table struct{ out io.Writer }

// newTable prints a header whose first columns hold labels, and the others figures.
func newTable(out io.Writer, labels int, header ...string) table {
	t := table{out}
	t.row(header...)
	printf(out, "|%s%s\n", strings.Repeat(" --- |", labels), strings.Repeat(" ---: |", len(header)-labels))
	return t
}

func (t table) row(cells ...string) { printf(t.out, "| %s |\n", strings.Join(cells, " | ")) }

func (t table) end() { printf(t.out, "\n") }

// figure gives about three digits. Zero is a figure that was not measured.
func figure(v float64) string {
	switch {
	case v <= 0:
		return absent
	case v < 10:
		return fmt.Sprintf("%.2f", v)
	case v < 100:
		return fmt.Sprintf("%.1f", v)
	}
	return count(int(v + 0.5))
}

func count(n int) string {
	if n == 0 {
		return absent
	}
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

func perKey(bytes int64, keys int) float64 { return float64(bytes) / float64(keys) }

func ratio(v, base float64) string {
	if v <= 0 || base <= 0 {
		return absent
	}
	return figure(v/base) + "×"
}

// against is v, followed by its ratio to base if there is one.
func against(v, base float64) string {
	if v <= 0 || base <= 0 || v == base {
		return figure(v)
	}
	return figure(v) + " (" + ratio(v, base) + ")"
}

func heading(out io.Writer, set string, sorted keyList) {
	printf(out, "### `%s`: %s keys of %.1f bytes\n\n", set, count(sorted.len()), perKey(int64(len(sorted.data)), sorted.len()))
}
