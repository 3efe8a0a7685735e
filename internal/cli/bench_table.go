package cli

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/hotpack-go/hotpack/internal/cli/experiment"
)

// printBench prints bench's rows. If no setting fits the budget, it measures a filter too.
func (a *app) printBench(rows []experiment.Row, sample *experiment.Sample, c experiment.Config, asJSON bool) error {
	filter, err := experiment.OfferFilter(rows, sample, c)
	if asJSON {
		all := make([]any, 0, len(rows)+1) // a filter's row has more members
		for _, r := range rows {
			all = append(all, r)
		}
		if filter != nil {
			all = append(all, filter)
		}
		return cmp.Or(writeJSON(a.stdout, all), err)
	}
	_, writeErr := io.WriteString(a.stdout, benchTable(rows, c.Budget)+filterAdvice(filter))
	return cmp.Or(writeErr, err)
}

// benchTable returns the rows for people, and what follows from them. A zero budget is none.
func benchTable(rows []experiment.Row, budget int64) string {
	var b strings.Builder
	line := func(name, perKey, total, filled, put, get, scan, mark string) {
		text := fmt.Sprintf("%-17s %9s %10s %8s %8s %8s %10s  %s", name, perKey, total, put, get, scan, filled, mark)
		b.WriteString(strings.TrimRight(text, " ") + "\n")
	}
	line("layout/codec/leaf", "bytes/key", "size", "filled", "put ns", "get ns", "scan ns", "")
	for _, r := range rows {
		if r.Stopped != "" {
			fmt.Fprintf(&b, "%-17s stopped: it %s\n", r.Name, r.Stopped)
			continue
		}
		scan, filled := "-", "-"
		if r.ScanNanos > 0 {
			scan = fmt.Sprintf("%.1f", r.ScanNanos)
		}
		if r.FilledBytes > 0 {
			filled = size(r.FilledBytes)
		}
		line(r.Name, fmt.Sprintf("%.2f", r.BytesPerKey), size(r.Bytes), filled, fmt.Sprintf("%.0f", r.PutNanos), fmt.Sprintf("%.0f", r.GetNanos), scan, verdict(r))
	}
	if first := rows[0]; first.Projected {
		fmt.Fprintf(&b, "\nSizes are a projection to %s.\nTimes are per key, as measured on %s.\n",
			count(first.Keys, "key"), count(first.SampleKeys, "key"))
	} else {
		fmt.Fprintf(&b, "\nMeasured on all %s. Times are per key.\n", count(first.Keys, "key"))
	}
	b.WriteString("Size is as built; filled is as a program's Puts, in random order, leave it.\n")
	if budget > 0 {
		b.WriteString("\n" + advice(rows, budget))
	}
	return b.String()
}

func verdict(r experiment.Row) string {
	switch {
	case r.TooLarge:
		return "over " + size(experiment.MaxIndex)
	case r.Best:
		return "fits, fastest"
	case r.Fits == nil || !*r.Fits:
		return ""
	case r.FitsFilled != nil && !*r.FitsFilled:
		return "only if built"
	}
	return "fits"
}

func advice(rows []experiment.Row, budget int64) string {
	var b strings.Builder
	name := func(r experiment.Row, format string, args ...any) {
		fmt.Fprintf(&b, format, args...)
		fmt.Fprintf(&b, ":\n  hotpack build %s\n  %s\n", r.Flags, r.Options)
	}
	settings := slices.DeleteFunc(slices.Clone(rows), func(r experiment.Row) bool { return r.IsRival() })
	best := slices.IndexFunc(settings, func(r experiment.Row) bool { return r.Best })
	built := slices.IndexFunc(settings, func(r experiment.Row) bool { return r.BestBuilt })
	smallest := slices.MinFunc(settings, func(a, b experiment.Row) int { return cmp.Compare(a.Bytes, b.Bytes) })
	switch {
	case smallest.TooLarge:
		return fmt.Sprintf("No setting fits in one index, which holds at most %s. The smallest is %s, at %s.\n"+
			"Split the keys by range or by hash into %d indexes or more, and measure one of those with --keys.\n",
			size(experiment.MaxIndex), smallest.Name, size(smallest.Bytes), smallest.Bytes/experiment.MaxIndex+1)
	case built < 0:
		name(smallest, "No setting fits in %s. The smallest is %s, at %s", size(budget), smallest.Name, size(smallest.Bytes))
		return b.String()
	case best >= 0:
		r := settings[best]
		name(r, "The fastest setting that fits in %s is %s, at %s built and %s filled", size(budget), r.Name, size(r.Bytes), size(r.FilledBytes))
	default:
		fmt.Fprintf(&b, "No setting can be filled by Put within %s.\n", size(min(budget, experiment.MaxIndex)))
	}
	if r := settings[built]; built != best {
		name(r, "For an index that is built and then only read, the fastest that fits is %s, at %s", r.Name, size(r.Bytes))
	}
	if budget > experiment.MaxIndex {
		fmt.Fprintf(&b, "One index holds at most %s, whatever the budget.\n", size(experiment.MaxIndex))
	}
	return b.String()
}

func filterAdvice(r *experiment.FilterRow) string {
	switch {
	case r == nil:
		return ""
	case !*r.Fits:
		return fmt.Sprintf("\nA filter does not fit either: it takes at least %s.\n", size(r.Bytes))
	}
	return fmt.Sprintf("\nA filter with %s fits, at %s. It has no values, and cannot list its keys.\n"+
		"It misses no key, and took %s of %s for present (%s%%):\n  hotpack surf INDEX -o FILTER %s\n  %s\n",
		count(r.HashBits, "hash bit"), size(r.Bytes), humanize.Comma(int64(r.FalsePositives)),
		count(r.AbsentKeys, "absent key"), humanize.FtoaWithDigits(100*r.Rate, 3), r.Flags, r.Options)
}
