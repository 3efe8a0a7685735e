// Package errs defines the errors that package hot exports, for the packages below it.
package errs

import (
	"errors"
	"fmt"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/relptr"
)

// Package hot documents these.
var (
	ErrKeyTooLong   = errors.New("key is longer than 65,535 bytes")
	ErrValueTooLong = errors.New("value is longer than 16 MiB")
	ErrRowRange     = errors.New("row number is above 2,147,483,647")
	ErrBudget       = errors.New("memory budget reached")
	ErrNotEmpty     = errors.New("a bulk load needs an empty index")
	ErrOption       = errors.New("invalid option")
	ErrClosed       = errors.New("index is closed")
	ErrCorrupt      = errors.New("not a whole hotpack index")
	ErrVersion      = errors.New("unsupported format version")
	ErrValueKind    = errors.New("wrong kind of values")

	ErrMetadataTooLong = errors.New("metadata is longer than 1 MiB in all")
)

// ErrNoDirectory is from a call that needs a log.
var ErrNoDirectory = fmt.Errorf("%w: the index is not from OpenDir, and has no log", errors.ErrUnsupported)

// Corrupt returns an ErrCorrupt that says what is wrong.
func Corrupt(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrCorrupt, fmt.Sprintf(format, args...))
}

// Capacity is the arena.ErrFull of an index that has outgrown a scale. It says what to do.
type Capacity relptr.Scale

func (c Capacity) Error() string {
	scale := relptr.Scale(c)
	gib := relptr.Reach << scale >> 30
	if scale == relptr.MaxScale {
		return fmt.Sprintf("index is full: one index holds at most %d GiB, so split the keys among several", gib)
	}
	return fmt.Sprintf("index is full at its capacity of %d GiB: open it with a larger WithCapacity, or Compact it", gib)
}

// Is makes errors.Is find arena.ErrFull.
func (Capacity) Is(target error) bool { return target == arena.ErrFull }

// PastCapacity reports whether a larger capacity may cure err.
func PastCapacity(err error) bool {
	full, ok := errors.AsType[Capacity](err)
	return ok && relptr.Scale(full) < relptr.MaxScale
}

// Full is an arena.ErrFull that names another limit than the arena's.
type Full string

func (f Full) Error() string { return string(f) }

// Is makes errors.Is find arena.ErrFull.
func (Full) Is(target error) bool { return target == arena.ErrFull }
