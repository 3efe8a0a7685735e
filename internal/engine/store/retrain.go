package store

import (
	"errors"
	"runtime"

	"github.com/hotpack-go/hotpack/internal/engine/codec"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
)

// retrain samples the leaves and trains tables on them. If those are better, it has every leaf
// use them, and reports so. Writers go on meanwhile.
func (ix *Index) retrain(task *memory.Task, g *generation, now measure) (gained bool, err error) {
	old := g.tables.Load()
	if old.mixed() { // an earlier round was cut short, or the file was saved during one
		return true, ix.recode(task, g)
	}
	pair, better, err := ix.train(task, g, now.leafBytes)
	if err != nil || !better {
		return false, err
	}
	byID, id := old.byID, 0
	if pair != nil {
		id = old.current%(leaf.TableIDs-1) + 1
		byID[id] = pair
	}
	// A snapshot would keep the old form of every leaf.
	need := pair.WritingSize()
	if ix.owner.Usage().Versions > 0 {
		need += now.leafBytes
	}
	if err := ix.owner.Grant(task, need, func() { ix.setTables(g, byID, id) }); err != nil {
		return false, err
	}
	return true, ix.recode(task, g)
}

// interruption is a panic that ends a training.
type interruption struct{ err error }

// train returns new tables, and whether they are worth rewriting every leaf for.
func (ix *Index) train(task *memory.Task, g *generation, leafBytes int64) (pair *leaf.Tables, better bool, err error) {
	const runs, pilot = 32, 256 << 10
	size := min(max(leafBytes/2, pilot), ix.trainingMemory(roundMemory)/memoryPerSampleByte)
	ix.trainer.count.Add(1)
	c, tables := g.settings.Codec, g.tables.Load()
	current := tables.byID[tables.current]
	limits := codec.Limits{Bytes: pilot, Runs: runs, Live: true, Symbols: true, Fixed: ix.owner.Usage().Overhead}
	if c == codec.Auto && size > pilot {
		err = g.withSample(task, leafBytes, limits, func(s *codec.Sampler, scale int, tick func()) (err error) {
			better, err = s.Promising(current, scale, tick)
			return err
		})
		if err != nil || !better {
			return nil, current != nil, err // the index does better with no tables
		}
	}
	limits.Bytes, limits.Symbols, limits.AllTexts = int(size), c != codec.Auto && c != codec.Phrases, g.settings.Kind.HasText()
	err = g.withSample(task, leafBytes, limits, func(s *codec.Sampler, scale int, tick func()) (err error) {
		pair, better, err = s.Retrain(c, current, scale, tick)
		return err
	})
	return pair, better, err
}

// withSample samples one part in scale of the leaves, and calls use. That ends at a tick if the task does.
func (g *generation) withSample(task *memory.Task, leafBytes int64, limits codec.Limits,
	use func(s *codec.Sampler, scale int, tick func()) error) (err error) {
	const stretch = 8
	sampler, err := codec.NewSampler(g.settings.Format, limits)
	if err != nil {
		return err
	}
	defer sampler.Free()

	// The sample is one in scale of the stretches of neighbouring leaves.
	scale, leaves := int(1+leafBytes/(2*int64(limits.Bytes))), -1
	err = g.sweep(task, func(e *editor) (effort int, err error) {
		if leaves++; leaves/stretch%scale != 0 && !limits.AllTexts {
			return 2, nil
		}
		if g.load(&e.leaf, e.w.Leaf); leaves/stretch%scale != 0 {
			sampler.Count(&e.leaf, &e.entries)
			return 2*e.leaf.Len() + e.entries.Weight()/8, nil
		}
		e.entries.Reset(g.settings.Kind)
		e.entries.AppendLeaf(&e.leaf, 0, leaf.All)
		if !sampler.Follows(e.entries.Key(0)) || leaves%stretch == 0 && scale > 1 {
			sampler.Break()
		}
		sampler.Note(&e.leaf)
		for i := range e.entries.Len() {
			sampler.Add(e.entries.Key(i), e.entries.Value(i))
		}
		return 4*e.entries.Len() + e.entries.Weight()/8, nil
	})
	if err != nil {
		return err
	}
	defer func() {
		r := recover()
		if i, ok := r.(interruption); ok {
			err = i.err
		} else if r != nil {
			panic(r)
		}
	}()
	return use(sampler, scale, func() {
		runtime.Gosched()
		if err := task.Interrupted(); err != nil {
			panic(interruption{err})
		}
	})
}

// recode writes each leaf again that has other tables than the current ones, and drops those.
func (ix *Index) recode(task *memory.Task, g *generation) error {
	tables := g.tables.Load()
	err := g.sweep(task, func(e *editor) (effort int, err error) {
		if b := g.Arena.Bytes(e.w.Leaf); leaf.TableIDOf(b) == tables.current || leaf.IsOpen(b) {
			return 8, nil
		}
		g.load(&e.leaf, e.w.Leaf)
		e.leaves.Decode(&e.entries, &e.leaf)
		if v := e.entries.Value(0); e.leaf.Single() && e.leaves.Solitary(v) {
			if err := e.prepare(v, true); err != nil {
				return 0, err
			}
			e.w.Drop(e.w.Leaf, e.leaf.Size())
			return len(v.Bytes), e.w.Replace(e.w.NewLeaf(e.leaves.One(e.entries.Key(0), v)))
		}
		recoded := e.leaves.Encode(&e.entries, 0, e.entries.Len())
		return 32 + len(recoded), e.replace(recoded)
	})
	if err != nil {
		return err
	}
	ix.owner.Readers.Wait()
	var byID [leaf.TableIDs]*leaf.Tables
	byID[tables.current] = tables.byID[tables.current]
	return ix.owner.Exclusive(func(*memory.Space) error {
		ix.setTables(g, byID, tables.current)
		return nil
	})
}

// sweep visits every leaf, in steps between which it holds nothing.
func (g *generation) sweep(task *memory.Task, visit func(*editor) (effort int, err error)) error {
	e := newEditor()
	defer e.release()
	var sweep trie.Sweep
	for done := false; !done; runtime.Gosched() {
		err := g.space.Write(&e.w, func(w *memory.Writer) (err error) {
			e.use(g)
			done, err = sweep.Continue(&w.Writer, w.Tree, memory.StepEffort, func(*trie.Writer) (int, error) { return visit(e) })
			return err
		})
		if errors.Is(err, errUncoded) { // the sweep will come to the same leaf again
			e.leaves.Ahead.Finish()
			err = nil
		}
		if err == nil {
			err = task.Interrupted()
		}
		if err != nil {
			return err
		}
	}
	return nil
}
