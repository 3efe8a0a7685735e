package memory

import "testing"

func TestAWriterGetsBackWhatVersionsHeldWhateverItsShard(t *testing.T) {
	s, leaves, _ := newSpace(t)
	const n, rounds = 1000, 8
	rewrite := func(shard int) {
		w := new(Writer)
		for i := range n {
			w.last = shard // as if the others were busy
			must(t, s.Write(w, leaves.set(i, true)))
		}
	}
	rewrite(0)
	s.first.Lock()
	s.addShards()
	s.first.Unlock()

	var second int64
	for round := range rounds {
		s.pause()
		v := s.Freeze(leaves)
		s.resume()
		rewrite(1)
		v.Close()
		if round == 1 {
			second = s.Arena.Size()
		}
	}
	if size := s.Arena.Size(); size > second+n*256 {
		t.Errorf("the arena grew from %d to %d bytes, with the same keys", second, size)
	}
}
