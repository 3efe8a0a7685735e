package extsort

const (
	minMemory = 4 << 20

	// Smaller batches make many runs; larger ones sort slowly, out of cache.
	minBatch = 2 << 20
	maxBatch = 16 << 20

	// One goroutine in Add cannot keep more sorts than this busy.
	maxSorts = 16

	maxFanIn   = 512
	bufferSize = 64 << 10
	chunkSize  = 256 << 10

	// The buffers of the spools outside the lanes, and the spine's last key.
	reserve = 8 * bufferSize
)

// A plan divides the budget. Up to half is for the batches or, in turn, for a
// merge; the rest keeps runs off the disk.
type plan struct {
	lanes  int
	batch  int   // bytes in a batch, a multiple of entrySize
	fanIn  int   // most runs in a merge, at least 2
	buffer int   // bytes in a read or write buffer, at least maxHeader
	chunk  int   // bytes in a chunk of a spool's memory
	chunks int64 // chunks for all spools together
}

func planFor(memory int64, cores int) plan {
	memory = max(memory, minMemory)
	half := memory / 2
	lanes := max(2, min(int64(min(cores, maxSorts))+1, half/minBatch))
	batch := min(half/lanes-bufferSize, maxBatch) / bufferSize * bufferSize
	fanIn := min(lanes*batch/int64(readerMemory(bufferSize, MaxKey)), maxFanIn)
	return plan{
		lanes:  int(lanes),
		batch:  int(batch),
		fanIn:  int(fanIn),
		buffer: bufferSize,
		chunk:  chunkSize,
		chunks: (memory - lanes*(batch+bufferSize) - reserve) / chunkSize,
	}
}
