package cli

import (
	"testing"
	"time"
)

func TestBarText(t *testing.T) {
	for _, c := range []struct {
		done, total int64
		want        string
	}{
		{0, 8000, "packing ░░░░░░░░░░░░░░░░░░░░░░░░   0%"},
		{2000, 8000, "packing ██████░░░░░░░░░░░░░░░░░░  25%  1,000 keys/s, 6s left"},
		{9000, 8000, "packing ████████████████████████ 100%  4,500 keys/s, 0s left"},
		{2000, -1, "packing 2,000 keys, 1,000 keys/s, 2s so far"},
	} {
		if got := barText("packing", inKeys, c.done, c.total, 2*time.Second); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
