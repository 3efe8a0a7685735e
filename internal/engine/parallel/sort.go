package parallel

import (
	"slices"
	"sync"
)

// A goroutine of its own pays for sorting this many items.
const leastSort = 2048

// SortFunc is slices.SortFunc on so many cores. The result depends on their number unless items that compare
// equal are the same.
func SortFunc[T any](cores int, items []T, compare func(a, b T) int) {
	split(cores, items, func(a, b T) bool { return compare(a, b) < 0 }, func(part []T) { slices.SortFunc(part, compare) })
}

// Sort is slices.Sort on so many cores.
func Sort[T ~uint64](cores int, items []T) {
	split(cores, items, func(a, b T) bool { return a < b }, slices.Sort)
}

// split partitions items as quicksort does, until each core has a part to sort.
func split[T any](cores int, items []T, less func(a, b T) bool, sort func([]T)) {
	if cores = min(cores, len(items)/leastSort); cores <= 1 {
		sort(items)
		return
	}
	sample := make([]T, 256)
	for i := range sample {
		sample[i] = items[i*(len(items)/len(sample))]
	}
	sort(sample)
	pivot, low := sample[len(sample)*(cores/2)/cores], 0
	for i, item := range items {
		if less(item, pivot) {
			items[i], items[low] = items[low], item
			low++
		}
	}
	var other sync.WaitGroup
	other.Go(func() { split(cores/2, items[:low], less, sort) })
	split(cores-cores/2, items[low:], less, sort)
	other.Wait()
}
