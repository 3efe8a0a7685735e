package input

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"sync/atomic"

	"github.com/hotpack-go/hotpack/internal/cli/input/unpack"
	"github.com/hotpack-go/hotpack/internal/cli/keytype"
)

const (
	stdinName = "standard input"
	argsName  = "arguments"

	// One batch is being filled, one read, and one waits between them.
	batchCount = 3
)

// Record is a key and its value. Its slices are valid until the next call of
// Next, and must not be appended to or changed.
type Record struct {
	Key   []byte
	Uint  uint64 // for Uint, LineNumber and Count
	Bytes []byte // for Bytes and Fields
}

// A batch carries records of one file from the parsing goroutine to the caller's.
type batch struct {
	file      string
	values    Values
	keys      keytype.Schema
	declared  bool
	valueName string
	byRow     bool // spans count rows, not lines
	data      []byte
	spans     []span
	rows      rowBuffer // one for each span, with Options.Rows
	columns   Row       // the names, format and separator of its file
	report    Report
	last      bool
	err       error
}

// A span is a record: its key is data[start:mid], its byte value data[mid:end].
type span struct {
	start, mid, end uint32
	line            int64
	num             uint64
}

// Reader yields the records of its input in order. Only Progress is safe for
// concurrent use.
type Reader struct {
	ctx        context.Context
	cancel     context.CancelFunc
	full, free chan *batch
	values     Values // empty until the first batch decides
	consumed   atomic.Int64
	total      int64

	cur  *batch
	next int // in cur.spans
}

// Open starts to read the named files, one after another. No paths, or the path
// "-", means stdin. Bad options and missing files fail here, before any record.
// When ctx ends, so does Next, even if it is waiting for input.
func Open(ctx context.Context, paths []string, stdin io.Reader, opts Options) (*Reader, error) {
	paths = slices.Clone(paths)
	if len(paths) == 0 {
		paths = []string{"-"}
	}
	total, err := totalSize(paths, stdin)
	if err != nil {
		return nil, err
	}
	return start(ctx, opts, total, func(p *parser) error {
		for _, path := range paths {
			if err := p.readPath(path, stdin); err != nil {
				return err
			}
		}
		return nil
	})
}

// Args reads one key from each command-line argument, by the rules for a line:
// spaces and line ends are trimmed from its end, and a blank one is dropped.
// The columns of a typed key have commas or tabs between them.
// With Raw or NUL it is kept whole; with Hex it is decoded. Encoding applies to
// arguments that are not UTF-8. Columns and values do not apply.
func Args(ctx context.Context, args []string, opts Options) (*Reader, error) {
	args = slices.Clone(args)
	opts.Key, opts.Value, opts.Values, opts.Fields = "", "", None, nil
	return start(ctx, opts, -1, func(p *parser) error { return p.readArgs(args) })
}

func start(ctx context.Context, opts Options, total int64, read func(*parser) error) (*Reader, error) {
	if err := opts.normalize(); err != nil {
		return nil, err
	}
	enc, err := lookupEncoding(opts.Encoding)
	if err != nil {
		return nil, err
	}
	r := &Reader{
		full:   make(chan *batch, batchCount),
		free:   make(chan *batch, batchCount),
		values: opts.Values,
		total:  total,
		cur:    new(batch),
	}
	if opts.undecided() {
		r.values = ""
	}
	r.ctx, r.cancel = context.WithCancel(ctx)
	for range batchCount - 2 {
		r.free <- new(batch)
	}
	p := &parser{
		Options: opts, encoding: enc, ctx: r.ctx,
		full: r.full, free: r.free, consumed: &r.consumed, out: new(batch),
	}
	if err := p.prepare(); err != nil {
		r.cancel()
		return nil, err
	}
	go func() {
		err := read(p)
		if err == nil { // the input may have been empty
			err = p.decide(Header{})
			p.noteGuesses()
		}
		p.send(true, err)
	}()
	return r, nil
}

// totalSize returns the bytes to be read, or -1 if a source is not a regular file.
func totalSize(paths []string, stdin io.Reader) (int64, error) {
	total, known := int64(0), true
	for _, path := range paths {
		if path == "-" {
			n, ok := unpack.Size(stdin)
			total, known = total+n, known && ok
			continue
		}
		info, err := os.Stat(path)
		if err != nil {
			return 0, fileError(path, err)
		}
		if info.IsDir() {
			return 0, fileError(path, errors.New("is a folder, not a file; name the files in it, as in FOLDER/*"))
		}
		total, known = total+info.Size(), known && info.Mode().IsRegular()
	}
	if !known {
		return -1, nil
	}
	return total, nil
}

func fileError(name string, err error) error {
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		err = pe.Err
	}
	return &Error{Place: Place{File: name}, Err: err}
}

// Next moves to the next record, waiting for input if it must. It returns false
// at the end or on an error; Err tells which.
func (r *Reader) Next() bool {
	if r.next < len(r.cur.spans) {
		r.next++
		return true
	}
	return r.advance()
}

func (r *Reader) advance() bool {
	if r.cur.last {
		return false
	}
	r.receive()
	return r.Next()
}

// NextBatch is Next for up to most records at once, which it appends to dst. It waits only for
// the first, and appends none at the end. With Options.Rows it also returns their rows. All
// are valid until the next call of Next or NextBatch.
func (r *Reader) NextBatch(dst []Record, most int) ([]Record, []Row) {
	if !r.Next() {
		return dst, nil
	}
	first := r.next - 1
	for dst = append(dst, r.Record()); r.next < min(len(r.cur.spans), first+most); {
		r.next++
		dst = append(dst, r.Record())
	}
	if len(r.cur.rows.rows) == 0 {
		return dst, nil
	}
	return dst, r.cur.rows.rows[first:r.next]
}

// receive waits for the next batch.
func (r *Reader) receive() {
	var b *batch
	select {
	case b = <-r.full:
	case <-r.ctx.Done():
	}
	if err := r.ctx.Err(); err != nil {
		b = &batch{last: true, err: err, report: r.cur.report, values: Fields}
	}
	r.free <- r.cur
	r.cur, r.next = b, 0
}

// Ready reports whether Next would return at once, with a record or at the end.
// It never blocks, and a blank or half-written line does not make it true.
func (r *Reader) Ready() bool {
	return r.next < len(r.cur.spans) || r.cur.last || len(r.full) > 0 || r.ctx.Err() != nil
}

// Record returns the current record. Call it only after Next has returned true.
func (r *Reader) Record() Record {
	s, data := &r.cur.spans[r.next-1], r.cur.data
	return Record{Key: data[s.start:s.mid:s.mid], Uint: s.num, Bytes: data[s.mid:s.end:s.end]}
}

// Position returns where the current record starts, for the caller's own
// messages. Call it only after Next has returned true.
func (r *Reader) Position() Place {
	n := r.cur.spans[r.next-1].line
	if r.cur.byRow {
		return Place{File: r.cur.file, Row: n}
	}
	return Place{File: r.cur.file, Line: n}
}

// Values returns the kind of value that records carry, with the default resolved.
// Where that depends on a header (see Options.Fields), it waits for the first record.
func (r *Reader) Values() Values {
	if r.values == "" {
		r.values = r.first().values
	}
	return r.values
}

// Schema returns the types of the keys, with the names that the first file has for their
// columns. It waits for the first record.
func (r *Reader) Schema() keytype.Schema { return r.first().keys }

// Declared reports whether Options.Key, or a file's metadata, gave the keys a type. It waits as Schema does.
func (r *Reader) Declared() bool { return r.first().declared }

// ValueName returns the name of the first value's column, or "". It waits as Schema does.
func (r *Reader) ValueName() string { return r.first().valueName }

// first returns the current batch, or waits for the first.
func (r *Reader) first() *batch {
	if len(r.cur.spans) == 0 && !r.cur.last {
		r.receive()
	}
	return r.cur
}

// Err returns what made Next return false: nil at the end of the input, an
// *Error, or the context's error.
func (r *Reader) Err() error { return r.cur.err }

// Columns returns a row without cells, of the file that was read last. It tells the header of a table that has no rows.
func (r *Reader) Columns() *Row { return &r.cur.columns }

// Report returns the counts and notes so far. It may be some records ahead of
// Next, and is final once Next has returned false.
func (r *Reader) Report() Report { return r.cur.report }

// Progress returns the source bytes read, before decompression, and their total,
// which is -1 if unknown, as for a pipe. Any goroutine may call it.
func (r *Reader) Progress() (consumed, total int64) { return r.consumed.Load(), r.total }

// Close stops reading, and may be called twice. It neither closes stdin nor
// waits for a read that is under way.
func (r *Reader) Close() { r.cancel() }
