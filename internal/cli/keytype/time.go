package keytype

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"time"
)

// ParseTime reads a date or a time of ISO 8601, and returns it in UTC. One without a zone is
// taken to be in UTC. A space may stand for the T, and slashes for the date's dashes.
func ParseTime(text []byte) (time.Time, error) {
	p, err := parsePeriod(text)
	return p.start.UTC(), err
}

// A period is the time that a text names, to its last digit: 2024-05 is a month.
type period struct {
	start  time.Time
	months int
	length time.Duration // if months is 0
}

func (p period) end() time.Time { return p.start.AddDate(0, p.months, 0).Add(p.length) }

const day = 24 * time.Hour

var errTime = errors.New("not a time of ISO 8601, such as 2024-05-31 or 2024-05-31T14:30:00Z")

// A timeScanner consumes the text of a time. Once it has failed, its results mean nothing.
type timeScanner struct {
	rest []byte
	err  error
}

func (s *timeScanner) fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

// skip consumes b if it comes next.
func (s *timeScanner) skip(b byte) bool {
	if len(s.rest) == 0 || s.rest[0] != b {
		return false
	}
	s.rest = s.rest[1:]
	return true
}

func (s *timeScanner) atDigit() bool { return len(s.rest) > 0 && isDigit(s.rest[0]) }

// number consumes exactly so many digits.
func (s *timeScanner) number(digits int) (n int) {
	if len(s.rest) < digits {
		s.fail(errTime)
		return 0
	}
	for _, b := range s.rest[:digits] {
		if !isDigit(b) {
			s.fail(errTime)
		}
		n = n*10 + int(b-'0')
	}
	s.rest = s.rest[digits:]
	return n
}

func parsePeriod(text []byte) (period, error) {
	s := timeScanner{rest: text}
	p := s.date()
	if p.length == day && (s.skip('T') || s.skip(' ') || s.skip('t')) {
		var clock time.Duration
		clock, p.length = s.clock()
		p.start = p.start.Add(clock - s.zone())
	}
	if len(s.rest) > 0 {
		s.fail(errTime)
	}
	if s.err == errTime { //nolint:errorlint // only the bare error lacks a reason
		return period{}, whyNoTime(text)
	}
	return p, s.err
}

func (s *timeScanner) date() period {
	negative := s.skip('-')
	signed := negative || s.skip('+')
	digits := leadingDigits(s.rest)
	if digits == 8 && !signed && (len(s.rest) == 8 || s.rest[8] != '-') {
		return s.calendarDay(s.number(4), s.number(2), s.number(2))
	}
	if digits < 4 || digits > 9 {
		s.fail(errTime)
		return period{}
	}
	year := s.number(digits)
	if negative {
		year = -year
	}
	separator := byte('-')
	if s.skip('/') {
		separator = '/'
	} else if !s.skip('-') {
		s.fail(errTime)
	}
	if s.skip('W') {
		return s.weekDay(year)
	}
	if leadingDigits(s.rest) == 3 {
		start := time.Date(year, 1, s.number(3), 0, 0, 0, 0, time.UTC)
		if start.Year() != year {
			s.fail(fmt.Errorf("not a date: %d has no such day", year))
		}
		return period{start: start, length: day}
	}
	month := s.number(2)
	if !s.skip(separator) {
		return period{start: s.calendarDay(year, month, 1).start, months: 1}
	}
	return s.calendarDay(year, month, s.number(2))
}

func (s *timeScanner) calendarDay(year, month, d int) period {
	start := time.Date(year, time.Month(month), d, 0, 0, 0, 0, time.UTC)
	if month < 1 || month > 12 {
		s.fail(fmt.Errorf("not a date: there is no month %d", month))
	} else if d < 1 || d > 28 && start.Day() != d {
		s.fail(fmt.Errorf("not a date: %v %d has no day %d", time.Month(month), year, d))
	}
	return period{start: start, length: day}
}

// weekDay reads what follows the W of 2024-W22 or 2024-W22-5. Week 1 holds 4 January.
func (s *timeScanner) weekDay(year int) period {
	week, weekday, length := s.number(2), 1, 7*day
	if s.skip('-') {
		weekday, length = s.number(1), day
	}
	fourth := time.Date(year, 1, 4, 0, 0, 0, 0, time.UTC)
	start := fourth.AddDate(0, 0, 7*(week-1)+weekday-1-(int(fourth.Weekday())+6)%7)
	if y, w := start.ISOWeek(); y != year || w != week {
		s.fail(fmt.Errorf("not a date: %d has no such week or weekday", year))
	}
	return period{start: start, length: length}
}

// clock returns the time since midnight, and the unit of its last digit.
func (s *timeScanner) clock() (since, unit time.Duration) {
	var parts [3]int
	parts[0], unit = s.number(2), time.Hour
	for i := 1; i < len(parts) && (s.skip(':') || s.atDigit()); i++ {
		parts[i], unit = s.number(2), unit/60
	}
	since = time.Duration((parts[0]*60+parts[1])*60+parts[2]) * time.Second
	if unit == time.Second && (s.skip('.') || s.skip(',')) {
		for first := true; s.err == nil && (first || s.atDigit()); first = false {
			if digit := s.number(1); unit > 1 {
				unit /= 10
				since += time.Duration(digit) * unit
			} else if digit != 0 {
				s.fail(errors.New("finer than a nanosecond, which a time cannot hold"))
			}
		}
	}
	if parts[1] > 59 || parts[2] > 60 || since > day && parts[2] != 60 || parts[0] > 24 {
		s.fail(errors.New("not a time of day"))
	} else if parts[2] == 60 {
		s.fail(errors.New("a leap second, which a time cannot hold"))
	}
	return since, unit
}

// zone returns the offset from UTC.
func (s *timeScanner) zone() (offset time.Duration) {
	if s.skip('Z') || s.skip('z') {
		return 0
	}
	s.skip(' ')
	negative := s.skip('-')
	if !negative && !s.skip('+') {
		if name := string(s.rest); name == "UTC" || name == "GMT" {
			s.rest = nil
		} else if isZoneName(s.rest) {
			s.fail(fmt.Errorf("ambiguous: a zone's letters, here %s, stand for different zones in different lands; write its offset, as in +02:00", s.rest))
		}
		return 0
	}
	hours, minutes := s.number(2), 0
	if s.skip(':') || s.atDigit() {
		minutes = s.number(2)
	}
	if hours > 23 || minutes > 59 {
		s.fail(errors.New("not a time: its offset from UTC is out of range"))
	}
	if len(s.rest) > 0 && s.rest[0] == ' ' && isZoneName(s.rest[1:]) { // as Go prints a time: the offset has settled it
		s.rest = nil
	}
	if offset = time.Duration(hours*60+minutes) * time.Minute; negative {
		return -offset
	}
	return offset
}

func isZoneName(text []byte) bool {
	return len(text) >= 3 && len(text) <= 5 && !bytes.ContainsFunc(text, func(r rune) bool { return r < 'A' || r > 'Z' })
}

var (
	localDate  = regexp.MustCompile(`^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)\b`)
	bareNumber = regexp.MustCompile(`^-?\d+(\.\d+)?$`)

	errBareNumber = errors.New("ambiguous: a number may count seconds, milliseconds or days, from 1970 or another year; " +
		"give the column a number's type, or write ISO 8601")
)

func whyNoTime(text []byte) error {
	if bareNumber.Match(text) {
		return errBareNumber
	}
	m := localDate.FindSubmatch(text)
	if m == nil {
		return errTime
	}
	const advice = "write the year first, as in 2024-05-31"
	a, _ := strconv.Atoi(string(m[1]))
	b, _ := strconv.Atoi(string(m[2]))
	switch {
	case len(m[3]) == 2:
		return errors.New("ambiguous: any of its numbers may be the year, and the century is missing; " + advice)
	case a != b && min(a, b) >= 1 && max(a, b) <= 12:
		return fmt.Errorf("ambiguous: it may be %d %v or %d %v; %s", a, time.Month(b), b, time.Month(a), advice)
	}
	return errors.New("ambiguous: in dates of this form, some lands put the day first and others the month; " + advice)
}

// AppendTimeText appends a time in UTC, with as many digits of a second as it needs.
func AppendTimeText(dst []byte, t time.Time) []byte {
	return t.UTC().AppendFormat(dst, time.RFC3339Nano)
}
