package fields

import (
	"math"
	"strings"
	"time"
)

const day = 24 * time.Hour

// nanosPerDigit is what the last of so many digits of a second's fraction counts.
var nanosPerDigit = [...]int64{1e9, 1e8, 1e7, 1e6, 1e5, 1e4, 1e3, 100, 10, 1}

// TimeFormat is how all the times of a column are spelled. It is one of the forms of ISO 8601
// that databases and spreadsheets write, so that a time can be stored as a number, and still
// come back letter for letter.
type TimeFormat struct {
	separator byte   // 'T' or a space before the time of day; 0 for a date alone
	seconds   bool   // the time of day has them
	digits    int    // of the second's fraction
	trimmed   bool   // zeros at the fraction's end are left out
	zone      string // as it is written: "", "Z", " UTC", "+02", "-0330" or "+02:00"
	offset    int64  // the zone's, in seconds
}

// An instant is a time as seconds from 1970 in UTC, and nanoseconds.
type instant struct{ sec, nsec int64 }

// unit returns what the column's number counts: days, seconds, or the thousandths, millionths
// or billionths that hold the fraction.
func (f *TimeFormat) unit() time.Duration {
	if f.separator == 0 {
		return day
	}
	return [...]time.Duration{time.Second, time.Millisecond, time.Microsecond, time.Nanosecond}[(f.digits+2)/3]
}

// samePrecision reports whether two formats show the same parts of a time. One unit is not enough:
// a format of minutes counts seconds too.
func (f *TimeFormat) samePrecision(other *TimeFormat) bool {
	return f.IsDate() == other.IsDate() && f.seconds == other.seconds && f.digits == other.digits
}

// IsDate reports whether the times are dates alone.
func (f *TimeFormat) IsDate() bool { return f.separator == 0 }

// HasZone reports whether the times name their zone.
func (f *TimeFormat) HasZone() bool { return f.zone != "" }

// String returns the format as a layout of package time, with the zone as it is written.
func (f *TimeFormat) String() string { return f.layout() + f.zone }

func (f *TimeFormat) layout() string {
	const inSeconds = len(time.DateTime)
	layout := "2006-01-02T15:04:05.000000000"
	switch {
	case f.separator == 0:
		return time.DateOnly
	case f.separator == ' ' && f.trimmed:
		layout = "2006-01-02 15:04:05.999999999"
	case f.separator == ' ':
		layout = "2006-01-02 15:04:05.000000000"
	case f.trimmed:
		layout = "2006-01-02T15:04:05.999999999"
	}
	switch {
	case !f.seconds:
		return layout[:inSeconds-len(":05")]
	case f.digits == 0:
		return layout[:inSeconds]
	}
	return layout[:inSeconds+1+f.digits]
}

func parseTimeFormat(text string) (*TimeFormat, bool) {
	_, f, ok := scanTime([]byte(text))
	f.trimmed = strings.Contains(text, ".9")
	return &f, ok && f.String() == text
}

func (f *TimeFormat) timeOf(count int64) time.Time {
	unit := f.unit()
	if unit >= time.Second {
		return time.Unix(count*int64(unit/time.Second), 0).UTC()
	}
	perSecond := int64(time.Second / unit)
	return time.Unix(count/perSecond, count%perSecond*int64(unit)).UTC()
}

func (f *TimeFormat) appendText(dst []byte, count int64) []byte {
	return append(f.timeOf(count).Add(time.Duration(f.offset)*time.Second).AppendFormat(dst, f.layout()), f.zone...)
}

// count returns the number that stands for t, if there is one, and the format shows all of it.
func (f *TimeFormat) count(t instant) (n int64, exact bool) {
	unit := f.unit()
	switch {
	case t.nsec%nanosPerDigit[f.digits] != 0, !f.seconds && t.sec%60 != 0:
		return 0, false
	case unit >= time.Second:
		step := int64(unit / time.Second)
		return t.sec / step, t.sec%step == 0
	}
	perSecond := int64(time.Second / unit)
	return t.sec*perSecond + t.nsec/int64(unit), max(t.sec, -t.sec) < math.MaxInt64/perSecond
}

// scanTime reads a time that some TimeFormat writes, and returns the one with just its digits.
func scanTime(text []byte) (t instant, f TimeFormat, ok bool) {
	s := timeScanner{text: text}
	year, month, date := s.number(0, 4, 9999), s.number('-', 2, 12), s.number('-', 2, 31)
	if s.failed || month == 0 {
		return t, f, false
	}
	midnight := time.Date(year, time.Month(month), date, 0, 0, 0, 0, time.UTC)
	if t.sec = midnight.Unix(); date == 0 || date > 28 && midnight.Day() != date {
		return t, f, false
	}
	if !s.at('T') && !s.at(' ') {
		return t, f, len(s.text) == 0
	}
	f.separator = s.text[0]
	t.sec += int64(3600*s.number(f.separator, 2, 23) + 60*s.number(':', 2, 59))
	if f.seconds = s.at(':'); f.seconds {
		t.sec += int64(s.number(':', 2, 59))
	}
	if f.seconds && s.at('.') {
		for f.digits < min(9, len(s.text)-1) && s.text[1+f.digits]-'0' <= 9 {
			f.digits++
		}
		t.nsec = int64(s.number('.', max(f.digits, 1), 1e9)) * nanosPerDigit[f.digits]
	}
	f.zone, f.offset = s.zone()
	t.sec -= f.offset
	return t, f, !s.failed
}

// A timeScanner reads the parts of a time. After one has failed, the others mean nothing.
type timeScanner struct {
	text   []byte
	failed bool
}

func (s *timeScanner) at(c byte) bool { return len(s.text) > 0 && s.text[0] == c }

// number reads the byte before, unless that is 0, and then so many digits.
func (s *timeScanner) number(before byte, digits, most int) (n int) {
	if before != 0 && s.at(before) {
		before, s.text = 0, s.text[1:]
	}
	if before != 0 || len(s.text) < digits {
		s.failed = true
		return 0
	}
	for _, c := range s.text[:digits] {
		n, s.failed = 10*n+int(c-'0'), s.failed || c-'0' > 9
	}
	s.text, s.failed = s.text[digits:], s.failed || n > most
	return n
}

// zone reads the rest of the text.
func (s *timeScanner) zone() (text string, offset int64) {
	for _, usual := range [...]string{"", "Z", "+00", "+00:00", " UTC"} { // these need no copy
		if string(s.text) == usual {
			return usual, 0
		}
	}
	sign := s.text[0]
	if s.failed = s.failed || sign != '+' && sign != '-' || len(s.text) > len("+02:00"); s.failed {
		return "", 0
	}
	text = string(s.text)
	offset = int64(3600 * s.number(sign, 2, 23))
	if s.at(':') {
		offset += int64(60 * s.number(':', 2, 59))
	} else if len(s.text) > 0 {
		offset += int64(60 * s.number(0, 2, 59))
	}
	if s.failed = s.failed || len(s.text) > 0; sign == '-' {
		offset = -offset
	}
	return text, offset
}
