package main

import (
	"encoding/json"
	"errors"
	"io"
	"runtime/debug"
	"time"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/sys/cpu"
)

// childCommand runs a process that holds one structure. Over its standard streams it
// answers a fillRequest and then any number of readRequests, in JSON.
const childCommand = "child"

// putsPerTiming keeps the clock's cost out of the time of a Put.
const putsPerTiming = 16

const putBatchKeys = 10_000

type (
	fillRequest struct {
		Spec     spec
		AVX512   bool           // whether the parent uses it
		Workload string         // the folder
		Writer   *writerRequest // if not nil, the child serves that instead
	}
	fillReply struct {
		Resident   int64
		Nanos      float64       // for each key
		LongestPut time.Duration // of putsPerTiming Puts in a row
		Shape      shape
		Stopped    bool // by the memory limit
	}
	readRequest struct {
		Measure       string
		Round, Rounds int
	}
	readReply struct {
		Nanos float64 // for each operation; zero if the structure cannot, or not within its limit
	}
)

func serve(in io.Reader, out io.Writer) error {
	requests, replies := json.NewDecoder(in), json.NewEncoder(out)
	var first fillRequest
	if err := requests.Decode(&first); err != nil {
		return err
	}
	cpu.AVX512 = first.AVX512 && first.Spec.Kernel == ""
	cpu.AVX2 = cpu.AVX2 && first.Spec.Kernel != "generic"
	if first.Writer != nil {
		return serveWriter(*first.Writer, in, out)
	}
	w, err := mapWorkload(first.Workload)
	if err != nil {
		return err
	}
	s, filled, err := fillAndWeigh(first.Spec, w)
	if errors.Is(err, arena.ErrLimit) {
		return replies.Encode(fillReply{Stopped: true})
	}
	if err == nil {
		err = replies.Encode(filled)
	}
	for err == nil {
		// An idle child must not start a periodic collection while another is timed.
		percent := debug.SetGCPercent(-1)
		var r readRequest
		if err = requests.Decode(&r); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		debug.SetGCPercent(percent)
		var ns float64
		ns, err = measure(s, w, r.Measure, r.Round, r.Rounds)
		if err == nil || errors.Is(err, errUnable) || errors.Is(err, arena.ErrLimit) {
			err = replies.Encode(readReply{ns})
		}
	}
	return err
}

func fillAndWeigh(sp spec, w *workload) (s structure, r fillReply, err error) {
	before, err := resident()
	if err != nil {
		return nil, r, err
	}
	r.Nanos = timeEach(w.sorted.len(), func() { s, r.LongestPut, err = fill(sp, w) })
	if err != nil {
		return nil, r, err
	}
	if q, ok := s.(settler); ok && !sp.Built && !sp.Hasty {
		q.settle()
	}
	after, err := resident()
	if err != nil {
		return nil, r, err
	}
	r.Resident = after - before
	if sh, ok := s.(shaped); ok {
		r.Shape = sh.shape()
	}
	// A structure that takes no read measure is checked all the same.
	sample := w.hits.part(0, 20)
	return s, r, expect("found", s.get(sample), sample.len())
}

func fill(sp spec, w *workload) (s structure, longest time.Duration, err error) {
	if s, err = newStructure(sp, w.sorted); err != nil || sp.Built {
		return s, 0, err
	}
	into, ok := s.(inserter)
	if !ok {
		return nil, 0, errUnable
	}
	keys, put, step := w.shuffled, into.put, putsPerTiming
	switch sp.Order {
	case sortedOrder:
		keys = w.sorted
	case inBatches:
		b, ok := s.(batchInserter)
		if !ok {
			return nil, 0, errUnable
		}
		put, step = b.putBatch, putBatchKeys
	}
	added, total := 0, keys.len()
	start, last := time.Now(), time.Duration(0)
	for from := 0; from < total; from += step {
		n, err := put(keys.slice(from, min(from+step, total)))
		if err != nil {
			return nil, 0, err
		}
		now := time.Since(start)
		added, longest, last = added+n, max(longest, now-last), now
	}
	return s, longest, expect("added", added, total)
}
