package arena

import "slices"

// spare is a mapping that is no segment yet, or no more, with the bytes of it that are there.
type spare struct {
	*mapping
	present int
}

// KeepSpare has the arena keep up to so many bytes of emptied segments for its next ones, as a
// new page costs far more than its copying. They count in Size, and go back to the system when a
// heap's limit needs their room. Any more than that goes back now. The default is none.
func (a *Arena) KeepSpare(bytes int64) {
	if a.keep.Store(bytes); a.spare.Load() > bytes {
		a.mu.Lock()
		defer a.mu.Unlock()
		a.dropSpares(a.spare.Load() - bytes)
	}
}

// Spare returns the bytes of emptied segments that the arena has kept.
func (a *Arena) Spare() int64 { return a.spare.Load() }

// dropSpares gives back at least so many bytes, or all.
func (a *Arena) dropSpares(bytes int64) {
	for ; bytes > 0 && len(a.spares) > 0; a.spares = slices.Delete(a.spares, 0, 1) {
		s := a.spares[0]
		a.spare.Add(-int64(s.present))
		a.unmap(s)
		bytes -= int64(s.present)
	}
}

func (a *Arena) unmap(s spare) {
	s.Free()
	a.size.Add(-int64(s.present))
}

// takeSpare returns a spare with at least need bytes present, and of about the given size.
func (a *Arena) takeSpare(need, size int) (s spare, ok bool) {
	for i, s := range slices.Backward(a.spares) {
		if s.present >= need && len(s.Bytes) >= size/2 && len(s.Bytes) <= 2*size {
			a.spares = slices.Delete(a.spares, i, i+1)
			a.spare.Add(-int64(s.present))
			return s, true
		}
	}
	return spare{}, false
}

// within reports whether the arena can grow by so many bytes. It drops spares to that end.
func (a *Arena) within(limit, more int64) bool {
	if limit > 0 && a.Size()+more-a.spare.Load() <= limit {
		a.dropSpares(a.Size() + more - limit)
	}
	return limit == 0 || a.Size()+more <= limit
}
