package fields

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"regexp"
	"strconv"

	"github.com/hotpack-go/hotpack/internal/cli/input"
	"github.com/hotpack-go/hotpack/internal/cli/keytype"
	"github.com/hotpack-go/hotpack/internal/cli/number"
	"github.com/hotpack-go/hotpack/internal/engine/record"
)

// A provisional row is a cell for each column:
//
//	| class: 1 | length: uvarint | text, or the bytes of a field |
//
// The class says which types could hold the cell.
type class byte

const (
	small    class = iota // uint64, int64 or float64
	negative              // int64 or float64
	fraction              // float64
	precise               // uint64 or int64: a float64 would round it
	preciseNegative
	huge // uint64 alone
	numberClasses

	tooLarge  // a whole number over 64 bits
	notFinite // NaN, or an infinity
	missing   // a word for no number, such as n/a
	grouped   // a number with commas or spaces, such as 1,234.5 or 12,5
	boolean
	someTime // in a TimeFormat
	otherTime
	text
	emptyText // "" in quotes
	empty
	typed // the cell holds its field
	classes

	// A number may have these added, since it may be meant as text.
	padded class = 0x40 // it starts with a zero or a plus, as a postcode or a phone number does
	quoted class = 0x80 // JSON or Parquet has it as a string
	// A fraction may have this added, if it has more digits than a float64.
	rounded class = 0x20
	flags         = padded | quoted | rounded
)

func classify(c input.Cell) class {
	switch {
	case c.Kind == input.Null, len(c.Text) == 0 && c.Kind == input.Plain:
		return empty
	case len(c.Text) == 0:
		return emptyText
	}
	if _, _, ok := scanTime(c.Text); ok {
		return someTime
	}
	if n := classifyNumber(bytes.TrimSpace(c.Text)); n&^flags < numberClasses && (c.Kind == input.String || c.Kind == input.Binary) {
		return n | quoted
	} else if n != text {
		return n
	}
	switch {
	case c.Kind != input.String && (string(c.Text) == "true" || string(c.Text) == "false"):
		return boolean
	case input.IsMissingMark(c.Text):
		return missing
	case isGrouped(c.Text):
		return grouped
	}
	return text
}

var groupedNumber = regexp.MustCompile(`^-?(\d{1,3}([,.\x{a0}\x{202f}' ]\d{3})+([.,]\d+)?|\d+,\d+)$`)

func isGrouped(text []byte) bool {
	return text[0] <= '9' && text[len(text)-1]-'0' <= 9 && bytes.ContainsAny(text, ",' \u00a0\u202f") && groupedNumber.Match(text)
}

// classifyNumber returns the class of a number, or text.
func classifyNumber(b []byte) (c class) {
	if len(b) == 0 || b[0] > '9' && len(b) != len("NaN") && len(b) != len("Infinity") {
		return text
	}
	if digits := bytes.TrimPrefix(b, []byte("-")); b[0] == '+' || len(digits) > 1 && digits[0] == '0' && digits[1]-'0' <= 9 {
		c = padded
	}
	if n, isNegative, err := number.ParseInt(b); err == nil && (!isNegative || n <= 1<<63) {
		switch fitsFloat := bits.Len64(n)-bits.TrailingZeros64(n) <= 53; {
		case isNegative && fitsFloat:
			return c | negative
		case isNegative:
			return c | preciseNegative
		case n > math.MaxInt64:
			return c | huge
		case fitsFloat:
			return c // small
		}
		return c | precise
	}
	v, err := number.ParseFloat(b, 64)
	switch {
	case err != nil && !errors.Is(err, strconv.ErrRange):
		return text
	case err == nil && !isFinite(v):
		return notFinite
	case err != nil || !bytes.ContainsAny(b, ".eE"):
		return tooLarge
	case number.LosesDigits(b, v):
		return c | fraction | rounded
	}
	return c | fraction
}

// whyNoNumber returns the fault of a cell of some class in a column that is to hold numbers.
func whyNoNumber(c class, column string) error {
	switch c {
	case notFinite:
		return fmt.Errorf("not a finite number; --value %s:float64 takes NaN and Inf, and %[1]s:string any text", column)
	case tooLarge:
		return fmt.Errorf("a number that does not fit 64 bits; --value %s:float64 would round it, and %[1]s:string keeps it as text", column)
	}
	return fmt.Errorf("%w; --value %s:string takes any text", errNotNumber, column)
}

// parse appends the provisional form of a cell.
func (c *column) parse(dst []byte, cell input.Cell) ([]byte, error) {
	isText := c.given.Class == record.String
	cl := typed
	switch {
	case isText && (!c.given.Optional || len(cell.Text) > 0 || cell.Kind != input.Plain && cell.Kind != input.Null):
	case c.form == inferred:
		if cl = classify(cell); c.onlyNumbers && cl&^flags > numberClasses && cl != empty && cl != emptyText {
			return dst, whyNoNumber(cl, c.source)
		}
	case len(cell.Text) == 0 || cell.Kind != input.Binary && len(bytes.TrimSpace(cell.Text)) == 0:
		cl = empty
	case c.form == anyTime:
		cl = someTime
		if _, _, ok := scanTime(cell.Text); !ok {
			if _, err := parseTime(cell.Text); err != nil {
				return dst, err
			}
			cl = otherTime
		}
	default:
		return c.given.parse(binary.AppendUvarint(append(dst, byte(typed)), uint64(c.given.Size)), cell)
	}
	if c.refusesEmpty && (cl == empty || cl == emptyText) {
		return dst, c.emptyError()
	}
	return append(binary.AppendUvarint(append(dst, byte(cl)), uint64(len(cell.Text))), cell.Text...), nil
}

func (c *column) emptyError() error {
	name := "float64"
	if c.given.Time != nil {
		name = "time"
	} else if c.form == final {
		name = c.given.String()
	}
	if c.stored {
		return fmt.Errorf("is empty, which this field cannot be; an index that is built with the type '%s?' takes empty cells", name)
	}
	return fmt.Errorf("is empty, where a number is wanted; --value '%s:%s?' takes empty cells", c.source, name)
}

// parse appends the field that a cell stands for.
func (c *Column) parse(dst []byte, cell input.Cell) ([]byte, error) {
	if c.Class == record.Bytes && cell.Kind == input.Binary && len(cell.Text) == c.Size {
		return append(dst, cell.Text...), nil
	}
	if c.Time == nil {
		return parse(dst, c.Type, cell.Text)
	}
	t, err := parseTime(cell.Text)
	if err != nil {
		return dst, err
	}
	n, exact := c.Time.count(t)
	if !exact {
		return dst, fmt.Errorf("does not fit the field's times, which are like %v; build the index anew from all the rows", c.Time)
	}
	return appendBits(dst, uint64(n), c.Size), nil
}

// parseTime reads any time that a key could be.
func parseTime(text []byte) (instant, error) {
	if t, _, ok := scanTime(text); ok {
		return t, nil
	}
	t, err := keytype.ParseTime(bytes.TrimSpace(text))
	return instant{t.Unix(), int64(t.Nanosecond())}, err
}

// cutProvisional returns the first cell of a provisional row, and the others.
func cutProvisional(row []byte) (c class, data, rest []byte) {
	size, n := binary.Uvarint(row[1:])
	return class(row[0]), row[1+n:][:size], row[1+n+int(size):]
}

// Convert appends the record for a row, once Schema has succeeded.
func (l *List) Convert(dst, row []byte) []byte {
	hasText := false
	rest := row
	for _, c := range l.columns {
		var cl class
		var data []byte
		cl, data, rest = cutProvisional(rest)
		dst, hasText = c.result.appendFixed(dst, cl, data), hasText || c.result.Class == record.String
	}
	for i := 0; hasText && i < len(l.columns); i++ {
		var data []byte
		if _, data, row = cutProvisional(row); l.columns[i].result.Class == record.String {
			dst = append(dst, data...)
		}
	}
	return dst
}

// appendFixed appends the column's part of a record, but for a text itself.
func (c *Column) appendFixed(dst []byte, cl class, data []byte) []byte {
	isEmpty := cl == empty || cl == emptyText && c.Class != record.String
	switch {
	case c.Class == record.String:
		dst = appendBits(dst, uint64(len(data)), c.Size)
	case isEmpty:
		dst = append(dst, make([]byte, c.Size)...)
	case cl == typed:
		dst = append(dst, data...)
	default:
		dst, _ = c.parse(dst, input.Cell{Text: data}) // the type was chosen to hold it
	}
	return c.appendEmptyFlag(dst, isEmpty)
}
