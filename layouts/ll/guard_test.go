package ll

import (
	"encoding/binary"
	"math/rand/v2"
	"testing"
	"unsafe"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/sys/cpu"
	"github.com/hotpack-go/hotpack/internal/testing/guard"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

func TestNoReadPastTheKeyOrTheSlack(t *testing.T) {
	nodes, keys, heads, r := guard.New(t), guard.New(t), guard.New(t), rand.New(rand.NewPCG(2, 2))
	for range 5000 {
		node, q := nodes.AtEnd(randomNode(r, true), arena.Slack), randomProbe(r)
		q.Bytes = keys.AtEnd(q.Bytes, 0)
		entry, slot := Search(node, &q.Key)
		if !cpu.AVX2 {
			continue
		}
		binary.LittleEndian.PutUint32(node[slot:], uint32(relptr.Row(7)))
		// A window table in which the node is the first object.
		table, p := [2]unsafe.Pointer{unsafe.Add(unsafe.Pointer(&node[0]), -relptr.Granule)}, relptr.Node(relptr.Granule)
		head := (*[layouts.HeadSize]byte)(heads.AtEnd(q.Head[:], 0))
		var step layouts.Step
		next, n := descendAVX2(unsafe.Pointer(&table), 0, uint32(p), head, &step, 1, true)
		if want := (layouts.Step{Node: p, Entry: uint16(entry), Slot: uint16(slot)}); step != want || n != 1 || relptr.Ptr(next) != relptr.Row(7) {
			t.Fatalf("node %x, key %x: %d steps, %+v to %#x; want %+v", node, q.Bytes, n, step, next, want)
		}
		lone := (*layouts.Probe)(unsafe.Pointer(&heads[len(heads)-int(unsafe.Sizeof(*q))]))
		lone.Head = q.Head
		clear(heads[len(heads)-int(unsafe.Sizeof(q.Key)):])
		cpu.Each(func(kernel string) {
			at, skipped := p, uint64(0)
			switch {
			case cpu.AVX512:
				skipped = stepAVX512(unsafe.Pointer(&table), 0, &at, lone, 1)
			case cpu.AVX2:
				skipped = stepAVX2(unsafe.Pointer(&table), 0, &at, lone, 1)
			default:
				return
			}
			if at != relptr.Row(7) && (skipped != 1 || at != p) {
				t.Fatalf("%s: node %x, key %x: a step to %#x", kernel, node, q.Bytes, at)
			}
		})
	}
}
