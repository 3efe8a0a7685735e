package ci

import (
	"math"
	"os"
	"testing"

	"github.com/hotpack-go/hotpack/internal/sys/build"
)

// Slow reports whether the tests run under the race detector or, with -short, an emulator.
func Slow() bool { return build.Race || testing.Short() }

// Full reports whether the tests run at their full size, as they do in `.ci/run full`.
func Full() bool { return !Slow() && os.Getenv(checkVariable) == "full" }

// Size returns how much work a test is to do: full in the full run, least in a slow one,
// and their geometric mean in a plain go test. The test must reach its mechanism at each.
func Size(full, least int) int {
	switch {
	case Slow():
		return least
	case Full():
		return full
	}
	return int(math.Round(math.Sqrt(float64(full) * float64(least))))
}

// Scaled returns n in the full run, half of it in a plain go test, and a quarter in a slow run.
func Scaled(n int) int { return Size(n, max(n/4, 1)) }
