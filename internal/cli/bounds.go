package cli

import (
	"fmt"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/cli/input"
	"github.com/hotpack-go/hotpack/internal/cli/keytype"
)

// bound returns the key for the text of a flag such as --from. In the format hex, that is
// the key's bytes, whatever its types.
func bound(flag string, keys keytype.Schema, text string, opts input.Options) ([]byte, error) {
	key, err := exactKey(flag, text, opts)
	if err != nil || opts.Format == input.Hex {
		return key, err
	}
	if key, err = keys.Bound(key); err != nil {
		return nil, fmt.Errorf("--%s %q: %w", flag, text, err)
	}
	return key, nil
}

// prefixRange returns the range of the keys under the text of --prefix. A nil to is no bound.
func prefixRange(keys keytype.Schema, text string, opts input.Options) (from, to []byte, err error) {
	prefix, err := exactKey("prefix", text, opts)
	if err != nil || opts.Format == input.Hex {
		return prefix, bytesx.PrefixEnd(prefix), err
	}
	if from, to, err = keys.PrefixRange(prefix); err != nil {
		return nil, nil, fmt.Errorf("--prefix %q: %w", text, err)
	}
	return from, to, nil
}
