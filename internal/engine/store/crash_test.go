package store

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"path"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/wal"
	"github.com/hotpack-go/hotpack/internal/testing/crashfs"
)

var (
	crashCount = flag.Int("crashes", 600, "how many crashes TestCrashesLoseNoAcknowledgedWrite makes")
	crashSeed  = flag.Uint64("crash-seed", 1, "the seed of its first directory")
)

const modelKeys, livesPerDirectory = 48, 10

// modelState is an index: the serial of each key's value, or 0 if it is absent, and that of its metadata.
type modelState struct {
	values [modelKeys]int
	note   int
}

func modelKey(i int) []byte { return fmt.Appendf(nil, "%c/%d", 'a'+i/6, i%6) }

// crashTrial is one directory, and a series of processes that write to it until something goes wrong.
type crashTrial struct {
	Recovery
	random *rand.Rand
	fs     *crashfs.FS
	omit   string          // a call of sync that does nothing
	syncs  map[string]bool // the calls of sync that were seen, if not nil

	// history has the state after each write that was begun, since the last that is known to be durable.
	history []modelState
	serial  int
}

func newCrashTrial(seed uint64) *crashTrial {
	kind := []leaf.Kind{leaf.Uint, leaf.Bytes, leaf.Uint, leaf.Set}[seed%4]
	return &crashTrial{Recovery: tinyRecovery(kind), random: rand.New(rand.NewPCG(seed, 0)), fs: crashfs.New(), history: make([]modelState, 1)}
}

func (c *crashTrial) value(serial int) leaf.Value {
	switch c.Kind {
	case leaf.Uint:
		return leaf.Value{Uint: uint64(serial) << (serial % 40)}
	case leaf.Bytes:
		return leaf.Value{Bytes: []byte(strings.Repeat(strconv.Itoa(serial), serial%7*(serial%5)))}
	}
	return leaf.Value{}
}

// find returns the state of the history that ix has.
func (c *crashTrial) find(ix *Index) (modelState, error) {
	got := entriesOf(ix)
	note, _ := ix.Metadata().Get("note")
	for _, s := range slices.Backward(c.history) {
		want := map[string]storedValue{}
		for i, serial := range s.values {
			if v := c.value(serial); serial > 0 {
				want[string(modelKey(i))] = storedValue{v.Uint, string(v.Bytes)}
			}
		}
		if maps.Equal(got, want) && ix.Len() == len(want) && (note == strconv.Itoa(s.note) || note == "" && s.note == 0) {
			return s, nil
		}
	}
	return modelState{}, fmt.Errorf("recovered %v and the note %q, which is none of the %d states since the last acknowledged write", got, note, len(c.history))
}

// process is one use of the directory. It ends at a random call: the power fails, it is killed, or
// the call fails and the process goes on for as long as its writes do.
type process struct {
	*crashTrial
	ix       *Index
	options  wal.Options
	nestable bool // a write may be made from within the checkpoint that is under way
	failure  error

	mu     sync.Mutex // checkpoints may have a goroutine of their own
	faults *rand.Rand
	odds   int         // against a fault at a call
	after  *crashfs.FS // what the process has left, once it has ended
	failed bool        // a call has
}

var errInjected = errors.New("injected fault")

// syncSite names the code of package wal that is calling.
func syncSite() string {
	var pcs [12]uintptr
	for frames := runtime.CallersFrames(pcs[:runtime.Callers(2, pcs[:])]); ; {
		if f, more := frames.Next(); strings.Contains(f.Function, "/wal.") || !more {
			return fmt.Sprintf("%s:%d", path.Base(f.File), f.Line)
		}
	}
}

func (p *process) hook(op crashfs.Op, name string) error {
	if p.options.MinLog == 0 && p.nestable && path.Ext(name) == ".tmp" && op != crashfs.Remove && p.random.IntN(3) == 0 {
		p.nestable = false
		p.nestable = p.write()
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	odds := p.odds
	if op == crashfs.SyncDir || op == crashfs.Rename { // these are rare, and much depends on them
		odds /= 4
	}
	if p.after == nil && p.faults.IntN(odds) == 0 {
		if p.failed = true; p.faults.IntN(4) == 0 {
			return errInjected
		}
		p.end()
	}
	if p.after != nil {
		return errInjected
	}
	if (op == crashfs.Sync || op == crashfs.SyncDir) && p.syncs != nil {
		site := syncSite()
		if p.syncs[site] = true; site == p.omit {
			return crashfs.Skip
		}
	}
	return nil
}

func (p *process) end() {
	if p.after == nil && p.faults.IntN(5) < 2 {
		p.after = p.fs.Kill()
	} else if p.after == nil {
		p.after = p.fs.PowerCut(p.faults)
	}
}

// returned takes the result of a call after which, if it is durable, all the history so far must survive.
func (p *process) returned(err error, durable bool, states int) (alive bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if err != nil && (!p.failed || !errors.Is(err, errInjected)) {
		p.failure = err
	}
	if alive = err == nil && p.after == nil; alive && durable {
		p.history = p.history[max(len(p.history)-states, 0):]
	}
	return alive
}

func (p *process) state() modelState { return p.history[len(p.history)-1] }

// write makes one random write.
func (p *process) write() (alive bool) {
	s, i := p.state(), p.random.IntN(modelKeys)
	p.serial++
	var err error
	switch key, v := modelKey(i), p.value(p.serial); p.random.IntN(12) {
	default:
		s.values[i] = p.serial
		_, err = p.ix.Put(key, v)
	case 0, 1:
		s.values[i] = 0
		_, err = p.ix.Delete(key)
	case 2:
		action := Action(p.random.IntN(3))
		s.values[i] = [...]int{Leave: s.values[i], Store: p.serial, Remove: 0}[action]
		err = p.ix.Update(key, func(leaf.Value, bool, []byte) (leaf.Value, Action) { return v, action })
	case 3, 4:
		var b Batch
		for range p.random.IntN(16) {
			i, keep := p.random.IntN(modelKeys), p.random.IntN(4) > 0
			if p.serial, s.values[i] = p.serial+1, 0; keep {
				s.values[i] = p.serial
			}
			b.Add(p.Kind, modelKey(i), p.value(s.values[i]), keep)
		}
		err = p.ix.Apply(&b)
	case 5:
		end := min(i+p.random.IntN(20), modelKeys)
		for j := i; j < end; j++ { // it is not atomic, but goes in order
			s.values[j] = 0
			p.history = append(p.history, s)
		}
		_, err = p.ix.DeleteRange(key, modelKey(end))
	case 6:
		s.note = p.serial
		err = p.ix.SetMetadata("note", strconv.Itoa(s.note))
	}
	p.history = append(p.history, s)
	return p.returned(err, p.options.Interval == 0, 1)
}

func (p *process) step() (alive bool) {
	switch p.random.IntN(10) {
	case 0:
		return p.returned(p.ix.Sync(), true, 1)
	case 1:
		// A checkpoint that fails does no harm, so the process goes on.
		p.nestable = true
		err := p.ix.Checkpoint(context.Background())
		alive, p.nestable = p.nestable, false
		return (p.returned(err, false, 0) || p.ix.dir.Err() == nil) && alive
	}
	return p.write()
}

// live runs one process.
func (c *crashTrial) live() error {
	p := &process{crashTrial: c, faults: rand.New(rand.NewPCG(c.random.Uint64(), 0)), odds: 12 << c.random.IntN(5)}
	p.options = wal.Options{Interval: time.Duration(c.random.IntN(2)) * time.Hour, RecordSize: 40 << c.random.IntN(5)}
	if c.random.IntN(5) == 0 && c.syncs == nil {
		p.options.MinLog = 400
	}
	c.fs.Hook = p.hook
	ix, err := c.openDir(c.fs, p.options)
	if p.ix = ix; err == nil {
		s, err := c.find(ix)
		if err != nil {
			ix.Close()
			return err
		}
		c.history = append(c.history, s)
	}
	alive := p.returned(err, true, 1) // what a recovery has shown must stay
	for steps := c.random.IntN(30); alive && steps > 0; steps-- {
		alive = p.step()
	}
	if alive && c.random.IntN(4) == 0 {
		ix.Close()
		p.returned(ix.CloseError(), true, 1)
	}
	p.mu.Lock()
	p.end()
	p.mu.Unlock()
	if err == nil {
		ix.Close()
	}
	c.fs = p.after
	return p.failure
}

// run crashes so many times, and recovers once more.
func (c *crashTrial) run(crashes int) error {
	for i := range crashes {
		if err := c.live(); err != nil {
			return fmt.Errorf("after %d crashes: %w", i, err)
		}
	}
	ix, err := c.openDir(c.fs, wal.Options{})
	if err != nil {
		return fmt.Errorf("after the last crash: %w", err)
	}
	defer ix.Close()
	if _, err := c.find(ix); err != nil {
		return fmt.Errorf("after the last crash: %w", err)
	}
	if files := c.fs.Files(); len(slices.DeleteFunc(slices.Collect(maps.Keys(files)), func(name string) bool {
		return !strings.Contains(name, "checkpoint")
	})) != 1 {
		return fmt.Errorf("the directory keeps %v", slices.Sorted(maps.Keys(files)))
	}
	return ix.Check(context.Background())
}

// Each recovery must give the model's state at some instant since the last write that was acknowledged.
// So it is a prefix of the writes, with all of a batch or none.
func TestCrashesLoseNoAcknowledgedWrite(t *testing.T) {
	crashes := *crashCount
	if testing.Short() {
		crashes /= 5
	}
	for seed := range uint64(crashes / livesPerDirectory) {
		if err := newCrashTrial(*crashSeed + seed).run(livesPerDirectory); err != nil {
			t.Fatalf("-crash-seed %d: %v", *crashSeed+seed, err)
		}
	}
}

// This shows that the test above can fail, and that no sync is needless.
func TestCrashesLoseWritesWithoutAnyOneSync(t *testing.T) {
	if testing.Short() {
		t.Skip("it only computes")
	}
	trial := func(seed uint64, omit string, seen map[string]bool) error {
		c := newCrashTrial(seed)
		c.omit, c.syncs = omit, seen
		return c.run(livesPerDirectory)
	}
	sites := map[string]bool{}
	for seed := range uint64(5) {
		mustSucceed(t, trial(seed, "", sites))
	}
	if len(sites) != 8 {
		t.Errorf("the syncs are %v, and package wal has 8", slices.Sorted(maps.Keys(sites)))
	}
	for _, site := range slices.Sorted(maps.Keys(sites)) {
		var err error
		seed := uint64(0)
		for ; err == nil && seed < 1000; seed++ {
			err = trial(seed, site, map[string]bool{})
		}
		if err == nil {
			t.Errorf("nothing is lost without the sync at %s", site)
		}
		t.Logf("without the sync at %s, in directory %d: %.120v", site, seed, err)
	}
}
