package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/fields"
	"github.com/hotpack-go/hotpack/internal/cli/input"
)

// What to do about a key that comes with different values.
const (
	refuse    = "error"
	keepFirst = "first"
	keepLast  = "last"
	keepSum   = "sum"
	keepMin   = "min"
	keepMax   = "max"
)

func (f *loadFlags) addDuplicatesFlag(cmd *cobra.Command) {
	f.duplicates = refuse
	choiceFlag(cmd, &f.duplicates, "duplicates", "what a key keeps if it comes with several values: %s",
		keepFirst, keepLast, keepSum, keepMin, keepMax, refuse)
}

// combines reports whether a key's values are worked into one, and none is simply dropped.
func (f *loadFlags) combines() bool {
	return f.duplicates == keepSum || f.duplicates == keepMin || f.duplicates == keepMax
}

func (f *loadFlags) checkDuplicates(values anyindex.Kind) error {
	if f.combines() && (values == anyindex.Set || values == anyindex.Bytes) {
		return fmt.Errorf("--duplicates %s needs numbers, but the values are of kind %v; see --values", f.duplicates, values)
	}
	return nil
}

// sumCounts makes --values count add up the ones that it reads.
func (f *loadFlags) sumCounts(values input.Values) error {
	if values != input.Count {
		return nil
	}
	if f.duplicates != refuse && f.duplicates != keepSum {
		return fmt.Errorf("--values count adds up a key's rows, so it cannot take --duplicates %s", f.duplicates)
	}
	f.duplicates = keepSum
	return nil
}

// combineValues returns the sum, the least or the greatest of two values of a key.
func (f *loadFlags) combineValues(schema anyindex.Schema, earlier, later input.Record) (input.Record, error) {
	if schema.Fields != nil {
		return f.combineFields(schema, earlier, later)
	}
	switch f.duplicates {
	case keepMin:
		later.Uint = min(earlier.Uint, later.Uint)
	case keepMax:
		later.Uint = max(earlier.Uint, later.Uint)
	default:
		sum, carry := bits.Add64(earlier.Uint, later.Uint, 0)
		if carry != 0 {
			return later, fmt.Errorf("the sum for key %s is over the limit of 18446744073709551615", quote(schema.Keys.Text(later.Key)))
		}
		later.Uint = sum
	}
	return later, nil
}

// combineFields is combineValues for records, field by field.
func (f *loadFlags) combineFields(schema anyindex.Schema, earlier, later input.Record) (_ input.Record, err error) {
	combined := make([]byte, 0, len(later.Bytes)+8)
	switch f.duplicates {
	case keepMin:
		later.Bytes = schema.Fields.Min(combined, earlier.Bytes, later.Bytes)
	case keepMax:
		later.Bytes = schema.Fields.Max(combined, earlier.Bytes, later.Bytes)
	default:
		if later.Bytes, err = schema.Fields.Sum(combined, earlier.Bytes, later.Bytes); err != nil {
			err = fmt.Errorf("key %s: %w", quote(schema.Keys.Text(later.Key)), err)
		}
	}
	return later, err
}

// put stores records with distinct keys in place. A sum, min or max takes in the value that is there.
func (f *loadFlags) put(ix anyindex.Index, records []input.Record) (err error) {
	if f.combines() {
		stored, found := slices.Clone(records), make([]bool, len(records))
		ix.GetBatch(stored, found)
		for i := 0; i < len(records) && err == nil; i++ {
			if found[i] {
				records[i], err = f.combineValues(ix.Schema(), stored[i], records[i])
			}
		}
	}
	if err != nil {
		return err
	}
	return ix.PutBatch(records)
}

func (l *loader) resolve(earlier, later input.Record) (input.Record, error) {
	l.repeated++
	switch {
	case l.combines():
		return l.combineValues(l.schema, earlier, later)
	case l.duplicates == keepFirst:
		return earlier, nil
	case l.duplicates == refuse && !sameValue(earlier, later):
		return later, &conflict{
			key: slices.Clone(later.Key), keyText: quote(l.schema.Keys.Text(later.Key)),
			first: l.valueText(earlier), second: l.valueText(later), numbers: l.schema.Values != anyindex.Bytes,
		}
	}
	return later, nil
}

func sameValue(a, b input.Record) bool { return a.Uint == b.Uint && bytes.Equal(a.Bytes, b.Bytes) }

func (l *loader) valueText(rec input.Record) string {
	if l.schema.Values == anyindex.Bytes {
		return quote(rec.Bytes)
	}
	if l.schema.Fields != nil {
		return fmt.Sprintf("(%.200s)", l.schema.Fields.AppendText(nil, rec.Bytes, ' '))
	}
	return strconv.FormatUint(rec.Uint, 10)
}

func (l *loader) warnOfRepeats() {
	if l.repeated > 0 && !l.combines() {
		l.warn("dropped " + count(l.repeated, "duplicate key"))
	}
}

// A conflict is a key with two values, and no rule for them.
type conflict struct {
	key           []byte
	keyText       string
	first, second string
	numbers       bool
	places        []input.Place // of the two, if they are known
}

func (c *conflict) Error() string {
	text := fmt.Sprintf("key %s has two values, %s and %s; ", c.keyText, c.first, c.second)
	if len(c.places) == 2 {
		text = fmt.Sprintf("%v: %sthe first is at %v; ", c.places[1], text, c.places[0])
	}
	text += "choose with --duplicates first or --duplicates last"
	if c.numbers {
		text += ", or combine them with sum, min or max"
	}
	return text
}

// conflictLocator must be called before the input is read. Its result adds the lines to a
// conflict, and returns any error that it is given. Sorting keeps no line numbers, so it
// reads the input again, which a pipe does not allow.
func (a *app) conflictLocator(files []string, opts input.Options, f loadFlags) func(error) error {
	start, seekErr := a.stdin.Seek(0, io.SeekCurrent)
	return func(err error) error {
		c, ok := errors.AsType[*conflict](err)
		usesStdin := len(files) == 0 || slices.Contains(files, "-")
		if !ok || usesStdin && (seekErr != nil || isTerminal(a.stdin)) || slices.ContainsFunc(files, func(path string) bool { return path != "-" && !isRegular(path) }) {
			return err
		}
		if usesStdin {
			_, _ = a.stdin.Seek(start, io.SeekStart) // if this fails, nothing is found
		}
		r, openErr := input.Open(context.Background(), files, a.stdin, opts)
		if openErr != nil {
			return err
		}
		defer r.Close()
		defer a.readingProgress("searching", r)()
		c.locate(r, f.fields)
		return c
	}
}

func (c *conflict) locate(r *input.Reader, list *fields.List) {
	var first input.Record
	for len(c.places) < 2 && r.Next() {
		rec := r.Record()
		if !bytes.Equal(rec.Key, c.key) {
			continue
		}
		if r.Values() == input.Fields {
			rec.Bytes = list.Convert(nil, rec.Bytes)
		}
		if c.places == nil || !sameValue(first, rec) {
			first = input.Record{Uint: rec.Uint, Bytes: slices.Clone(rec.Bytes)}
			c.places = append(c.places, r.Position())
		}
	}
}
