package file

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/arena"
)

func TestNoFooterIsWrittenThatCouldNotBeRead(t *testing.T) {
	w, err := NewEncoder(io.Discard, Meta{Metadata: Metadata(strings.Repeat("\x00", maxFooter))})
	if err != nil {
		t.Fatal(err)
	}
	if err := w.Finish(0); !errors.Is(err, arena.ErrFull) {
		t.Errorf("Finish gave %v", err)
	}
}
