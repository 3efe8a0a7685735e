package leaf

// Holds reports whether v, which may be anything, is a value of the kind.
func (k Kind) Holds(v Value) bool {
	switch {
	case v.Uint != 0 && k.Class != UintClass || len(v.Bytes) > k.MaxBytes():
		return false
	case k.Shape != nil:
		return k.Shape.Holds(v.Bytes)
	}
	return len(v.Bytes) == 0 || k.Class == BytesClass
}
