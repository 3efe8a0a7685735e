// Package wal keeps an index in a directory: a checkpoint, and a log of the writes since.
// docs/format.md specifies the files.
//
// Glossary:
//
//   - An entry is the result of one change: a key and its value, a deleted key or stretch of
//     keys, or a piece of metadata. Entries are in the order in which the index took them.
//   - A record is the entries of one write to a file, with checksums. It is read whole or not at
//     all, and no batch spans two. A mark is a record with no entries.
//   - A log is a file of records. Logs are numbered, and each but the last closes with an end entry.
//   - Checkpoint n is an ordinary index file that has all that came before log n.
//
// A crash can leave anything in the part of a log that was not synced, so a record that is not
// sound is normally where the log stops. But each record says how far its log had been synced when
// it was written. If a later one puts that past the bad record, or the next log has been written
// to, the bad record was once on the disk whole. That is damage, and an error. A mark follows each
// sync that no other record follows, so that the last records have such a witness too.
//
// The steps that must reach the disk in order are these, each synced before the next begins:
//
//	the header and name of log n+1
//	the end entry of log n
//	records in log n+1; the content of checkpoint n+1
//	the name of checkpoint n+1
//	the removal of log n and checkpoint n
package wal
