package file

// LeafRuns yields where each run's leaves start in the file, and how many bytes they have.
func (m *Meta) LeafRuns(yield func(offset, size int64) bool) {
	offset := m.start()
	for _, run := range m.Runs {
		if !yield(offset, run.Leaves) {
			return
		}
		offset += run.Leaves + run.Nodes
	}
}
