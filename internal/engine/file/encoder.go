package file

import (
	"bufio"
	"encoding/binary"
	"hash"
	"hash/crc32"
	"io"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/relptr"
)

// runLeaves is how many leaves are written before the nodes over them.
const runLeaves = 1 << 16

// Encoder writes a file from leaves that come in order. It builds the nodes itself.
type Encoder struct {
	meta    Meta
	out     io.Writer
	body    *bufio.Writer
	crc     hash.Hash32
	offset  int64
	bulk    *trie.Bulk
	pending []pendingLeaf
}

type pendingLeaf struct {
	ptr relptr.Ptr
	bit uint32
}

// NewEncoder starts a file.
func NewEncoder(out io.Writer, meta Meta) (*Encoder, error) {
	w := &Encoder{meta: meta, out: out, crc: crc32.New(castagnoli), offset: meta.start()}
	w.body = bufio.NewWriterSize(io.MultiWriter(out, w.crc), 256<<10)
	w.bulk = trie.NewBulk(trie.Config{Layout: meta.Layout, Fanout: meta.Fanout}, func(node []byte) (relptr.Ptr, error) {
		return w.put(node, &w.meta.Runs[len(w.meta.Runs)-1].Nodes)
	})
	w.meta.Version = Version
	_, _ = w.body.Write(zeros[:meta.start()-headerSize]) // only buffered
	header := binary.LittleEndian.AppendUint32([]byte(magic), uint32(w.meta.Version))
	_, err := out.Write(binary.LittleEndian.AppendUint32(header, crc32.Checksum(header, castagnoli)))
	return w, err
}

var zeros [arena.Slack]byte

func (w *Encoder) put(object []byte, run *int64) (relptr.Ptr, error) {
	at, size := w.offset, w.meta.Scale.Round(len(object))
	w.offset, *run = w.offset+int64(size), *run+int64(size)
	if w.offset+arena.Slack > w.meta.Scale.Reach() {
		return relptr.Nil, errs.Capacity(w.meta.Scale)
	}
	_, _ = w.body.Write(object) // an error sticks until the next call
	_, err := w.body.Write(zeros[:size-len(object)])
	return w.meta.Scale.Node(at), err
}

// AddLeaf appends a leaf, which bit parts from the one before.
func (w *Encoder) AddLeaf(leaf []byte, bit uint32) error {
	if len(w.pending) == 0 {
		w.meta.Runs = append(w.meta.Runs, Run{})
	}
	p, err := w.put(leaf, &w.meta.Runs[len(w.meta.Runs)-1].Leaves)
	if w.pending = append(w.pending, pendingLeaf{p | 1, bit}); err != nil || len(w.pending) < runLeaves {
		return err
	}
	return w.endRun()
}

func (w *Encoder) endRun() error {
	for _, l := range w.pending {
		if err := w.bulk.Add(l.ptr, l.bit); err != nil {
			return err
		}
	}
	w.pending = w.pending[:0]
	return nil
}

// Finish ends a file whose leaves hold so many keys.
func (w *Encoder) Finish(keys int64) (err error) {
	if err = w.endRun(); err != nil {
		return err
	}
	if w.meta.Root, err = w.bulk.Finish(); err != nil {
		return err
	}
	_, _ = w.body.Write(zeros[:]) // an error sticks until Flush
	if err = w.body.Flush(); err != nil {
		return err
	}
	w.meta.Keys = keys
	footer, err := w.meta.appendFooter(nil)
	if err != nil {
		return err
	}
	if len(footer) > maxFooter {
		return errs.Full("the tables and the metadata are too large for a file")
	}
	end := footer
	for _, v := range []uint32{uint32(len(footer)), crc32.Checksum(footer, castagnoli), w.crc.Sum32()} {
		end = binary.LittleEndian.AppendUint32(end, v)
	}
	_, err = w.out.Write(append(end, endMagic...))
	return err
}
