// Package input reads the keys and values that people give to the hotpack CLI.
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
// To answer queries from a pipe or terminal, set Options.Interactive, answer each
// result of [Reader.NextBatch], and flush the answers when [Reader.Ready] is false.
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
package input
