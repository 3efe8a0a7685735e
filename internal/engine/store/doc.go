// Package store is the index under package hot, for values of any kind: the trie over
// leaves of keys, with its snapshots, its training and its files.
//
// An [Index] has one generation at a time: a trie, and the tables that its leaves need. Compact replaces
// it, and a [Snapshot] has a frozen copy. A [View] has the reads of both, each of which stays in an epoch.
// A write borrows an editor, and gives package memory a change to try until it is published.
//
//	reads        get, floor, prefix, fetch (scans), search, rank, summary, diff
//	writes       write, update, batch, putbatch, deleterange, metadata; all but the last through editor
//	open leaves  heat (when to open one), open (writes to it), seal
//	tables       trainer (when to train), retrain, tables, compact
//	files        build, files, writeto
//	directories  logged, recover, replay, salvage
package store
