package surf

import (
	"encoding/binary"
	"maps"
	"slices"
)

const maxMetadata = 1 << 20

// WithMetadata saves a value under a name with the filter, such as how its keys are encoded. It
// may be given for several names, up to 1 MiB in all, and counts against WithBudget. Names that
// start with "hotpack." are the command line's.
func WithMetadata(name, value string) Option { return func(c *config) { c.metadata[name] = value } }

// Metadata returns the value that WithMetadata gave name, and whether there is one.
func (f *Filter) Metadata(name string) (string, bool) {
	for rest := f.metadata; len(rest) > 0; {
		var stored, value []byte
		stored, rest, _ = cutString(rest)
		if value, rest, _ = cutString(rest); string(stored) == name {
			return string(value), true
		}
	}
	return "", false
}

func encodeMetadata(m map[string]string) (b []byte) {
	for _, name := range slices.Sorted(maps.Keys(m)) {
		for _, s := range [...]string{name, m[name]} {
			b = append(binary.AppendUvarint(b, uint64(len(s))), s...)
		}
	}
	return b
}

// cutMetadata returns the last n bytes of b, if they are whole pairs of strings.
func cutMetadata(b []byte, n uint32) (metadata []byte, ok bool) {
	if uint64(n) > uint64(len(b)) {
		return nil, false
	}
	metadata = b[len(b)-int(n):]
	strings := 0
	for rest := metadata; len(rest) > 0; strings++ {
		if _, rest, ok = cutString(rest); !ok {
			return nil, false
		}
	}
	return metadata, strings%2 == 0
}

func cutString(b []byte) (s, rest []byte, ok bool) {
	length, n := binary.Uvarint(b)
	if n <= 0 || length > uint64(len(b)-n) {
		return nil, nil, false
	}
	return b[n:][:length], b[n:][length:], true
}
