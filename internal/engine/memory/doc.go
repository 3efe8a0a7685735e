// Package memory owns the memory of an index. It decides whether a write may take more, when
// an object can be freed, and when free space goes back to the system. Both kinds of index
// make all their changes through [Owner.Write] and [Owner.Apply].
//
// Glossary:
//
//   - An owner is all the memory of one index, with its budget.
//   - A space is a tree and its arena. An index has one. While it is rebuilt it has a
//     second, and a space that was replaced stays for as long as it has versions.
//   - A shard is a heap of the arena with its retired objects, lent to one writer at a time.
//     To pause a space is to hold all of its shards.
//   - A version is a root whose objects neither change nor move: what a snapshot reads.
//   - An object is live while the tree has it. Once replaced it is held for as long as a
//     version has it, then retired for as long as a reader may be looking at it, and then free.
//
// Locks are taken in this order: the owner's loans, a space's closing, its maintenance, its
// shards, the tree's nodes.
package memory
