package keys

import "time"

// Seconds count from the zero time.Time, as they do inside it. Unix seconds
// would wrap, and so misplace, the earliest times that it can hold.
//
//	| seconds since 0001-01-01 00:00:00 UTC, as an int64 | nanoseconds, as a uint32 |
const unixEpoch = 62135596800

// AppendTime appends the instant t to dst in 12 bytes, to the nanosecond and in
// any year. Its location and monotonic clock reading are not kept.
func AppendTime(dst []byte, t time.Time, o Order) []byte {
	return AppendUint32(AppendInt64(dst, t.Unix()+unixEpoch, o), uint32(t.Nanosecond()), o)
}

// Time reads a field written by [AppendTime]. The result is in UTC.
func (d *Decoder) Time(o Order) time.Time {
	seconds, nanos := d.Int64(o), d.Uint32(o)
	if nanos >= 1e9 {
		d.fail(ErrMalformed, -4, "nanoseconds out of range")
	}
	if d.err != nil {
		return time.Time{}
	}
	return time.Unix(seconds-unixEpoch, int64(nanos)).UTC()
}
