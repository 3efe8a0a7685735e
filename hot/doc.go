// Package hot is an ordered, mutable, concurrent index of byte strings that takes about
// as little memory as a static trie.
//
// An [Index] holds its keys, compressed, as a set or as a map to integers, bytes, strings or
// records (see [Value]). Make one with [New] and fill it with Put, build one in bulk with a
// [Builder], or [Open] one that was saved; [OpenBytes] takes one that was embedded or fetched.
// A [RowIndex] holds only row numbers, for keys that stay in your table.
//
// Start with [Index.Strings]: the same index with string keys, whose scans yield keys that you
// can keep. The scans of the Index itself allocate nothing for each key, but overwrite a key and
// a []byte value at their next step.
//
// What to know:
//
//   - Every method of an index is safe for concurrent use. Reads never wait.
//   - [Index.Update] reads and changes one key atomically, and [Index.Apply] makes many changes
//     at one instant.
//   - Keys are any bytes, up to [MaxKeyLen], ordered as by bytes.Compare.
//   - Arguments are copied, and no result points into the index.
//   - A scan yields keys in strict order, and once each key that is present throughout. The
//     loop's body may write to the index. For one unchanging state, scan a [Snapshot].
//   - [Index.Search] finds keys by a pattern. [Union], [Intersect] and [Subtract] combine scans.
//   - [Summarize] gives the sum and the heaviest keys of a range without a scan, and [Diff] what
//     changed between two snapshots.
//   - The memory lies outside the Go heap, so GOMEMLIMIT does not count it. Bound it with
//     [WithBudget], and give it back with Close.
//   - Changes last only in memory until Save or WriteTo, unless the index is from [OpenDir], which
//     logs each write to a directory.
//   - After Close, methods that return an error return [ErrClosed], and the others panic
//     with it.
package hot
