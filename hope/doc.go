// Package hope compresses keys and keeps their order, so that any ordered
// store can hold the codes in place of the keys.
//
// [Train] makes a [Dictionary] from a sample of the keys; 1% is usually enough.
// For any two byte strings, in the sample or not, their codes under one
// dictionary compare by [bytes.Compare] as the strings do, and decode exactly.
// No code ends in a zero byte, so codes stay distinct and in order when a
// store pads them with zeros.
//
// Codes of different dictionaries cannot be compared: save the dictionary with
// the keys. Keys unlike the sample may grow, at worst fourfold. The code of a
// prefix need not be a prefix of a key's code; see [Dictionary.PrefixRange].
//
// The method follows "Order-Preserving Key Compression for In-Memory Search
// Trees" (Zhang and others, SIGMOD 2020), and adds codes chosen by context.
//
// # How it works
//
// A key is cut into symbols. A table gives each symbol a word: a string of
// bits from an optimal alphabetic code. A key's code is its words, joined.
//
// The first symbol of every table is the end of the key, so its word is all
// zeros, and every other word holds a one. A code is read as if zeros followed
// it forever. The end is therefore never written, and takes no space.
package hope
