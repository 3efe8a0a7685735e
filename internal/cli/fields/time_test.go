package fields

import (
	"testing"
	"time"
)

func TestTimesComeBackLetterForLetter(t *testing.T) {
	for text, utc := range map[string]string{
		"2024-02-29":                     "2024-02-29T00:00:00Z",
		"0001-01-01 00:00":               "0001-01-01T00:00:00Z",
		"9999-12-31T23:59:59.999999":     "9999-12-31T23:59:59.999999Z",
		"1969-07-20 20:17:40.50+00":      "1969-07-20T20:17:40.5Z",
		"2024-01-01T00:30:00+02:00":      "2023-12-31T22:30:00Z",
		"2024-01-01T00:30:00-0330":       "2024-01-01T04:00:00Z",
		"2024-01-01 00:30:00 UTC":        "2024-01-01T00:30:00Z",
		"2024-01-01T00:00:00.000000001Z": "2024-01-01T00:00:00.000000001Z",
	} {
		at, scanned, ok := scanTime([]byte(text))
		f, saved := parseTimeFormat(scanned.String())
		n, exact := f.count(at)
		if !ok || !saved || !exact || string(f.appendText(nil, n)) != text || f.timeOf(n).Format(time.RFC3339Nano) != utc {
			t.Errorf("%s, in the format %v, comes back as %s, which is %v", text, f, f.appendText(nil, n), f.timeOf(n))
		}
	}
	for _, text := range []string{
		"", "2024", "2023-02-29", "2024-00-10", "2024-01-00", "2024-1-2", "2024-01-02T", "2024-01-02Z", "2024-01-02 24:00", "2024-01-02 23:59:60",
		"2024-01-02 10:00:00.", "2024-01-02 10:00:00.0123456789", "2024-01-02 10:00.5", "2024-01-02 10:00+2", "2024-01-02 10:00+02:", "2024-01-02 10:00 CET",
	} {
		if _, f, ok := scanTime([]byte(text)); ok {
			t.Errorf("%q is read in the format %v", text, &f)
		}
	}
}
