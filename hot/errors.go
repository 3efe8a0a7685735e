package hot

import (
	"context"
	"errors"
	"fmt"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/sys/vfs"
)

// The limits. Past one comes an error, and nothing changes.
const (
	MaxKeyLen   = 65535
	MaxValueLen = 16 << 20
	MaxRow      = 1<<31 - 1
)

// Test for these with errors.Is: most come wrapped in the details. Any other error is the
// system's, such as fs.ErrNotExist or syscall.ENOMEM, or comes from your own context, writer or callback.
var (
	// ErrKeyTooLong means that a key is longer than MaxKeyLen.
	ErrKeyTooLong = errKeyTooLong
	// ErrValueTooLong means that a value is longer than MaxValueLen.
	ErrValueTooLong = errValueTooLong
	// ErrMetadataTooLong means that the metadata would be longer than MaxMetadataLen in all.
	ErrMetadataTooLong = errMetadataTooLong
	// ErrRowRange means that a row number is above MaxRow.
	ErrRowRange = errRowRange
	// ErrBudget means that the index would outgrow what WithBudget allows.
	ErrBudget = errBudget
	// ErrFull means that the index would outgrow its capacity (see WithCapacity), or a
	// height of 65,535 nodes.
	ErrFull = errFull
	// ErrNotEmpty means that a RowIndex that has rows was asked to Load.
	ErrNotEmpty = errNotEmpty
	// ErrOption means that an option or argument of a constructor is out of its range.
	ErrOption = errOption
	// ErrClosed means that the index, snapshot or summary is closed, or the builder finished or closed.
	ErrClosed = errClosed
	// ErrCorrupt means that a file or directory is damaged or is no index, or that Check found a fault.
	ErrCorrupt = errCorrupt
	// ErrVersion means that a file has a format that this release does not read.
	ErrVersion = errVersion
	// ErrValueKind means that a file holds another kind of values than was asked for, or that
	// no index can hold the type.
	ErrValueKind = errValueKind
	// ErrLocked means that a directory is open for writing, in this process or another.
	ErrLocked = errLocked
)

// The errors come from the engine. These names keep its packages out of go doc.
var (
	errKeyTooLong   = errs.ErrKeyTooLong
	errValueTooLong = errs.ErrValueTooLong
	errRowRange     = errs.ErrRowRange
	errBudget       = errs.ErrBudget
	errFull         = arena.ErrFull
	errNotEmpty     = errs.ErrNotEmpty
	errOption       = errs.ErrOption
	errClosed       = errs.ErrClosed
	errCorrupt      = errs.ErrCorrupt
	errVersion      = errs.ErrVersion
	errValueKind    = errs.ErrValueKind
	errLocked       = vfs.ErrLocked

	errMetadataTooLong = errs.ErrMetadataTooLong
)

// contextError has an error that is the cause of ctx's end match ctx.Err() too.
func contextError(ctx context.Context, err error) error {
	if ended := ctx.Err(); ended != nil && errors.Is(err, context.Cause(ctx)) && !errors.Is(err, ended) {
		return fmt.Errorf("%w: %w", ended, err)
	}
	return err
}
