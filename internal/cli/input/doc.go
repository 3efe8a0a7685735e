// Package input reads the keys and values that people give to the hotpack CLI,
// and writes the forms that it can read back.
//
//	r, err := input.Open(ctx, files, os.Stdin, opts) // or input.Args(ctx, keys, opts)
//	if err != nil {
//		return err
//	}
//	defer r.Close()
//	for r.Next() {
//		rec := r.Record() // valid until the next call of Next
//	}
//	for _, w := range r.Report().Warnings() {
//		fmt.Fprintln(os.Stderr, w)
//	}
//	return r.Err() // if not nil, the records were incomplete: write no index
//
// Bind each flag to its field of [Options], under the name given there, because
// errors and warnings cite those names. The package prints nothing. It passes on
// repeated keys; [Reader.Position] places a record for the caller's own messages.
// [Reader.Progress] feeds a progress bar.
//
// To answer queries from a pipe or terminal, set Options.Interactive, copy keys
// into a batch, and answer it when it is full, when [Reader.Ready] is false, and
// at the end.
//
// docs/input.md has the rules: what tells a format, what is guessed, trimmed and dropped,
// and the limits. Each guess that changes what is stored leaves a [Note]. Print the
// warnings after an error too: they often explain it.
//
// A goroutine reads each file in three steps. Package unpack takes off compression and
// archives. Text is then decoded to UTF-8 and buffered by a scanner, in which a guess may
// look ahead by a fixed amount, so that it does not depend on how the input arrives. Last,
// the format's parser passes the cells of each record to emit, which encodes the key, parses
// the values and adds the record to a batch. A rule about keys or values belongs there, and one
// about what --key and --value choose in decide, so that every format has it.
//
// # Output that reads back
//
// [Append] writes these forms, for scan to print. Open reads them with the same
// Format and Values. A uint is always in decimal.
//
//	        key alone       with a uint             with bytes
//	Hex     6b LF           6b TAB 12 LF            6b TAB 76 LF
//	NUL     k NUL           k NUL 12 NUL            k NUL v NUL
//	JSONL   {"key":"k"} LF  {"key":"k","value":12}  {"key":"k","value":"v"}
//
// Hex writes an empty key or value as "0x"; it reads either case, with or without
// that prefix.
//
// NUL keeps every byte, and empty keys; its line numbers count records. It cannot
// hold a NUL byte, and only Values tells a value from a key. Read it with Raw if
// the first key may start with the magic bytes of a compressed file.
//
// JSONL puts bytes that are not UTF-8, or too long once escaped, in "key_base64"
// or "value_base64" instead, in padded standard base64. It escapes all control
// characters, so it is, like Hex, safe for a terminal.
package input
