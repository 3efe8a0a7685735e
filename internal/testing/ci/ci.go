// Package ci fits a long test to the checks of .ci/run, some of which run it five to twenty times
// as slowly. It can do less work in those, and stay out of one that could find nothing that go test would not.
package ci

import (
	"os"
	"slices"
	"testing"
)

// checkVariable holds the name of the check that .ci/run is making.
const checkVariable = "HOTPACK_CHECK"

// Check is the name of one of the slow checks.
type Check string

const (
	// Race may be skipped by a test that runs in one goroutine.
	Race Check = "race"
	// ARM64 may be skipped by a test of what no processor changes, such as a policy for memory or files.
	ARM64 Check = "arm64"
	// WASIP1 may be skipped by a test that only computes, which no system changes.
	WASIP1 Check = "wasip1"
)

// Skip skips the test if .ci/run is making one of the checks.
func Skip(t testing.TB, checks ...Check) {
	if check := Check(os.Getenv(checkVariable)); slices.Contains(checks, check) {
		t.Helper()
		t.Skipf("the %s check adds nothing to it", check)
	}
}
