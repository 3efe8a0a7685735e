package cli

import (
	"fmt"
	"os"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/input"
	"github.com/hotpack-go/hotpack/internal/cli/output"
)

// stream is the text on its way to standard output. It must be closed.
type stream struct {
	*app
	format   input.Format
	terminal bool
	csv      output.CSV
	array    output.Array
	buf      []byte
	warned   bool // that the output is ambiguous
}

func (a *app) newStream(format input.Format, raw bool) stream {
	terminal := isTerminal(a.stdout)
	return stream{app: a, format: format, terminal: terminal, csv: output.CSV{Separator: ',', Guard: !raw, Terminal: terminal}}
}

// appendLine appends a line of cells with tabs between them.
func (s *stream) appendLine(cells []output.Cell) {
	if !s.terminal {
		s.buf = append(output.AppendCells(s.buf, cells), '\n')
		return
	}
	for i, c := range cells {
		if i > 0 {
			s.buf = append(s.buf, '\t')
		}
		if c.Kind == output.String {
			s.buf = appendVisible(s.buf, c.Text)
		} else {
			s.buf = append(s.buf, c.Text...)
		}
	}
	s.buf = append(s.buf, '\n')
}

func (s *stream) flushIfFull() error {
	const full = 64 << 10
	if len(s.buf) < full {
		return nil
	}
	return s.flush()
}

func (s *stream) flush() error {
	if len(s.buf) == 0 {
		return nil
	}
	_, err := checkedOutput{s.stdout}.Write(s.buf)
	s.buf = s.buf[:0]
	return err
}

// close ends the output.
func (s *stream) close() error {
	if s.format == input.JSON {
		s.buf = s.array.End(s.buf)
	}
	err := s.flush()
	if s.csv.Guarded > 0 {
		s.warn(fmt.Sprintf("put a ' before %s that a spreadsheet would run as a formula, first %s; --raw writes text exactly",
			count(s.csv.Guarded, "cell"), quote(s.csv.FirstGuarded)))
	}
	return err
}

// checkedOutput writes nothing that may have come from an index after it was overwritten.
type checkedOutput struct{ file *os.File }

func (o checkedOutput) Write(b []byte) (int, error) {
	if err := anyindex.CheckFiles(); err != nil {
		return 0, err
	}
	return o.file.Write(b)
}
