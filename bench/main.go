// Command bench measures hotpack beside its peers, and prints Markdown tables.
//
//	go run . [SUBCOMMAND] -dir KEYDIR [flags]
//
// keysets.sh makes KEYDIR. Run with -h for the subcommands and flags. Resident memory is
// read from /proc, so every subcommand but sizes and threads needs Linux.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/hotpack-go/hotpack/internal/sys/cpu"
)

// A command declares its own flags, and returns what to run once they are parsed.
type command struct {
	name, summary string
	sets          string // the default of -sets
	declare       func(*flag.FlagSet, *settings) func() error
}

var commands = []command{
	{"compare", "memory and speed beside the peers (the default)", "all", compareCommand},
	{"writes", "Put in random and sorted order, and PutBatch, beside tidwall/btree", "paths,polish", writesCommand},
	{"nearby", "appends, queues and counters beside tidwall/btree behind a lock", "paths", nearbyCommand},
	{"cliffs", "calls that could cost far more than their answers", "", cliffsCommand},
	{"sizes", "bytes per key by codec, leaf size and kind of value", "all", sizesCommand},
	{"layouts", "the row index under each node layout", "paths,polish,words,random", layoutsCommand},
	{"nodes", "a bare trie under all seven node layouts of the HOT paper", "paths,polish,words,random", nodesCommand},
	{"learned", "the learned indexes ALEX and LITS beside hotpack", "random,dense,paths,polish", learnedCommand},
	{"options", "what the root table, the filter and the leaf size cost and gain", "paths", optionsCommand},
	{"values", "what numbers, floats and texts add as values", "words,random,dense", valuesCommand},
	{"records", "a record as the value, beside a set and the peers", "paths", recordsCommand},
	{"numbers", "ids, times and hashes beside RoaringBitmap/roaring", "all", numbersCommand},
	{"search", "fuzzy search and regular expressions beside vellum", "words,polish,paths", searchCommand},
	{"wordlists", "a search for any of 100 words, and for any of 1,000", "words,polish,paths", wordlistsCommand},
	{"threads", "two goroutines against one", "paths", threadsCommand},
	{"phrases", "Get and Put under Phrases against FSST", "paths,polish", phrasesCommand},
	{"churn", "resident memory after replacing and deleting keys", "paths", churnCommand},
	{"soak", "random server workloads, checked against a model and the guarantees", "", soakCommand},
	{"server", "the hard uses of a long-running server, checked as the soak does", "", serverCommand},
	{"snapshots", "what snapshots and ranks cost, and writes beside Save and Compact", "paths", snapshotsCommand},
	{"summaries", "top keys, sums, counts and differences, against a full scan", "polish,paths", summariesCommand},
	{"seeks", "Floor against Get, and near seeks against a walk", "paths,polish", seeksCommand},
	{"cores", "Finish on all cores against one, and the share that stays serial", "paths", coresCommand},
	{"billion", "build, save, open and query an index of generated URLs", "", billionCommand},
	{"capacities", "what a capacity above 32 GiB costs in bytes and in Get", "paths,random", capacitiesCommand},
	{"large", "build a file of over 32 GiB, verify it, and use its far end; or time Open", "", largeCommand},
	{"durable", "puts to a directory, synced and not, beside Pebble and bbolt", "paths", durableCommand},
	{"recovery", "opening a directory after a kill at the worst moment, against building it", "", recoveryCommand},
	{"kills", "kill -9 of a process that writes to a directory, checked against a model", "", killsCommand},
	{"surf", "the range filter: bytes per key and false positives", "random,titles,urls,paths", surfCommand},
}

func main() {
	err := run(os.Args[1:], os.Stdout, os.Stderr)
	if err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(2)
	}
}

func run(args []string, out, log io.Writer) error {
	name := commands[0].name
	if len(args) > 0 && !strings.HasPrefix(args[0], "-") {
		name, args = args[0], args[1:]
	}
	if name == childCommand {
		return serve(os.Stdin, out)
	}
	for _, c := range commands {
		if c.name == name {
			return c.run(args, out, log)
		}
	}
	return fmt.Errorf("unknown subcommand %q; -h lists them", name)
}

func (c command) run(args []string, out, log io.Writer) error {
	flags := flag.NewFlagSet(c.name, flag.ContinueOnError)
	flags.SetOutput(log)
	flags.Usage = func() {
		printf(log, "usage: bench [SUBCOMMAND] -dir KEYDIR [flags]\n\n")
		for _, c := range commands {
			printf(log, "  %-10s %s\n", c.name, c.summary)
		}
		printf(log, "\nFlags of %s:\n", c.name)
		flags.PrintDefaults()
	}
	s := &settings{out: out, log: log}
	s.declare(flags, c.sets)
	body := c.declare(flags, s)
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() > 0 {
		return fmt.Errorf("unexpected argument %q", flags.Arg(0))
	}
	if err := s.validate(); err != nil {
		return err
	}
	if s.avx2 {
		cpu.AVX512 = false
	}
	var err error
	if s.tmp, err = os.MkdirTemp(s.tmp, "hotpack-bench-"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(s.tmp) }()
	printf(out, "`%s`\n\n%s\n\n", strings.Join(append([]string{"go run .", c.name}, args...), " "), machine())
	return body()
}
