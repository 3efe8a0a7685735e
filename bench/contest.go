package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime/debug"
	"slices"
	"time"

	"github.com/hotpack-go/hotpack/internal/sys/cpu"
)

// A contest fills structures, each in a child process, and has them take turns at each
// round of a measure, so that a drift in the machine's speed falls on all alike.
type contest struct {
	*settings
	measures []string
	memory   float64 // GiB that the waiting children may hold
}

// entrant is one structure of a contest, and its results.
type entrant struct {
	spec
	fillReply
	samples map[string][]float64
	child   *child
}

// time returns the median nanoseconds of a measure, or zero if it was not taken.
func (e *entrant) time(measure string) float64 { return median(e.samples[measure]) }

func newContest(f *flag.FlagSet, s *settings) *contest {
	c := &contest{settings: s}
	f.Float64Var(&c.memory, "memory", 14, "once the waiting children hold so many `GiB`, measure and end them")
	return c
}

func (c *contest) has(measure string) bool { return slices.Contains(c.measures, measure) }

func (c *contest) run(sorted keyList, specs []spec) (all []*entrant, err error) {
	if err := c.newWorkload(sorted).save(c.tmp); err != nil {
		return nil, err
	}
	debug.FreeOSMemory()
	var waiting []*entrant
	var held int64
	defer func() {
		for _, e := range all {
			err = errors.Join(err, e.child.end())
		}
	}()
	for i, sp := range specs {
		start := time.Now()
		e := &entrant{spec: sp, samples: map[string][]float64{}}
		if e.child, err = startChild(c.log); err != nil {
			return all, err
		}
		all = append(all, e)
		if err := ask(e.child, fillRequest{Spec: sp, AVX512: cpu.AVX512, Workload: c.tmp}, &e.fillReply); err != nil {
			return all, fmt.Errorf("filling %s: %w", e.Name, err)
		}
		printf(c.log, "%s, %s: %.1f s\n", e.Name, e.fill(), time.Since(start).Seconds())
		if e.Read && !e.Stopped {
			waiting, held = append(waiting, e), held+e.Resident
		} else if err := e.child.end(); err != nil {
			return all, err
		}
		last := i == len(specs)-1
		if last || float64(held) > c.memory*(1<<30) {
			if !last {
				printf(c.out, "For lack of memory, the structures after %s were read in later rounds.\n\n", e.Name)
			}
			if err := c.read(waiting); err != nil {
				return all, err
			}
			waiting, held = nil, 0
		}
	}
	return all, nil
}

// read takes the measures, and ends the children. Measures take turns too, as some are compared with others.
func (c *contest) read(entrants []*entrant) (err error) {
	for _, stage := range readStages {
		names := slices.DeleteFunc(slices.Clone(stage), func(name string) bool { return !c.has(name) })
		for round := range c.rounds {
			for i, name := range names {
				// The last measure has left its queries' keys in the cache, so take others.
				if err := readRound(entrants, readRequest{name, (round + i) % c.rounds, c.rounds}); err != nil {
					return err
				}
			}
		}
	}
	for _, e := range entrants {
		err = errors.Join(err, e.child.end())
	}
	return err
}

func readRound(entrants []*entrant, request readRequest) error {
	for _, e := range entrants {
		var reply readReply
		if err := ask(e.child, request, &reply); err != nil {
			return fmt.Errorf("%s of %s: %w", request.Measure, e.Name, err)
		}
		if reply.Nanos > 0 {
			e.samples[request.Measure] = append(e.samples[request.Measure], reply.Nanos)
		}
	}
	return nil
}

// child is the parent's handle on a process that runs serve.
type child struct {
	cmd      *exec.Cmd // nil once ended
	requests io.WriteCloser
	replies  *json.Decoder
}

func startChild(log io.Writer) (*child, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(self, childCommand)
	cmd.Stderr = log
	in, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	out, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	return &child{cmd, in, json.NewDecoder(out)}, cmd.Start()
}

func ask[Request, Reply any](c *child, request Request, reply *Reply) error {
	err := json.NewEncoder(c.requests).Encode(request)
	if err == nil {
		err = c.replies.Decode(reply)
	}
	if err != nil {
		return fmt.Errorf("the child process gave no answer: %w", errors.Join(err, c.end()))
	}
	return nil
}

func (c *child) end() error {
	cmd := c.cmd
	if cmd == nil {
		return nil
	}
	c.cmd = nil
	return errors.Join(c.requests.Close(), cmd.Wait())
}
