// Package hot is an ordered, mutable, concurrent index of byte strings that takes about
// as little memory as a static trie.
//
// An [Index] holds its keys, compressed, as a set or as a map to integers or bytes. Make
// one with [New] and fill it with Put, build one in bulk with a [Builder], or [Open] one
// that was saved. A [RowIndex] holds only row numbers, for keys that stay in your table.
//
// What to know:
//
//   - Every method of an index is safe for concurrent use. Reads never wait.
//   - Keys are any bytes, up to [MaxKeyLen], ordered as by bytes.Compare.
//   - Arguments are copied, and no result points into the index.
//   - A scan is no snapshot. It yields keys in strict order, and once each key that is
//     present throughout. The loop's body may write to the index.
//   - The memory lies outside the Go heap, so GOMEMLIMIT does not count it. Bound it with
//     [WithBudget], and give it back with Close.
//   - Changes last only in memory until Save.
//   - After Close, methods that return an error return [ErrClosed], and the others panic
//     with it.
package hot
