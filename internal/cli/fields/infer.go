package fields

import (
	"fmt"
	"slices"

	"github.com/hotpack-go/hotpack/internal/cli/input"
	"github.com/hotpack-go/hotpack/internal/engine/record"
)

// evidence is what the cells of a column have been.
type evidence struct {
	first        [classes]*sighting
	firstPadded  *sighting
	firstRounded *sighting
	quoted       bool
	numbers      int64
	rows         int64
	times        timeEvidence
}

// A sighting is a cell, for a message.
type sighting struct {
	input.Place
	text string
}

// Observe takes note of a row that the reader gave. place says where it stands.
func (l *List) Observe(row []byte, place func() input.Place) {
	for _, c := range l.columns {
		var cl class
		var data []byte
		cl, data, row = cutProvisional(row)
		if cl&padded != 0 && c.firstPadded == nil {
			c.firstPadded = &sighting{place(), input.Excerpt(data)}
		}
		if cl&rounded != 0 && c.firstRounded == nil {
			c.firstRounded = &sighting{place(), input.Excerpt(data)}
		}
		c.quoted = c.quoted || cl&quoted != 0
		if cl &^= flags; c.first[cl] == nil {
			c.first[cl] = &sighting{place(), input.Excerpt(data)}
		}
		if c.rows++; cl < numberClasses {
			c.numbers++
		} else if cl == someTime || cl == otherTime {
			c.times.observe(data)
		}
	}
}

func (e *evidence) has(some ...class) bool {
	return slices.ContainsFunc(some, func(c class) bool { return e.first[c] != nil })
}

// hasOnly reports whether the cells that are not empty are of one class, and there are some.
func (e *evidence) hasOnly(only class) bool {
	for c, s := range e.first {
		if s != nil && class(c) != only && class(c) != empty && class(c) != emptyText {
			return false
		}
	}
	return e.has(only)
}

func (c *column) fault(s *sighting, err error) error {
	return &input.Error{Place: s.Place, Column: c.label(), Text: s.text, Err: err}
}

// label names the column as --value would.
func (c *column) label() string {
	switch {
	case c.source != "":
		return c.source
	case c.name != "":
		return c.name
	}
	return "value"
}

// Schema settles the types, after all rows have been observed. Its warnings say where that
// changes a cell, or where a few cells have decided for all.
func (l *List) Schema() (s *Schema, warnings []string, err error) {
	// Where --value lists nothing but numbers, each is meant as one, however it is spelled.
	allNumbers := l.text != "" && !slices.ContainsFunc(l.columns, func(c *column) bool {
		return c.form == anyTime || c.given.Class == record.String || c.has(grouped, boolean, someTime, text, emptyText, empty)
	})
	for _, c := range l.columns {
		for _, cl := range [...]class{notFinite, tooLarge} {
			if allNumbers && c.has(cl) {
				return nil, nil, c.fault(c.first[cl], whyNoNumber(cl, c.label()))
			}
		}
	}
	columns := make([]Column, len(l.columns))
	for i, c := range l.columns {
		warning, err := c.settle(allNumbers)
		if err != nil {
			return nil, nil, err
		}
		if columns[i] = c.result; warning != nil {
			warnings = append(warnings, warning.Error())
		}
	}
	if len(columns) == 0 { // no file had a row
		columns = []Column{{Type: uintType}}
	}
	s, err = schemaOf(columns)
	return s, warnings, err
}

// settle sets the column's result.
func (c *column) settle(allNumbers bool) (warning, err error) {
	r := &c.result
	*r = c.given
	r.Name = c.name
	switch c.form {
	case final:
		if c.has(empty) && !r.Optional {
			warning = c.fault(c.first[empty], fmt.Errorf("is empty, so the records get a field %s to tell; the type '%v?' ends this warning", c.name+emptySuffix, r.Type))
		}
	case anyTime:
		var fits bool
		if r.Time, fits = c.times.format(); !fits {
			r.Time, fits = c.times.plainFormat()
		}
		if r.Type = intType; !fits {
			return nil, fmt.Errorf("the times of column %s lie too far from 1970 for their fractions of a second; --value %[1]s:string keeps them as text", c.label())
		}
	default:
		warning, err = c.infer(allNumbers)
	}
	r.Optional = r.Optional || c.has(empty) || c.has(emptyText) && r.Class != record.String
	return warning, err
}

func (c *column) infer(allNumbers bool) (warning, err error) {
	r := &c.result
	r.Type = record.Text
	signed, float := c.has(negative, preciseNegative), c.has(fraction, notFinite)
	switch {
	case c.hasOnly(boolean):
		r.Type = boolType
	case c.hasOnly(someTime):
		if f, fits := c.times.format(); fits {
			r.Type, r.Time = intType, f
		}
	case c.has(grouped) && !c.has(boolean, someTime, text):
		return c.fault(c.first[grouped], fmt.Errorf("is kept as text, and so is its column: a number needs a point for its fraction, and nothing between thousands; "+
			"--value %s:string ends this warning", c.label())), nil
	case c.has(tooLarge, missing, boolean, someTime, text):
		for _, cl := range [...]class{text, missing, tooLarge, boolean, someTime} {
			if c.has(cl) && 2*c.numbers >= c.rows && !c.quoted {
				return c.fault(c.first[cl], fmt.Errorf("makes text of a column that is mostly numbers; "+
					"--value %s:float64 makes it a bad row, and %[1]s:string ends this warning", c.label())), nil
			}
		}
	case !allNumbers && (c.numbers == 0 || c.quoted || c.firstPadded != nil):
	case float && c.has(precise, preciseNegative, huge), signed && c.has(huge):
		if allNumbers {
			return nil, fmt.Errorf("no type holds all the numbers of column %s exactly; --value %[1]s:float64 would round them, and %[1]s:string keeps them as text", c.label())
		}
	case float:
		r.Type = floatType
	case signed:
		r.Type = intType
	default:
		r.Type = uintType
	}
	if r.Class != record.String && c.firstPadded != nil {
		warning = c.fault(c.firstPadded, fmt.Errorf("is read as a number, and loses what it starts with; --value %s:string keeps that", c.label()))
	} else if r.Class != record.String && c.firstRounded != nil {
		warning = c.fault(c.firstRounded, fmt.Errorf("is rounded to a float64; --value %s:string keeps its digits, and %[1]s:float64 ends this warning", c.label()))
	}
	return warning, nil
}

// timeEvidence finds the format in which all the times of a column are written.
type timeEvidence struct {
	seen           bool
	first          TimeFormat
	mixed          bool // in anything but the fraction's length
	fewest, most   int  // digits of a fraction
	endsInZero     bool // some fraction does
	earliest, last int64
}

func (e *timeEvidence) observe(text []byte) {
	t, f, ok := scanTime(text)
	if !ok {
		t, _ = parseTime(text) // the reader has checked it
		for n := t.nsec; n%1e9 != 0; n *= 10 {
			f.digits++
		}
	}
	digits := f.digits
	if f.digits = 0; !e.seen {
		*e = timeEvidence{seen: true, first: f, fewest: digits, earliest: t.sec, last: t.sec}
	}
	e.mixed = e.mixed || !ok || f != e.first
	e.fewest, e.most = min(e.fewest, digits), max(e.most, digits)
	e.endsInZero = e.endsInZero || digits > 0 && t.nsec%(10*nanosPerDigit[digits]) == 0
	e.earliest, e.last = min(e.earliest, t.sec), max(e.last, t.sec)
}

// format returns the format that gives each time back as it was written, if there is one.
func (e *timeEvidence) format() (_ *TimeFormat, fits bool) {
	f := e.first
	if f.digits, f.trimmed = e.most, e.fewest < e.most; f.trimmed {
		f.digits = (e.most + 2) / 3 * 3
	}
	return &f, e.seen && !e.mixed && (!f.trimmed || !e.endsInZero) && e.within(&f)
}

// plainFormat returns the format of RFC 3339 in UTC.
func (e *timeEvidence) plainFormat() (_ *TimeFormat, fits bool) {
	f := &TimeFormat{separator: 'T', seconds: true, digits: (e.most + 2) / 3 * 3, trimmed: e.most > 0, zone: "Z"}
	return f, e.within(f)
}

func (e *timeEvidence) within(f *TimeFormat) bool {
	_, first := f.count(instant{sec: e.earliest})
	_, last := f.count(instant{sec: e.last})
	return first && last
}
