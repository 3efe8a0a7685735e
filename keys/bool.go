package keys

// AppendBool appends v to dst in 1 byte. False is less than true.
func AppendBool(dst []byte, v bool, o Order) []byte {
	if v {
		return AppendUint8(dst, 1, o)
	}
	return AppendUint8(dst, 0, o)
}

// Bool reads a field written by [AppendBool].
func (d *Decoder) Bool(o Order) bool {
	b := d.Uint8(o)
	if b > 1 {
		d.fail(ErrMalformed, -1, "not a boolean")
	}
	return b == 1
}
