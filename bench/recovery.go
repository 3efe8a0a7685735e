package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/hotpack-go/hotpack/bench/cputime"
	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/sys/failpoint"
)

func recoveryCommand(f *flag.FlagSet, s *settings) func() error {
	n := f.Int("n", 100_000_000, "the number of keys")
	return func() error {
		if *n < 1 {
			return errors.New("-n must be at least 1")
		}
		printf(s.out, "The keys are the generated URLs of `billion`, with values of 8 random bytes, built in a permuted order. A process then overwrites "+
			"random keys on every core. Its checkpoint is held back until the log is at its limit and the writers wait, and it is killed there. "+
			"The files are in the page cache, as they are after a kill.\n\n")
		t := newTable(s.out, 1, "Measure", count(*n)+" keys")
		defer t.end()
		keys, dir := newURLs(*n, s.random("urls")), filepath.Join(s.tmp, "recovery")
		build, err := buildDirectory(keys, dir, s.tmp)
		if err != nil {
			return err
		}
		t.row("Building, less the making of the keys", build.String())
		child, err := startWriter(writerRequest{Dir: dir, Seed: s.seed, URLs: *n})
		if err != nil {
			return err
		}
		if !child.lines.Scan() {
			return child.kill()
		}
		if err := child.kill(); err != nil {
			return err
		}
		t.row("The directory at the kill, MiB", figure(mib(sizeOfDir(dir))))

		var ix *hot.Index[uint64]
		opening, err := spend(func() (err error) {
			ix, err = hot.OpenDir[uint64](dir, hot.WithTempDir(s.tmp))
			return err
		})
		if err != nil {
			return err
		}
		stats := ix.Stats()
		t.row("Its checkpoint and its log, MiB", figure(mib(stats.CheckpointBytes))+" and "+figure(mib(stats.LogBytes)))
		t.row("`OpenDir`", opening.String())
		t.row("To building; in CPU", ratio(opening.clock.Seconds(), build.clock.Seconds())+"; "+ratio(opening.cpu.Seconds(), build.cpu.Seconds()))
		return errors.Join(expect("keys", stats.Keys, *n), ix.Close())
	}
}

// spent is how long something took.
type spent struct{ clock, cpu time.Duration }

func (s spent) String() string {
	return fmt.Sprintf("%s s (%s s of CPU)", figure(s.clock.Seconds()), figure(s.cpu.Seconds()))
}

func spend(work func() error) (spent, error) {
	start, cpu := time.Now(), cputime.Process()
	err := work()
	return spent{time.Since(start), cputime.Process() - cpu}, err
}

func buildDirectory(keys *urls, dir, tmp string) (spent, error) {
	b, err := hot.NewBuilder[uint64](hot.WithTempDir(tmp))
	if err != nil {
		return spent{}, err
	}
	defer func() { _ = b.Close() }() // its files have no names
	making, _ := spend(func() error {
		for range keys.shuffled() {
		}
		return nil
	})
	all, err := spend(func() error {
		i := uint64(0)
		for key := range keys.shuffled() {
			if i++; b.Add(key, scrambled(i)) != nil {
				break // Save has the error
			}
		}
		return errors.Join(os.Mkdir(dir, 0o777), b.Save(filepath.Join(dir, "checkpoint-0.hot")))
	})
	return spent{all.clock - making.clock, all.cpu - making.cpu}, err
}

// overwriteToTheLimit is the process that is killed. It prints a line when the moment has come.
func overwriteToTheLimit(r writerRequest, say func(line string)) error {
	ix, err := hot.OpenDir[uint64](r.Dir, hot.WithSyncInterval(benchInterval))
	if err != nil {
		return err
	}
	failpoint.Set(failpoint.Rename, func() error {
		for size := int64(-1); size != ix.Stats().LogBytes; time.Sleep(2 * time.Second) {
			size = ix.Stats().LogBytes
		}
		say("at the limit")
		time.Sleep(time.Hour)
		return nil
	})
	s := settings{seed: r.Seed}
	keys, failures := newURLs(r.URLs, s.random("urls")), make(chan error)
	for w := range runtime.GOMAXPROCS(0) {
		go func() {
			var key []byte
			var err error
			for random := s.random(fmt.Sprint("writer", w)); err == nil; {
				key = keys.appendKey(key[:0], random.IntN(keys.n), false)
				_, err = ix.Put(key, random.Uint64())
			}
			failures <- err
		}()
	}
	return <-failures
}
