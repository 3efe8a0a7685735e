package main

import (
	"errors"
	"flag"
	"fmt"
	"runtime"
	"time"

	"github.com/hotpack-go/hotpack/bench/cputime"
	"github.com/hotpack-go/hotpack/hot"
)

// coresCommand times a Builder's Finish on one core and on all, in turns.
func coresCommand(f *flag.FlagSet, s *settings) func() error {
	s.rounds = 1
	f.Lookup("rounds").DefValue = fmt.Sprint(s.rounds)
	shuffle := f.Bool("shuffle", false, "add the keys in random order, so that Finish must merge them")
	return func() error {
		const many = 32
		cores := runtime.GOMAXPROCS(0)
		printf(s.out, "The serial share is the CPU time of the goroutine that calls `Finish`, against that of all, on %d cores. "+
			"The gain on %d is projected: from Amdahl's law, up to what it is if the workers always run beside that goroutine. "+
			"Figures are medians; rounds: %d.\n\n", cores, many, s.rounds)
		t := newTable(s.out, 1, "Set", "`Finish` on one core, s", fmt.Sprintf("On %d, s", cores), "Gain", "Serial share", fmt.Sprintf("Gain on %d", many))
		defer t.end()
		return s.eachSet(func(name string, keys keyList) error {
			if *shuffle {
				keys = s.shuffle(keys)
			}
			var alone, together, shares []float64
			for range s.rounds {
				one, errOne := timeFinish(keys, 1, s.tmp)
				all, errAll := timeFinish(keys, cores, s.tmp)
				// A goroutine has a thread's clock to itself only while it is locked to it, which slows its turns.
				runtime.LockOSThread()
				locked, errLocked := timeFinish(keys, cores, s.tmp)
				runtime.UnlockOSThread()
				if err := errors.Join(errOne, errAll, errLocked, expect("bytes on all cores", all.bytes, one.bytes)); err != nil {
					return err
				}
				alone, together, shares = append(alone, one.seconds), append(together, all.seconds), append(shares, locked.ownShare)
			}
			serial := median(shares)
			t.row("`"+name+"`", figure(median(alone)), figure(median(together)), ratio(median(alone), median(together)),
				figure(100*serial)+"%", ratio(1, serial+(1-serial)/many)+" to "+ratio(1, max(serial, 1.0/many)))
			return nil
		})
	}
}

// finishTime is what one Finish took.
type finishTime struct {
	seconds  float64
	ownShare float64 // of the CPU time, for the calling thread
	bytes    int
}

func timeFinish(keys keyList, cores int, tmp string) (finishTime, error) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
	b, err := hot.NewBuilder[struct{}](hot.WithTempDir(tmp))
	if err != nil {
		return finishTime{}, err
	}
	defer func() { _ = b.Close() }()
	for i := range keys.len() {
		if err := b.Add(keys.at(i), struct{}{}); err != nil {
			return finishTime{}, err
		}
	}
	runtime.GC()
	start, own, all := time.Now(), cputime.Thread(), cputime.Process()
	ix, err := b.Finish()
	if err != nil {
		return finishTime{}, err
	}
	took := finishTime{time.Since(start).Seconds(), float64(cputime.Thread()-own) / float64(cputime.Process()-all), int(ix.Stats().Bytes)}
	return took, ix.Close()
}
