package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/sys/cpu"
)

// writerRequest has a child write to a directory until it is killed.
type writerRequest struct {
	Dir  string
	Seed uint64
	URLs int // if not 0, see overwriteToTheLimit

	Interval time.Duration
	Done     [killWriters]int // how many of each writer's steps the directory has
}

// writerProcess is such a child.
type writerProcess struct {
	cmd    *exec.Cmd
	lines  *bufio.Scanner
	stderr bytes.Buffer
}

func startWriter(r writerRequest) (*writerProcess, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	p := &writerProcess{cmd: exec.Command(self, childCommand)}
	p.cmd.Stderr = &p.stderr
	in, err1 := p.cmd.StdinPipe()
	out, err2 := p.cmd.StdoutPipe()
	if err := errors.Join(err1, err2); err != nil {
		return nil, err
	}
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	p.lines = bufio.NewScanner(out)
	return p, json.NewEncoder(in).Encode(fillRequest{AVX512: cpu.AVX512, Writer: &r})
}

// kill sends SIGKILL, and returns an error if the child had failed before that.
func (p *writerProcess) kill() error {
	_ = p.cmd.Process.Kill() // it may have ended
	if err := p.cmd.Wait(); p.stderr.Len() > 0 {
		return fmt.Errorf("the writer failed (%w): %s", err, &p.stderr)
	}
	return nil
}

// serveWriter is the child. It also ends if its parent does.
func serveWriter(r writerRequest, in io.Reader, out io.Writer) error {
	go func() {
		_, _ = io.Copy(io.Discard, in)
		os.Exit(2)
	}()
	say := func(line string) { printf(out, "%s\n", line) }
	if r.URLs > 0 {
		return overwriteToTheLimit(r, say)
	}
	ix, err := hot.OpenDir[killRecord](r.Dir, hot.WithSyncInterval(r.Interval), hot.WithBudget(killBudget))
	if err != nil {
		return err
	}
	failures := make(chan error)
	for w, done := range r.Done {
		go func() {
			var err error
			for ; err == nil; done++ {
				if err = drawStep(r.Seed, w, done).apply(ix); err == nil && r.Interval > 0 {
					if done%stepsPerSync > 0 {
						continue
					}
					err = ix.Sync()
				}
				if err == nil {
					say(fmt.Sprint(w, done+1))
				}
			}
			failures <- err
		}()
	}
	go func() { failures <- doChores(ix) }()
	return <-failures
}

// doChores keeps a summary of ix, and compacts it and takes checkpoints at random moments.
func doChores(ix *hot.Index[killRecord]) error {
	summary, err := hot.Summarize(ix, func(v killRecord) uint64 { return v.Serial })
	for ; err == nil; time.Sleep(rand.N(60 * time.Millisecond)) {
		if rand.IntN(20) == 0 {
			err = ix.Compact()
		} else if rand.IntN(2) == 0 {
			err = ix.Checkpoint()
		} else {
			err = summary.Refresh()
		}
	}
	return err
}

// killBudget is room for all the keys and the snapshots of the chores, so that no step is refused.
const killBudget = 16 << 20

// Each writer has its own keys, among those of the others, and a series of steps that the seed gives.
const killWriters, keysPerWriter, stepsPerSync = 4, 4096, 256

// killStep is one write: a put or delete, a batch of those, or a range delete.
type killStep struct {
	writer  int
	keys    []int
	serials []uint64 // of their values; 0 deletes
	isRange bool
}

// A stretch of keys belongs to one writer, so that a range delete can lie within it.
const stretch = 64

func killKey(writer, i int) []byte {
	return fmt.Appendf(nil, "stretch/%02d/%d/%02d", i/stretch, writer, i%stretch)
}

// killRecord is a value whose text follows from its number.
type killRecord struct {
	Serial  uint64
	Padding string
}

func killValue(serial uint64) killRecord {
	return killRecord{serial, strings.Repeat("padding ", int(serial%8*(serial%5)))}
}

func drawStep(seed uint64, writer, number int) killStep {
	r := rand.New(rand.NewPCG(seed+uint64(writer)<<32, uint64(number)))
	s, n := killStep{writer: writer}, 1
	switch r.IntN(50) {
	case 0:
		from := r.IntN(keysPerWriter)
		for s.isRange, n = true, 0; len(s.keys) == 0 || from%stretch > 0; from++ {
			s.keys, s.serials = append(s.keys, from), append(s.serials, 0)
		}
	case 1, 2, 3:
		n = 2 + r.IntN(30)
	}
	for range n {
		s.keys, s.serials = append(s.keys, r.IntN(keysPerWriter)), append(s.serials, r.Uint64()>>8*min(r.Uint64N(8), 1))
	}
	return s
}

func (s killStep) apply(ix *hot.Index[killRecord]) (err error) {
	switch first := killKey(s.writer, s.keys[0]); {
	case s.isRange:
		_, err = ix.DeleteRange(first, append(killKey(s.writer, s.keys[len(s.keys)-1]), 0))
	case len(s.keys) > 1:
		var b hot.Batch[killRecord]
		for i, serial := range s.serials {
			if serial == 0 {
				b.Delete(killKey(s.writer, s.keys[i]))
			} else {
				b.Put(killKey(s.writer, s.keys[i]), killValue(serial))
			}
		}
		err = ix.Apply(&b)
	case s.serials[0] == 0:
		_, err = ix.Delete(first)
	default:
		_, err = ix.Put(first, killValue(s.serials[0]))
	}
	return err
}

// writerModel is the serials of a writer's keys after some steps, and perhaps a part of a range delete.
type writerModel struct {
	serials [keysPerWriter]uint64
	done    int
}

// catchUp advances m to the state that ix has, which must come after least to most steps.
func (m *writerModel) catchUp(ix *hot.Index[killRecord], seed uint64, writer, least, most int) (keys int, err error) {
	var want [keysPerWriter]uint64
	differing := 0
	for i := range want {
		if value, found := ix.Get(killKey(writer, i)); found {
			if want[i] = value.Serial; value != killValue(want[i]) {
				return 0, fmt.Errorf("%s has the value %v", killKey(writer, i), value)
			}
			keys++
		}
		if want[i] != m.serials[i] {
			differing++
		}
	}
	for ; differing > 0 || m.done < least; m.done++ {
		if m.done >= most {
			return 0, fmt.Errorf("the keys of writer %d are not as they were after any of its steps %d to %d", writer, least, most)
		}
		s := drawStep(seed, writer, m.done)
		for i, key := range s.keys {
			if m.serials[key] != want[key] {
				differing--
			}
			if m.serials[key] = s.serials[i]; m.serials[key] != want[key] {
				differing++
			}
			if s.isRange && differing == 0 && m.done >= least {
				return keys, nil
			}
		}
	}
	return keys, nil
}

// killRun is a directory whose writers are killed, again and again.
type killRun struct {
	writerRequest
	models       [killWriters]writerModel
	acknowledged [killWriters]atomic.Int64
}

// check reads the directory, and advances the models. A writer that is at work may go on meanwhile.
func (r *killRun) check(models *[killWriters]writerModel, writing bool) error {
	var least [killWriters]int
	for w := range least {
		least[w] = int(r.acknowledged[w].Load())
	}
	ix, err := hot.Open[killRecord](r.Dir, hot.WithVerification(hot.VerifyFull))
	if err != nil {
		return err
	}
	defer func() { _ = ix.Close() }() // it has no log
	all := 0
	for w := range models {
		most := max(least[w], r.Done[w]) + stepsPerSync + 1
		if writing {
			most += 1 << 20
		}
		keys, err := models[w].catchUp(ix, r.Seed, w, least[w], most)
		if all += keys; err != nil {
			return err
		}
	}
	return expect("keys", ix.Len(), all)
}

// once starts a writer, reads the directory beside it, kills it, and reads the directory again.
func (r *killRun) once(random *rand.Rand) error {
	r.Interval = time.Duration(random.IntN(2)) * 20 * time.Millisecond
	for w := range r.models {
		r.Done[w] = r.models[w].done
	}
	child, err := startWriter(r.writerRequest)
	if err != nil {
		return err
	}
	var reading sync.WaitGroup
	begun := make(chan struct{})
	reading.Go(func() {
		begin := sync.OnceFunc(func() { close(begun) })
		defer begin()
		for child.lines.Scan() {
			var w, done int64
			if _, err := fmt.Sscan(child.lines.Text(), &w, &done); err == nil {
				r.acknowledged[w].Store(done)
			}
			begin()
		}
	})
	if random.IntN(4) > 0 { // the others come early, and may hit the recovery
		<-begun
		beside := r.models
		if time.Sleep(time.Duration(random.IntN(100)) * time.Millisecond); random.IntN(2) == 0 {
			err = r.check(&beside, true)
		}
	}
	time.Sleep(time.Duration(random.IntN(30_000)) * time.Microsecond)
	_ = child.cmd.Process.Kill()
	reading.Wait()
	if err = errors.Join(err, child.kill()); err != nil {
		return err
	}
	return r.check(&r.models, false)
}

// killWriter kills a process that writes to a directory, so many times.
func (s *settings) killWriter(kills int) error {
	r := &killRun{writerRequest: writerRequest{Dir: filepath.Join(s.tmp, "killed"), Seed: s.seed}}
	ix, err := hot.OpenDir[killRecord](r.Dir)
	if err == nil {
		err = ix.Close()
	}
	random := s.random("kills")
	for n := 1; n <= kills && err == nil; n++ {
		if err = r.once(random); err != nil {
			return fmt.Errorf("kill %d: %w", n, err)
		}
	}
	steps := 0
	for w := range r.models {
		steps += r.models[w].done
	}
	if err == nil {
		printf(s.out, "A process was killed %d times in %s writes, and none that was acknowledged was lost.\n", kills, count(steps))
	}
	return err
}

func killsCommand(f *flag.FlagSet, s *settings) func() error {
	kills := f.Int("n", 200, "the number of kills")
	return func() error { return s.killWriter(*kills) }
}
